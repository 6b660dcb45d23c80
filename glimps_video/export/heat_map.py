"""Where the foreground was."""

import cv2
import numpy as np

from ..background.view import Placement
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.picture import Size, shrink

# From the rarest activity to the most. None is like the green and the red of zones.
HEAT_COLOURS = ("#1e50ff", "#a05aff", "#ffe6ff")
_STEEPEST_OPACITY = 3  # times the strength
_MOST_OPACITY = 0.75


class HeatMap:
    """For each pixel, the number of frames in which it was foreground. It lies on the first frame, as zones do."""

    def __init__(self, size_wh: Size) -> None:
        self.size_wh = size_wh
        self._counts = np.zeros(size_wh[::-1], np.float32)
        self._first: Placement | None = None
        self._last: tuple[object, np.ndarray] = None, self._counts

    def add(self, frame: SegmentedFrame) -> None:
        self._first = self._first or frame.segmentation.placement
        if len(frame.detections):
            if frame.segmentation is not self._last[0]:
                self._last = frame.segmentation, self._on_first_frame(frame, self._first)
            cv2.accumulate(self._last[1], self._counts)

    def _on_first_frame(self, frame: SegmentedFrame, first: Placement) -> np.ndarray:
        mask = shrink(frame.mask, self.size_wh)
        if motion := frame.segmentation.motion_from(first):
            shrinking = frame.size_wh, self.size_wh
            return motion.inverse.between(shrinking, shrinking).warp(mask, self.size_wh, outside=0)
        return mask

    def layer(self) -> np.ndarray:
        """As BGRA. The root keeps a rare visitor in sight beside a tree that never rests."""
        strength = np.sqrt(self._counts / max(self._counts.max(), 1))
        stops = np.array([list(bytes.fromhex(colour[1:])) for colour in HEAT_COLOURS])
        blue_green_red = (np.interp(strength, np.linspace(0, 1, len(stops)), levels) for levels in stops.T[::-1])
        opacity = 255 * np.minimum(_STEEPEST_OPACITY * strength, _MOST_OPACITY)
        return np.dstack([*blue_green_red, opacity]).astype(np.uint8)

    def over(self, scene: np.ndarray) -> np.ndarray:
        layer = self.layer()
        grey = cv2.cvtColor(scene, cv2.COLOR_BGR2GRAY)[..., None]
        opacity = layer[..., 3:] / 255
        return (opacity * layer[..., :3] + (1 - opacity) * grey).astype(np.uint8)
