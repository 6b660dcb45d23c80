"""What the clean background leaves of people who are planted in empty footage, which is then the true answer."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import cv2
import numpy as np
from planting import Mover, cut_outs, empty_footage, planted

from glimps_video import segment

from ..bench import Bench, Missing
from ..pages import Figures, table

BACKDROPS = {"room": "scenes/office/input.mp4", "water": "scenes/canoe/input.mp4", "garden": "footage/nest-atv.mp4"}
WIDTH = 384
RATE = 25
SECONDS = 8  # nobody comes in the backdrops' first seconds
WRONG_LEVELS = 12


class Leg(NamedTuple):
    """Of someone's way. Times are shares of the clip, and places shares of the frame."""

    start: float
    end: float
    from_x: float
    to_x: float
    y: float = 0.6


CASTS = {
    "a walker": [Leg(0, 1, 0, 1)],
    "stands for 70%": [Leg(0, 0.15, 0, 0.5), Leg(0.15, 0.85, 0.5, 0.5), Leg(0.85, 1, 0.5, 1)],
    "a crowd": [
        Leg(start, start + 0.5, number % 2, 1 - number % 2, 0.3 + 0.1 * (number % 5))
        for number, start in enumerate(np.linspace(-0.4, 0.9, 20))
    ],
}


def mover_on(leg: Leg, poses: list[np.ndarray], height: int) -> Mover:
    from_xy = np.array([leg.from_x * WIDTH, leg.y * height])
    to_xy = np.array([leg.to_x * WIDTH, leg.y * height])
    seconds = (leg.end - leg.start) * SECONDS
    return Mover(poses, "its own", height // 2, leg.start * SECONDS, seconds, from_xy, to_xy)


def is_wrong(picture: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The blur forgives grain."""
    return cv2.absdiff(cv2.blur(picture, (5, 5)), cv2.blur(truth, (5, 5))).max(axis=2) > WRONG_LEVELS


def shares_left(backdrop: Path, cast: str, poses: list[np.ndarray]) -> dict[str, float]:
    """For each method, the share of the visibly changed pixels that are still visibly wrong."""
    truths = empty_footage(f"{backdrop}@0-{SECONDS}", WIDTH, RATE, SECONDS)
    movers = [mover_on(leg, poses, len(truths[0])) for leg in CASTS[cast]]
    frames = list(planted(truths, RATE, movers))
    changed = np.array(list(map(is_wrong, frames, truths)))

    def share_left(backgrounds: Iterable[np.ndarray]) -> float:
        return float(np.array(list(map(is_wrong, backgrounds, truths)))[changed].mean())

    median = np.median(frames, axis=0).astype(np.uint8)
    return {
        "the clip's median": share_left(median for _ in frames),
        "glimps-video": share_left(result.clean for result in segment(frames, fps=RATE)),
    }


def measure(bench: Bench) -> Figures:
    backdrops = {name: bench.file(path) for name, path in BACKDROPS.items()}
    scene = bench.scene("scenes/pedestrians")
    people = cut_outs(scene)
    if not people:
        raise Missing(f"a whole person to cut out of {scene}")
    tallest = max(people, key=lambda poses: len(poses[0]))
    results = bench.side_by_side(
        {
            f"{name} {cast}": partial(shares_left, backdrop, cast, tallest)
            for name, backdrop in backdrops.items()
            for cast in CASTS
        }
    )
    left = {
        method: [fmean(results[f"{backdrop} {cast}"][method] for backdrop in BACKDROPS) for cast in CASTS]
        for method in ("the clip's median", "glimps-video")
    }
    rows = [[method, *(f"{share:.0%}" for share in shares)] for method, shares in left.items()]
    median, ours = map(fmean, left.values())
    return {"clean": table(["left wrong", *CASTS], rows), "clean-left": f"{ours:.0%}", "median-left": f"{median:.0%}"}
