"""Give each frame the frames around it, a bounded way back and ahead."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from ..background.view import Placement
from ..engine.results.changed_area import ChangedArea
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.homography import IDENTITY, Homography
from ..pixels.masks import FullMask
from .cells import Cells
from .correction import Neighbour
from .parting import Parting
from .restored import Restored

_REACH_FRAMES = 8  # each way
_REACH_SECONDS = 1.0
_OLDER_FRAMES = 6  # beyond that reach, which may show the ground that a camera that travels sees hidden
_OLDER_APART = 6  # frames
_MOST_WAITING_PIXELS = 8_400_000  # four frames of full HD, since those ahead wait whole


class _Seen(NamedTuple):
    """The little that is kept of a frame once it has been restored."""

    number: int
    time: float
    changed_area: ChangedArea | None
    cells: Cells | None
    shot: int
    """It changes where the frames stop showing the same places."""
    placement: Placement
    parting: Parting | None = None


class Restorer:
    """Takes frames in order, and gives each back once those after it have come. Without `looks_ahead`, at once."""

    def __init__(self, looks_ahead: bool = True) -> None:
        self._looks_ahead = looks_ahead
        self._waiting: deque[SegmentedFrame] = deque()
        self._seen: deque[_Seen] = deque(maxlen=2 * _REACH_FRAMES + 1)
        self._older: deque[_Seen] = deque(maxlen=_OLDER_FRAMES)

    def add(self, frame: SegmentedFrame, left: FullMask | None = None) -> Iterator[Restored]:
        """`left` is the part of its mask that is to stay."""
        seen = self._seen_in(frame)
        self._seen.append(seen._replace(parting=Parting.of(frame, seen.cells, left) if seen.cells else None))
        self._waiting.append(frame)
        frames_that_fit = max(_MOST_WAITING_PIXELS // frame.picture.luma.size, 1)
        frames_ahead = min(frames_that_fit, _REACH_FRAMES) if self._looks_ahead else 0
        while len(self._waiting) > frames_ahead:
            yield self._release()

    def finish(self) -> Iterator[Restored]:
        """The rest. Frames that are added afterwards start anew."""
        while self._waiting:
            yield self._release()
        self._seen.clear()
        self._older.clear()

    def _seen_in(self, frame: SegmentedFrame) -> _Seen:
        segmentation = frame.segmentation
        changed_area = segmentation.changed_area
        last = self._seen[-1] if self._seen else _Seen(0, frame.time, None, None, 0, segmentation.placement)
        if changed_area is last.changed_area:  # nothing has moved
            return last._replace(number=last.number + 1, time=frame.time)
        shot = last.shot + segmentation.circumstances.has_new_view
        is_travelling = segmentation.circumstances.is_travelling
        missing = segmentation.missing if is_travelling else None
        cells = Cells(changed_area, is_travelling, missing) if changed_area else None
        return _Seen(last.number + 1, frame.time, changed_area, cells, shot, segmentation.placement)

    def _release(self) -> Restored:
        """The oldest frame that is waiting."""
        own = self._seen[-len(self._waiting)]
        frame = self._waiting.popleft()
        others = [
            other
            for other in self._seen
            if 0 < abs(other.number - own.number) <= _REACH_FRAMES and abs(other.time - own.time) <= _REACH_SECONDS
        ]
        if own.cells and own.cells.ground:
            others += [other for other in self._older if own.number - other.number > _REACH_FRAMES]
            if own.number % _OLDER_APART == 0:
                self._older.append(own)
        elif self._older:
            self._older.clear()
        neighbours = [
            Neighbour(
                other.cells, other.number - own.number, other.time - own.time, other.parting, _motion(other, frame)
            )
            for other in others
            if other.cells is not None and other.shot == own.shot
        ]
        return Restored(frame, own.cells, own.parting, neighbours)


def _motion(other: _Seen, frame: SegmentedFrame) -> Homography:
    segmentation = frame.segmentation
    if not (segmentation.circumstances.is_travelling and segmentation.preview):
        return IDENTITY
    shrinking = frame.picture.size_wh, segmentation.preview.picture.size_wh
    return (segmentation.motion_from(other.placement) or IDENTITY).between(shrinking, shrinking)
