"""Where to blur so that nobody who moves can be recognised, and how much."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.masks import above, grown
from ..pixels.picture import Picture, Size, even, shrink

_GRID_SIDE = 320  # pixels along the longer side of the plane on which outlines are drawn

# An object's size is the root of its area. A standing person's face is about a quarter of that.
_MARGIN = 0.2  # of an object's size
_LEAST_MARGIN = 0.01  # of the frame's longer side
_BLUR = 0.17  # of the largest object's size: the standard deviation
_LEAST_BLUR = 0.012  # of the frame's longer side
_BLUR_KEPT = 0.97  # from one frame to the next, so that it does not pump
_SHRUNK_BLUR = 2.0  # pixels: the picture is shrunk until the blur is this small, which discards the detail for good
_FEATHER = 2  # pixels of the grid


@dataclass(frozen=True)
class Outlines:
    """One frame's objects."""

    area: np.ndarray
    """A small mask of their convex hulls, with a margin. Hulls hide the parts of a body that its mask has missed."""
    hulls: np.ndarray
    """The same without the margin."""
    largest_size: float
    """As a share of the frame's longer side."""

    @classmethod
    def of(cls, mask: np.ndarray) -> "Outlines":
        longer_side = max(mask.shape)
        scale = min(_GRID_SIDE / longer_side, 1.0)
        area = np.zeros([max(round(side * scale), 1) for side in mask.shape], np.uint8)
        hulls = np.zeros_like(area)
        largest_size = 0.0
        for contour in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
            hull = cv2.convexHull(contour)
            size = math.sqrt(cv2.contourArea(hull))
            margin = max(_MARGIN * size, _LEAST_MARGIN * longer_side)
            corners = (hull * scale).astype(np.int32)
            cv2.fillConvexPoly(hulls, corners, 255)
            cv2.polylines(area, [np.vstack([corners, corners[:1]])], False, 255, 2 * math.ceil(margin * scale) + 1)
            largest_size = max(largest_size, size / longer_side)
        return cls(area | hulls, hulls, largest_size)


class Obscurer:
    def __init__(self) -> None:
        self._blur = 0.0

    def obscure(
        self, picture: Picture, around: Sequence[Outlines], left: np.ndarray | None = None
    ) -> tuple[Picture, np.ndarray]:
        """The next picture blurred, and the weights with which that replaces it.

        `around` has the outlines of this frame and of its neighbours in time, which stand in for a mask that drops out.
        The mask `left` is spared by their margins, but not by the hulls themselves.
        """
        area = np.maximum.reduce([outlines.area for outlines in around])
        largest_size = max(outlines.largest_size for outlines in around)
        self._blur = max(_BLUR * largest_size, _LEAST_BLUR, _BLUR_KEPT * self._blur)
        if not cv2.countNonZero(area):
            return picture, area
        cover = cv2.blur(grown(area, _FEATHER), (2 * _FEATHER + 1,) * 2)
        if left is not None:
            hulls = grown(np.maximum.reduce([outlines.hulls for outlines in around]), _FEATHER)
            cover &= hulls | ~above(cv2.resize(left, cover.shape[::-1], interpolation=cv2.INTER_AREA), 0)
        return _blurred(picture, self._blur * max(picture.size_wh)), cover


def _blurred(picture: Picture, deviation: float) -> Picture:
    halvings = max(int(math.log2(deviation / _SHRUNK_BLUR)), 0)
    width, height = picture.size_wh
    small_wh: Size = even((max(width >> halvings, 2), max(height >> halvings, 2)))
    result = Picture.empty(picture.size_wh)
    for plane, target in zip(picture.planes, result.planes, strict=True):
        small = cv2.GaussianBlur(shrink(plane, small_wh), (0, 0), deviation / (1 << halvings))
        cv2.resize(small, target.shape[::-1], dst=target, interpolation=cv2.INTER_LINEAR)
    return result
