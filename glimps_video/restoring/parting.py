"""Where some objects stay and others go, the places that a frame's objects disturb are shared out between them."""

from functools import cached_property

import cv2
import numpy as np

from ..objects.segmented_frame import SegmentedFrame
from ..pixels.masks import FullMask, HalfMask, above, grown, mask_of
from ..pixels.regions import Regions
from .cells import Cells


def _distances_to(mask: np.ndarray) -> np.ndarray:
    return cv2.distanceTransform(~mask, cv2.DIST_L2, cv2.DIST_MASK_3)


class Parting:
    """Of one frame. It keeps only small masks."""

    def __init__(self, cells: Cells, staying: FullMask, going: FullMask) -> None:
        self._cells = cells
        size_wh = cells.to_replace.shape[::-1]
        self._staying = above(cv2.resize(staying, size_wh, interpolation=cv2.INTER_AREA), 0)
        self._going = above(cv2.resize(going, size_wh, interpolation=cv2.INTER_AREA), 0)

    @classmethod
    def of(cls, frame: SegmentedFrame, cells: Cells, left: FullMask | None) -> "Parting | None":
        """None if nothing stays. `left` is the part of the frame's mask that does, beside what is unwanted."""
        if masks := [mask for mask in (left, frame.segmentation.unwanted) if mask is not None]:
            staying = np.maximum.reduce(masks)
            if cv2.hasNonZero(staying):
                return cls(cells, staying, frame.mask & ~staying)
        return None

    @cached_property
    def goes(self) -> HalfMask:
        """The objects that go, with a rim that nothing of them may show through, even over one that stays."""
        return grown(self._going, 1)

    @cached_property
    def stays(self) -> HalfMask:
        """The objects that stay, with their shadows and margins.

        A patch goes with the objects in it, however far it reaches. If it has both kinds or none, the nearest decides.
        """
        disturbed = self._cells.to_replace | grown(self._staying, 1)
        patches = Regions.of(disturbed)
        has_staying = patches.totals(self._staying) > 0
        has_going = patches.totals(self._going) > 0
        is_nearer = mask_of(_distances_to(self._staying) < _distances_to(self._going))
        theirs = patches.painted(has_staying & ~has_going) | (patches.painted(has_staying == has_going) & is_nearer)
        return theirs & ~self.goes
