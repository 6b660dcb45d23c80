"""Thumbnails: pictures at half size with their three planes interleaved, which is how samples are compared."""

from functools import reduce

import cv2
import numpy as np

from ..pixels.jit import F, pixel_kernel
from ..pixels.masks import eroded, grown, halved
from ..pixels.picture import Picture

_PIECE = 1024  # pixels that stay in the first-level cache


def thumbnail_of(picture: Picture) -> np.ndarray:
    return cv2.merge([halved(picture.luma), *picture.chroma])


def _summed(thumbnail: np.ndarray) -> np.ndarray:
    return reduce(cv2.add, cv2.split(thumbnail))


def distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """In levels, summed over the planes."""
    return _summed(cv2.absdiff(first, second))


def steepness(thumbnail: np.ndarray) -> np.ndarray:
    """The range of levels around each pixel, summed over the planes."""
    return _summed(grown(thumbnail, 1) - eroded(thumbnail, 1))


@pixel_kernel
def _search_quantiles(
    rows: np.ndarray, weights: np.ndarray, share: float, sums: np.ndarray, trial: np.ndarray, result: np.ndarray
) -> None:
    """A binary search on the level is far quicker than sorting. One row of weights may serve for all."""
    total = sums[0]
    below = sums[1]
    for start in range(0, len(result), _PIECE):
        level = result[start : start + _PIECE]
        for i in range(len(level)):
            total[i] = 0
        for t in range(len(rows)):
            weight = weights[t % len(weights), start : start + _PIECE]
            for i in range(len(level)):
                total[i] += weight[i]
        for place in range(8):
            bit = 128 >> place
            for i in range(len(level)):
                trial[i] = level[i] + bit
                below[i] = 0
            for t in range(len(rows)):
                weight = weights[t % len(weights), start : start + _PIECE]
                row = rows[t, start : start + _PIECE]
                for i in range(len(level)):
                    below[i] = np.uint16(below[i] + np.uint16(weight[i]) * np.uint16(row[i] < trial[i]))
            for i in range(len(level)):
                level[i] = trial[i] if F(below[i]) < F(share) * F(total[i]) else level[i]


def _weighted_quantile(rows: np.ndarray, weights: np.ndarray, share: float) -> np.ndarray:
    result = np.zeros(rows.shape[1], np.uint8)
    _search_quantiles(rows, weights, share, np.empty((2, _PIECE), np.uint16), np.empty(_PIECE, np.uint8), result)
    return result


def weighted_median(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Down each column of up to 257 rows, all uint8."""
    return _weighted_quantile(rows, weights, 0.5)


def ranked(rows: np.ndarray, rank: int) -> np.ndarray:
    """The level that would come at that place, from 0, if each column were sorted."""
    return _weighted_quantile(rows, np.ones((1, rows.shape[1]), np.uint8), (rank + 0.5) / len(rows))


def median(images: np.ndarray) -> np.ndarray:
    """Over the first axis."""
    if len(images) == 3:  # the commonest case, by far
        return np.maximum(np.minimum(images[0], images[1]), np.minimum(np.maximum(images[0], images[1]), images[2]))
    rows = images.reshape(len(images), -1)
    return ranked(rows, (len(rows) - 1) // 2).reshape(images.shape[1:])
