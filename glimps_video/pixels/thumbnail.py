"""A picture in a few grey cells, by which it is compared with others of any size."""

import math

import cv2
import numpy as np

_SIZE = (64, 64)
CELLS = math.prod(_SIZE)
_CHANGE = 12  # levels: more than noise and compression make


def thumbnail_of(plane: np.ndarray) -> np.ndarray:
    """Flat."""
    return cv2.resize(plane, _SIZE, interpolation=cv2.INTER_AREA).ravel()


def changes_between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Which cells differ. The two broadcast against each other."""
    return np.maximum(first, second) - np.minimum(first, second) > _CHANGE
