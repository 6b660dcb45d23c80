"""--leave: which of a frame's objects stay in the videos."""

import numpy as np

from ..classes import is_among
from ..errors import Notices
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.masks import FullMask
from ..settings import Leave
from .joins import Joins


class Leaving:
    """Takes every frame in order, with the numbers of its tracks.

    Args:
        recognises: whether things that touch are objects of their own.
    """

    def __init__(self, leave: Leave, recognises: bool, notices: Notices) -> None:
        self._leave = leave
        self._notices = notices
        self._joins = None if recognises else Joins()
        self._unseen = set(leave.tracks)

    def left_in(self, frame: SegmentedFrame, track_ids: np.ndarray) -> FullMask | None:
        """The part of its mask that stays, if any does."""
        if not self._leave:
            return None
        self._unseen.difference_update(track_ids.tolist())
        has_class = np.array([is_among(name, self._leave.classes) for name in frame.class_names], bool)
        is_left = has_class | np.isin(track_ids, self._leave.tracks)
        for row in self._joins.rows_in(frame, is_left) if self._joins else ():
            is_left[row] = False  # or the other would be shown too
            message = f"track {track_ids[row]} is not left while joined with another; --objects tells them apart"
            self._notices.add_once("leave-joined", message, frame.number, frame.time)
        return frame.segmentation.regions.painted(is_left) if is_left.any() else None

    def finish(self) -> None:
        if self._unseen:
            numbers = " or ".join(map(str, sorted(self._unseen)))
            self._notices.add("leave-unknown", f"there is no track {numbers} to leave; the overlay shows the numbers")
