"""Look for burned-in clocks and logos while the camera moves."""

from dataclasses import replace

import numpy as np

from ...background.view import Placement
from ...motion.burned_in import BurnedIn, has_moved_enough
from ...pixels.picture import Picture
from ..views.view_state import ViewState

_FIRST_LOOKS = 8  # which come as soon as the camera has moved enough
_UPDATES_BETWEEN_LOOKS = 25  # from then on


class BurnedInFinder:
    """It keeps the frame of its last look."""

    def __init__(self) -> None:
        self._last: tuple[Placement, np.ndarray] | None = None
        self._looks = 0
        self._updates = 0

    def with_burned_in(self, state: ViewState, picture: Picture) -> ViewState:
        """Call at each update, with the state that this frame has left."""
        if state.model.view.extent is None or state.pose.frames_lost:
            return state
        self._updates += 1
        if self._looks >= _FIRST_LOOKS and self._updates < _UPDATES_BETWEEN_LOOKS:
            self._last = state.placement, picture.luma
            return state
        motion = self._last and self._last[0].to(state.placement)
        if self._last is None or motion is None:
            self._last = state.placement, picture.luma
            return state
        if not has_moved_enough(motion, picture.size_wh):
            return state

        evidence = state.pose.burned_in or BurnedIn.at_start(picture.size_wh)
        evidence = evidence.after(self._last[1], picture.luma, motion)
        self._last = state.placement, picture.luma
        self._looks += 1
        self._updates = 0
        return replace(state, pose=replace(state.pose, burned_in=evidence))
