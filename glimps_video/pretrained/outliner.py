"""The pretrained outline model, which says what in a box is the thing."""

import math
from pathlib import Path

import numpy as np

from ..pixels.boxes import areas_of, box_around, padded, shifted, sides_of, size_of, within_frame
from ..pixels.picture import Size
from .session import as_input, session_of
from .weights import OUTLINER
from .windows import Window

# Costs, where a pixel that the detector is shown costs 1.
_OF_A_PIXEL = 2
_OF_A_BOX = 10_000

_MARGIN = 0.25  # of a box's size
_GOOD_SIZE = 128  # pixels: the root of a box's area
_LEAST_SIZE = 352  # that of a window, below which a face may be left out
_MOST_SIZE = 512
_BOXES_AT_ONCE = 16  # more would only take more memory


def outline_window(boxes: np.ndarray, frame_wh: Size) -> Window:
    sizes = np.sqrt(areas_of(boxes))[:, None].clip(1)
    box = within_frame(box_around(padded(boxes, _MARGIN * sizes)), frame_wh)
    size = max(size_of(box), 1)
    return Window.of(box, frame_wh, np.clip(_GOOD_SIZE / sizes.min(), _LEAST_SIZE / size, _MOST_SIZE / size))


def cost_of_outlines(window: Window, boxes: int) -> int:
    return math.ceil(boxes / _BOXES_AT_ONCE) * _OF_A_PIXEL * window.pixels + boxes * _OF_A_BOX


class Outliner:
    """It is loaded when it is first asked."""

    def __init__(self, weights: Path | None) -> None:
        self._weights = weights

    def logits(self, bgr: np.ndarray, window: Window, boxes: np.ndarray) -> np.ndarray:
        """For each box, a small plane that spans the window: the log odds that a place is that thing."""
        session = session_of(OUTLINER, self._weights)
        picture = as_input(bgr[window.place], window.size_wh)
        shares = (shifted(boxes, -window.box[:2]) / np.tile(sides_of(window.box), 2)).astype(np.float32)
        batches = (shares[first : first + _BOXES_AT_ONCE] for first in range(0, len(shares), _BOXES_AT_ONCE))
        return np.concatenate([session.run(None, {"picture": picture, "boxes": batch})[0] for batch in batches])
