"""A seam is a straight step from side to side, which keeps its place, and is far steeper than anything just outside."""

from collections.abc import Sequence

import cv2
import numpy as np

_WIDTH = 3  # pixels, over which resizing and a codec spread it
_ALONG = (5, 1)  # pixels, in which grain cancels
_STEEPER = 2.5
_LEAST_STEP = 3.0  # levels
_LEAST_LENGTH = 0.35  # of the picture's side: along the rest, the picture may happen to match its surround
_NEARLY_AS_LONG = 0.8  # as the longest
_SOFT_STEP = 0.3  # of the steepest step nearby, for another to be a part of the seam
_DEEPEST = 0.6  # of the frame


def margins_in(lumas: Sequence[np.ndarray]) -> tuple[int, int]:
    """The rows above the topmost seam, and those below the lowest. Either is 0 if there is none."""
    total = np.zeros_like(lumas[0][_WIDTH:], np.float32)
    for luma in lumas:
        smooth = cv2.blur(luma, _ALONG)
        cv2.accumulate(cv2.absdiff(smooth[_WIDTH:], smooth[:-_WIDTH]), total)
    steps = total / len(lumas)
    steps = steps.compress(steps.max(axis=0) > _LEAST_STEP, axis=1)  # without any bars at the sides
    if not steps.size:
        return 0, 0
    return _margin(lumas, steps), _margin([luma[::-1] for luma in lumas], steps[::-1])


def _margin(lumas: Sequence[np.ndarray], steps: np.ndarray) -> int:
    steps = steps[: round(_DEEPEST * len(steps))]
    is_steep = steps[_WIDTH:] > _STEEPER * steps[:-_WIDTH] + _LEAST_STEP
    lengths = np.count_nonzero(is_steep, axis=1) / steps.shape[1]
    if lengths.max() < _LEAST_LENGTH:
        return 0
    first = _WIDTH + int(np.argmax(lengths >= _NEARLY_AS_LONG * lengths.max())) + 1
    return seam_among(lumas, first, first + _WIDTH + 2)


def seam_among(lumas: Sequence[np.ndarray], first: int, stop: int) -> int:
    """The picture's first row, which is one of those."""
    rows = np.array([luma[max(first - 1, 0) : stop + 2] for luma in lumas], np.int16)
    # A long step counts for more than a steep one.
    steps = np.sqrt(np.abs(np.diff(rows, axis=1))).mean(axis=(0, 2)) ** 2
    place = int(np.argmax(steps[:-2] >= _SOFT_STEP * steps[:-2].max()))
    is_spread = steps[place + 1] > max(_SOFT_STEP * steps[place], 2 * steps[place + 2])
    return max(first, 1) + place + bool(is_spread)
