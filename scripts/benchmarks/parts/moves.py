"""The F-measure with a camera that moves: a window that glides over fixed scenes, and real clips shot by hand."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import fmean

import cv2
import numpy as np
from camera_moves import at_rest, in_the_hand, panning, seen_by, touring, zooming
from synthetic import read_video

from glimps_video import segment

from ..bench import Bench
from ..pages import Figures, table
from ..scoring import f_measure, held_out, score_of, truths_of

SCENES = ("highway", "office", "pedestrians")
MOVES = {"at rest": at_rest, "in the hand": in_the_hand, "panning": panning, "zooming": zooming, "touring": touring}
WINDOW = 0.7  # of each side of the scene
FRAMES = 300


def score_with(move: Callable[..., np.ndarray], scene: Path) -> float:
    """From the first frame that has labelled foreground."""
    pairs = zip(read_video(scene / "input.mp4"), truths_of(scene), strict=True)
    first = next(number for number, truth in enumerate(truths_of(scene)) if truth.max() == 255)
    frames = []
    truths = []
    for number, (frame, truth) in enumerate(islice(pairs, first, first + FRAMES)):
        scene_wh = truth.shape[::-1]
        window_wh = [2 * round(WINDOW * side / 2) for side in scene_wh]
        to_window = move(number, scene_wh, window_wh)
        frames.append(seen_by(to_window, frame, window_wh))
        truths.append(seen_by(to_window, truth, window_wh, cv2.INTER_NEAREST))
    return f_measure((result.mask for result in segment(frames)), truths)


def measure(bench: Bench) -> Figures:
    scenes = [bench.scene(f"scenes/{name}") for name in SCENES]
    clips = bench.scenes("moving")
    glided = bench.side_by_side(
        {f"{scene.name} {name}": partial(score_with, move, scene) for scene in scenes for name, move in MOVES.items()}
    )
    means = [fmean(glided[f"{scene} {move}"] for scene in SCENES) for move in MOVES]
    real = bench.side_by_side({clip.name: partial(score_of, clip, held_out(clip)) for clip in clips})
    return {
        "moves": table(list(MOVES), [[f"{mean:.2f}" for mean in means]]),
        "hand-held": table(list(real), [[f"{score:.2f}" for score in real.values()]]),
        "hand-held-f": f"{fmean(real.values()):.2f}",
    }
