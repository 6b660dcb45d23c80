"""A frame's segmentation, once its foreground has been shared out among things."""

from functools import cached_property

import cv2
import numpy as np

from ..background.view import Placement
from ..engine.results.probabilities import Probabilities
from ..engine.results.segmentation import Segmentation
from ..pixels.homography import Homography
from ..pixels.masks import FullMask, HalfMask, above
from ..pixels.picture import Picture, pad_even
from ..pixels.regions import Regions

_OUTLINED_LOGIT = 4.0  # where the outline model has the word, and the network saw nothing


class RecognisedSegmentation(Segmentation):
    """Its regions are the objects that are wanted. They may touch, and one may be in several pieces."""

    def __init__(self, plain: Segmentation, objects: Regions, is_wanted: np.ndarray) -> None:
        self._plain = plain
        self._objects = objects
        self._is_wanted = is_wanted
        self.regions = objects.among(is_wanted)
        self.circumstances = plain.circumstances
        self.placement = plain.placement
        self.logits_on_view = plain.logits_on_view
        self._is_outlined = bool(255 * objects.areas.sum() > objects.totals(plain.mask).sum())
        if plain.preview and plain.changed_area:
            self.preview = plain.preview._replace(mask=self._shrunk(self.mask))
            self.changed_area = plain.changed_area.including(self._added) if self._is_outlined else plain.changed_area

    @cached_property
    def mask(self) -> FullMask:
        return self._objects.painted(self._is_wanted)

    @cached_property
    def unwanted(self) -> FullMask | None:
        return None if self._is_wanted.all() else self._objects.painted(~self._is_wanted)

    @cached_property
    def logits(self) -> np.ndarray | None:
        return self._with_outlines(self._plain.logits)

    @property
    def coverage(self) -> np.ndarray | None:
        return self._with_outlines(self._plain.coverage)

    @property
    def probabilities(self) -> Probabilities:
        plain = self._plain.probabilities
        return Probabilities(self.mask, None if plain.logits is None else self.logits, plain.watched)

    @property
    def to_inpaint(self) -> HalfMask:
        return self.changed_area.places if self.changed_area else self._plain.to_inpaint

    @property
    def luma_behind_objects(self) -> np.ndarray:
        return self.background.luma if self._is_outlined else self._plain.luma_behind_objects

    @property
    def background(self) -> Picture:
        return self._plain.background

    @property
    def watched(self) -> FullMask | None:
        return self._plain.watched

    @property
    def missing(self) -> FullMask | None:
        return self._plain.missing

    @property
    def noise(self) -> np.ndarray | None:
        return self._plain.noise

    def at_full_size(self, background: Picture) -> Picture:
        return self._plain.at_full_size(background)

    def motion_from(self, earlier: Placement) -> Homography | None:
        return self._plain.motion_from(earlier)

    @cached_property
    def _added(self) -> np.ndarray:
        """What outlines have added to the foreground, at the size of analysis."""
        return self._shrunk(self._objects.painted(np.ones(self._objects.count, bool)) & ~self._plain.mask)

    def _with_outlines(self, logits: np.ndarray | None) -> np.ndarray | None:
        if logits is None or not self._is_outlined:
            return logits
        return np.where(self._added, np.float32(_OUTLINED_LOGIT), logits)

    def _shrunk(self, mask: np.ndarray) -> np.ndarray:
        assert self._plain.preview
        return above(cv2.resize(pad_even(mask), self._plain.preview.picture.size_wh), 127)
