"""Whether an editor has made what lies beyond two seams. A wall is no bar, and whoever passes it must be seen."""

import math
from collections.abc import Sequence
from itertools import product

import cv2
import numpy as np

from ...pixels.likeness import fine_detail
from ...pixels.masks import halved
from ...pixels.picture import shrink

_ENOUGH = 8  # samples
_SAME = 1  # levels by which a codec ruffles a flat colour
_UNLIKE = 4  # levels: more than grain
_SPILL = 2  # rows beside a seam, that have some of the picture
_FLAT = 0.6  # of a bar, which leaves room for a caption
_STANDS_OUT = 40  # levels
_NARROW = 0.25  # of a bar's length
_PLACES = 12  # along it
_WANDERING = 4  # of those places, at which something narrow shows. A clock keeps one, and subtitles are centred.

_THINNEST_FILL = 0.06  # of the frame
_SOFTER = 0.25  # times the picture's detail
_GRAINY_SIDE = 240  # pixels, over which a frame is halved so that grain is no detail
_LEAST_DETAIL = 0.15  # levels, which even a flat colour has
_COMPARED_SIDE = 48  # cells
_ZOOMS = (1.0, 1.15, 1.35, 1.6, 2.0)  # beyond that at which the picture covers the frame
_FILL_BLURS = (1.2, 2.5)  # cells
_SAME_SHADING = 0.75  # a correlation
_SAME_SHADING_OFF_CENTRE = 0.85
CENTRED = 0.02  # of the frame


def some_of(lumas: Sequence[np.ndarray]) -> list[np.ndarray]:
    return [np.ascontiguousarray(luma) for luma in lumas[:: len(lumas) // _ENOUGH + 1]]


def are_bars(lumas: Sequence[np.ndarray], above: int, below: int) -> bool:
    """Both have one flat colour, and nothing travels in them."""
    bars = [
        np.array([luma[rows] for luma in lumas])
        for rows in (np.s_[: max(above - _SPILL, 1)], np.s_[-max(below - _SPILL, 1) :])
    ]
    colour = np.bincount(bars[0].ravel()[::7]).argmax()
    picture = np.array([luma[above:-below:4] for luma in some_of(lumas)])
    has_picture = np.median((np.abs(picture - colour) > _UNLIKE).mean(axis=1), axis=0) > 1 - _FLAT
    if not _lies_across(has_picture):
        return False
    is_flat = all(np.mean(np.abs(bar[::3, :, has_picture] - colour) <= _SAME) > _FLAT for bar in bars)
    return is_flat and not any(map(_has_wanderer, bars))


def _lies_across(has_picture: np.ndarray) -> bool:
    """A picture reaches both sides, or lies between bars there too. What passes over a plain floor does neither."""
    columns = np.flatnonzero(has_picture)
    if len(columns) > _FLAT * len(has_picture):
        return True
    off_centre = abs(columns[0] + columns[-1] + 1 - len(has_picture)) if len(columns) else math.inf
    return bool(len(columns) > _NARROW * len(has_picture) and off_centre < CENTRED * len(has_picture))


def _has_wanderer(bar: np.ndarray) -> bool:
    usual = np.median(some_of(list(bar)), axis=0).astype(np.uint8)
    places = set()
    for sample in bar:
        columns = np.flatnonzero((cv2.absdiff(sample, usual) > _STANDS_OUT).any(axis=0))
        if len(columns) and np.ptp(columns) < _NARROW * bar.shape[2]:
            places.add(int(columns.mean() * _PLACES / bar.shape[2]))
    return len(places) >= _WANDERING


def is_fill(lumas: Sequence[np.ndarray], above: int, below: int) -> bool:
    """It is the picture itself, enlarged and blurred."""
    lumas = some_of(lumas)
    height, width = lumas[0].shape
    cell = max(height, width) / _COMPARED_SIDE
    size_wh = max(round(width / cell), 1), max(round(height / cell), 1)
    is_around = np.ones(size_wh[1], bool)
    is_around[int(above / cell) : size_wh[1] - int(below / cell)] = False
    if min(above, below) < _THINNEST_FILL * height or not _is_softer_around(lumas, above, below):
        return False
    frames = [shrink(luma, size_wh) for luma in lumas]

    def likeness(zoom_xy: tuple[float, float], blur: float) -> float:
        likenesses = []
        for luma, frame in zip(lumas, frames, strict=True):
            enlarged = cv2.GaussianBlur(shrink(_middle_of(luma[above:-below], *zoom_xy), size_wh), (0, 0), blur)
            likenesses.append(_correlation_along(frame[is_around], enlarged[is_around]))
        return float(np.median(likenesses))

    covering = height / (height - above - below)
    stretched = 1.0, 1.0
    least = _SAME_SHADING if abs(above - below) < CENTRED * height else _SAME_SHADING_OFF_CENTRE
    zooms_xy = [stretched, *((covering * zoom, zoom) for zoom in _ZOOMS)]
    return any(likeness(*each) > least for each in product(zooms_xy, _FILL_BLURS))


def _is_softer_around(lumas: Sequence[np.ndarray], above: int, below: int) -> bool:
    """Those are judged by their median, so that a caption does not count."""
    step = 2 if max(lumas[0].shape) > _GRAINY_SIDE else 1
    detail = np.array([np.abs(fine_detail(halved(luma) if step > 1 else luma)) for luma in lumas[::3]])
    top, picture, bottom = np.split(detail, (above // step, (len(lumas[0]) - below) // step), axis=1)
    return bool(max(np.median(top), np.median(bottom), _LEAST_DETAIL) < _SOFTER * np.mean(picture))


def _correlation_along(first: np.ndarray, second: np.ndarray) -> float:
    """Each row is taken about its own mean, since any scene's shading goes on from top to bottom."""
    first, second = (rows - rows.mean(axis=1, keepdims=True) for rows in (first, second))
    return float((first * second).mean() / (first.std() * second.std() + 1))


def _middle_of(picture: np.ndarray, zoom_x: float, zoom_y: float) -> np.ndarray:
    rows, columns = (int(side * (1 - 1 / zoom) / 2) for side, zoom in zip(picture.shape, (zoom_y, zoom_x), strict=True))
    return picture[rows : len(picture) - rows, columns : picture.shape[1] - columns]
