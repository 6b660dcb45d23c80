"""All clips' events in time order. Chunks that follow on one another are one recording, and share their events."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ..classes import precedence
from ..clock_time import unix_time
from .rows import EventRow, Outage, Recording

_SLACK = 2.0  # seconds: names give whole ones
_MOST_OVERLAP = 15.0  # seconds that a recorder may repeat


class Piece(NamedTuple):
    """What one recording has of an event."""

    recording: Recording
    row: EventRow
    offset: float = 0.0
    """The time of its source's first frame, in the first piece's source."""
    frames_before: int = 0


class _Link(NamedTuple):
    """How a chunk follows on another."""

    before: Recording
    offset: float
    """The time of the chunk's first frame, in the source before it."""


@dataclass(eq=False)
class TimelineEvent:
    pieces: list[Piece]
    file: Path | None = None
    picture: Path | None = None
    """Its own clip and card, if it has several pieces."""

    @property
    def first(self) -> Piece:
        return self.pieces[0]

    @property
    def largest(self) -> Piece:
        return max(self.pieces, key=lambda piece: piece.row.peak_area)

    @property
    def end(self) -> float:
        return max(piece.offset + piece.row.end for piece in self.pieces)

    @property
    def started_at(self) -> datetime | None:
        return self.first.row.started_at

    @property
    def class_names(self) -> tuple[str, ...]:
        """Those of all its pieces. Its own is that of one of them: of the longest, among equals."""
        rows = sorted((piece.row for piece in self.pieces), key=lambda row: row.end - row.start, reverse=True)
        own = min((row.class_name for row in rows), key=precedence)
        others = sorted((name for row in rows for name in row.class_names), key=precedence)
        return tuple(dict.fromkeys([own, *others]))

    def as_row(self, number: int) -> EventRow:
        """All its pieces as one. Times and frames count on from those of the first."""
        first = self.first.row
        last = self.pieces[-1]
        largest = self.largest
        rows = [piece.row for piece in self.pieces]
        tracks = [row.tracks for row in rows if row.tracks is not None]
        going_on = len(tracks) - 1  # one across each boundary
        return replace(
            largest.row,
            number=number,
            start=first.start,
            end=self.end,
            peak=largest.offset + largest.row.peak,
            start_frame=first.start_frame,
            end_frame=last.frames_before + last.row.end_frame,
            peak_frame=largest.frames_before + largest.row.peak_frame,
            score=max((row.score for row in rows if row.score is not None), default=None),
            tracks=max(sum(tracks) - going_on, *tracks) if tracks else None,
            class_names=self.class_names,
            started_at=first.started_at,
            ended_at=first.started_at and first.started_at + timedelta(seconds=self.end - first.start),
        )


@dataclass
class Timeline:
    recordings: list[Recording] = field(default_factory=list)
    events: list[TimelineEvent] = field(default_factory=list)
    dismissed: list[TimelineEvent] = field(default_factory=list)
    gaps: list[tuple[str, Outage]] = field(default_factory=list)
    """Each with its camera."""

    @classmethod
    def of(cls, recordings: list[Recording]) -> "Timeline":
        timeline = cls(in_time_order(recordings))
        links = timeline._link_chunks()
        last_events: dict[Recording, TimelineEvent] = {}
        for recording in timeline.recordings:
            timeline._add(recording, links.get(recording), last_events)
        for events in (timeline.events, timeline.dismissed):
            events.sort(key=lambda event: _rank(event.started_at))
        return timeline

    def _link_chunks(self) -> dict[Recording, _Link]:
        """Also lists the gaps between them."""
        chunks: dict[str, list[Recording]] = defaultdict(list)
        for recording in self.recordings:
            if recording.is_chunk:
                chunks[recording.camera].append(recording)

        links = {}
        for camera in sorted(chunks):
            for before, after in pairwise(chunks[camera]):
                ended = before.clock_of(before.end)
                began = after.clock_of(after.start)
                assert ended is not None and began is not None
                pause = unix_time(began) - unix_time(ended)
                if pause > _SLACK:
                    self.gaps.append((camera, Outage(ended, ended + timedelta(seconds=pause))))
                elif -pause < min(_MOST_OVERLAP, before.seconds / 2 + _SLACK):
                    overlap = -pause if -pause > _SLACK else 0.0
                    links[after] = _Link(before, before.end - after.start - overlap)
        return links

    def _add(self, recording: Recording, link: _Link | None, last_events: dict[Recording, TimelineEvent]) -> None:
        """Its first events may be more of the last one of the chunk before."""
        carried = last_events.get(link.before) if link else None
        for row in recording.rows:
            if row.reason:
                self.dismissed.append(TimelineEvent([Piece(recording, row)]))
                continue
            if carried and link:
                piece = _following(carried.pieces[-1], recording, row, link)
                if piece.offset + row.start - carried.end <= recording.event_gap:
                    carried.pieces.append(piece)
                    last_events[recording] = carried
                    continue
            carried = None
            last_events[recording] = TimelineEvent([Piece(recording, row)])
            self.events.append(last_events[recording])

    @property
    def zone_warning(self) -> str:
        with_zone = next((each for each in self.recordings if each.started_at and each.started_at.tzinfo), None)
        without = next((each for each in self.recordings if each.started_at and not each.started_at.tzinfo), None)
        if not (with_zone and without):
            return ""
        return (
            f"the time of {with_zone.source_path.name} has a zone, and that of {without.source_path.name} has none; "
            f"to put them in order, those without are taken to be in this computer's ({datetime.now().astimezone():%Z})"
        )


def in_time_order(recordings: list[Recording]) -> list[Recording]:
    """Clips without a clock time come last, in the order given."""
    return sorted(recordings, key=lambda each: _rank(each.clock_of(each.start)))


def _following(last: Piece, recording: Recording, row: EventRow, link: _Link) -> Piece:
    if last.recording is recording:
        return last._replace(row=row)
    return Piece(recording, row, last.offset + link.offset, last.frames_before + last.recording.last_frame)


def _rank(at: datetime | None) -> tuple[bool, float]:
    return at is None, unix_time(at) if at else 0.0
