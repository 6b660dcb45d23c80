"""Learn a view that the camera does not know, after a cut, once its picture has lasted."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...background.view import View
from ...errors import Notices
from ...learning.paced import PacedLearning
from ...learning.trainer import Trainer
from ...pixels.likeness import visible_share
from ...pixels.picture import Picture
from ..analysis.view_switching import CLEARLY_VISIBLE, Match

_PATIENCE = 2.0  # seconds for which a strange picture must hold steady
_LEAST_FRAMES = 8  # fewer cannot tell noise
_DOUBTS_ALLOWED = 2
_DOUBTS_ALLOWED_A_FRAME = 0.25


@dataclass
class _Candidate:
    """The frames so far of what may be a new view."""

    trainer: Trainer
    first_luma: np.ndarray
    first_frame: int
    first_time: float
    seconds: float = 0.0
    doubts: int = 0
    """Frames that seemed to show the old view after all."""
    learning: PacedLearning | None = None


class NewViewLearner:
    """With `is_paced`, learning is spread over several frames; otherwise one frame waits for all of it."""

    def __init__(self, new_trainer: Callable[[], Trainer], notices: Notices, is_paced: bool) -> None:
        self._new_trainer = new_trainer
        self._notices = notices
        self._is_paced = is_paced
        self._candidate: _Candidate | None = None

    def see(
        self, picture: Picture, small: Picture, match: Match, seconds: float, frame: int, time: float
    ) -> list[View] | None:
        """Take a frame that updates the model. Returns the views of the new scene, once there are any."""
        if match.has_switched:
            self._candidate = None
            return None
        if match.is_blank or not match.analysis.is_in_doubt:
            self._doubt()
            return None

        candidate = self._candidate_for(small, frame, time)
        if candidate.learning is None:
            candidate.trainer.offer(picture, lambda ready: ready)
            candidate.seconds += seconds
            if candidate.seconds < _PATIENCE or candidate.trainer.offered < _LEAST_FRAMES:
                return None
            candidate.learning = PacedLearning(candidate.trainer, self._notices)

        views = candidate.learning.advance() if self._is_paced else candidate.learning.finish()
        if views is not None:
            self._candidate = None
            message = f"a cut or a moved camera; the background was relearned by frame {frame}"
            self._notices.add("view-changed", message, candidate.first_frame, candidate.first_time)
        return views

    def _candidate_for(self, small: Picture, frame: int, time: float) -> _Candidate:
        """The one that this frame goes on with, or a new one if the picture has changed again."""
        if self._candidate is None or visible_share(small.luma, self._candidate.first_luma) < CLEARLY_VISIBLE:
            self._candidate = _Candidate(self._new_trainer(), small.luma.copy(), frame, time)
        return self._candidate

    def _doubt(self) -> None:
        """One chance likeness to the old view must not restart the wait."""
        if self._candidate is None:
            return
        self._candidate.doubts += 1
        if self._candidate.doubts > _DOUBTS_ALLOWED + _DOUBTS_ALLOWED_A_FRAME * self._candidate.trainer.offered:
            self._candidate = None
