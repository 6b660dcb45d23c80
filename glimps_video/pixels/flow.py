"""Dense flow between two pictures, and the homography that most of it follows."""

import cv2
import numpy as np

from .jit import F

LEAST_SIDE = 32  # pixels that flow needs
_TOLERANCE = 0.5  # pixels
_DRAWS = 200
_LEAST_POINTS = 8


def places_before(now: np.ndarray, before: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's own x and y, and those that it had in the frame before."""
    flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    flow.setFinestScale(1)
    here = np.dstack(np.meshgrid(np.arange(now.shape[1], dtype=F), np.arange(len(now), dtype=F)))
    return here, here + flow.calc(now, before, None)  # type: ignore[call-overload]


def common_motion(here: np.ndarray, there: np.ndarray) -> np.ndarray | None:
    """The 3×3 matrix that takes most of these n×2 places to the others."""
    if len(here) < _LEAST_POINTS:
        return None
    matrix, _ = cv2.findHomography(here, there, cv2.RANSAC, _TOLERANCE, maxIters=_DRAWS)
    return matrix if matrix is not None and np.linalg.det(matrix) > 0 else None
