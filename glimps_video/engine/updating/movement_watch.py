"""When to ask how the camera is moving, and when to believe the answer. One that is followed at rest is never asked."""

from collections import deque

import numpy as np

from ...background.view import Placement
from ...motion.movement import FRAMES_APART, Movement, movement_between
from ...motion.registration import Registrar
from ...motion.search import Features
from ...pixels.homography import IDENTITY, Homography
from ...pixels.masks import doubled, grown, share
from ..analysis.analysis import Analysis
from ..analysis.view_switching import Match

_FRAMES_APART_UNFOLLOWED = 2
_FLOW_REACH = 0.1  # of the frame's longer side
_TO_BEGIN = 2  # answers in a row
_TO_END = 6

# If something had hidden so much of a resting camera's view, it is that thing which moves, for so many seconds.
_HALF_HIDDEN = 0.4
_LONGEST_PASSING = 30.0


class MovementWatch:
    """It keeps an earlier frame to compare with, and the last few answers."""

    def __init__(self) -> None:
        self._earlier: tuple[np.ndarray, Placement | None] | None = None
        self._frames = 0
        self._answers: deque[Movement | None] = deque(maxlen=_TO_END)
        self._frames_unfollowed = 0
        self._seconds_to_wait = 0.0

    def see(self, luma: np.ndarray, match: Match, seconds: float) -> None:
        """Call for each frame that could update the model, `seconds` after the last."""
        analysis = match.analysis
        pose = analysis.state.pose
        is_followed = analysis.state.model.settings.follows_camera and (bool(pose.travel) or not analysis.is_in_doubt)
        is_resting = match.is_blank or (is_followed and not (pose.travel or pose.headway.is_under_way))
        self._frames_unfollowed = 0 if is_followed else self._frames_unfollowed + 1
        self._seconds_to_wait -= seconds
        if is_resting:
            self.start_anew()
            is_half_hidden = pose.step is None and share(analysis.labels.mask) > _HALF_HIDDEN
            self._seconds_to_wait = _LONGEST_PASSING * is_half_hidden
        elif is_followed or self._seconds_to_wait <= 0:
            self._compare(luma, analysis, analysis.state.placement if is_followed else None)

    @property
    def moves_unfollowed(self) -> bool:
        """Whether it moves where its view cannot tell: with registering forbidden, or once that has failed."""
        has_lasted = self._frames_unfollowed > _TO_BEGIN * _FRAMES_APART_UNFOLLOWED
        return has_lasted and self._has_begun(Movement.TURNING, Movement.TRAVELLING)

    def travels(self, has_travelled: bool) -> bool:
        if has_travelled:
            return len(self._answers) < _TO_END or Movement.TRAVELLING in self._answers
        return not self._frames_unfollowed and self._has_begun(Movement.TRAVELLING)

    def start_anew(self) -> None:
        """Forget the answers so far, as when the camera sets out."""
        self._earlier = None
        self._answers.clear()

    @property
    def _rested(self) -> bool:
        return bool(self._answers) and self._answers[-1] is Movement.FIXED

    @property
    def _frames_apart_unfollowed(self) -> int:
        """A first sign of a move is checked at once, since a quick turn is soon over."""
        is_unconfirmed = self._has_begun(Movement.TURNING, Movement.TRAVELLING, answers=1) and not self.moves_unfollowed
        return 1 if is_unconfirmed else _FRAMES_APART_UNFOLLOWED

    def _has_begun(self, *movements: Movement, answers: int = _TO_BEGIN) -> bool:
        return sum(answer in movements for answer in list(self._answers)[-answers:]) == answers

    def _compare(self, luma: np.ndarray, analysis: Analysis, placement: Placement | None) -> None:
        """`placement` is given if the camera is followed."""
        self._frames += 1
        if self._earlier:
            is_early = self._frames < (FRAMES_APART if placement else self._frames_apart_unfollowed)
            if is_early and not (placement and self._frames == 1):
                return
            if not placement and self._rested:  # that answer is taken back, since the same frame is compared again
                self._answers.pop()
            earlier, lay = self._earlier
            answer = movement_between(earlier, luma, lay.to(placement) if lay and placement else None)
            if is_early and answer is not Movement.TRAVELLING:
                return
            if answer is None and not placement and (leap := _leap_between(earlier, luma)):
                answer = movement_between(earlier, luma, leap)
            self._answers.append(answer)
        self._frames = 0
        if placement:
            self._earlier = _without_objects(luma, analysis), placement
        elif not self._rested:  # or it is kept, and a slow move adds up
            self._earlier = luma.copy(), None


def _leap_between(before: np.ndarray, now: np.ndarray) -> Homography | None:
    """A move of all the picture that is too far for flow, which features can still tell."""
    size_wh = now.shape[1], len(now)
    found = Registrar(now, size_wh).recognise(before, Features.of(before, before.size))
    if found and found.is_widespread and found.to_reference.distance(IDENTITY, size_wh) > _FLOW_REACH * max(size_wh):
        return found.to_reference
    return None


def _without_objects(luma: np.ndarray, analysis: Analysis) -> np.ndarray:
    """Scenery that parallax has put into the mask is in the background too, and so keeps its vote."""
    aligned = analysis.aligned
    objects = doubled(grown(aligned.moved_back(analysis.labels.disturbed), 1))
    return np.where(objects, aligned.moved_back(analysis.labels.residual.background.luma), luma)
