"""The change in mean F on altered copies of the scenes: whether a gain holds beyond the files that it was tuned on."""

from functools import partial
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import cv2
import numpy as np
from synthetic import read_video, shoot, write_video

from ..bench import Bench
from ..pages import Figures, signed, table
from ..scoring import held_out, score_of, truths_of

KINDS = ("mirrored", "reversed", "grey", "dimmed", "noisy", "compressed", "thinned")
RATE = 25


def write_copy(scene: Path, kind: str, folder: Path) -> None:
    frames = list(read_video(scene / "input.mp4"))
    truths = list(truths_of(scene))
    times = np.arange(len(frames)) / RATE
    encoding = {"crf": "16", "preset": "ultrafast"}
    match kind:
        case "mirrored":
            frames = [cv2.flip(frame, 1) for frame in frames]
            truths = [cv2.flip(truth, 1) for truth in truths]
        case "reversed":
            frames.reverse()
            truths.reverse()
        case "grey":
            frames = [cv2.cvtColor(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR) for frame in frames]
        case "dimmed":
            frames = [cv2.convertScaleAbs(frame, alpha=0.3) for frame in frames]
        case "noisy":
            generator = np.random.default_rng(0)
            frames = [shoot(frame, generator, noise=6.0) for frame in frames]
        case "compressed":
            encoding = {"crf": "33"}
        case "thinned":  # it keeps the first labelled frame, since some scenes have only one
            first = next(number for number, truth in enumerate(truths) if truth.max() > 212)
            frames = frames[first % 3 :: 3]
            truths = truths[first % 3 :: 3]
            times = times[::3]
    write_video(folder / "input.mp4", frames, times=times, options=encoding)
    write_video(folder / "truth.mkv", truths, "ffv1", "gray", times=times)


def changes_in(scene: Path) -> dict[str, float]:
    settings = held_out(scene)
    original = score_of(scene, settings)
    changes = {}
    for kind in KINDS:
        with TemporaryDirectory() as folder:
            write_copy(scene, kind, Path(folder))
            changes[kind] = score_of(Path(folder), settings) - original
    return changes


def measure(bench: Bench) -> Figures:
    scenes = bench.side_by_side({scene.name: partial(changes_in, scene) for scene in bench.scenes()})
    means = [fmean(changes[kind] for changes in scenes.values()) for kind in KINDS]
    return {"copies": table(KINDS, [[signed(mean, 3) for mean in means]])}
