"""The rectangle that lies between bars of any colour, or over a blurred fill."""

from collections.abc import Sequence

import numpy as np

from ...pixels.inset import Inset
from ...pixels.picture import Size
from .seams import margins_in, seam_among
from .surrounds import CENTRED, are_bars, is_fill, some_of

_THINNEST = 0.06  # of a side, for both together. A camera trap's masks are worse without its own thin strips.
_LEAST_PICTURE = 0.25  # of a side
_LEAST_SIDE = 32  # pixels


def inset_in(samples: Sequence[np.ndarray], originals: Sequence[np.ndarray], frame_wh: Size) -> Inset | None:
    """From lumas at the size of analysis, and any that there are at full size."""
    height, width = samples[0].shape
    left, top, right, bottom = 0, 0, width, height
    while margins := _outermost([luma[top:bottom, left:right] for luma in samples]):
        before, above, after, below = margins
        left, top, right, bottom = left + before, top + above, right - after, bottom - below
    if (right - left, bottom - top) == (width, height):
        return None

    lumas = originals or samples
    full_width, full_height = frame_wh
    left, right = _at_full_size([luma.T for luma in lumas], left, width - right, full_width / width)
    top, bottom = _at_full_size(lumas, top, height - bottom, full_height / height)
    return Inset((left, top, full_width - right, full_height - bottom), frame_wh, (width, height))


def _outermost(lumas: list[np.ndarray]) -> tuple[int, int, int, int] | None:
    """The margins at left, top, right and bottom, of two opposite sides. Bars may lie around a fill."""
    if min(lumas[0].shape) < _LEAST_SIDE:
        return None
    turned = [luma.T for luma in lumas]
    above, below = _margins(lumas)
    before, after = _margins(turned)
    if abs(before - after) > CENTRED * len(turned[0]):  # only a caption above or below moves the picture
        before = after = 0
    for is_surround in (are_bars, is_fill):
        if above and is_surround(lumas, above, below):
            return 0, above, 0, below
        if before and is_surround(turned, before, after):
            return before, 0, after, 0
    return None


def _margins(lumas: list[np.ndarray]) -> tuple[int, int]:
    """The rows above the picture, and those below it. Both are 0 unless there are two seams."""
    above, below = margins_in(some_of(lumas))
    height = len(lumas[0])
    leave_enough = height - above - below >= max(_LEAST_PICTURE * height, _LEAST_SIDE)
    are_worth_it = min(above, below) > 0 and above + below >= _THINNEST * height
    return (above, below) if are_worth_it and leave_enough else (0, 0)


def _at_full_size(lumas: Sequence[np.ndarray], above: int, below: int, scale: float) -> tuple[int, int]:
    """The two margins, from those at the size of analysis. They are even, and rather too deep than too shallow."""

    def depth(lumas: Sequence[np.ndarray], small: int) -> int:
        if small and scale > 1:
            small = seam_among(lumas, round((small - 2) * scale), round((small + 1) * scale))
        return small + small % 2

    return depth(lumas, above), depth([luma[::-1] for luma in lumas], below)
