"""Zones belong to the scene. They are drawn on one frame, and stay on that ground when the camera turns."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from ...background.view import Placement, View
from ...pixels.homography import IDENTITY, Homography
from ...pixels.masks import AnalysisMask, FullMask, above
from ...pixels.picture import Size, even, pad_even

SHAKE = 3.0  # pixels of analysis, within which zones keep their place in the frame
_HALF_COVERED = 127


@dataclass(frozen=True)
class Zones:
    """Where foreground is wanted."""

    watched: FullMask
    watches_beyond: bool
    """Whether it is wanted on ground that the frame on which they were drawn does not show."""
    drawn_on: Placement = field(default_factory=Placement)
    """That frame's. In any other scene, they are drawn on its first frame."""

    @classmethod
    def of(cls, watched: FullMask | None, watches_beyond: bool | None = None) -> "Zones | None":
        """Unless it is told, what lies beyond goes with most of the frame's rim."""
        if watched is None:
            return None
        if watches_beyond is None:
            rim = np.concatenate([watched[0], watched[-1], watched[:, 0], watched[:, -1]])
            watches_beyond = bool(2 * np.count_nonzero(rim) > len(rim))
        return cls(watched, watches_beyond)

    def on_view(self, view: View) -> AnalysisMask:
        return self.in_analysis(view.placement, view.frame_wh, view.basis.size_wh)

    def in_analysis(self, placement: Placement, frame_wh: Size, size_wh: Size) -> AnalysisMask:
        """On a picture of `size_wh` that lies so. Frames are analysed at `frame_wh`."""
        small = cv2.resize(pad_even(self.watched), frame_wh, interpolation=cv2.INTER_AREA)
        return above(self._to(placement).warp(small, size_wh, outside=255 * self.watches_beyond), _HALF_COVERED)

    def in_frame(self, placement: Placement, frame_wh: Size) -> FullMask:
        """At full size, in a frame that lies so and is analysed at `frame_wh`."""
        to_frame = self._to(placement)
        if to_frame.distance(IDENTITY, frame_wh) <= SHAKE:
            return self.watched
        size_wh = self.watched.shape[1], len(self.watched)
        enlarging = frame_wh, even(size_wh)
        to_frame = to_frame.between(enlarging, enlarging)
        return to_frame.warp(self.watched, size_wh, cv2.INTER_NEAREST, outside=255 * self.watches_beyond)

    def _to(self, placement: Placement) -> Homography:
        return self.drawn_on.to(placement) or placement.to_scene.inverse
