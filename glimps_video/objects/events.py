"""Stretches of activity, found as the frames go by. They rest on the frames that count, and on no others."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..settings import EventRules
from .moments import Moment, Moments
from .split_frame import SplitFrame

_STRIP = 100
_ROUNDING = 1e-6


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
        self._rules, self._interval, self.watched_pixels = rules, interval, watched_pixels
        self._moments = Moments(interval, watched_pixels, self._settle)
        self._counted: SplitFrame | None = None
        self._open: Event | None = None
        self._was_active, self._share_sum = False, 0.0
        self.listeners: list[Callable[[Event], None]] = []
        self.thumbnail_of: Callable[[SplitFrame], np.ndarray | None] = lambda _: None
        self.spans: list[tuple[float, float]] = []
        """The start and end of each event."""
        self.frames = 0
        self.start = self.end = 0.0

    @property
    def event_count(self) -> int:
        return len(self.spans)

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def foreground_share(self) -> float:
        return self._share_sum / max(self.frames, 1)

    def strip(self) -> str:
        """A digit for each hundredth of the clip: 1 if an event touches it."""
        touched = np.zeros(_STRIP, int)
        for first, last in (np.reshape(self.spans, (-1, 2)) - self.start) * _STRIP / self.duration:
            touched[min(int(first), _STRIP - 1) : math.ceil(last - _ROUNDING)] = 1
        return "".join(map(str, touched))

    def add(self, frame: SplitFrame) -> None:
        self.start, self.end = self.start if self.frames else frame.time, frame.time + self._interval
        self.frames += 1
        self._share_sum += frame.sightings.area / frame.mask.size
        if frame.counts or self._counted is None:
            self._counted = frame
        else:
            frame = self._counted.held(frame.index, frame.time, frame.seconds)
        thumbnail = self.thumbnail_of(frame) if frame.sightings.largest >= self._rules.min_area else None
        self._moments.add(frame, thumbnail, is_seen=frame.counts)

    def finish(self) -> None:
        """Call after the last frame."""
        self._moments.finish()
        self._end_event()

    def _settle(self, moment: Moment) -> None:
        if self._open and self._was_active:
            # A frame lasts until the next, unless the recording pauses between them.
            paused = moment.time - self._open.end > max(self._rules.gap, 1.0)
            self._open.end = self._open.end if paused else moment.time
        if self._open and moment.time - self._open.end > self._rules.gap + _ROUNDING:
            self._end_event()
        objects = zip(moment.histories, moment.sightings.areas.tolist(), strict=True)
        self._was_active = any(area >= self._rules.min_area and history.is_visit for history, area in objects)
        if self._was_active:
            end = moment.time + self._interval
            event = self._open = self._open or Event(moment.time, end, moment.number, moment.number, moment)
            event.end, event.end_frame = end, moment.number
            if moment.area > event.peak.area:
                event.peak = moment

    def _end_event(self) -> None:
        event, self._open = self._open, None
        if event and event.end - event.start >= self._rules.min_duration - _ROUNDING:
            self.spans.append((event.start, event.end))
            for listener in self.listeners:
                listener(event)
