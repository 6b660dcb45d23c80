"""What takes the place of whoever is hidden."""

import math
from collections.abc import Iterator

import cv2
import numpy as np

from ..pixels.masks import grown, mask_of
from ..pixels.picture import NEUTRAL, Picture, even, flat_mask
from ..settings import BlurStyle
from .cover import grain_of

_SHRUNK_BLUR = 2.0  # pixels: the picture is shrunk until the blur is this small, which discards the detail for good
_FEATHER = 1  # cells of the grid


def layers(picture: Picture, strengths: np.ndarray, style: BlurStyle) -> Iterator[tuple[Picture, np.ndarray]]:
    """Fills and their weights, to be laid on the picture in this order."""
    pixels_a_cell = max(picture.size_wh) / max(strengths.shape)
    if style == "solid":
        strengths = strengths.clip(max=1)
    for strength in np.unique(strengths[strengths > 0]).tolist():
        weights = grown(mask_of(strengths == strength), _FEATHER)
        if style == "blur":
            weights = cv2.blur(weights, (2 * _FEATHER + 1,) * 2)
        yield _FILLS[style](picture, grain_of(strength) * pixels_a_cell), weights


def hidden(picture: Picture, strengths: np.ndarray, style: BlurStyle) -> Picture:
    result = picture.data.copy()
    for fill, weights in layers(picture, strengths, style):
        shares = flat_mask(cv2.resize(weights, picture.size_wh)) / np.float32(255)
        result = cv2.blendLinear(fill.data, result, shares, 1 - shares).ravel()
    return Picture(result, picture.size_wh)


def _blurred(picture: Picture, deviation: float) -> Picture:
    halvings = max(int(math.log2(deviation / _SHRUNK_BLUR)), 0)
    small = picture.resized(even(_divided(picture, 1 << halvings)))
    for_luma = deviation / (1 << halvings)
    planes = (cv2.GaussianBlur(plane, (0, 0), for_luma * len(plane) / len(small.luma)) for plane in small.planes)
    return Picture(np.concatenate([*planes], axis=None), small.size_wh).resized(picture.size_wh)


def _in_squares(picture: Picture, side: float) -> Picture:
    squares_wh = _divided(picture, max(side, 2))
    result = Picture.empty(picture.size_wh)
    for plane, target in zip(picture.planes, result.planes, strict=True):
        squares = cv2.resize(plane, squares_wh, interpolation=cv2.INTER_AREA)
        cv2.resize(squares, target.shape[::-1], dst=target, interpolation=cv2.INTER_NEAREST_EXACT)
    return result


def _grey(picture: Picture, _grain: float) -> Picture:
    return Picture(np.full_like(picture.data, NEUTRAL), picture.size_wh)


def _divided(picture: Picture, divisor: float) -> tuple[int, int]:
    width, height = (max(round(side / divisor), 1) for side in picture.size_wh)
    return width, height


_FILLS = {"blur": _blurred, "pixels": _in_squares, "solid": _grey}
