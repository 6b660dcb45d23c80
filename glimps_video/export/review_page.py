"""The review page: a timeline for each camera and day, and a card for each event. It is one offline file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from .page import page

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
    clip: str
    started_at: datetime | None
    start: float
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Card(Span):
    """An event, or a row of dismissed activity."""

    score: float
    size: float
    """The share of the frame that its main object's box takes."""
    reason: str | None
    picture: str | None
    file: str | None
    stretches: list[Stretch]
    cells: list[str]
    """Its row for the download."""


@dataclass
class Contents:
    """All that one page shows."""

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

    def place_of(self, span: Span) -> tuple[int, float]:
        at = span.started_at
        key = (span.camera, f"{at:%Y-%m-%d}", "") if at else (span.camera, "", span.clip)
        if key not in self._numbers:
            self._numbers[key] = len(self.all)
            lane = {"camera": key[0], "day": key[1], "clip": key[2], "zone": _zone_of(at) if at else ""}
            self.all.append({**lane, "recorded": [], "gaps": []})
        return self._numbers[key], round(_of_day(at) if at else span.start, 2)

    def add(self, kind: str, span: Span) -> None:
        for part in _by_day(span):
            number, start = self.place_of(part)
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
        yield Span(camera=span.camera, clip=span.clip, started_at=at, start=0.0, seconds=rest)
        at = at + timedelta(seconds=rest)
        left = left - rest
    yield Span(camera=span.camera, clip=span.clip, started_at=at, start=span.start, seconds=left)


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
            *lanes.place_of(card),
            round(card.seconds, 2),
            card.score,
            round(card.size, 5),
            card.reason,
            card.clip,
            card.picture,
            card.file,
            card.stretches,
            card.cells,
        )
        for card in contents.cards
    ]
    data = {"lanes": lanes.all, "events": events, "scenes": contents.scenes, "notes": contents.notes}
    return page(template, title=title, data={**data, "columns": contents.columns}, **values)
