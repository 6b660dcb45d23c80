"""Events, and the activity that makes none, found as the frames go by. They rest on the model's updates alone."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..classes import UNNAMED, precedence
from ..settings import EventRules
from .identities import Identity
from .score import Reason
from .segmented_frame import SegmentedFrame
from .trace import Trace
from .verdicts import SPARSE_SECONDS, JudgedDetection, PendingFrame, TrackJudge

_STRIP = 100
_ROUNDING = 1e-6
_GAPS = {"objects": 30.0, "camera": 3.0}  # seconds within a row of what is dismissed: a rainy night is to be a few
_LEAST_PAUSE = 1.0  # seconds between two frames, for the recording to have paused


@dataclass
class Event:
    start: float
    end: float
    """When the last active frame gives way to the next."""
    start_frame: int
    end_frame: int
    peak: PendingFrame
    """The frame with the most foreground."""
    score: float = 0.0
    """That of its best track."""
    box_xyxy: tuple[int, ...] | None = None
    """Of its largest object at the peak."""
    number: int | None = None
    """From 1, once it has ended, unless it is dismissed."""
    reasons: Counter[Reason] = field(default_factory=Counter)
    """Should it be dismissed: the foreground that each reason accounts for."""
    trace: Trace = field(default_factory=Trace)
    identities: Counter[Identity] = field(default_factory=Counter)
    """Its objects, each with its frames. Specks are left out, since a night of rain has too many."""

    @classmethod
    def beginning(cls, pending: PendingFrame) -> "Event":
        return cls(pending.time, pending.time, pending.number, pending.number, pending)

    @property
    def reason(self) -> Reason:
        """Only a camera's move has no objects."""
        if self.reasons:
            return self.reasons.most_common(1)[0][0]
        return "camera move"

    @property
    def tracks(self) -> int:
        """How many of its objects are listed under it. Those of an earlier event are listed there."""
        return sum(each.is_confirmed and each.event in (None, self.number) for each in self.identities)

    @property
    def class_names(self) -> tuple[str, ...]:
        """Those of its objects, each once and never none. The first is the event's own class."""
        longest_first = dict.fromkeys(identity.class_name for identity, _ in self.identities.most_common())
        return tuple(sorted(longest_first, key=precedence)) or (UNNAMED,)

    def extend(self, pending: PendingFrame, objects: list[JudgedDetection], interval: float) -> None:
        self.end = pending.time + interval
        self.end_frame = pending.number
        if pending.area > self.peak.area or pending is self.peak:
            self.peak = pending
            self.box_xyxy = objects[0].detection.box_xyxy if objects else None

        boxes = (each.detection.box_xyxy for each in objects)
        self.trace.add(pending.time, boxes, sum(each.detection.area for each in objects), pending.preview)
        for detection, _, verdict, identity in objects:
            self.reasons[verdict.reason or "too brief"] += int(detection.area)
            self.score = max(self.score, verdict.score)
            if identity.is_confirmed or identity.is_named:
                self.identities[identity] += 1

    def join(self, later: "Event") -> None:
        self.end = max(self.end, later.end)
        self.end_frame = max(self.end_frame, later.end_frame)
        self.score = max(self.score, later.score)
        self.identities += later.identities
        self.reasons += later.reasons
        if later.peak.area > self.peak.area:
            self.peak = later.peak
            self.box_xyxy = later.box_xyxy
            self.trace = later.trace


class EventDetector:
    def __init__(self, rules: EventRules, interval: float, is_untimed: bool = False) -> None:
        """`is_untimed` is for stills of which nobody knows how far apart they are."""
        self.judge = TrackJudge(rules, is_untimed or interval >= SPARSE_SECONDS, self._settle)
        self.listeners: list[Callable[[Event], None]] = []
        self.dismissal_listeners: list[Callable[[Event], None]] = []
        self.event_count = 0
        self.dismissed: Counter[str] = Counter()
        """The rows for each reason."""
        self.frames = 0
        self.start = 0.0
        self.end = 0.0
        self.settled_to = 0.0
        """The time of the last frame whose verdicts are given."""

        self._rules = rules
        self._interval = interval
        self._least_duration = (rules.min_duration or 0.0) if is_untimed else rules.least_duration
        self._open: Event | None = None
        self._dismissing: dict[str, Event] = {}
        self._was_active = False
        self._share_sum = 0.0

    @property
    def ongoing(self) -> Event | None:
        """The event that is open, once it has lasted long enough to be one."""
        if self._open and self._lasts(self._open):
            return self._open
        return None

    def _lasts(self, event: Event) -> bool:
        return event.end - event.start >= self._least_duration - _ROUNDING

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def foreground_share(self) -> float:
        return self._share_sum / max(self.frames, 1)

    def strip(self, spans: list[tuple[float, float]]) -> str:
        """A digit for each hundredth of the clip: 1 if one of the spans touches it."""
        touched = np.zeros(_STRIP, int)
        for first, last in (np.reshape(spans, (-1, 2)) - self.start) * _STRIP / self.duration:
            touched[min(int(first), _STRIP - 1) : math.ceil(last - _ROUNDING)] = 1
        return "".join(map(str, touched))

    def add(self, frame: SegmentedFrame) -> None:
        """It must have been `identified_by` the run's identifier."""
        if not self.frames:
            self.start = frame.time
        self.end = frame.time + self._interval
        self.frames += 1
        self._share_sum += frame.detections.area / frame.mask.size
        self.judge.add(frame)

    def finish(self) -> None:
        """Call after the last frame, and before a gap in which nothing was seen."""
        self.judge.finish()
        self._end_event()
        self._end_dismissals(math.inf)

    def _settle(self, pending: PendingFrame, objects: list[JudgedDetection]) -> None:
        self.settled_to = pending.time
        if self._open and self._was_active:
            # A frame lasts until the next, unless the recording pauses between them.
            has_paused = pending.time - self._open.end > max(self._rules.gap, _LEAST_PAUSE)
            if not has_paused:
                self._open.end = pending.time
        if self._open and pending.time - self._open.end > self._rules.gap + _ROUNDING:
            self._end_event()
        self._end_dismissals(pending.time)
        for each in objects:
            each.identity.score = max(each.identity.score, each.verdict.score)

        visitors = [each for each in objects if each.verdict.reason is None]
        self._was_active = bool(visitors)
        if visitors:
            self._open = self._open or Event.beginning(pending)
            self._open.extend(pending, visitors, self._interval)
        if pending.is_camera_move:
            self._dismissing.setdefault("camera", Event.beginning(pending)).extend(pending, [], self._interval)
        elif objects and not self._open:
            self._dismissing.setdefault("objects", Event.beginning(pending)).extend(pending, objects, self._interval)

    def _end_event(self) -> None:
        event = self._open
        self._open = None
        if event and self._lasts(event):
            self.event_count += 1
            event.number = self.event_count
            for identity in event.identities:
                if identity.is_confirmed and identity.event is None:
                    identity.event = event.number
            for listener in self.listeners:
                listener(event)
        elif event and (row := self._dismissing.setdefault("objects", event)) is not event:
            row.join(event)

    def _end_dismissals(self, time: float) -> None:
        for kind, row in list(self._dismissing.items()):
            if time - row.end > _GAPS[kind]:
                del self._dismissing[kind]
                self.dismissed[row.reason] += 1
                for listener in self.dismissal_listeners:
                    listener(row)
