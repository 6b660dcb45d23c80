"""A cheap test of whether two frames differ enough for each to need a result of its own."""

import cv2
import numpy as np

from ...pixels.masks import AnalysisMask, grown, halved
from ...pixels.picture import Picture, Size, halved_towards, shrink

# A change must pass their sum, which is under what an object needs, and above what noise does between two frames.
_DEVIATIONS = 4.0
_LEVELS = 1.5
_WINDOW = 3  # half-size pixels of analysis, over which the coarse noise was measured too


class Pyramid:
    """A frame smoothed, at about half the size of analysis: halving is far quicker than reaching that size exactly."""

    def __init__(self, picture: Picture, analysis_wh: Size) -> None:
        self._sources = list(picture.planes)
        self._analysis_wh = analysis_wh
        self._picture = picture
        self._planes: dict[int, np.ndarray] = {}

    def plane(self, number: int) -> np.ndarray:
        """Made on demand, since luma mostly settles the question."""
        if number not in self._planes:
            plane = self._near_analysis(number)
            width = self._analysis_wh[0] // 2
            while plane.shape[1] > 2**0.5 * width and len(plane) > 1:
                plane = halved(plane[: len(plane) // 2 * 2, : plane.shape[1] // 2 * 2])
            self._planes[number] = cv2.blur(plane, (round(_WINDOW * plane.shape[1] / width),) * 2)
        return self._planes[number]

    def for_analysis(self) -> Picture:
        if self._picture.size_wh == self._analysis_wh:
            return self._picture
        small = Picture.empty(self._analysis_wh)
        for number, target in enumerate(small.planes):
            target[:] = shrink(self._near_analysis(number), target.shape[::-1])
        return small

    def _near_analysis(self, number: int) -> np.ndarray:
        """After the halvings that both sizes need."""
        width, height = self._analysis_wh
        divisor = 2 if number else 1
        self._sources[number] = halved_towards(self._sources[number], (width // divisor, height // divisor))
        return self._sources[number]


class MotionGate:
    """It allows each place a change of a few times its noise."""

    def __init__(self, coarse_variance: np.ndarray, watched: AnalysisMask | None, threshold: float | None) -> None:
        slacks = np.minimum(_DEVIATIONS * np.sqrt(coarse_variance) + _LEVELS, threshold or 255).astype(np.uint8)
        if watched is not None:
            slacks[:, grown(halved(watched), 1) == 0] = 255
        self._slacks = list(slacks)

    def has_changed(self, before: Pyramid, now: Pyramid) -> bool:
        for number, slack in enumerate(self._slacks):
            change = cv2.absdiff(before.plane(number), now.plane(number))
            if slack.shape != change.shape:
                slack = self._slacks[number] = cv2.resize(slack, change.shape[::-1])
            if cv2.hasNonZero(cv2.subtract(change, slack)):
                return True
        return False
