"""Interlacing that no flag tells of, known by its combs."""

import math

import numpy as np

from .jit import F, inner_kernel, pixel_kernel

_ROWS = 12  # that are compared with the two below
_LEAST_SIDE = 32  # pixels
_STEEPEST = 40.0  # levels, summed over two pixels: a caption or a logo must not outweigh the scene
_LEAST_ENERGY = 4.0  # squared levels for each pixel, so that a plain picture is like nothing
_MOST_UNEVEN = 0.2  # the difference between two rows' amounts of texture, over their sum
_SAME_FIELD = 0.15  # the correlation of two rows of one field, under which they hold mere noise
_COMBED = 0.05  # by which that exceeds the correlation with the row between


@inner_kernel
def _slope(row: np.ndarray, x: int) -> np.float32:
    rise = F(row[x + 2]) + F(row[x + 3]) - F(row[x]) - F(row[x + 1])
    return min(max(rise, F(-_STEEPEST)), F(_STEEPEST))


@pixel_kernel
def _correlations(luma: np.ndarray) -> tuple[float, float]:
    """Of the slopes along some rows: with those of the next row, and with those of the next but one."""
    height, width = luma.shape
    own = other = later = _LEAST_ENERGY * width * _ROWS
    with_next = with_later = 0.0
    for number in range(_ROWS):
        y = (2 * number + 1) * (height - 2) // (4 * _ROWS) * 2
        first = luma[y]
        second = luma[y + 1]
        third = luma[y + 2]
        firsts = seconds = thirds = neighbours = alternates = F(0)
        texture = unevenness = F(0)
        for x in range(width - 3):
            upper = _slope(first, x)
            middle = _slope(second, x)
            lower = _slope(third, x)
            firsts += upper * upper
            seconds += middle * middle
            thirds += lower * lower
            neighbours += upper * middle
            alternates += upper * lower
            texture += abs(upper) + abs(middle)
            unevenness += abs(upper) - abs(middle)
        if abs(unevenness) > _MOST_UNEVEN * texture:
            continue  # the slats of a blind hide the scene in every other row
        own += float(firsts)
        other += float(seconds)
        later += float(thirds)
        with_next += float(neighbours)
        with_later += float(alternates)
    return with_next / math.sqrt(own * other), with_later / math.sqrt(own * later)


def is_combed(luma: np.ndarray) -> bool:
    """Whether most of the picture has moved between its two fields, so that a row is more like the next but one.

    Only the slopes along the rows count, and fine horizontal lines have none.
    """
    if min(luma.shape) < _LEAST_SIDE:
        return False
    with_next, with_later = _correlations(luma)
    return with_later > max(with_next + _COMBED, _SAME_FIELD)
