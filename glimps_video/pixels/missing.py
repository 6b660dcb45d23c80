"""The pixels of a frame that do not show its scene. They are the paper's missing entries."""

from collections.abc import Sequence

import numpy as np

from .borders import Borders
from .masks import AnalysisMask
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
