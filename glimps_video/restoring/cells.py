"""A frame's residual in cells of 4×4 pixels of analysis, which is all that restoring needs of its neighbours."""

from functools import cached_property

import cv2
import numpy as np

from ..engine.results.changed_area import ChangedArea
from ..pixels.jit import F, pixel_kernel
from ..pixels.masks import HalfMask, grown, halved
from ..pixels.picture import quartered

_MARGIN = 2  # half-size pixels that are replaced around what is disturbed
_USUAL_RESIDUAL = 20.0  # levels, at which a cell counts half: much more is a ghost, or an object that was missed


@pixel_kernel
def _measure(seen: np.ndarray, expected: np.ndarray, hidden: np.ndarray, residual: np.ndarray, out: np.ndarray) -> None:
    for y in range(len(hidden)):
        for x in range(hidden.shape[1]):
            squares = F(0)
            for plane in range(3):
                residual[y, x, plane] = F(seen[y, x, plane]) - F(expected[y, x, plane])
                squares += residual[y, x, plane] ** 2
            weight = F(hidden[y, x] == 0) / (F(1) + squares / F(_USUAL_RESIDUAL**2))
            for plane in range(3):
                out[y, x, plane] = weight * residual[y, x, plane]
            out[y, x, 3] = weight


class Cells:
    """Of one frame. Each part is worked out when it is first read."""

    def __init__(self, changed_area: ChangedArea) -> None:
        self._changed_area = changed_area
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

    @property
    def residual(self) -> np.ndarray:
        """The frame less Uθ: Y, U and V for each cell."""
        return self._measured[0]

    @property
    def evidence(self) -> np.ndarray:
        """The residual times its weight, and that weight, which is zero where the background is hidden."""
        return self._measured[1]

    @cached_property
    def _measured(self) -> tuple[np.ndarray, np.ndarray]:
        picture, _, background = self._changed_area.preview
        seen, expected = (
            cv2.merge([cv2.resize(plane, self._size_wh) for plane in (halved(each.luma), *each.chroma)])
            for each in (picture, background)
        )
        residual = np.empty(seen.shape, F)
        evidence = np.empty((*self.hidden.shape, 4), F)
        _measure(seen, expected, self.hidden, residual, evidence)
        return residual, evidence
