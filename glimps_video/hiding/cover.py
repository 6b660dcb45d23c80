"""Where a frame is hidden and how strongly, on a small grid that spans it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from ..pixels.masks import above
from ..pixels.picture import Size, shrink

_GRID_SIDE = 320  # cells along the longer side, at most. All lengths here are in cells.
_LEAST_GRID_SIDE = 32  # that flow needs

# An object's size is the root of its area. A standing person's face is about a quarter of that.
_MARGIN = 0.1  # of an object's size
_LEAST_MARGIN = 1.0
_MOST_MARGIN = 5.0  # a large outline is no less exact than a small one
_HEADROOM = 0.3  # of an object's size
_GRAIN = 0.17  # of an object's size: nothing finer than this is left of it
_LEAST_GRAIN = 2.5
_SIZE_OVER_THICKNESS = 2.0  # at most, so that a row of walkers has the size of one


def grid_of(size_wh: Size) -> Size:
    scale = min(_GRID_SIDE / max(size_wh), 1)
    width, height = (max(round(side * scale), _LEAST_GRID_SIDE) for side in size_wh)
    return width, height


def on_grid(mask: np.ndarray, grid_wh: Size) -> np.ndarray:
    return above(shrink(mask, grid_wh), 0)


def boxes_on_grid(boxes: np.ndarray, size_wh: Size, grid_wh: Size) -> np.ndarray:
    return boxes * np.tile(np.divide(grid_wh, size_wh), 2)


def strength_for(size: float) -> int:
    """From 1. Each step doubles the grain."""
    return 1 + round(math.log2(max(_GRAIN * size / _LEAST_GRAIN, 1)))


def grain_of(strength: int) -> float:
    return _LEAST_GRAIN * 2 ** (strength - 1)


class Shape(NamedTuple):
    corners: np.ndarray
    size: float
    headroom: int = 0
    """More margin above it. What a mask most often lacks is a head."""

    @classmethod
    def of_box(cls, box: np.ndarray) -> "Shape":
        left, top, right, bottom = box.tolist()
        corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)], np.int32)
        return cls(corners, math.sqrt((right - left) * (bottom - top)))


def shapes_in(mask: np.ndarray) -> list[Shape]:
    """The outline of each region of a mask on the grid. Its holes count as part of it."""
    outlines, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    depths = cv2.distanceTransform(mask, cv2.DIST_L2, 3)
    shapes = []
    for outline in outlines:
        x, y, width, height = cv2.boundingRect(outline)
        thickness = 2 * float(depths[y : y + height, x : x + width].max())
        size = min(math.sqrt(cv2.contourArea(outline)), _SIZE_OVER_THICKNESS * thickness)
        shapes.append(Shape(outline, size, round(min(_HEADROOM * size, _MOST_MARGIN))))
    return shapes


@dataclass(frozen=True)
class Cover:
    """Planes of strengths, with 0 where nothing is hidden."""

    bodies: np.ndarray
    with_margins: np.ndarray

    @classmethod
    def of(cls, shapes: Iterable[Shape], grid_wh: Size) -> "Cover":
        bodies = np.zeros(grid_wh[::-1], np.uint8)
        with_margins = np.zeros_like(bodies)
        for corners, size, headroom in sorted(shapes, key=lambda shape: shape.size):  # the stronger on top
            strength = strength_for(size)
            margin = round(min(max(_MARGIN * size, _LEAST_MARGIN), _MOST_MARGIN))
            cv2.fillPoly(bodies, [corners], strength)
            ring = np.vstack([corners, corners[:1]])
            for lift in {0, headroom}:
                cv2.fillPoly(with_margins, [corners], strength, offset=(0, -lift))
                cv2.polylines(with_margins, [ring - (0, lift)], False, strength, 2 * margin + 1)
        return cls(bodies, with_margins)

    def __or__(self, other: "Cover") -> "Cover":
        return Cover(np.maximum(self.bodies, other.bodies), np.maximum(self.with_margins, other.with_margins))

    def sparing(self, left: np.ndarray | None) -> np.ndarray:
        """Margins give way to the mask `left`. Bodies do not, or they would be shown with it."""
        return self.with_margins if left is None else np.where(left, self.bodies, self.with_margins)
