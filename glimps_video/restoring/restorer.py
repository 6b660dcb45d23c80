"""Give each frame the frames around it, a bounded way back and ahead."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from ..engine.results.changed_area import ChangedArea
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.masks import FullMask
from .cells import Cells
from .correction import Neighbour
from .parting import Parting
from .restored import Restored

_REACH_FRAMES = 8  # each way
_REACH_SECONDS = 1.0
_MOST_WAITING_PIXELS = 8_400_000  # four frames of full HD, since those ahead wait whole


class _Seen(NamedTuple):
    """The little that is kept of a frame once it has been restored."""

    time: float
    changed_area: ChangedArea | None
    cells: Cells | None
    shot: int
    """It changes where the frames stop showing the same places."""
    parting: Parting | None = None


class Restorer:
    """Takes frames in order, and gives each back once those after it have come. Without `looks_ahead`, at once."""

    def __init__(self, looks_ahead: bool = True) -> None:
        self._looks_ahead = looks_ahead
        self._waiting: deque[SegmentedFrame] = deque()
        self._seen: deque[_Seen] = deque(maxlen=2 * _REACH_FRAMES + 1)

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

    def _seen_in(self, frame: SegmentedFrame) -> _Seen:
        changed_area = frame.segmentation.changed_area
        last = self._seen[-1] if self._seen else _Seen(frame.time, None, None, 0)
        if changed_area is last.changed_area:  # nothing has moved
            return last._replace(time=frame.time)
        shot = last.shot + frame.segmentation.circumstances.has_new_view
        return _Seen(frame.time, changed_area, Cells(changed_area) if changed_area else None, shot)

    def _release(self) -> Restored:
        """The oldest frame that is waiting."""
        place = len(self._seen) - len(self._waiting)
        own = self._seen[place]
        neighbours = [
            Neighbour(other.cells, number - place, other.time - own.time, other.parting)
            for number, other in enumerate(self._seen)
            if other.cells is not None
            and other.shot == own.shot
            and 0 < abs(number - place) <= _REACH_FRAMES
            and abs(other.time - own.time) <= _REACH_SECONDS
        ]
        return Restored(self._waiting.popleft(), own.cells, own.parting, neighbours)
