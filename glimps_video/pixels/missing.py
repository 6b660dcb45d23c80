"""The pixels of a frame that do not show its scene. They are the paper's missing entries."""

from collections.abc import Sequence

import cv2
import numpy as np

from .borders import Borders
from .masks import AnalysisMask
from .picture import Picture, flat_mask, pad_even
from .tiles import Tiles


class MissingPixels:
    """Finds them in the frames of the scene that `lumas` show. What all of those lack is a part of that scene."""

    def __init__(self, lumas: Sequence[np.ndarray]) -> None:
        self._borders = Borders(lumas)
        self._tiles = Tiles(lumas)

    def mask_in(self, luma: np.ndarray) -> AnalysisMask | None:
        """None if the frame is whole. A mosaic has no stabiliser."""
        lost = self._tiles.mask_in(luma)
        return self._borders.mask_in(luma) if lost is None else lost


def with_missing_kept(background: Picture, frame: Picture, missing: np.ndarray | None) -> Picture:
    """What is missing from a frame is its own background."""
    if missing is None:
        return background
    result = Picture(background.data.copy(), background.size_wh)
    cv2.copyTo(frame.data, flat_mask(pad_even(missing)), result.data)
    return result
