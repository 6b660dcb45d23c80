"""Bring luma and chroma that were made by another matrix into BT.601."""

from functools import cache

import cv2
import numpy as np

from .masks import doubled
from .picture import NEUTRAL, Picture

Matrix = tuple[tuple[float, ...], ...]  # from R, G and B of 0 to 1, to the levels of Y, U and V


def weighted(red: float, blue: float) -> Matrix:
    luma = np.array([red, 1 - red - blue, blue])
    rows = 219 * luma, 112 * (np.eye(3)[2] - luma) / (1 - blue), 112 * (np.eye(3)[0] - luma) / (1 - red)
    return tuple(map(tuple, rows))


BT601 = weighted(0.299, 0.114)
BT709 = weighted(0.2126, 0.0722)
YCGCO = (54.75, 109.5, 54.75), (-54.75, 109.5, -54.75), (109.5, 0.0, -109.5)


def _recolour(picture: Picture, mix: np.ndarray) -> None:
    """In place. `mix` takes Y, U and V to the new three. Grey stays as it is, so luma gains only what chroma gives."""
    luma, blue, red = picture.planes

    def mixed(weights: np.ndarray, level_of_grey: int) -> np.ndarray:
        """As uint8, and so never below 0."""
        _, of_blue, of_red = weights
        return cv2.addWeighted(blue, of_blue, red, of_red, level_of_grey - NEUTRAL * (of_blue + of_red))

    cv2.add(luma, doubled(mixed(mix[0], 0)), dst=luma)
    cv2.subtract(luma, doubled(mixed(-mix[0], 0)), dst=luma)
    blue[:], red[:] = mixed(mix[1], NEUTRAL), mixed(mix[2], NEUTRAL)


@cache
def _to_bt601(matrix: Matrix) -> np.ndarray:
    return np.array(BT601) @ np.linalg.inv(matrix)


def recolour(picture: Picture, matrix: Matrix) -> None:
    _recolour(picture, _to_bt601(matrix))


def as_shown(picture: Picture, is_bt709: bool) -> Picture:
    """Untagged HD is analysed in its stored levels, so that a model also fits the frames that OpenCV reads from it.

    It takes the colours that players give it only on the way out.
    """
    if is_bt709:
        picture = Picture(picture.data.copy(), picture.size_wh)
        recolour(picture, BT709)
    return picture


def as_stored(picture: Picture, is_bt709: bool) -> Picture:
    """The reverse of `as_shown`."""
    if is_bt709:
        picture = Picture(picture.data.copy(), picture.size_wh)
        _recolour(picture, np.linalg.inv(_to_bt601(BT709)))
    return picture
