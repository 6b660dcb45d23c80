"""A picture within a frame, as between black bars or over a blurred fill."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from .homography import Homography
from .picture import Picture, Size


@dataclass(frozen=True)
class Inset:
    """The rectangle of a frame that shows the scene. All its numbers are even, as chroma needs."""

    xyxy: tuple[int, int, int, int]
    frame_wh: Size
    analysis_wh: Size
    """Of the whole frame."""

    @property
    def size_wh(self) -> Size:
        left, top, right, bottom = self.xyxy
        return right - left, bottom - top

    @cached_property
    def small(self) -> "Inset":
        """The same, at the size of analysis."""
        scales = np.tile(np.divide(self.analysis_wh, self.frame_wh), 2)
        left, top, right, bottom = (2 * round(side / 2) for side in self.xyxy * scales)
        return Inset((left, top, right, bottom), self.analysis_wh, self.analysis_wh)

    @property
    def to_frame(self) -> Homography:
        return Homography.shift(*self.xyxy[:2])

    @cached_property
    def inside(self) -> np.ndarray:
        """As a mask. Callers share it."""
        return self.padded(np.full(self.size_wh[::-1], 255, np.uint8), 0)

    def within(self, plane: np.ndarray) -> np.ndarray:
        """A view of that part of a plane, which may be smaller than the frame by any factor."""
        return plane[self._place_in((plane.shape[1], len(plane)))]

    def cropped(self, frame: Picture) -> Picture:
        picture = Picture.empty(self.size_wh)
        for source, target in zip(frame.planes, picture.planes, strict=True):
            target[:] = self.within(source)
        return picture

    def pasted(self, picture: Picture, around: Picture) -> Picture:
        """A new frame, with the picture in its place."""
        frame = Picture(around.data.copy(), around.size_wh)
        for source, target in zip(picture.planes, frame.planes, strict=True):
            self.within(target)[:] = source
        return frame

    def on_black(self, picture: Picture) -> Picture:
        return self.pasted(picture, Picture.black(self.frame_wh))

    def padded(self, plane: np.ndarray, level: float, divisor: int = 1) -> np.ndarray:
        """One of the picture's planes as one of the frame's, with that level around it. Both are so much smaller."""
        width, height = (max(side // divisor, 1) for side in self.frame_wh)
        whole = np.full((height, width), level, plane.dtype)
        part = self.within(whole)
        part[:] = cv2.resize(plane, part.shape[::-1], interpolation=cv2.INTER_NEAREST)
        return whole

    def _place_in(self, size_wh: Size) -> tuple[slice, slice]:
        scales = np.tile(np.divide(size_wh, self.frame_wh), 2)
        left, top, right, bottom = (round(side) for side in self.xyxy * scales)
        return np.s_[top:bottom, left:right]
