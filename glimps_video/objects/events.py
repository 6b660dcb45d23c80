"""Stretches of activity, found as the frames go by."""

from collections.abc import Callable
from dataclasses import dataclass

from ..settings import EventRules
from .split_frame import SplitFrame

_ROUNDING = 1e-6


@dataclass
class Event:
    start: float
    end: float
    """When the last active frame gives way to the next."""
    start_frame: int
    end_frame: int
    peak: SplitFrame
    """The frame with the most foreground."""


class Activity:
    def __init__(self, rules: EventRules, interval: float) -> None:
        self._rules, self._interval = rules, interval
        self._open: Event | None = None
        self._was_active, self._share_sum = False, 0.0
        self.listeners: list[Callable[[Event], None]] = []
        self.frames = self.event_count = 0
        self.start = self.end = 0.0

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def foreground_share(self) -> float:
        return self._share_sum / max(self.frames, 1)

    def add(self, item: SplitFrame) -> None:
        self.start, self.end = self.start if self.frames else item.time, item.time + self._interval
        self.frames += 1
        self._share_sum += float(item.areas.sum()) / item.mask.size
        if self._open and self._was_active:
            # A frame lasts until the next, unless the recording pauses between them.
            paused = item.time - self._open.end > max(self._rules.gap, 1.0)
            self._open.end = self._open.end if paused else item.time
        if self._open and item.time - self._open.end > self._rules.gap + _ROUNDING:
            self.finish()
        self._was_active = item.areas.max(initial=0) >= self._rules.min_area
        if self._was_active:
            event = self._open = self._open or Event(item.time, self.end, item.number, item.number, item)
            event.end, event.end_frame = self.end, item.number
            if item.areas.sum() > event.peak.areas.sum():
                event.peak = item

    def finish(self) -> None:
        """End the event under way, if any."""
        event, self._open = self._open, None
        if event and event.end - event.start >= self._rules.min_duration - _ROUNDING:
            self.event_count += 1
            for listener in self.listeners:
                listener(event)
