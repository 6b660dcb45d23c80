"""What is on record. `scan`, `segment` and `watch` all write these, and every table and page is made from them."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path, PurePosixPath
from typing import Literal

from ..classes import UNNAMED

FileKind = Literal["clip", "preview", "snapshot", "card", "layer"]


@dataclass(frozen=True)
class EventFile:
    """A clip is copied from the source, and a preview is its stand-in for browsers.

    A card shows the whole visit, and a layer is the card's figures alone, for a visit that spans several recordings.
    """

    kind: FileKind
    name: str
    """From the recording's folder."""
    start: float = 0.0
    """For a video, the recording's time of its first frame."""
    part: int = 0
    """Which of a long live event's clips it is, or stands in for."""


@dataclass(frozen=True, kw_only=True)
class EventRow:
    """An event, or with a `reason`, activity that was dismissed. docs/formats.md describes the columns.

    The first release gave no score, box or tracks.
    """

    number: int
    start: float
    end: float
    peak: float
    start_frame: int
    end_frame: int
    peak_frame: int
    peak_area: int
    score: float | None = None
    x: int | None = None
    y: int | None = None
    width: int | None = None
    height: int | None = None
    tracks: int | None = None
    started_at: datetime | None = None
    ended_at: datetime | None = None
    """Kept for a live camera, whose clock may change to summer time in between."""
    reason: str | None = None
    class_names: tuple[str, ...] = (UNNAMED,)
    """Those of all its objects. The first is its own."""
    size: float = 0.0
    """The share of the frame that its box takes."""
    path: str = ""
    """Its objects' boxes over time, as the review page takes them."""
    files: tuple[EventFile, ...] = ()

    @property
    def class_name(self) -> str:
        return self.class_names[0]

    @property
    def names(self) -> list[str]:
        """Its classes, but for that of what has no name."""
        return [name for name in self.class_names if name != UNNAMED]

    def files_of(self, kind: FileKind) -> list[EventFile]:
        return [file for file in self.files if file.kind == kind]

    def file_of(self, *kinds: FileKind) -> EventFile | None:
        """The first, of the first of these kinds that it has."""
        return next((file for kind in kinds for file in self.files_of(kind)), None)


@dataclass(frozen=True)
class Outage:
    """A time at which a camera was not watched, or not recorded."""

    started_at: datetime
    ended_at: datetime
    cause: str = ""
    number: int = 0

    @property
    def seconds(self) -> float:
        return max((self.ended_at - self.started_at).total_seconds(), 0.0)


@dataclass(eq=False, kw_only=True)
class Recording:
    """The results of one command on one clip."""

    record: str
    """The path of its run.json or scan.json, from OUT."""
    written_ns: int
    """When its folder was last changed, by which a later command knows that this is still true of it."""

    source: str
    modified_ns: int | None
    digest: str
    opening: str | None
    """These three are the source's, as run.json's `input` has them."""

    camera: str
    table: str | None
    """The config file's table, where it is not the first that fits the source."""
    started_at: datetime | None
    """Of the source's first frame."""
    start: float
    """Where in the source the analysis began."""
    seconds: float
    last_frame: int
    is_chunk: bool
    """Whether it is a part of its camera's timeline."""
    event_gap: float

    lists_events: bool
    has_clips: bool
    has_report: bool
    source_plays: bool
    """Whether browsers play the source."""
    activity: str
    event_count: int
    duration: float
    foreground_share: float
    warning_count: int

    rows: list[EventRow] = field(default_factory=list)

    @property
    def folder(self) -> PurePosixPath:
        """From OUT."""
        return PurePosixPath(self.record).parent

    @property
    def source_path(self) -> Path:
        return Path(self.source)

    @property
    def end(self) -> float:
        return self.start + self.seconds

    def clock_of(self, time: float) -> datetime | None:
        return self.started_at and self.started_at + timedelta(seconds=time)


@dataclass
class WatchState:
    """What a restart needs to know of a live camera."""

    watched_since: datetime | None = None
    seen_until: datetime | None = None
    """The clock times of the first and the last frame that were analysed."""
    outage_cause: str | None = None
    """Why none has been since, if the camera was lost."""
    events: int = 0
    dismissed: int = 0
    outages: int = 0
    """The last numbers given."""
    listed_events: int = 0
    listed_dismissed: int = 0
    listed_outages: int = 0
    """The last numbers that are known to be in the CSV files."""
