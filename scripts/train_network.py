"""Train the labelling network by a recipe, and score it by cross-validation.

    python scripts/train_network.py DATA WORK [--recipe FILE] [--install]

The recipe lists the clips in DATA, the seed and the rounds. The first round trains on drawn examples alone. A later one
may first run the product on every clip with the last round's weights, and dump what its labeller sees, since the
background adapts by the mask. It then trains one network on all scenes, and one without each fold. A run that was cut
off goes on from what WORK holds. It needs the `training` extra.
"""

import argparse
import json
import os
import shutil
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from training.dumps import dump_altered, dump_empty, dump_scene
from training.examples import EMPTY, Examples, scene_of
from training.recipe import FOLD_WEIGHTS, RECIPE, Recipe

from glimps_video.foreground import network
from glimps_video.runs.processes.process import keep_freed_memory, use_one_thread_in_libraries
from glimps_video.settings import Settings

ALL = "all"  # the network that no fold is kept from
ANSWERS = Path(__file__).parents[1] / "tests" / "foreground" / "torch_answers.npz"


@dataclass(frozen=True)
class Run:
    """A recipe and its WORK folder. Each method that makes a file does nothing if that is there."""

    recipe: Recipe
    work: Path

    def weights(self, number, fold):
        """Of that round. The first sees no scene, so its one network serves every fold."""
        return self.work / f"round{number}" / f"{fold if number else ALL}.onnx"

    def last_round_begun(self):
        return max(
            (number for number in range(len(self.recipe.rounds)) if self.weights(number, ALL).exists()), default=0
        )

    def is_trained(self, number):
        return all(self.weights(number, fold).exists() for fold in (ALL, *self.recipe.folds))

    def dump(self, how, source, name, number, part):
        """For round `number`, with the last round's weights that never saw the source. Returns what `how` does."""
        path = self.work / "dumps" / f"{name}@{number}.{part}.npy"
        done = path.with_suffix(".json")
        if not done.exists():
            generator = np.random.default_rng([self.recipe.seed, zlib.crc32(path.name.encode())])
            settings = Settings(network=self.weights(number - 1, self.recipe.fold_of.get(source, ALL)))
            draft = done.with_suffix(".partial")
            draft.write_text(json.dumps(how(source, path, generator, settings)))
            draft.rename(done)
        return json.loads(done.read_text())

    def train(self, number, fold):
        from training.fitting import fit
        from training.unet import export

        path = self.weights(number, fold)
        if path.exists():
            return
        path.parent.mkdir(exist_ok=True)
        unseen = {scene.name for scene, own_fold in self.recipe.fold_of.items() if own_fold == fold}
        rounds = self.recipe.rounds
        own = rounds[number]
        dumped = [number] if own.refines else [earlier for earlier in range(number + 1) if rounds[earlier].dumps]
        dumps = [each for earlier in dumped for each in self.work.glob(f"dumps/*@{earlier}.*.npy")]
        seen = [each for each in dumps if scene_of(each) not in unseen]
        examples = Examples(seen, own.hard_share, own.hard_cases, own.new_share, own.new_cases)
        start = self.weights(number - 1, fold).with_suffix(".onnx" if own.refines else ".pt") if number else None
        seed = self.recipe.seed, number
        export(fit(examples, own.steps, own.rate, seed, path.with_suffix(".pt"), start), path)


def start_worker():
    use_one_thread_in_libraries()
    keep_freed_memory(most_bytes=1 << 30)


def results_of(jobs):
    return [job.result() for job in jobs]


def dump_scenes(pool, run, how, number, part):
    return [pool.submit(run.dump, how, scene, scene.name, number, part) for scene in run.recipe.scenes]


def dump_the_rest(pool, run, number):
    """The empty footage, and the scenes' altered copies."""
    jobs = [pool.submit(run.dump, dump_empty, each, EMPTY, number, part) for part, each in enumerate(run.recipe.empty)]
    for copy in range(run.recipe.altered_copies):
        jobs += dump_scenes(pool, run, dump_altered, number, 1 + copy)
    results_of(jobs)


def print_scores(number, scenes, scores):
    """Scenes that lie in one folder have a mean of their own."""
    print(f"Round {number}, by weights that never saw the scene:")
    for folder in sorted({scene.parent for scene in scenes}):
        own = {scene.name: score for scene, score in zip(scenes, scores, strict=True) if scene.parent == folder}
        each = ", ".join(f"{name} {score:.3f}" for name, score in own.items())
        print(f"  {folder.name}: mean F {np.mean(list(own.values())):.3f} ({each})", flush=True)


def install(run):
    from training.unet import imported, save_answers

    last = len(run.recipe.rounds) - 1
    shutil.copyfile(run.weights(last, ALL), network.WEIGHTS)
    save_answers(imported(network.WEIGHTS), ANSWERS)
    FOLD_WEIGHTS.mkdir(exist_ok=True)
    for fold in run.recipe.folds:
        shutil.copyfile(run.weights(last, fold), FOLD_WEIGHTS / f"{fold}.onnx")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--recipe", type=Path, default=RECIPE)
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="which changes no result")
    parser.add_argument("--install", action="store_true", help="replace the package's weights, and the folds'")
    arguments = parser.parse_args()
    recipe = Recipe.read(arguments.data, arguments.recipe)
    if missing := recipe.missing_files():
        parser.error(f"{missing[0]}: the recipe needs it, and it is not there")
    run = Run(recipe, arguments.work)
    (run.work / "dumps").mkdir(parents=True, exist_ok=True)

    with ProcessPoolExecutor(arguments.jobs, initializer=start_worker) as pool:
        for number in range(run.last_round_begun(), len(recipe.rounds)):
            if recipe.rounds[number].dumps and not run.is_trained(number):
                dump_the_rest(pool, run, number)
            folds = [ALL, *recipe.folds] if number else [ALL]
            results_of([pool.submit(run.train, number, fold) for fold in folds])
            # Scoring the scenes also dumps them for the next round.
            print_scores(number, recipe.scenes, results_of(dump_scenes(pool, run, dump_scene, number + 1, 0)))
    print(f"The weights are in {run.weights(number, ALL).parent}")
    if arguments.install:
        install(run)


if __name__ == "__main__":
    main()
