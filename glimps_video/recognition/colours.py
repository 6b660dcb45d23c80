"""What a thing looks like: how much it has of each colour, in bands from its top to its bottom."""

import cv2
import numpy as np

from ..pixels.boxes import Place
from ..pixels.picture import NEUTRAL, Picture

_BANDS = 3
_OF_LUMA = np.digitize(np.arange(256), [32, 48, 70, 100, 140, 190]).astype(np.uint8)
_OF_CHROMA = np.digitize(np.arange(256) - NEUTRAL, [-14, -4, 5, 15]).astype(np.uint8)
_CHROMAS = int(_OF_CHROMA.max()) + 1
_COLOURS = (int(_OF_LUMA.max()) + 1) * _CHROMAS**2
_RARE = 0.01  # the share of a colour that a thing has not shown
_SMOOTHING = (5, 5)


def _bins_in(picture: Picture, place: Place) -> np.ndarray:
    """For each pixel, one number for its band and its colour."""
    rows, columns = place
    luma = picture.luma[place]
    half = picture.chroma[:, rows.start // 2 : (rows.stop + 1) // 2, columns.start // 2 : (columns.stop + 1) // 2]
    hues = cv2.LUT(half[0], _OF_CHROMA) * np.uint8(_CHROMAS) + cv2.LUT(half[1], _OF_CHROMA)
    hues = cv2.resize(hues, luma.shape[::-1], interpolation=cv2.INTER_NEAREST)
    bands = np.arange(len(luma)) * _BANDS // len(luma)
    return bands[:, None] * _COLOURS + (cv2.LUT(luma, _OF_LUMA) * np.uint8(_CHROMAS**2) + hues)


def colours_in(picture: Picture, place: Place, weights: np.ndarray) -> np.ndarray:
    """A row of shares for each band."""
    counts = np.bincount(_bins_in(picture, place).ravel(), weights.ravel(), _BANDS * _COLOURS).reshape(_BANDS, -1)
    return counts / counts.sum(axis=1, keepdims=True).clip(1e-9)


def unlikeness(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """From 0 to 1. The two broadcast against each other."""
    return 1 - np.sqrt(first * second).sum(axis=-1).mean(axis=-1)


def log_odds_in(picture: Picture, place: Place, colours: np.ndarray) -> np.ndarray:
    """How well each pixel there suits a thing of those colours."""
    return cv2.blur(np.log(colours.ravel() + _RARE).astype(np.float32)[_bins_in(picture, place)], _SMOOTHING)
