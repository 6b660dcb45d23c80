"""The result for a picture within a frame, as one for all of the frame."""

from functools import cached_property

import numpy as np

from ...background.view import Placement
from ...foreground.network import LEAST_LOGIT
from ...pixels.homography import Homography
from ...pixels.inset import Inset
from ...pixels.masks import FullMask, HalfMask
from ...pixels.picture import Picture, Size, unpadded
from .changed_area import ChangedArea, Preview
from .probabilities import Probabilities
from .segmentation import Segmentation

_NOISE_AROUND = 1.0  # levels; the fill's grain is scaled by a ratio of two such


class BoxedSegmentation(Segmentation):
    """What lies around the picture is never foreground, and is its own background."""

    def __init__(self, inner: Segmentation, frame: Picture, inset: Inset, size_wh: Size) -> None:
        """`size_wh` is the frame's, without its padding."""
        self.inner = inner
        self._frame = frame
        self._inset = inset
        self._size_wh = size_wh
        self.circumstances = inner.circumstances
        self.placement = inner.placement
        self.logits_on_view = inner.logits_on_view

    @cached_property
    def preview(self) -> Preview | None:  # type: ignore[override]
        if self.inner.preview is None:
            return None
        picture, mask, background = self.inner.preview
        small = self._inset.small
        around = self._frame.resized(small.frame_wh)
        return Preview(small.pasted(picture, around), small.padded(mask, 0), small.pasted(background, around))

    @cached_property
    def changed_area(self) -> ChangedArea | None:  # type: ignore[override]
        if self.inner.changed_area is None or self.preview is None:
            return None
        return self.inner.changed_area.elsewhere(self.preview, self.to_inpaint)

    @cached_property
    def logits(self) -> np.ndarray | None:
        return self._small_padded(self.inner.logits, LEAST_LOGIT)

    @property
    def coverage(self) -> np.ndarray | None:
        return self._small_padded(self.inner.coverage, LEAST_LOGIT)

    @cached_property
    def noise(self) -> np.ndarray | None:
        return self._small_padded(self.inner.noise, _NOISE_AROUND, divisor=4)

    @cached_property
    def watched(self) -> FullMask:
        if self.inner.watched is None:
            return unpadded(self._inset.inside, self._size_wh)
        return self._mask_in_frame(self.inner.watched)

    @property
    def missing(self) -> FullMask:
        if self.inner.missing is None:
            return unpadded(~self._inset.inside, self._size_wh)
        return self._mask_in_frame(self.inner.missing, around=255)

    def motion_from(self, earlier: Placement) -> Homography | None:
        motion = self.inner.motion_from(earlier)
        to_frame = self._inset.to_frame
        return motion and to_frame @ motion @ to_frame.inverse

    @cached_property
    def mask(self) -> FullMask:
        return self._mask_in_frame(self.inner.mask)

    @property
    def shadows(self) -> FullMask:
        return self._mask_in_frame(self.inner.shadows)

    @cached_property
    def background(self) -> Picture:
        return self._inset.pasted(self.inner.background, self._frame)

    @cached_property
    def luma_behind_objects(self) -> np.ndarray:
        return self._inset.padded(self.inner.luma_behind_objects, 0)

    @cached_property
    def to_inpaint(self) -> HalfMask:
        return self._inset.small.padded(self.inner.to_inpaint, 0, divisor=2)

    def at_full_size(self, background: Picture) -> Picture:
        return self._inset.pasted(self.inner.at_full_size(self._inset.small.cropped(background)), self._frame)

    @property
    def probabilities(self) -> Probabilities:
        logits = None if self.inner.probabilities.logits is None else self.logits
        return Probabilities(self.mask, logits, self.watched)

    def _small_padded(self, plane: np.ndarray | None, level: float, divisor: int = 1) -> np.ndarray | None:
        return None if plane is None else self._inset.small.padded(plane, level, divisor)

    def _mask_in_frame(self, mask: FullMask, around: int = 0) -> FullMask:
        return unpadded(self._inset.padded(mask, around), self._size_wh)
