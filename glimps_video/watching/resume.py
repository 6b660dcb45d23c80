"""Where a camera's folder stands at a start: by its store, and by any files that know more.

They do if a release with no store wrote them, or if the store could not be written or was lost.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from ..store.cells import dismissed_cells, outage_cells, parse_event, parse_outage
from ..store.database import EventStore
from ..store.rows import EventFile, EventRow, Outage, WatchState
from . import state_file
from .tables import Table, Tables, live_event_cells

SEEN_UNTIL = ".seen-until-"  # and a Unix time: the name of an empty file, for which even a full disk has room

_Cards = dict[tuple[int, bool], dict[str, Any]]  # by their number, and whether they were dismissed
_CardsOfDay = Callable[[str], _Cards]


@dataclass
class Resumed:
    state: WatchState
    unstored_rows: list[EventRow] = field(default_factory=list)
    unstored_outages: list[Outage] = field(default_factory=list)
    recovered_rows: list[EventRow] = field(default_factory=list)
    """Those that a kill or a full disk kept out of their tables."""


def resume(folder: Path, store: EventStore | None, tables: Tables, warn: Callable[[str], None]) -> Resumed:
    """Rows that their tables lack are left waiting in those."""
    resumed = Resumed((store and store.watch_state()) or WatchState())
    state = resumed.state
    in_file = state_file.read_state_file(folder)
    if in_file is None and state.seen_until is None and (folder / state_file.NAME).exists():
        warn(f"{folder / state_file.NAME} is damaged, so the time since the last watch may be missing as an outage")

    cards_of = lru_cache(1)(partial(_card_list, folder))
    events = {row.number: row for row in (store.live_rows_after(state.listed_events, False) if store else ())}
    dismissed = {row.number: row for row in (store.live_rows_after(state.listed_dismissed, True) if store else ())}
    state.listed_events = _take_in(tables.events, state.listed_events, events, cards_of, resumed)
    state.listed_dismissed = _take_in(tables.dismissed, state.listed_dismissed, dismissed, cards_of, resumed)
    for cells in in_file.open_events if in_file else ():
        with suppress(ValueError, KeyError):
            row = _completed(_live_row(cells), cards_of)
            stored = events.get(row.number)
            if row.number > state.listed_events and (stored is None or stored.end < row.end):
                events[row.number] = row
    for number in sorted(events):
        row = _without_missing_clips(events[number], folder)
        tables.events.waiting[number] = live_event_cells(row)
        resumed.unstored_rows.append(row)
        resumed.recovered_rows.append(row)
    for row in dismissed.values():
        tables.dismissed.waiting[row.number] = dismissed_cells(row)
        resumed.recovered_rows.append(row)
    last_outage = _take_in_outages(tables.outages, store.outages() if store else [], resumed)

    state.events = max([state.events, state.listed_events, *events])
    state.dismissed = max([state.dismissed, state.listed_dismissed, *dismissed])
    if in_file:
        _take_in_state(state, in_file.state)
    times = [row.ended_at for row in resumed.unstored_rows if row.ended_at] + list(_marked(folder))
    for at in [*times, last_outage.ended_at] if last_outage else times:
        _take_in_state(state, WatchState(seen_until=at))
    return resumed


def _take_in_state(state: WatchState, other: WatchState) -> None:
    state.watched_since = state.watched_since or other.watched_since
    state.events = max(state.events, other.events)
    state.dismissed = max(state.dismissed, other.dismissed)
    if other.seen_until and (state.seen_until is None or other.seen_until > state.seen_until):
        state.seen_until = other.seen_until
        state.outage_cause = other.outage_cause


def _marked(folder: Path) -> Iterator[datetime]:
    for path in folder.glob(f"{SEEN_UNTIL}*"):
        with suppress(ValueError, OverflowError, OSError):
            yield datetime.fromtimestamp(float(path.name.removeprefix(SEEN_UNTIL))).astimezone()


def _take_in(table: Table, listed: int, unlisted: dict[int, EventRow], cards_of: _CardsOfDay, resumed: Resumed) -> int:
    """The file's rows beyond the number `listed`, which are then `unlisted` no more. Returns the highest number."""
    highest = listed
    for cells in table.read():
        with suppress(ValueError, KeyError):  # a row that was edited
            if int(cells["event"]) > highest:
                row = _live_row(cells)
                highest = row.number
                stored = unlisted.pop(row.number, None)
                if stored is None or stored.end != row.end:
                    resumed.unstored_rows.append(_completed(row, cards_of))
    return highest


def _take_in_outages(table: Table, stored: list[Outage], resumed: Resumed) -> Outage | None:
    """Outages have no numbers in their file, so they are known by their starts. Returns the last."""
    state = resumed.state
    by_start = {outage.started_at: outage for outage in stored}
    in_file = set()
    for cells in table.read():
        with suppress(ValueError, KeyError):
            outage = parse_outage(cells)
            in_file.add(outage.started_at)
            if outage.started_at not in by_start:
                state.outages += 1
                by_start[outage.started_at] = replace(outage, number=state.outages)
                resumed.unstored_outages.append(by_start[outage.started_at])
    for outage in stored:
        if outage.number > state.listed_outages and outage.started_at not in in_file:
            table.waiting[outage.number] = outage_cells(outage)
    state.listed_outages = min(table.waiting, default=state.outages + 1) - 1
    return max(by_start.values(), key=lambda outage: outage.number, default=None)


def _live_row(cells: Mapping[str, str]) -> EventRow:
    row = parse_event(cells)
    files = [EventFile("snapshot", cells["snapshot"])] if cells.get("snapshot") else []
    files += [EventFile("clip", name, row.start, part) for part, name in enumerate(cells.get("clips", "").split())]
    return replace(row, files=tuple(files))


def _without_missing_clips(row: EventRow, folder: Path) -> EventRow:
    """A kill may come before a clip's first second is on the disk."""

    def is_there(file: EventFile) -> bool:
        return (folder / file.name).is_file() and (folder / file.name).stat().st_size > 0

    return replace(row, files=tuple(file for file in row.files if file.kind != "clip" or is_there(file)))


def _card_list(folder: Path, day: str) -> _Cards:
    """review/DAY.jsonl, in which releases with no store kept what a card has beyond its row."""
    cards = {}
    path = folder / "review" / f"{day}.jsonl"
    for line in path.read_bytes().splitlines() if path.exists() else ():
        with suppress(ValueError, KeyError):  # torn by a power cut
            card = json.loads(line)
            number, *_, reason = card["cells"]
            cards[int(number), bool(reason)] = card
    return cards


def _completed(row: EventRow, cards_of: _CardsOfDay) -> EventRow:
    card = row.started_at and cards_of(f"{row.started_at:%Y-%m-%d}").get((row.number, row.reason is not None))
    if not card:
        return row
    files = row.files_of("snapshot")
    if card["picture"]:
        files.append(EventFile("card", card["picture"]))
    for part, (since_start, clip, *previews) in enumerate(card["parts"]):
        files.append(EventFile("clip", clip, row.start + since_start, part))
        files += [EventFile("preview", name, row.start + since_start, part) for name in previews]
    return replace(row, size=card["size"], path=card["path"], files=tuple(files))
