"""Find the picture within a frame: between bars of any colour, or over a blurred fill."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ..pixels.inset import Inset
from ..pixels.picture import BLACK, Size

_COMPARED = 8  # samples, in which seams are sought
_THINNEST = 0.015  # of a side: the rim of an analogue picture is not worth a copy of each frame
_LEAST_PICTURE = 0.25  # of a side
_LEAST_SIDE = 32  # pixels
_DEEPEST_ALONE = 0.25  # of a side, for a black bar that has no twin: a night sky is deeper

# A seam is a straight step, far steeper than anything just outside it.
_SEAM_WIDTH = 3  # pixels, over which resizing and a codec spread it
_STEEPER = 2.5
_LEAST_STEP = 3.0  # levels
_LEAST_LENGTH = 0.4  # of the picture's side: along the rest, the picture may happen to match its surround
_NEARLY_AS_LONG = 0.8  # as the longest
_SOFT_STEP = 0.25  # of a seam's steepest, for the next line of pixels to be a part of it

# Shares of pixels that are sharp.
_SHARP = 8  # levels, in the second difference along a seam
_STRAY = 0.005  # of a row of the surround
_CAPTIONS = 0.5  # of those rows, that may have more
_RINGING = 6  # rows beside the seam, into which a codec spills the picture
_STRIP = 3  # rows beyond those, which only something that crosses the seam makes sharp
_LEAST_DETAIL = 0.02  # of the picture
_BLACK = BLACK + 4
_MOSTLY_BLACK = 0.8


class _Margin(NamedTuple):
    """What lies beyond a seam."""

    depth: int
    is_alone: bool
    """Whether it could be no part of a scene, even without a twin on the other side."""


def inset_in(samples: Sequence[np.ndarray], originals: Sequence[np.ndarray], frame_wh: Size) -> Inset | None:
    """From lumas at the size of analysis, and any that there are at full size."""
    height, width = samples[0].shape
    left, top, right, bottom = 0, 0, width, height
    while True:  # bars may lie around a fill
        inner = [luma[top:bottom, left:right] for luma in samples]
        above, below = _margins(inner)
        before, after = _margins([luma[above : len(luma) - below].T for luma in inner])
        if not (above or below or before or after):
            break
        left, top, right, bottom = left + before, top + above, right - after, bottom - below
    if (right - left, bottom - top) == (width, height):
        return None

    lumas = originals or samples
    full_width, full_height = frame_wh
    left, right = _at_full_size([luma.T for luma in lumas], left, width - right, full_width / width)
    top, bottom = _at_full_size(lumas, top, height - bottom, full_height / height)
    return Inset((left, top, full_width - right, full_height - bottom), frame_wh, (width, height))


def _margins(lumas: list[np.ndarray]) -> tuple[int, int]:
    """The rows above the picture, and those below it."""
    height, width = lumas[0].shape
    if min(height, width) < _LEAST_SIDE:
        return 0, 0
    some = [np.ascontiguousarray(luma) for luma in lumas[:: len(lumas) // _COMPARED + 1]]
    steps = _steps(some)
    top = _margin(lumas, steps)
    bottom = _margin([luma[::-1] for luma in lumas], steps[::-1])
    above, below = (each.depth if each and (each.is_alone or (top and bottom)) else 0 for each in (top, bottom))
    if above + below < _THINNEST * height or height - above - below < max(_LEAST_PICTURE * height, _LEAST_SIDE):
        return 0, 0
    detail = np.mean([_is_sharp(luma[above : height - below]).mean() for luma in some])
    return (above, below) if detail > _LEAST_DETAIL else (0, 0)


def _steps(lumas: list[np.ndarray]) -> np.ndarray:
    """The mean difference across the width of a seam, for each row but the last few. Bars at the sides are left out."""
    total = np.zeros_like(lumas[0][_SEAM_WIDTH:], np.float32)
    for luma in lumas:
        cv2.accumulate(cv2.absdiff(luma[_SEAM_WIDTH:], luma[:-_SEAM_WIDTH]), total)
    steps = total / len(lumas)
    return steps.compress(steps.max(axis=0) > _LEAST_STEP, axis=1)


def _margin(lumas: list[np.ndarray], steps: np.ndarray) -> _Margin | None:
    """The one at the top."""
    if not steps.size:
        return None
    steps = steps[: len(steps) * 3 // 5]
    outside = np.vstack([np.zeros_like(steps[:_SEAM_WIDTH]), steps[:-_SEAM_WIDTH]])
    lengths = np.count_nonzero(steps > _STEEPER * outside + _LEAST_STEP, axis=1) / steps.shape[1]
    lengths[:_SEAM_WIDTH] *= _is_black(lumas[len(lumas) // 2][:_SEAM_WIDTH])[:, None].all(axis=(1, 2))
    if lengths.max() < _LEAST_LENGTH:
        return None
    clear = int(np.argmax(lengths >= _NEARLY_AS_LONG * lengths.max())) + 1  # rows that are surely outside

    surrounds = np.array([luma[:clear] for luma in lumas])
    is_black = _is_black(surrounds)
    if is_black.mean() < _MOSTLY_BLACK:  # subtitles may cross the seam of a black bar; whoever crosses another is there
        sharp_shares = _is_sharp(surrounds[:, : max(clear - _RINGING, 1)]).mean(axis=2)
        is_crossed = sharp_shares[:, -_STRIP:].min(axis=1).max() > _STRAY
        if is_crossed or np.mean(sharp_shares > _STRAY) > _CAPTIONS:
            return None
    is_alone = bool(is_black[:, : max(clear - _SEAM_WIDTH, 1)].all()) and clear < _DEEPEST_ALONE * len(lumas[0])
    return _Margin(_seam_among(lumas, clear, clear + 2 * _SEAM_WIDTH), is_alone)


def _is_black(levels: np.ndarray) -> np.ndarray:
    return levels <= _BLACK


def _is_sharp(levels: np.ndarray) -> np.ndarray:
    return np.abs(np.diff(levels.astype(np.int16), 2)) > _SHARP


def _seam_among(lumas: Sequence[np.ndarray], first: int, stop: int) -> int:
    """The picture's first row, which is one of those."""
    rows = np.array([luma[max(first - 1, 0) : stop + 1] for luma in lumas], np.int16)
    steps = np.abs(np.diff(rows, axis=1)).mean(axis=(0, 2))
    steepest = int(steps[:-1].argmax())
    return max(first, 1) + steepest + bool(steps[steepest + 1] > _SOFT_STEP * steps[steepest])


def _at_full_size(lumas: Sequence[np.ndarray], above: int, below: int, scale: float) -> tuple[int, int]:
    """The two margins, from those at the size of analysis. They are even, and rather too deep than too shallow."""

    def depth(lumas: Sequence[np.ndarray], small: int) -> int:
        if small and scale > 1:
            small = _seam_among(lumas, round((small - 2) * scale), round((small + 1) * scale))
        return small + small % 2

    return depth(lumas, above), depth([luma[::-1] for luma in lumas], below)
