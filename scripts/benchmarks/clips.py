"""Clips that the parts make from the data."""

from collections.abc import Iterable
from pathlib import Path

import cv2
import numpy as np
from synthetic import read_video, write_video

from .bench import Bench

FULL_HD = (1920, 1080)
_ENLARGED_FRAMES = 300


def encoded(path: Path, frames: Iterable[np.ndarray], **options: str) -> Path:
    """The frames are read only if the clip is not there yet."""
    if not path.exists():
        write_video(path.with_suffix(".partial.mp4"), frames, options=options).replace(path)
    return path


def highways(bench: Bench) -> dict[str, tuple[Path, int]]:
    """For each size at which frames are timed, a clip and how many of its frames."""
    small = bench.file("scenes/highway/input.mp4")
    frames = list(read_video(small))
    busy = frames[len(frames) * 7 // 17 :][:_ENLARGED_FRAMES]  # the traffic begins at frame 700 of 1,700
    enlarged = (cv2.resize(frame, FULL_HD, interpolation=cv2.INTER_CUBIC) for frame in busy)
    large = encoded(bench.folder / "highway-1080p.mp4", enlarged, crf="23", g="50")
    return {"320×240": (small, len(frames)), "1080p": (large, 120)}
