"""The review page: a timeline for each camera and day, and a card for each event. It is one offline file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from ..store.rows import EventRow
from .page import link_to, page

_DAY = 86_400.0


Video = tuple[str, float] | tuple[str, float, float]
"""Its link, and its time of a stretch's start. A source also has its length, since other footage may take its path."""


class Stretch(NamedTuple):
    """Of an event, within one recording. Links are from the page."""

    offset: float
    seconds: float
    path: str
    videos: list[Video]
    """To try in turn."""


@dataclass(frozen=True, kw_only=True)
class Span:
    """A time at which a camera was recorded. Without a clock time, it is placed within its clip."""

    camera: str
    clip: str = ""
    started_at: datetime | None
    start: float = 0.0
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Card:
    """An event, or a row of dismissed activity."""

    row: EventRow
    camera: str
    clip: str = ""
    picture: Path | None
    file: Path | None
    stretches: list[Stretch]
    cells: list[str]
    """Its row for the download."""


@dataclass
class Contents:
    """All that one page shows."""

    folder: Path
    """The page's own, from which its links lead."""
    columns: Sequence[str]
    recorded: list[Span] = field(default_factory=list)
    cards: list[Card] = field(default_factory=list)
    """In time order."""
    scenes: dict[str, str] = field(default_factory=dict)
    """A link to each camera's empty scene."""
    gaps: list[Span] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _zone_of(at: datetime) -> str:
    if at.tzinfo is None:
        return ""
    return f"UTC{at:%z}".replace("+0000", "")


def _of_day(at: datetime) -> float:
    return (at - at.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()


class _Lanes:
    """One for each camera and day, and for each clip that has no clock time."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[str, str, str], int] = {}
        self.all: list[dict[str, Any]] = []

    def place_of(self, camera: str, clip: str, at: datetime | None, start: float) -> tuple[int, float]:
        key = (camera, f"{at:%Y-%m-%d}", "") if at else (camera, "", clip)
        if key not in self._numbers:
            self._numbers[key] = len(self.all)
            lane = {"camera": key[0], "day": key[1], "clip": key[2], "zone": _zone_of(at) if at else ""}
            self.all.append({**lane, "recorded": [], "gaps": []})
        return self._numbers[key], round(_of_day(at) if at else start, 2)

    def add(self, kind: str, span: Span) -> None:
        for part in _by_day(span):
            number, start = self.place_of(part.camera, part.clip, part.started_at, part.start)
            periods = self.all[number][kind]
            end = round(start + part.seconds, 2)
            if periods and kind == "recorded" and periods[-1][0] <= start <= periods[-1][1] + 2:
                periods[-1][1] = max(end, periods[-1][1])
            else:
                periods.append([start, end])

    def has_day_of(self, span: Span) -> bool:
        return (span.camera, f"{span.started_at:%Y-%m-%d}", "") in self._numbers


def _by_day(span: Span) -> Iterator[Span]:
    at = span.started_at
    left = span.seconds
    while at and left > (rest := _DAY - _of_day(at)):
        yield replace(span, started_at=at, seconds=rest)
        at = at + timedelta(seconds=rest)
        left = left - rest
    yield replace(span, started_at=at, seconds=left)


def review_page(title: str, contents: Contents, template: str = "review.html", **values: object) -> bytes:
    """`values` are for a template that extends the usual one."""
    lanes = _Lanes()
    for span in contents.recorded:
        lanes.add("recorded", span)
    for gap in contents.gaps:
        for part in _by_day(gap):
            if gap.seconds < 7 * _DAY or lanes.has_day_of(part):  # months of empty lanes would say nothing
                lanes.add("gaps", part)
    events = [
        (
            *lanes.place_of(card.camera, card.clip, card.row.started_at, card.row.start),
            round(card.row.end - card.row.start, 2),
            1.0 if card.row.score is None else card.row.score,
            round(card.row.size, 5),
            card.row.reason,
            card.clip,
            card.picture and link_to(card.picture, contents.folder),
            card.file and link_to(card.file, contents.folder),
            card.stretches,
            card.row.class_names,
            card.cells,
        )
        for card in contents.cards
    ]
    data = {"lanes": lanes.all, "events": events, "scenes": contents.scenes, "notes": contents.notes}
    return page(template, title=title, data={**data, "columns": contents.columns}, **values)
