"""What the network is trained on, as a recipe file lists it."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

RECIPE = Path(__file__).with_name("recipe.toml")
FOLD_WEIGHTS = Path(__file__).with_name("folds")
"""Those that were trained with the shipped weights, each without one fold."""


class Stretch(NamedTuple):
    """Of footage with nobody in it. Times are in seconds."""

    clip: Path
    start: float
    end: float


class Round(NamedTuple):
    steps: int
    rate: float
    dumps: bool = True
    """Whether it makes dumps of its own, besides learning from those of earlier rounds."""
    refines: bool = False
    """Whether it starts from the last round's exported weights, and learns from its own dumps alone.

    Such a round needs nothing else of the earlier ones, so it can be added to weights that were shipped.
    """
    hard_share: float = 0.0
    hard_cases: Sequence[str] = ()
    """Names from hard_cases.py, each as often as it should be drawn."""
    new_share: float = 0.0
    new_cases: Sequence[str] = ()
    """The same, for a round that refines. On all other examples, it is then held to the last round's answers."""


@dataclass(frozen=True)
class Recipe:
    seed: int
    rounds: list[Round]
    altered_copies: int
    fold_of: dict[Path, str]
    """For each scene's folder."""
    empty: list[Stretch]

    @classmethod
    def read(cls, data, path=RECIPE):
        """Its paths start from the folder `data`."""
        table = tomllib.loads(path.read_text())
        return cls(
            seed=table["seed"],
            rounds=[Round(**each) for each in table["rounds"]],
            altered_copies=table["altered_copies"],
            fold_of={data / scene: fold for fold, scenes in table["folds"].items() for scene in scenes},
            empty=[Stretch(data / each["clip"], each["start"], each["end"]) for each in table.get("empty", [])],
        )

    @property
    def scenes(self):
        return sorted(self.fold_of)

    @property
    def folds(self):
        return sorted(set(self.fold_of.values()))

    def missing_files(self):
        needed = [scene / name for scene in self.scenes for name in ("input.mp4", "truth.mkv")]
        needed += [stretch.clip for stretch in self.empty]
        return [path for path in needed if not path.is_file()]


def scenes_in(folder):
    return sorted(truth.parent for truth in folder.glob("*/truth.mkv"))


def weights_for(scenes, held_out):
    """For each scene, those in the folder `held_out` that never saw it.

    None stands for the shipped ones: without that folder, and for a scene that the recipe does not have.
    """
    folds = {scene.name: fold for scene, fold in Recipe.read(Path()).fold_of.items()}
    return [held_out / f"{folds[scene.name]}.onnx" if held_out and scene.name in folds else None for scene in scenes]
