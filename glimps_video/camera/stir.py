"""A cheap test of whether a frame differs enough from the last one analysed to need a result of its own."""

from collections.abc import Callable

import cv2
import numpy as np

from ..background.basis import Basis
from ..pixels.masks import grown, halved
from ..pixels.picture import Picture

_LONGEST_REST = 0.5  # seconds: the background must go on adapting
_DEVIATIONS, _LEVELS = 4.0, 1.5  # under what an object needs, and above what noise does between two frames
_WINDOW = 3  # half-size pixels of analysis, over which the coarse noise was measured too


def _glance(plane: np.ndarray, half_width: int) -> np.ndarray:
    """Smoothed, at about half the size of analysis: halving is far quicker than reaching that size exactly."""
    while plane.shape[1] > 2**0.5 * half_width and len(plane) > 1:
        plane = halved(plane[: len(plane) // 2 * 2, : plane.shape[1] // 2 * 2])
    return cv2.blur(plane, (round(_WINDOW * plane.shape[1] / half_width),) * 2)


class StirWatch:
    def __init__(self, basis: Basis, watched: np.ndarray | None, threshold: float | None) -> None:
        slacks = np.minimum(_DEVIATIONS * np.sqrt(basis.coarse_variance) + _LEVELS, threshold or 255).astype(np.uint8)
        if watched is not None:
            slacks[:, grown(halved(watched), 1) == 0] = 255
        self._slacks, self._half_width = list(slacks), slacks.shape[2]
        self._last: Callable[[int], np.ndarray] | None = None

    def wants_a_look(self, picture: Picture, rested: float) -> bool:
        """It is compared with the last frame that was wanted, `rested` seconds ago, so slow change adds up."""
        last, glances = self._last, dict[int, np.ndarray]()

        def glance(plane: int) -> np.ndarray:  # on demand, since luma mostly settles it
            if plane not in glances:
                glances[plane] = _glance(picture.planes[plane], self._half_width)
            return glances[plane]

        if last is None:
            self._slacks = [cv2.resize(slack, glance(plane).shape[::-1]) for plane, slack in enumerate(self._slacks)]
        elif rested < _LONGEST_REST and not any(_differ(glance(n), last(n), self._slacks[n]) for n in range(3)):
            return False
        self._last = glance
        return True


def _differ(first: np.ndarray, second: np.ndarray, slack: np.ndarray) -> bool:
    return cv2.hasNonZero(cv2.subtract(cv2.absdiff(first, second), slack))
