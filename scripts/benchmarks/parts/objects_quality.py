"""Boxes, identities and outlines on real clips, without recognition and with it."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from synthetic import read_video

from glimps_video.runs.job import Recipe
from glimps_video.settings import Recognition, Settings

from ..bench import Bench, fetch_weights
from ..boxes import BoxScores, box_scores
from ..pages import Figures, table
from ..scoring import f_measure, run_command, truths_of

# Each clip, and its labels.
PEOPLE = {
    "pets09-s2l1": ("people/pets09-s2l1/input.mp4", "people/pets09-s2l1/gt.txt"),
    "kitti-17": ("people/kitti-17/input.mp4", "people/kitti-17/gt.txt"),
    "street": ("footage/street.mp4", "footage/street-truth.txt"),
}
FOR_PEOPLE = {"default": None, "only person": Recognition(only=("person",))}
FOR_OUTLINES = {"default": None, "objects": Recognition()}


def scores_of_tracks(clip: Path, truth: Path, recognition: Recognition | None) -> BoxScores:
    with TemporaryDirectory() as scratch:
        result = Path(scratch, "result")
        run_command(clip, result, Recipe(settings=Settings(recognition=recognition), exports=("tracks",)))
        return box_scores(result / "tracks.txt", truth)


def score_of_masks(scene: Path, recognition: Recognition | None) -> float:
    with TemporaryDirectory() as scratch:
        result = Path(scratch, "result")
        run_command(scene / "input.mp4", result, Recipe(settings=Settings(recognition=recognition)))
        return f_measure(read_video(result / "mask.mkv", "gray"), truths_of(scene))


def with_mean(scores: list) -> np.ndarray:
    return np.array([*scores, np.mean(scores, axis=0)])


def measure(bench: Bench) -> Figures:
    tasks = {}
    for name, (clip, truth) in PEOPLE.items():
        for way, recognition in FOR_PEOPLE.items():
            tasks[f"tracks {name} {way}"] = partial(scores_of_tracks, bench.file(clip), bench.file(truth), recognition)
    scenes = bench.scenes("real")
    for scene in scenes:
        for way, recognition in FOR_OUTLINES.items():
            tasks[f"masks {scene.name} {way}"] = partial(score_of_masks, scene, recognition)
    fetch_weights()
    results = bench.side_by_side(tasks)

    tracks = with_mean([[results[f"tracks {name} {way}"] for way in FOR_PEOPLE] for name in PEOPLE])
    masks = with_mean([[results[f"masks {scene.name} {way}"] for way in FOR_OUTLINES] for scene in scenes])
    rows = []
    for name, ways in zip([*PEOPLE, "**mean**"], tracks, strict=True):
        rows.append([name, "F1 / IDF1", "`--only person`", *(f"{f1:.2f} / {idf1:.2f}" for f1, idf1 in ways)])
    for name, ways in zip([*(scene.name for scene in scenes), "**mean**"], masks, strict=True):
        rows.append([name, "F", "`--objects`", *(f"{score:.2f}" for score in ways)])
    mean = BoxScores(*tracks[-1, -1])
    return {
        "objects-quality": table(["clip", "measure", "flag", "without it", "with it"], rows),
        "objects-f1": f"{mean.f1:.2f}",
        "objects-idf1": f"{mean.idf1:.2f}",
        "objects-f": f"{masks[-1, -1]:.2f}",
    }
