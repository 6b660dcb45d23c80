"""What each step of learning is worth: the scenes are scored without one at a time, with the shipped weights."""

import warnings
from functools import partial
from hashlib import sha256
from pathlib import Path
from statistics import fmean
from typing import get_args

import cv2
import numpy as np
from synthetic import read_video

from glimps_video import Model
from glimps_video.background.model import views_of
from glimps_video.settings import LearningStep, Settings

from ..bench import Bench
from ..pages import Figures, signed, table
from ..scoring import model_of, score_of, truths_of

STEPS = get_args(LearningStep)
WRONG_LEVELS = 20
MOST_FRAMES = 60  # for the median

Scores = dict[str, dict[str, float]]
"""For each step that is left out, and for "nothing": "f", and "wrong"."""


def true_background(scene: Path) -> np.ndarray:
    """In grey: its background.png, or the median of what its labels call background, with NaN where they never do."""
    if (scene / "background.png").exists():
        return cv2.imread(str(scene / "background.png"), cv2.IMREAD_GRAYSCALE).astype(np.float32)
    pairs = zip(read_video(scene / "input.mp4"), truths_of(scene), strict=True)
    labelled = [(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY), truth == 0) for frame, truth in pairs if truth.min() == 0]
    spread = labelled[:: len(labelled) // MOST_FRAMES + 1]
    with warnings.catch_warnings(action="ignore"):  # of places that are never shown
        return np.nanmedian([np.where(is_clear, grey, np.float32("nan")) for grey, is_clear in spread], axis=0)


def wrong_percent(model: Model, truth: np.ndarray) -> float:
    errors = np.abs(cv2.cvtColor(model.background, cv2.COLOR_BGR2GRAY) - truth)
    return 100 * float(np.mean(errors[np.isfinite(errors)] > WRONG_LEVELS))


def digest_of(model: Model) -> str:
    bases = [view.basis for view in views_of(model)]
    arrays = (array for basis in bases for array in (basis.mean, basis.components, basis.variance, basis.states))
    return sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()


def scores_of(scene: Path) -> Scores:
    truth = true_background(scene)
    f_by_model: dict[str, float] = {}  # many steps change nothing in a scene
    scores = {}
    for step in (None, *STEPS):
        settings = Settings(left_out=step)
        model = model_of(scene, settings)
        digest = digest_of(model)
        if digest not in f_by_model:
            f_by_model[digest] = score_of(scene, settings, model)
        scores[step or "nothing"] = {"f": f_by_model[digest], "wrong": wrong_percent(model, truth)}
    return scores


def changes_without(step: str, what: str, scenes: dict[str, Scores]) -> dict[str, float]:
    return {name: scores[step][what] - scores["nothing"][what] for name, scores in scenes.items()}


def row_of(step: str, scenes: dict[str, Scores]) -> list[str]:
    f_changes = changes_without(step, "f", scenes)
    worst = min(f_changes, key=f_changes.__getitem__)
    loss = f"{worst} {signed(f_changes[worst], 3)}" if round(f_changes[worst], 3) < 0 else "–"
    wrong_change = fmean(changes_without(step, "wrong", scenes).values())
    return [f"`{step}`", signed(fmean(f_changes.values()), 3), loss, signed(wrong_change, 2)]


def measure(bench: Bench) -> Figures:
    scenes = bench.side_by_side({scene.name: partial(scores_of, scene) for scene in bench.scenes()})
    usual_f = fmean(scores["nothing"]["f"] for scores in scenes.values())
    usual_wrong = fmean(scores["nothing"]["wrong"] for scores in scenes.values())
    costliest_first = sorted(STEPS, key=lambda step: fmean(changes_without(step, "f", scenes).values()))
    rows = [
        ["nothing", f"{usual_f:.3f}", "–", f"{usual_wrong:.1f}"],
        *(row_of(step, scenes) for step in costliest_first),
    ]
    return {"steps": table(["left out", "mean F", "largest loss", "wrong, %"], rows)}
