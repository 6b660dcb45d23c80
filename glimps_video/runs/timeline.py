"""All clips' events in time order. Chunks that follow on one another are one recording, and share their events."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:  # the command line names these classes, and must load quickly
    from .recordings import Recording, Row

_SLACK = 2.0  # seconds: names give whole ones
_MOST_OVERLAP = 15.0  # seconds that a recorder may repeat


class Piece(NamedTuple):
    """A row of one clip's table."""

    recording: "Recording"
    row: "Row"
    offset: float = 0.0
    """The time of its source's first frame, in the first piece's source."""
    frames_before: int = 0

    @property
    def number(self) -> int:
        return int(self.row["event"])

    def time(self, column: str) -> float:
        return self.offset + float(self.row[column])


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
        return max(self.pieces, key=lambda piece: int(piece.row["peak_area"]))

    @property
    def start(self) -> float:
        return self.first.time("start")

    @property
    def end(self) -> float:
        return max(piece.time("end") for piece in self.pieces)

    @property
    def score(self) -> float | None:
        """The first release gave none."""
        return max((float(piece.row["score"]) for piece in self.pieces if piece.row.get("score")), default=None)

    @property
    def started_at(self) -> datetime | None:
        return datetime.fromisoformat(text) if (text := self.first.row.get("started_at")) else None


class Gap(NamedTuple):
    camera: str
    started_at: datetime
    seconds: float

    @property
    def ended_at(self) -> datetime:
        return self.started_at + timedelta(seconds=self.seconds)


@dataclass
class Timeline:
    recordings: list["Recording"] = field(default_factory=list)
    events: list[TimelineEvent] = field(default_factory=list)
    dismissed: list[TimelineEvent] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)

    @classmethod
    def of(cls, recordings: list["Recording"]) -> "Timeline":
        """Clips without a clock time come last, in the order given."""
        timeline = cls(sorted(recordings, key=lambda each: _rank(each.clock_of(each.start))))
        chunks = sorted((each for each in timeline.recordings if each.is_a_chunk), key=lambda each: each.camera)
        steps = {}
        for camera, own in groupby(chunks, key=lambda each: each.camera):
            for before, after in pairwise(own):
                ended, began = before.clock_of(before.end), after.clock_of(after.start)
                assert ended is not None and began is not None
                if (pause := began.timestamp() - ended.timestamp()) > _SLACK:
                    timeline.gaps.append(Gap(camera, ended, pause))
                elif pause > -min(_MOST_OVERLAP, before.seconds / 2 + _SLACK):
                    steps[after] = before, before.end - after.start + (pause if pause < -_SLACK else 0.0)
        timeline._gather(steps)
        return timeline

    def _gather(self, steps: dict["Recording", tuple["Recording", float]]) -> None:
        """`steps` gives a chunk's predecessor, and the time in that of the chunk's first frame."""
        last_of: dict[Recording, TimelineEvent] = {}
        for recording in self.recordings:
            before, step = steps.get(recording, (None, 0.0))
            earlier = before and last_of.get(before)
            for row in recording.events:
                piece = earlier and _following(earlier, recording, row, step)
                if earlier and piece and piece.time("start") - earlier.end <= recording.record["settings"]["event_gap"]:
                    earlier.pieces.append(piece)
                    last_of[recording] = earlier
                else:
                    self.events.append(event := TimelineEvent([Piece(recording, row)]))
                    last_of[recording], earlier = event, None
            self.dismissed += [TimelineEvent([Piece(recording, row)]) for row in recording.dismissed]
        for events in (self.events, self.dismissed):
            events.sort(key=lambda event: _rank(event.started_at))

    @property
    def zone_warning(self) -> str:
        dated = [each for each in self.recordings if each.started_at]
        with_zone, without = ([each for each in dated if _has_zone(each) == wanted] for wanted in (True, False))
        if not (with_zone and without):
            return ""
        return (
            f"the time of {with_zone[0].source.name} has a zone, and that of {without[0].source.name} has none; "
            f"to put them in order, those without are taken to be in this computer's ({datetime.now().astimezone():%Z})"
        )


def _following(event: TimelineEvent, recording: "Recording", row: "Row", step: float) -> Piece:
    last = event.pieces[-1]
    if last.recording is recording:
        return last._replace(row=row)
    return Piece(recording, row, last.offset + step, last.frames_before + last.recording.record["frames"]["last"])


def _has_zone(recording: "Recording") -> bool:
    return bool(recording.started_at and recording.started_at.tzinfo)


def _rank(at: datetime | None) -> tuple[bool, float]:
    return at is None, at.timestamp() if at else 0.0
