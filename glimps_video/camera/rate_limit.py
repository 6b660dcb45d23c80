"""How often the model is updated: at each frame of brief motion, and a few times a second in lasting motion."""

import cv2
import numpy as np

from ..foreground.network import EVEN_ODDS, STEPS_A_LOGIT
from ..pixels.masks import above

_UPDATES_A_SECOND = 4.0
_MOST_SAVED = 250.0  # updates: about ten seconds of video at 25 or 30 frames a second
_RESERVED_A_SECOND, _MOST_RESERVED = 1.0, 60.0  # for a newcomer: what is quick cannot be followed four times a second
_SURE = EVEN_ODDS + 2 * STEPS_A_LOGIT
_NEWCOMER_RISE, _NEWCOMER_PIXELS = 2.0, 15  # times the usual area of sure foreground, and pixels besides
_CELLS_WH, _BUSY = (20, 15), 0.15  # a cell is busy if it has had foreground in this share of the frames
_USUAL_RATE = 0.03  # of the gap, at each update


class RateLimit:
    """It goes by the clip's own time, so that runs repeat."""

    def __init__(self) -> None:
        self._saved, self._reserved = _MOST_SAVED, _MOST_RESERVED
        self._usual_area, self._has_newcomer = 0.0, False
        self._busy = np.zeros(_CELLS_WH[::-1])

    def wait(self, seconds: float) -> None:
        self._saved = min(self._saved + _UPDATES_A_SECOND * seconds, _MOST_SAVED)
        self._reserved = min(self._reserved + _RESERVED_A_SECOND * seconds, _MOST_RESERVED)

    def _detect_newcomer(self, odds: np.ndarray | None) -> None:
        if odds is None:
            return
        cells = cv2.resize(above(odds, _SURE), _CELLS_WH, interpolation=cv2.INTER_AREA)
        area = float(cells[self._busy < _BUSY].sum()) * odds.size / (255 * cells.size)  # leaves must not hide it
        self._busy += _USUAL_RATE * ((cells > 0) - self._busy)
        self._has_newcomer = area > _NEWCOMER_RISE * self._usual_area + _NEWCOMER_PIXELS
        self._usual_area += _USUAL_RATE * (area - self._usual_area)

    @property
    def allows(self) -> bool:
        return self._saved >= 1 or (self._has_newcomer and self._reserved >= 1)

    def spend(self, odds: np.ndarray | None) -> None:
        """`odds` are the network's, for the frame of this update."""
        self._detect_newcomer(odds)
        if self._saved >= 1:
            self._saved -= 1
        else:
            self._reserved = max(self._reserved - 1, 0.0)
