"""One frame with its objects taken out. Each part is worked out when it is first read."""

from collections.abc import Sequence
from functools import cached_property

import cv2
import numpy as np

from ..objects.segmented_frame import SegmentedFrame
from ..pixels.jit import F
from ..pixels.masks import HalfMask
from ..pixels.missing import with_missing_kept
from ..pixels.picture import Picture
from .cells import Cells
from .correction import Neighbour, corrected
from .matte import alpha_of
from .parting import Parting
from .texture import add_texture

# What is disturbed so many frames later is replaced in this one too, with this weight. A mask may drop out for a frame,
# and an interlaced frame's second field is on its way to the next mask. A cover that lifts gradually does not flicker.
_COVER_WEIGHTS = {1: 255, -1: 255, -2: 190, -3: 125, -4: 60}
_FEATHER = (5, 5)  # half-size pixels


def _to_remove(cells: Cells, parting: Parting | None) -> HalfMask:
    return cells.to_replace if parting is None else cells.to_replace & ~parting.stays


class Restored:
    """`cells` is None for a frame that was not analysed, all of which is replaced, and `parting` if nothing stays."""

    def __init__(
        self, frame: SegmentedFrame, cells: Cells | None, parting: Parting | None, neighbours: Sequence[Neighbour]
    ) -> None:
        self.frame = frame
        self._cells = cells
        self._parting = parting
        self._neighbours = neighbours

    @cached_property
    def cover(self) -> np.ndarray | None:
        """The fill's weight from 0 to 255, at half the size of analysis. None if the frame needs no fill."""
        if self._cells is None:
            return self.frame.segmentation.to_inpaint
        weighted = [(self._cells, self._parting, 255)]
        weighted += [(each.cells, each.parting, _COVER_WEIGHTS.get(each.frames_later, 0)) for each in self._neighbours]
        parts = [
            _to_remove(cells, parting) & np.uint8(weight)
            for cells, parting, weight in weighted
            if weight and not cells.is_clear
        ]
        if not parts:
            return None
        cover = cv2.blur(np.maximum.reduce(parts), _FEATHER)
        if self._parting is None:
            return cover
        cover = (cover | self._parting.goes) & ~self._parting.stays
        return cover if cv2.hasNonZero(cover) else None

    @cached_property
    def fill(self) -> Picture:
        """The background as it would look in this frame, with its ripples and grain. It is right under `cover`."""
        fill = self.behind()
        noise = self.frame.segmentation.noise
        if self.cover is not None and noise is not None:
            no_donors = self.cover if self._parting is None else self.cover | self._parting.stays
            add_texture(fill.luma, self.frame.picture.luma, cv2.resize(no_donors, noise.shape[::-1]), noise)
        return with_missing_kept(fill, self.frame.picture, self.frame.segmentation.missing)

    @cached_property
    def alpha(self) -> np.ndarray:
        """At full size: the share of each pixel that objects cover, from 0 to 255."""
        mask = self.frame.mask
        if not cv2.hasNonZero(mask):
            return np.zeros_like(mask)
        return self._within_zones(alpha_of(self.frame.picture, self.behind(), mask, self.frame.segmentation.coverage))

    def laid_onto(self, bgr: np.ndarray) -> np.ndarray:
        """The frame's own BGR with the fill blended in."""
        if self.cover is None:
            return bgr
        height, width = bgr.shape[:2]
        cover = cv2.resize(self.cover, self.fill.size_wh)[:height, :width]
        weights = self._within_zones(cover) / F(255)
        return cv2.blendLinear(self.frame.rendering.signal(self.fill, (width, height)), bgr, weights, 1 - weights)

    def behind(self) -> Picture:
        """The best guess at what lies behind the objects, with no made-up texture. Each call makes a new one."""
        segmentation = self.frame.segmentation
        if self._cells is None or segmentation.preview is None:
            return segmentation.background
        return segmentation.at_full_size(corrected(segmentation.preview.background, self._cells, self._neighbours))

    def _within_zones(self, weights: np.ndarray) -> np.ndarray:
        watched = self.frame.segmentation.watched
        return weights if watched is None else weights & watched
