"""Notice a camera that moves where its view cannot tell: with registering forbidden, or once it has failed."""

import numpy as np

from ...motion.registration import Registrar
from ...motion.search import Features
from ...pixels.homography import IDENTITY
from ...pixels.masks import AnalysisMask, share

_UPDATES_BETWEEN_CHECKS = 2
_LEAST_MOVE = 1.5  # pixels
_MOVES = 2  # in a row. One alone may be a cut between two like pictures.

# If something had hidden so much of a resting camera's view, it is that thing which moves, for so many seconds.
_HALF_HIDDEN = 0.4
_LONGEST_PASSING = 30.0


class MotionWatch:
    """It compares frames with an earlier one, and keeps that for as long as they match, so that a slow move adds up."""

    def __init__(self) -> None:
        self._anchor: Registrar | None = None
        self._updates = 0
        self._moves = 0
        self._seconds_to_wait = 0.0

    def rest(self, mask: AnalysisMask | None) -> None:
        """For an update at which the camera is known to be followed. `mask` is given if it was at rest."""
        self._anchor = None
        self._moves = 0
        is_half_hidden = mask is not None and share(mask) > _HALF_HIDDEN
        self._seconds_to_wait = _LONGEST_PASSING if is_half_hidden else 0.0

    def keeps_moving(self, luma: np.ndarray, seconds: float = 0.0) -> bool:
        """For any other update, `seconds` after the last."""
        self._updates += 1
        self._seconds_to_wait -= seconds
        if self._updates % _UPDATES_BETWEEN_CHECKS or self._seconds_to_wait > 0:
            return False
        frame_wh = luma.shape[1], len(luma)
        if self._anchor is not None:
            registration = self._anchor.register(luma, IDENTITY)
            if not registration.is_found:
                registration = self._anchor.recognise(luma, Features.of(luma, luma.size)) or registration
            has_moved = registration.to_reference.distance(IDENTITY, frame_wh) > _LEAST_MOVE
            if registration.is_found and not has_moved:
                return False
            self._moves = self._moves + 1 if has_moved and registration.is_widespread else 0
        self._anchor = Registrar(luma, frame_wh)
        return self._moves >= _MOVES
