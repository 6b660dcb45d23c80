"""Leave out the samples that are out of focus. Blurred patches recur best, and would be taken for the empty scene."""

import math
from dataclasses import replace

import cv2
import numpy as np

from ..pixels.focus import blur_of
from ..pixels.masks import share
from .layout.layout import Layout

_ROW_STRIDE = 4
_WIDE = 4  # pixels
_SHARP = 0.9  # a quantile over the samples
_SOFTER = 0.85  # times its sharpness
_SAME_GROUND = 0.8  # of a sample, that the sharp one must show too
_SAME_LIGHT = 5  # levels: a night that is softer than the day must still be learned
_LEAST_KEPT = 0.15  # of the samples


def in_focus(layout: Layout, lumas: list[np.ndarray]) -> Layout:
    """Without the samples that are a blurred copy of the nearest sharp one. `lumas` are all the samples'."""
    numbers = np.array(list(layout.to_view))
    sharpness = np.array([_sharpness(lumas[number]) for number in numbers])
    is_soft = sharpness < _SOFTER * np.quantile(sharpness, _SHARP)
    is_soft[0] &= layout.home is None  # a moving camera's view is entered by its first sample
    sharp = numbers[~is_soft]
    softest_first = numbers[np.argsort(sharpness, kind="stable")]
    blurred = [
        number
        for number in softest_first[: math.floor((1 - _LEAST_KEPT) * len(numbers))]
        if number in numbers[is_soft] and _is_blurred(layout, lumas, number, sharp[np.abs(sharp - number).argmin()])
    ]
    return replace(layout, to_view={number: place for number, place in layout.to_view.items() if number not in blurred})


def _sharpness(luma: np.ndarray) -> float:
    """The steps between neighbours over those across a wider gap, which does not depend on contrast."""
    rows = np.ascontiguousarray(luma[::_ROW_STRIDE])
    if rows.shape[1] <= _WIDE:
        return 1.0
    narrow, wide = (cv2.norm(rows[:, gap:], rows[:, :-gap]) for gap in (1, _WIDE))
    return narrow / (wide + 1)


def _is_blurred(layout: Layout, lumas: list[np.ndarray], number: int, sharp_number: int) -> bool:
    luma = lumas[number]
    size_wh = luma.shape[1], len(luma)
    to_sample = layout.to_view[number].inverse @ layout.to_view[sharp_number]
    shown = to_sample.footprint(size_wh, size_wh)
    if share(shown) < _SAME_GROUND:
        return False
    sharp = to_sample.warp(lumas[sharp_number], size_wh, cv2.INTER_CUBIC)
    blur = blur_of(luma, sharp, shown)
    return bool(blur and np.median(cv2.absdiff(luma, cv2.GaussianBlur(sharp, (0, 0), blur))) <= _SAME_LIGHT)
