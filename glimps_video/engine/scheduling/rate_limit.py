"""How often the model is updated: at each frame of brief motion, and a few times a second in lasting motion."""

import numpy as np

from ...foreground.guards import SURE
from ...pixels.jit import F, pixel_kernel

_UPDATES_A_SECOND = 4.0
_MOST_SAVED = 250.0  # updates: about ten seconds of video at 25 or 30 frames a second

# A reserve is kept for newcomers, since what is quick cannot be followed four times a second.
_RESERVED_A_SECOND = 1.0
_MOST_RESERVED = 60.0
_NEWCOMER_RISE = 2.0  # times the usual area of sure foreground
_NEWCOMER_PIXELS = 15  # and so many besides
_CELLS_WH = (20, 15)
_BUSY = 0.15  # a cell is busy if it has had foreground in this share of the frames
_USUAL_RATE = 0.03  # of the gap, at each update


@pixel_kernel
def _count_sure(logits: np.ndarray, cells: np.ndarray) -> None:
    height, width = logits.shape
    rows, columns = cells.shape
    for y in range(height):
        row = logits[y]
        has_any = False
        for x in range(width):
            has_any |= row[x] > F(SURE)
        for column in range(columns if has_any else 0):
            part = row[column * width // columns : (column + 1) * width // columns]
            count = 0
            for x in range(len(part)):
                count += part[x] > F(SURE)
            cells[y * rows // height, column] += count


class RateLimit:
    """It goes by the clip's own time, so that runs repeat."""

    def __init__(self) -> None:
        self._saved = _MOST_SAVED
        self._reserved = _MOST_RESERVED
        self._usual_area = 0.0
        self._busyness = np.zeros(_CELLS_WH[::-1])
        self._has_newcomer = False

    def wait(self, seconds: float) -> None:
        self._saved = min(self._saved + _UPDATES_A_SECOND * seconds, _MOST_SAVED)
        self._reserved = min(self._reserved + _RESERVED_A_SECOND * seconds, _MOST_RESERVED)

    @property
    def allows(self) -> bool:
        return self._saved >= 1 or (self._has_newcomer and self._reserved >= 1)

    def spend(self, logits: np.ndarray | None) -> None:
        """`logits` are the network's, for the frame of this update."""
        if logits is not None:
            self._look_for_newcomer(logits)
        if self._saved >= 1:
            self._saved -= 1
        else:
            self._reserved = max(self._reserved - 1, 0.0)

    def _look_for_newcomer(self, logits: np.ndarray) -> None:
        """That is much more foreground than usual. Busy places are left out, or leaves would hide it."""
        cells = np.zeros(self._busyness.shape)
        _count_sure(logits, cells)
        area = float(cells[self._busyness < _BUSY].sum())
        self._has_newcomer = area > _NEWCOMER_RISE * self._usual_area + _NEWCOMER_PIXELS
        self._usual_area += _USUAL_RATE * (area - self._usual_area)
        self._busyness += _USUAL_RATE * ((cells > 0) - self._busyness)
