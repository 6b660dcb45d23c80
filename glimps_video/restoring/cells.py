"""A frame's residual in cells of 4×4 pixels of analysis, which is all that restoring needs of its neighbours."""

from functools import cached_property

import cv2
import numpy as np

from ..engine.results.changed_area import ChangedArea
from ..pixels.jit import F
from ..pixels.masks import FullMask, HalfMask, grown, halved
from ..pixels.picture import Picture, quartered
from .ground import Ground

_MARGIN = 2  # half-size pixels that are replaced around what is disturbed
_USUAL_RESIDUAL = 20.0  # levels, at which a cell counts half: much more is a ghost, or an object that was missed


class Cells:
    """Of one frame. Each part is worked out when it is first read."""

    def __init__(self, changed_area: ChangedArea, is_travelling: bool = False, missing: FullMask | None = None) -> None:
        self._changed_area = changed_area
        picture, mask, _ = changed_area.preview
        self.ground = Ground(picture, mask, self.to_replace, missing) if is_travelling else None
        self._size_wh = quartered(changed_area.preview.picture.size_wh)

    @cached_property
    def to_replace(self) -> HalfMask:
        return grown(self._changed_area.places, _MARGIN)

    @cached_property
    def is_clear(self) -> bool:
        """Whether nothing in the whole frame needs replacing."""
        return not cv2.hasNonZero(self._changed_area.places)

    @cached_property
    def hidden(self) -> np.ndarray:
        """Not zero in the cells that do not show the background."""
        return cv2.resize(self.to_replace, self._size_wh)

    @cached_property
    def residual(self) -> np.ndarray:
        """The frame less Uθ, in planes of Y, U and V."""
        picture, _, background = self._changed_area.preview
        return self._levels_of(picture) - self._levels_of(background)

    @cached_property
    def evidence(self) -> np.ndarray:
        """For each cell, the residual times its weight, and that weight, which is zero where it is hidden."""
        weight = (self.hidden == 0) / (1 + np.square(self.residual).sum(axis=0) / _USUAL_RESIDUAL**2)
        return cv2.merge([*(weight * self.residual), weight])

    def _levels_of(self, picture: Picture) -> np.ndarray:
        return np.array([cv2.resize(plane, self._size_wh) for plane in (halved(picture.luma), *picture.chroma)], F)
