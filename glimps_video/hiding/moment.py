"""The little that is kept of a frame until its people are known."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from ..pixels.flow import places_before
from ..pixels.likeness import same_texture
from ..pixels.masks import above, halved, share
from ..pixels.picture import Picture, even, shrink
from ..pretrained.windows import Window
from .cover import Cover, Shape, grid_of, on_grid, shapes_in
from .sparing import Left

_CHANGED = 12  # levels
_COARSE = 7, 7  # cells, within which leaves sway
_LEAST_STEP = 0.05  # cells, or the errors of flow would add up before a fixed camera
_CUT_CHANGES = 0.25  # of the picture, at least, after following its flow
_CUT_KEEPS = 0.1  # of its texture, at most. A flash keeps more.


@dataclass(eq=False)
class Moment:
    """All but its picture is on the grid."""

    number: int
    time: float
    luma: np.ndarray
    movers: Cover
    left: Left | None
    picture: Picture | None
    flow: np.ndarray | None = None
    """To the frame before, at half the grid's size. None at the start of a shot."""
    slide: np.ndarray = field(default_factory=lambda: np.zeros(2))
    """How far most of the picture has moved since then."""
    is_look: bool = True
    people: list[np.ndarray] = field(default_factory=list)
    """Arrays of boxes."""

    @classmethod
    def of(cls, number: int, time: float, picture: Picture, movers: np.ndarray, left: Left | None = None) -> "Moment":
        grid_wh = grid_of(picture.size_wh)
        cover = Cover.of(shapes_in(on_grid(movers, grid_wh)), grid_wh)
        return cls(number, time, shrink(picture.luma, grid_wh).copy(), cover, left, picture)

    def follows(self, before: "Moment") -> bool:
        """Whether it is of that one's shot. If so, it takes its flow from there."""
        here, there = places_before(self.luma, before.luma)
        expected = cv2.remap(before.luma, there, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        if share(_changed(self.luma, expected)) > _CUT_CHANGES and same_texture(self.luma, expected)[1] < _CUT_KEEPS:
            return False
        self.flow = halved(there - here).astype(np.float16)
        step = np.median((here - there)[::8, ::8], axis=(0, 1))
        self.slide = before.slide + step * (np.abs(step) > _LEAST_STEP)
        return True

    def changed_since(self, earlier: "Moment") -> np.ndarray:
        return _changed(self.luma, self._slid(earlier))

    def news_since(self, earlier: "Moment") -> float:
        """The share of the picture that is new ground, or has changed where no mask says so."""
        changed = _changed(cv2.blur(self.luma, _COARSE), cv2.blur(self._slid(earlier), _COARSE))
        changed[(self.movers | earlier.movers).with_margins > 0] = 0
        return share(changed)

    def _slid(self, earlier: "Moment") -> np.ndarray:
        """Its luma where that lies now. New ground is black."""
        return cv2.warpAffine(earlier.luma, np.c_[np.eye(2), self.slide - earlier.slide], self.luma.shape[::-1])

    def shrink_picture(self) -> None:
        """To what a look at all of it needs."""
        assert self.picture
        zoom = min(Window.whole(self.picture.size_wh).zoom, 1)
        width, height = (max(round(side * zoom), 1) for side in self.picture.size_wh)
        self.picture = self.picture.resized(even((width, height)))

    def cover_of_people(self) -> Cover:
        return Cover.of((Shape.of_box(box) for boxes in self.people for box in boxes), self.luma.shape[::-1])


def _changed(luma: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return above(cv2.absdiff(luma, expected), _CHANGED)
