"""Small operations on masks of 0 and 255."""

from functools import cache

import cv2
import numpy as np

from .jit import pixel_kernel


def mask_of(truths: np.ndarray | np.bool) -> np.ndarray:
    return np.asarray(truths).view(np.uint8) * np.uint8(255)


def above(values: np.ndarray, level: float) -> np.ndarray:
    return cv2.threshold(values, level, 255, cv2.THRESH_BINARY)[1]


@pixel_kernel
def _mean_above(values: np.ndarray, level: int, sums: np.ndarray, mask: np.ndarray) -> None:
    (height, width), least = values.shape, np.uint16(9 * level + 5)
    for y in range(height):
        upper = values[y - 1 if y else min(1, height - 1)]
        here, lower = values[y], values[y + 1 if y + 1 < height else max(y - 1, 0)]
        for x in range(width):
            sums[x + 1] = upper[x] + here[x] + lower[x]
        sums[0], sums[width + 1] = sums[min(2, width)], sums[max(width - 1, 1)]
        for x in range(width):
            mask[y, x] = 255 if np.uint16(sums[x] + sums[x + 1] + sums[x + 2]) >= least else 0


def mean_above(values: np.ndarray, level: int) -> np.ndarray:
    """Where the rounded mean of the 3×3 uint8 values around a pixel is above `level`."""
    _mean_above(values, level, np.empty(values.shape[1] + 2, np.uint16), mask := np.empty(values.shape, np.uint8))
    return mask


@cache
def _square(reach: int) -> np.ndarray:
    return np.ones((2 * reach + 1, 2 * reach + 1), np.uint8)


def eroded(plane: np.ndarray, reach: int) -> np.ndarray:
    return cv2.erode(plane, _square(reach))


def grown(plane: np.ndarray, reach: int) -> np.ndarray:
    return cv2.dilate(plane, _square(reach))


def closed(mask: np.ndarray, reach: int) -> np.ndarray:
    return eroded(grown(mask, reach), reach)


def doubled(plane: np.ndarray) -> np.ndarray:
    return (plane * np.uint16(257)).view(np.uint8).repeat(2, axis=0)  # 257 writes each byte twice


def halved(plane: np.ndarray) -> np.ndarray:
    return cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def share(mask: np.ndarray) -> float:
    return cv2.countNonZero(mask) / mask.size
