"""Stretches of activity, found as the frames go by. A frame waits a few seconds for the verdict on its objects."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..settings import EventRules
from .split_frame import SplitFrame
from .visits import PATIENCE, History, Visits

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Moment:
    """What is kept of a frame."""

    time: float
    number: int
    area: int
    """Of all its foreground."""
    objects: list[History]
    """Those that are large enough to count."""
    thumbnail: np.ndarray | None


@dataclass
class Event:
    start: float
    end: float
    """When the last active frame gives way to the next."""
    start_frame: int
    end_frame: int
    peak: Moment
    """The frame with the most foreground."""


class Activity:
    def __init__(self, rules: EventRules, interval: float, watched_pixels: int) -> None:
        self._rules, self._interval, self._watched_pixels = rules, interval, watched_pixels
        self._visits = Visits()
        self._waiting: deque[Moment] = deque()
        self._open: Event | None = None
        self._was_active, self._share_sum = False, 0.0
        self.listeners: list[Callable[[Event], None]] = []
        self.thumbnail_of: Callable[[SplitFrame], np.ndarray | None] = lambda _: None
        self.frames = self.event_count = 0
        self.start = self.end = 0.0

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def foreground_share(self) -> float:
        return self._share_sum / max(self.frames, 1)

    def add(self, frame: SplitFrame) -> None:
        self.start, self.end = self.start if self.frames else frame.time, frame.time + self._interval
        self.frames += 1
        area = int(frame.areas.sum())
        self._share_sum += area / frame.mask.size
        histories = self._visits.add(frame.time, frame.sightings, frame.track_ids, self._watched_pixels)
        objects = [
            history for history, size in zip(histories, frame.areas, strict=True) if size >= self._rules.min_area
        ]
        self._waiting.append(
            Moment(frame.time, frame.number, area, objects, self.thumbnail_of(frame) if objects else None)
        )
        while frame.time - self._waiting[0].time > PATIENCE:
            self._settle(self._waiting.popleft())

    def finish(self) -> None:
        """Call after the last frame."""
        while self._waiting:
            self._settle(self._waiting.popleft())
        self._end_event()

    def _settle(self, moment: Moment) -> None:
        if self._open and self._was_active:
            # A frame lasts until the next, unless the recording pauses between them.
            paused = moment.time - self._open.end > max(self._rules.gap, 1.0)
            self._open.end = self._open.end if paused else moment.time
        if self._open and moment.time - self._open.end > self._rules.gap + _ROUNDING:
            self._end_event()
        self._was_active = any(history.is_visit for history in moment.objects)
        if self._was_active:
            end = moment.time + self._interval
            event = self._open = self._open or Event(moment.time, end, moment.number, moment.number, moment)
            event.end, event.end_frame = end, moment.number
            if moment.area > event.peak.area:
                event.peak = moment

    def _end_event(self) -> None:
        event, self._open = self._open, None
        if event and event.end - event.start >= self._rules.min_duration - _ROUNDING:
            self.event_count += 1
            for listener in self.listeners:
                listener(event)
