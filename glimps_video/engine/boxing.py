"""Cut the picture out of each frame for a camera, and put its results back."""

from dataclasses import replace

import numpy as np

from ..pixels.inset import Inset
from ..pixels.picture import Picture, Size, pad_even
from .results.boxed import BoxedSegmentation
from .results.segmentation import Segmentation
from .views.zones import Zones


class Boxing:
    """Without an inset, the picture is the frame, and all passes through as it is."""

    def __init__(self, inset: Inset | None, size_wh: Size) -> None:
        self.inset = inset
        self.picture_wh = inset.size_wh if inset else size_wh
        self._size_wh = size_wh
        self._last: BoxedSegmentation | None = None

    def picture_in(self, frame: Picture) -> Picture:
        return self.inset.cropped(frame) if self.inset else frame

    def zones_in(self, zones: Zones | None) -> Zones | None:
        if zones is None or self.inset is None:
            return zones
        return replace(zones, watched=self.inset.within(pad_even(zones.watched)).copy())

    def boxes_in(self, boxes_xyxy: np.ndarray) -> np.ndarray:
        return boxes_xyxy - np.tile(self.inset.xyxy[:2], 2) if self.inset else boxes_xyxy

    def on_black(self, picture: Picture) -> Picture:
        return self.inset.on_black(picture) if self.inset else picture

    def result_for(self, frame: Picture, segmentation: Segmentation) -> Segmentation:
        """A result that is repeated stays one object, by which its readers know that."""
        if self.inset is None:
            return segmentation
        if self._last is None or self._last.inner is not segmentation:
            self._last = BoxedSegmentation(segmentation, frame, self.inset, self._size_wh)
        return self._last
