"""Rows as the cells of CSV files, and back again for the files of releases that had no store."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from ..classes import UNNAMED
from ..clock_time import clock_text
from .rows import EventRow, Outage

EVENT_COLUMNS = (
    *("event", "start", "end", "peak", "start_frame", "end_frame", "peak_frame", "peak_area"),
    *("score", "x", "y", "width", "height", "tracks", "started_at"),
)
"""Those that every table of events begins with."""
CLASS = "class"
"""The column that each of them ends with. Releases before 0.5 had none."""
DISMISSED_COLUMNS = (*EVENT_COLUMNS, "reason", CLASS)
OUTAGE_COLUMNS = ("started_at", "ended_at", "seconds", "cause")


def as_cell(value: object) -> str:
    """Text that a spreadsheet will not run as a formula."""
    cell = str(value)
    if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")):
        return "'" + cell
    return cell


def event_values(row: EventRow) -> dict[str, object]:
    """By their columns. Numbers stay numbers, as announcements need."""
    values: dict[str, object] = {column: getattr(row, column) for column in EVENT_COLUMNS[1:-1]}
    return {"event": row.number, **values, "started_at": clock_text(row.started_at)}


def event_cells(row: EventRow, *own_cells: str) -> list[str]:
    """Those of a table's own columns go between the usual ones and the class."""
    return [*map(_cell_of, event_values(row).values()), *own_cells, as_cell(row.class_name)]


def dismissed_cells(row: EventRow) -> list[str]:
    return event_cells(row, row.reason or "")


def outage_cells(outage: Outage) -> list[str]:
    return [clock_text(outage.started_at), clock_text(outage.ended_at), _cell_of(outage.seconds), outage.cause]


def _cell_of(value: object) -> str:
    if value is None:
        return ""
    return f"{value:.3f}" if isinstance(value, float) else str(value)


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def read_cells(path: Path) -> Iterator[dict[str, str]]:
    """Each row by its columns. A file that is not there has none."""
    if path.exists():
        with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
            yield from csv.DictReader(file, restval="")


def parse_event(cells: Mapping[str, str]) -> EventRow:
    """Raises ValueError or KeyError if the row is damaged."""

    def optional(column: str, parse: Callable[[str], Any]) -> Any:
        return parse(cells[column]) if cells.get(column) else None

    return EventRow(
        number=int(cells["event"]),
        start=float(cells["start"]),
        end=float(cells["end"]),
        peak=float(cells["peak"]),
        start_frame=int(cells["start_frame"]),
        end_frame=int(cells["end_frame"]),
        peak_frame=int(cells["peak_frame"]),
        peak_area=int(cells["peak_area"]),
        score=optional("score", float),
        x=optional("x", int),
        y=optional("y", int),
        width=optional("width", int),
        height=optional("height", int),
        tracks=optional("tracks", int),
        started_at=optional("started_at", datetime.fromisoformat),
        ended_at=optional("ended_at", datetime.fromisoformat),
        reason=cells.get("reason") or None,
        class_names=(cells.get(CLASS, "").strip() or UNNAMED,),
    )


def parse_outage(cells: Mapping[str, str]) -> Outage:
    """Raises ValueError or KeyError if the row is damaged."""
    started_at, ended_at = (datetime.fromisoformat(cells[column]) for column in ("started_at", "ended_at"))
    return Outage(started_at, ended_at, cells["cause"])
