"""Transitions between real clips, and how many are found: by us, and by FFmpeg's scdet."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import pairwise
from pathlib import Path

import av
import cv2
import numpy as np
from synthetic import read_video

from glimps_video.shots.finder import shots_in
from glimps_video.shots.sketch import Sketch

from ..bench import Bench
from ..pages import Figures, table

RATE = 25
SIZE_WH = (160, 120)
SHOT = 60  # frames
TRANSITION = 20
SLACK = 5  # frames, by which a boundary may lie outside its transition

Finder = Callable[[np.ndarray], list[int]]


def ours(frames: np.ndarray) -> list[int]:
    shots = shots_in(((number / RATE, Sketch(frame)) for number, frame in enumerate(frames)), 1 / RATE)
    return np.cumsum([shot.frames for shot in shots[:-1]]).tolist()


def scdet(frames: np.ndarray) -> list[int]:
    """At its default threshold."""
    graph = av.filter.Graph()
    source = graph.add_buffer(width=frames.shape[2], height=frames.shape[1], format="gray", time_base=Fraction(1, RATE))
    graph.link_nodes(source, graph.add("scdet"), graph.add("buffersink")).configure()
    cuts = []
    for number, luma in enumerate(frames):
        graph.vpush(av.VideoFrame.from_ndarray(luma, format="gray"))
        if "lavfi.scd.time" in graph.vpull().metadata:
            cuts.append(number)
    return cuts


def cut(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.concatenate([first, second])


def cut_between_bars(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.pad(cut(first, second)[..., 46:114], ((0, 0), (0, 0), (72, 72)))


def dissolve(first: np.ndarray, second: np.ndarray, order: np.ndarray | None = None) -> np.ndarray:
    """With `order`, each pixel changes at a stroke, when that share of the time has passed."""
    shares = np.linspace(0, 1, TRANSITION + 2)[1:-1, None, None]
    if order is not None:
        shares = shares > order
    blends = first[-TRANSITION:] * (1 - shares) + second[:TRANSITION] * shares
    return np.concatenate([first[:-TRANSITION], blends, second[TRANSITION:]])


def fade(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return cut(first, second) * np.minimum(np.abs(np.arange(-SHOT, SHOT)) * 2 / TRANSITION, 1)[:, None, None]


def light_switch(frames: np.ndarray, _: np.ndarray) -> np.ndarray:
    return np.concatenate([frames[: SHOT // 2], frames[SHOT // 2 :] * np.linspace(0.15, 0.7, frames.shape[2])])


GRADUAL = range(SHOT - TRANSITION - SLACK, SHOT + SLACK + 1)
ACROSS = np.linspace(0, 1, SIZE_WH[0])
AT_RANDOM = np.random.default_rng(0).random(SIZE_WH[::-1])

# Each with the frames at which boundaries must lie, if it has any.
EDITS = {
    "cuts": (cut, range(SHOT, SHOT + 1)),
    "cuts between bars": (cut_between_bars, range(SHOT, SHOT + 1)),
    "dissolves": (dissolve, GRADUAL),
    "speckled dissolves": (partial(dissolve, order=AT_RANDOM), GRADUAL),
    "wipes": (partial(dissolve, order=ACROSS), GRADUAL),
    "fades": (fade, range(SHOT - TRANSITION // 2 - SLACK, SHOT + TRANSITION // 2 + SLACK + 1)),
    "light switches left whole": (light_switch, range(0)),
}


def frames_of(scene: Path) -> np.ndarray:
    greys = read_video(scene / "input.mp4", "gray")
    return np.array([cv2.resize(grey, SIZE_WH, interpolation=cv2.INTER_AREA) for grey in greys])


def scores_of(scenes: list[Path], finders: dict[str, Finder]) -> dict[str, list[str]]:
    clips = list(map(frames_of, scenes))
    middles = [clip[(len(clip) - SHOT) // 2 :][:SHOT] for clip in clips if len(clip) >= SHOT]
    scores: dict[str, list[str]] = {name: [] for name in finders}
    for name, find in finders.items():
        for edit, right in EDITS.values():
            found = [find(edit(*pair).round().astype(np.uint8)) for pair in pairwise(middles)]
            hits = sum(bool(cuts) == bool(right) and set(cuts) <= set(right) for cuts in found)
            scores[name].append(f"{hits} of {len(found)}")
        scores[name].append(f"{sum(not find(clip) for clip in clips)} of {len(clips)}")
    return scores


def measure(bench: Bench) -> Figures:
    scenes = bench.scenes() + bench.scenes("moving")
    scores = bench.kept("scores", partial(scores_of, scenes, {"ours": ours, "FFmpeg's scdet": scdet}))
    return {"shots": table(["", *EDITS, "uncut clips left whole"], [[name, *row] for name, row in scores.items()])}
