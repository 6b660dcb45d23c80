"""Segmented frames in, and the same frames out with their things told apart and named."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Literal

import numpy as np

from ..engine.results.segmentation import Segmentation
from ..objects.identities import Identifier
from ..objects.segmented_frame import SegmentedFrame
from ..pretrained.models import Models
from ..settings import Recognition
from .asking import Asker
from .follower import Follower
from .hindsight import Seen, with_hindsight

Timing = Literal["with hindsight", "at once", "live"]
"""A file's frames wait for the looks after them. A live camera's do not even wait for their own."""

_HINDSIGHT_SECONDS = 2.0
_NAMING_SECONDS = 5.0  # the same where looks are few, and a name may be long in coming
_SETTLING_SECONDS = 1.0  # after a look, in which even frames without motion may ask for another
_MOST_WAITING_BYTES = 190_000_000
_BYTES_A_PIXEL = 7  # of a frame that waits, with its mask and its background
_BYTES_A_VIEW_PIXEL = 28  # of its analysis. The view of a camera that moves is many frames large.
_LIVE_LOOKS = ThreadPoolExecutor(1, "looks")  # for all cameras, so that together they take one core at most


class Recogniser:
    """Takes one camera's frames in order, each before the camera's next."""

    def __init__(
        self,
        hold: Callable[[np.ndarray], None],
        models: Models,
        recognition: Recognition,
        identifier: Identifier,
        timing: Timing,
    ) -> None:
        """`hold` tells the camera of the boxes that must not join its background."""
        self._hold = hold
        self._recognition = recognition
        self._timing = timing
        self._follower = Follower(identifier, parts_things=models.outliner is not None)
        self._asker = Asker(models, self._follower)
        self._running: Future[Callable[[], None]] | None = None
        self._last_errand_at = 0.0
        self._unseen_seconds = 0.0
        self._waiting: deque[Seen | SegmentedFrame] = deque()  # one that repeats a result is not seen
        self._last_seen: Segmentation | None = None
        self._waiting_bytes = 0
        self._last: SegmentedFrame | None = None

    def add(self, frame: SegmentedFrame) -> Iterator[SegmentedFrame]:
        self._unseen_seconds += frame.seconds
        is_settled = self._running is None and self._follower.time - self._last_errand_at > _SETTLING_SECONDS
        if frame.is_skipped or (frame.segmentation is self._last_seen and (is_settled or not self._follower.things)):
            self._waiting.append(frame)
        else:
            self._waiting.append(self._seen(frame))
            self._last_seen = frame.segmentation
            self._waiting_bytes += _bytes_of(frame)
            self._hold(np.array([thing.box for thing in self._follower.in_view]))
        while self._waiting and self._is_due(self._waiting[0]):
            yield self._release()

    def finish(self) -> Iterator[SegmentedFrame]:
        while self._waiting:
            yield self._release()

    def _seen(self, frame: SegmentedFrame) -> Seen:
        circumstances = frame.segmentation.circumstances
        if circumstances.has_new_view and circumstances.camera_moved:
            self._follower.things.clear()
            self._asker.start_over()
        objects = self._follower.see(frame, self._unseen_seconds)
        self._asker.wait(self._unseen_seconds)
        self._unseen_seconds = 0.0
        if not circumstances.is_unseen:
            self._look(frame)
        return Seen.by(self._follower, frame, objects)

    def _look(self, frame: SegmentedFrame) -> None:
        if self._timing != "live":
            while errand := self._asker.next_errand(frame):
                self._take(errand())
            return
        if self._running and self._running.done():
            finished, self._running = self._running, None
            self._take(finished.result())
        if self._running is None and (errand := self._asker.next_errand(frame)):
            self._running = _LIVE_LOOKS.submit(errand)

    def _take(self, take_result: Callable[[], None]) -> None:
        take_result()
        self._last_errand_at = self._follower.time

    def _is_due(self, oldest: Seen | SegmentedFrame) -> bool:
        if self._timing != "with hindsight" or not isinstance(oldest, Seen):
            return True
        wait = _HINDSIGHT_SECONDS if self._follower.parts_things else _NAMING_SECONDS
        return self._follower.time - oldest.time >= wait or self._waiting_bytes > _MOST_WAITING_BYTES

    def _release(self) -> SegmentedFrame:
        oldest = self._waiting.popleft()
        if isinstance(oldest, Seen):
            self._waiting_bytes -= _bytes_of(oldest.frame)
            self._last = with_hindsight(oldest, self._follower, self._recognition)
            return self._last
        last = self._last
        assert last is not None
        return replace(oldest, segmentation=last.segmentation, detections=last.detections, identities=last.identities)


def _bytes_of(frame: SegmentedFrame) -> int:
    logits = frame.segmentation.logits_on_view
    return _BYTES_A_PIXEL * frame.mask.size + _BYTES_A_VIEW_PIXEL * (0 if logits is None else logits.size)
