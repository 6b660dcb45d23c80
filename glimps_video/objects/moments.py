"""Frames with their objects numbered, and held back for a few seconds until the verdicts on those stand."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..camera.split import Split
from .sightings import Sightings
from .split_frame import SplitFrame
from .tracker import Tracker
from .visits import PATIENCE, History, Visits


class Numbering:
    """Each object's track, for frames in order. Frames that share a result share its numbers."""

    def __init__(self) -> None:
        self._tracker, self._untracked = Tracker(), 0.0
        self._last: tuple[Split, np.ndarray] | None = None

    def of(self, frame: SplitFrame) -> np.ndarray:
        self._untracked += frame.seconds
        if self._last is None or frame.split is not self._last[0]:
            self._last, self._untracked = (frame.split, self._tracker.update(frame.sightings, self._untracked)), 0.0
        return self._last[1]


@dataclass(frozen=True)
class Moment:
    """What is kept of a frame."""

    time: float
    number: int
    sightings: Sightings
    track_ids: np.ndarray
    histories: list[History]
    thumbnail: np.ndarray | None

    @property
    def area(self) -> int:
        """Of all its foreground."""
        return self.sightings.area


class Moments:
    """Takes frames, and gives each to `settle` once it has waited."""

    def __init__(self, interval: float, watched_pixels: int, settle: Callable[[Moment], None]) -> None:
        self._numbering, self._visits, self._settle = Numbering(), Visits(interval, watched_pixels), settle
        self._waiting: deque[Moment] = deque()

    def add(self, frame: SplitFrame, thumbnail: np.ndarray | None = None, is_seen: bool = True) -> None:
        numbers = self._numbering.of(frame)
        histories = self._visits.add(frame.time, frame.sightings, numbers, is_seen)
        self._waiting.append(Moment(frame.time, frame.number, frame.sightings, numbers, histories, thumbnail))
        while frame.time - self._waiting[0].time > PATIENCE:
            self._settle(self._waiting.popleft())

    def finish(self) -> None:
        while self._waiting:
            self._settle(self._waiting.popleft())
