"""A cheap test of whether a frame is worth a close look."""

import cv2
import numpy as np

from ..background.model import Model, views_of
from ..pixels.masks import grown, halved
from ..pixels.picture import pad_even

_SECONDS_BETWEEN_LOOKS = 0.4  # at most: the background must follow the light, and a change may be of colour alone
_DEVIATIONS, _LEVELS = 5.0, 1.5  # well under what an object needs, and above what noise does between two frames


class StirWatch:
    def __init__(self, model: Model, watched: np.ndarray | None, threshold: float | None) -> None:
        views = views_of(model)
        self.size_wh = views[0].basis.size_wh
        variance = np.min([view.basis.coarse_variance[0] for view in views], axis=0)
        slack = np.minimum(_DEVIATIONS * np.sqrt(variance) + _LEVELS, threshold or 255)
        self._slack = slack.astype(np.uint8)
        if watched is not None:
            near = grown(cv2.resize(pad_even(watched), slack.shape[::-1], interpolation=cv2.INTER_AREA), 1)
            self._slack[near == 0] = 255
        self._last, self._time = np.zeros_like(self._slack), -np.inf

    def wants_a_look(self, luma: np.ndarray, time: float) -> bool:
        """`luma` has `size_wh`. It is compared with the last frame that was wanted, so slow change adds up."""
        smooth = cv2.blur(halved(luma), (3, 3))
        is_recent = time - self._time < _SECONDS_BETWEEN_LOOKS
        if is_recent and not cv2.countNonZero(cv2.subtract(cv2.absdiff(smooth, self._last), self._slack)):
            return False
        self._last, self._time = smooth, time
        return True
