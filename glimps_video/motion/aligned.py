"""A frame laid on a view, and the way back."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.homography import IDENTITY, Homography
from ..pixels.masks import AnalysisMask, above
from ..pixels.picture import Picture, Size


@dataclass(frozen=True)
class Aligned:
    """All sizes are those of analysis."""

    picture: Picture
    """Of the view's size. It means nothing where it is not `shown`."""
    to_view: Homography
    frame_wh: Size
    shown: AnalysisMask | None = None
    """The pixels of the view that the frame shows. None means all."""
    missing: AnalysisMask | None = None
    """The pixels of the frame, in its own position, that do not show the scene. None means none."""

    @classmethod
    def of(
        cls,
        frame: Picture,
        to_view: Homography,
        view_wh: Size,
        burned_in: AnalysisMask | None = None,
        interpolation: int = cv2.INTER_LINEAR,
        missing: AnalysisMask | None = None,
    ) -> "Aligned":
        """`burned_in` covers the frame's clocks and logos, which hide the scene."""
        if to_view.is_identity and view_wh == frame.size_wh and burned_in is None:
            return cls(frame, IDENTITY, frame.size_wh, None if missing is None else ~missing, missing)
        shown: np.ndarray = to_view.footprint(frame.size_wh, view_wh)
        if burned_in is not None:
            shown &= ~to_view.warp(burned_in, view_wh, cv2.INTER_NEAREST, outside=0)
        if missing is not None:
            shown &= ~above(to_view.warp(missing, view_wh), 0)
        return cls(to_view.lay(frame, view_wh, interpolation), to_view, frame.size_wh, shown, missing)

    @property
    def moved(self) -> bool:
        """Whether the frame's pixels are not simply the view's."""
        return not self.to_view.is_identity or self.frame_wh != self.picture.size_wh

    def shown_mask(self) -> AnalysisMask:
        everything: np.ndarray = np.full(self.picture.luma.shape, 255, np.uint8)
        return everything if self.shown is None else self.shown

    def to_view_at(self, frame_wh: Size, view_wh: Size) -> Homography:
        """For the frame and the view at other sizes."""
        return self.to_view.between((self.frame_wh, frame_wh), (self.picture.size_wh, view_wh))

    def moved_back(self, plane: np.ndarray, interpolation: int = cv2.INTER_LINEAR) -> np.ndarray:
        """A plane that lies on the view, in the frame's own position. It may be smaller than the view by any factor."""
        if not self.moved:
            return plane
        plane_wh = plane.shape[1], len(plane)
        divisor = round(self.picture.size_wh[0] / plane_wh[0])
        size_wh = max(self.frame_wh[0] // divisor, 1), max(self.frame_wh[1] // divisor, 1)
        return self.to_view_at(size_wh, plane_wh).inverse.warp(plane, size_wh, interpolation)

    def mask_moved_back(self, mask: AnalysisMask) -> AnalysisMask:
        if not self.moved:
            return mask
        if not cv2.hasNonZero(mask):
            empty: np.ndarray = np.zeros(self.frame_wh[::-1], np.uint8)
            return empty
        return above(self.moved_back(mask), 127)

    def picture_moved_back(self, picture: Picture) -> Picture:
        return self.to_view.inverse.warp_picture(picture, self.frame_wh)
