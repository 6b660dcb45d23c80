"""The black borders that a stabiliser leaves where it has shifted or turned the picture."""

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np

from .picture import BLACK

_DARK = BLACK + 9  # a codec's ringing reaches so far
_FLAT_BLACK = BLACK + 3
_LIT = BLACK + 20
_DEEPEST = 0.24  # of the frame
_STEEPEST = 0.2  # the slope of a border's edge
_PROBED_ROWS = 10  # along each side
_SOUNDINGS = 48  # along a side that may have a border
_LEAST_SOUNDINGS = 8  # that meet its edge
_SHARP_WITHIN = 2  # pixels
_STRAIGHT = 1.0  # pixels, by which an edge may leave its line
_LEAST_SHARP = 0.5  # of that line: the scene may be black too
_MOST_LIT = 0.06  # of the soundings, in which something may show outside it
_SLIVER = 0.75  # times the level beside it
_MARGIN = 1.5  # pixels, into which black has bled


def _sides(plane: np.ndarray) -> tuple[np.ndarray, ...]:
    """Four views of a plane, each with one of its sides at the left, and as deep as a border may be."""
    turned = plane, plane[:, ::-1], plane.T, plane.T[:, ::-1]
    return tuple(side[:, : int(_DEEPEST * side.shape[1]) + 1] for side in turned)


@cache
def _rows_along(length: int, count: int) -> np.ndarray:
    return np.linspace(0, length - 1, count).round().astype(int)


class Borders:
    """Finds them in the frames of one scene. Black that all of `lumas` have, such as a camera's rim, is the scene's."""

    def __init__(self, lumas: Sequence[np.ndarray]) -> None:
        places = np.arange(lumas[0].size).reshape(lumas[0].shape)
        self._probes: list[tuple[int, list[int]]] = []
        """A side's number, and two of the scene's outermost pixels near one of its ends, where borders are deepest."""
        for number, side in enumerate(_sides(places)):
            inwards = side[_rows_along(len(side), _PROBED_ROWS)]
            is_lit = np.maximum.reduce([luma.take(inwards) for luma in lumas]) > _LIT
            depths = is_lit.argmax(axis=1)
            depths = np.minimum(depths + (depths > 0), side.shape[1] - 1)  # a rim's own edge wavers
            outermost = inwards[np.arange(_PROBED_ROWS), depths][is_lit.any(axis=1)].tolist()
            if len(outermost) > 1:
                self._probes += [(number, outermost[:2]), (number, outermost[-2:])]

    def mask_in(self, luma: np.ndarray) -> np.ndarray | None:
        """None if there are none."""
        level = luma.item
        if min(level(0, 0), level(0, -1), level(-1, 0), level(-1, -1)) > _DARK:
            return None
        gone_black = {side for side, (first, second) in self._probes if max(level(first), level(second)) <= _DARK}
        lines = {number: line for number in gone_black if (line := _edge_of(_sides(luma)[number])) is not None}
        if not lines:
            return None
        for number, side in enumerate(_sides(luma)):
            if number not in lines and _has_sliver(side):
                lines[number] = 0.0, 0.5
        mask = np.zeros_like(luma)
        for number, (slope, first_depth) in lines.items():
            side = _sides(mask)[number]
            depths = first_depth + slope * np.arange(len(side)) + _MARGIN
            side[np.arange(side.shape[1]) < depths[:, None]] = 255
        return mask


def _edge_of(side: np.ndarray) -> tuple[float, float] | None:
    """The slope and first depth of a straight, sharp edge with nothing but flat black between it and the left."""
    if min(side.item(0, 0), side.item(-1, 0)) > _DARK:  # such an edge cuts off a corner
        return None
    rows = _rows_along(len(side), _SOUNDINGS)
    levels = side[rows]
    is_lit = levels > _DARK
    depths = np.where(is_lit.any(axis=1), is_lit.argmax(axis=1), side.shape[1])
    just_within = np.minimum(depths + _SHARP_WITHIN, side.shape[1] - 1)
    is_sharp = (depths > 0) & (levels[np.arange(_SOUNDINGS), just_within] > _LIT)
    if np.count_nonzero(is_sharp) < _LEAST_SOUNDINGS:
        return None

    slope, first_depth = _line_through(rows[is_sharp], depths[is_sharp])
    line = first_depth + slope * rows
    is_on_line = is_sharp & (np.abs(depths - line) <= _STRAIGHT)
    least_on_line = max(_LEAST_SHARP * np.count_nonzero(line > _STRAIGHT / 2), _LEAST_SOUNDINGS)
    if abs(slope) > _STEEPEST or np.count_nonzero(is_on_line) < least_on_line:
        return None
    is_outside = np.arange(side.shape[1]) < line[:, None] - _STRAIGHT
    shows_more = (is_outside & (levels > _LIT)).any(axis=1)
    if shows_more.mean() > _MOST_LIT or cv2.mean(levels, is_outside.astype(np.uint8))[0] > _FLAT_BLACK:
        return None
    return slope, first_depth


def _has_sliver(side: np.ndarray) -> bool:
    """A border of a pixel or less is not black, but only darkens the outermost line."""
    levels = side[_rows_along(len(side), _SOUNDINGS)].astype(int) - BLACK
    is_darkened = levels[:, 0] < _SLIVER * levels[:, : _SHARP_WITHIN + 1].max(axis=1) - 1
    return bool(is_darkened.mean() > _LEAST_SHARP)


def _line_through(rows: np.ndarray, depths: np.ndarray) -> tuple[float, float]:
    """Of the lines through two points that lie well apart, the one that most are on; fitted again to those."""
    apart = len(rows) // 3
    slopes = (depths[apart:] - depths[:-apart]) / np.maximum(rows[apart:] - rows[:-apart], 1)
    lines = depths[:-apart, None] + slopes[:, None] * (rows - rows[:-apart, None])
    is_on = np.abs(lines - depths) <= _STRAIGHT
    chosen = is_on[is_on.sum(axis=1).argmax()]
    rows = rows[chosen]
    depths = depths[chosen]
    centred = rows - rows.mean()
    slope = float((centred * depths).sum() / max((centred * centred).sum(), 1))
    return slope, float(depths.mean() - slope * rows.mean())
