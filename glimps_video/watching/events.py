"""A live camera's events, from their start to their row: the announcements, the snapshot and the clip."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import cv2

from ..atomic import replacing
from ..clock_time import clock_text, to_milliseconds
from ..export.event_rows import row_of
from ..export.images import encoded, with_outline
from ..objects.events import Event, EventDetector
from ..objects.segmented_frame import SegmentedFrame
from ..store.cells import event_values
from ..store.rows import EventFile, EventRow
from .media import Media
from .plan import Announcement, CameraPlan
from .recorder import Recorder, Recording


@dataclass(eq=False)
class LiveEvent:
    event: Event
    number: int
    started_at: datetime
    frame: SegmentedFrame
    """The best that was at hand at full size; or else any, for its size and colours."""
    is_dismissed: bool = False
    area: float = 0.0
    """Of the objects in that frame."""
    snapshot: Path | None = None
    recording: Recording | None = None
    has_ended: bool = False

    @property
    def is_recording(self) -> bool:
        return self.recording is not None and not self.recording.is_closed

    @property
    def day(self) -> str:
        return f"{self.started_at:%Y-%m-%d}"

    @property
    def stem(self) -> str:
        kind = "dismissed" if self.is_dismissed else "event"
        return f"{self.started_at:%Y-%m-%d_%H-%M-%S}_{kind}{self.number:04d}"

    def row(self, media: Media) -> EventRow:
        """As it stands."""
        row = row_of(self.event, self.number, self.frame.size_wh, self.started_at, self.is_dismissed)
        ended = self.started_at.timestamp() + self.event.end - self.event.start
        files = [EventFile("snapshot", media.name_of(self.snapshot))] if self.snapshot else []
        for number, part in enumerate(self.recording.parts if self.recording else ()):
            files.append(EventFile("clip", media.name_of(part.path), part.start, number))
        return replace(row, ended_at=to_milliseconds(datetime.fromtimestamp(ended).astimezone()), files=tuple(files))


class LiveEvents:
    """An event is in the store before it is announced."""

    def __init__(
        self,
        plan: CameraPlan,
        media: Media,
        recorder: Recorder | None,
        illustrate: Callable[[LiveEvent, EventRow], None] | None,
        clock_of: Callable[[float], datetime],
        announce: Callable[[Announcement, bytes], None],
    ) -> None:
        self._name = plan.name
        self._recipe = plan.recipe
        self._folder = media.folder
        self._media = media
        self._recorder = recorder
        self._illustrate = illustrate
        self._clock_of = clock_of
        self._send = announce
        self._detector = EventDetector(plan.recipe.events, 1.0)
        self._unfinished: list[LiveEvent] = []
        """Those that go on, or that wait for the end of their clips."""
        self._frame: SegmentedFrame | None = None

    @property
    def is_active(self) -> bool:
        return any(not live.has_ended for live in self._unfinished)

    @property
    def active_classes(self) -> set[str]:
        """Those of the event that goes on, as the votes stand."""
        events = (live.event for live in self._unfinished if not live.has_ended)
        return {identity.class_name for event in events for identity in event.identities}

    @property
    def has_unfinished(self) -> bool:
        return bool(self._unfinished)

    @property
    def undecided_from(self) -> float:
        """An event that is not yet announced may turn out to have begun at this time."""
        return self._detector.settled_to - self._recipe.events.least_duration - self._recipe.events.gap

    def start(self, interval: float, seconds_at_hand: float) -> None:
        self._detector = EventDetector(self._recipe.events, interval)
        self._detector.judge.prompt_after = seconds_at_hand
        self._detector.judge.keeps_previews = True
        self._detector.listeners.append(self._end)
        self._detector.dismissal_listeners.append(self._dismiss)

    def add(self, frame: SegmentedFrame) -> None:
        self._frame = frame
        self._detector.add(frame)
        if event := self._detector.ongoing:
            live = self._live(event)
            self._follow(live)
            if live.recording:
                live.recording.until = event.end + self._recipe.clip_margin

    def save(self) -> None:
        """All that is unfinished as it stands now, with the rest of the folder's state."""
        for live in self._unfinished:
            self._folder.put_open_event(live.row(self._media))
        self._folder.save()

    def pause(self) -> None:
        """End all that is open, since the next frames will not follow on."""
        self._detector.finish()
        for live in self._unfinished:
            if live.recording:
                live.recording.close()
        self.report_finished()

    def report_finished(self) -> None:
        """An end is announced once its clip is whole."""
        while self._unfinished and self._unfinished[0].has_ended and not self._unfinished[0].is_recording:
            live = self._unfinished.pop(0)
            picture = self._write_snapshot(live)
            if live.snapshot:
                self._media.finish(live.snapshot)
            row = live.row(self._media)
            self._folder.add_row(row)
            self._announce("end", row, picture)
            if self._illustrate:
                self._illustrate(live, row)

    def _live(self, event: Event) -> LiveEvent:
        if self._unfinished and self._unfinished[-1].event is event:
            return self._unfinished[-1]
        assert self._frame is not None
        self._folder.state.events += 1
        live = LiveEvent(event, self._folder.state.events, self._clock_of(event.start), self._frame)
        self._unfinished.append(live)
        self._follow(live)
        picture = self._write_snapshot(live)
        self.save()
        self._announce("start", live.row(self._media), picture)
        if self._recorder:
            margin = self._recipe.clip_margin
            live.recording = self._recorder.record(event.start - margin, event.end + margin, live.day, live.stem)
            self.save()
        return live

    def _follow(self, live: LiveEvent) -> None:
        frame = self._frame
        if frame is None or frame.is_skipped or live.event.end_frame != frame.number:
            return
        if frame.detections.area > live.area:
            live.frame = frame
            live.area = frame.detections.area

    def _end(self, event: Event) -> None:
        live = self._live(event)
        live.has_ended = True
        if live.recording:
            live.recording.until = event.end + self._recipe.clip_margin
            live.recording.is_ending = True
            self.save()

    def _dismiss(self, event: Event) -> None:
        assert self._frame is not None
        state = self._folder.state
        state.dismissed += 1
        live = LiveEvent(event, state.dismissed, self._clock_of(event.start), self._frame, is_dismissed=True)
        row = live.row(self._media)
        self._folder.add_row(row)
        if self._illustrate:
            self._illustrate(live, row)

    def _write_snapshot(self, live: LiveEvent) -> bytes:
        frame = live.frame
        best = live.event.trace.best
        if best and best.area > 2 * live.area:  # a late verdict finds the frames gone, and has only their small copies
            image = cv2.resize(frame.rendering.still(best.preview.picture), frame.size_wh)
            mask = cv2.resize(best.preview.mask, frame.size_wh)
        else:
            image = frame.still
            mask = frame.mask
        picture = encoded(with_outline(image, mask), ".jpg")
        with self._folder.disk.writing("a snapshot"):
            path = live.snapshot or self._media.claim("snapshots", live.day, f"{live.stem}.jpg")
            with replacing(path, is_durable=False) as file:
                file.write(picture)
            live.snapshot = path
        return picture

    def _announce(self, kind: str, row: EventRow, picture: bytes) -> None:
        folder = self._folder.path.absolute()
        snapshot = row.file_of("snapshot")
        message: Announcement = {
            "type": kind,
            "camera": self._name,
            **event_values(row),
            "ended_at": clock_text(row.ended_at) if kind == "end" else None,
            "snapshot": str(folder / snapshot.name) if snapshot else None,
            "clips": [str(folder / clip.name) for clip in row.files_of("clip")],
            "class": row.class_name,
            "classes": list(row.class_names),
        }
        self._send(message, picture)
