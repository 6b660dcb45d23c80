"""The part of a frame that a model is shown, and how large. Its cost goes with the pixels that it is shown."""

import math
from dataclasses import dataclass

import numpy as np

from ..pixels.boxes import (
    Place,
    areas_of,
    box_around,
    box_at,
    box_of,
    centres_of,
    padded,
    place_of,
    sides_of,
    size_of,
    within_frame,
)
from ..pixels.homography import Homography
from ..pixels.picture import Size

MOST_PIXELS = 800 * 450

_GOOD_SIZE = 72  # pixels: the root of a box's area, from which the detector does no better
_MOST_ZOOM = 3.0
_LEAST_SIDE = 288  # pixels of a look at several things, whose surroundings help to tell them
_LEAST_SIZE = 448  # the root of its area, below which the detector runs large things together
_STRIDE = 32  # pixels to a cell of the models' coarsest planes
_EDGE = 0.01  # of a window's side: a box that ends so near its edge is cut by it

# Each close look shows a thing otherwise, so that their mistakes differ: the window over the box, and its pixels.
_CLOSE_LOOKS = ((1.7, 224), (2.6, 288), (2.1, 256))


@dataclass(frozen=True)
class Window:
    place: Place
    frame_wh: Size
    zoom: float
    is_mirrored: bool = False

    @classmethod
    def of(cls, box: np.ndarray, frame_wh: Size, zoom: float, is_mirrored: bool = False) -> "Window":
        """With less zoom, if it would have too many pixels."""
        place = place_of(box, frame_wh)
        return cls(place, frame_wh, min(zoom, math.sqrt(MOST_PIXELS / areas_of(box_of(place)))), is_mirrored)

    @classmethod
    def whole(cls, frame_wh: Size) -> "Window":
        return cls.of(np.array([0, 0, *frame_wh]), frame_wh, _MOST_ZOOM)

    @classmethod
    def around(cls, boxes: np.ndarray, frame_wh: Size) -> "Window":
        """In which the smallest of them has a good size, if that can be."""
        sizes = np.sqrt(areas_of(boxes))[:, None].clip(1)
        zoom = min(_GOOD_SIZE / sizes.min(), _MOST_ZOOM)
        box = box_around(padded(boxes, sizes * 0.75))
        box = _grown_to(box, _LEAST_SIDE / zoom, frame_wh)
        return cls.of(box, frame_wh, max(zoom, min(_LEAST_SIZE / size_of(box), _MOST_ZOOM)))

    @classmethod
    def close_to(cls, box: np.ndarray, frame_wh: Size, earlier_looks: int) -> "Window":
        spread, pixels = _CLOSE_LOOKS[earlier_looks % len(_CLOSE_LOOKS)]
        side = max(spread * sides_of(box).max(), pixels / (2 * _MOST_ZOOM))
        square = box_of(place_of(_grown_to(box, side, frame_wh), frame_wh))
        return cls.of(square, frame_wh, pixels / size_of(square), is_mirrored=earlier_looks % 2 == 1)

    @property
    def box(self) -> np.ndarray:
        return box_of(self.place)

    @property
    def size_wh(self) -> Size:
        """As the model is shown it."""
        width, height = (max(round(side * self.zoom / _STRIDE), 1) * _STRIDE for side in sides_of(self.box))
        return width, height

    @property
    def pixels(self) -> int:
        return math.prod(self.size_wh)

    def to_frame(self, plane_wh: Size) -> Homography:
        """From a plane of that size which spans it."""
        rows, columns = self.place
        own_wh = columns.stop - columns.start, rows.stop - rows.start
        return Homography.shift(columns.start, rows.start) @ Homography.stretch(plane_wh, own_wh)

    def shows(self, box: np.ndarray) -> bool:
        """Whether all of the box that is in the frame lies in the window."""
        return bool(self.shows_whole(within_frame(box, self.frame_wh)))

    def shows_whole(self, boxes: np.ndarray) -> np.ndarray:
        """Which of them it cuts no more than the frame does."""
        inner = padded(self.box, -_EDGE * sides_of(self.box))
        begins_inside = (boxes[..., :2] > inner[:2]) | (self.box[:2] == 0)
        ends_inside = (boxes[..., 2:] < inner[2:]) | (self.box[2:] == self.frame_wh)
        return (begins_inside & ends_inside).all(axis=-1)


def _grown_to(box: np.ndarray, least_side: float, frame_wh: Size) -> np.ndarray:
    """And moved into the frame."""
    sides = np.minimum(sides_of(box).clip(least_side), frame_wh)
    return box_at(centres_of(box).clip(sides / 2, frame_wh - sides / 2), sides)
