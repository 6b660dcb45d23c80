"""A camera's events.csv, dismissed.csv and outages.csv, to which rows are only ever added."""

import csv
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..clock_time import clock_text
from ..errors import GlimpsError
from ..store.cells import CLASS, DISMISSED_COLUMNS, EVENT_COLUMNS, OUTAGE_COLUMNS, csv_text, event_cells, read_cells
from ..store.rows import EventRow
from .class_column import add_class_column, heading_of, lacks_classes
from .disk import append_lines

LIVE_EVENT_COLUMNS = (*EVENT_COLUMNS, "ended_at", "snapshot", "clips", CLASS)
_LONGEST_LINE = 1 << 16  # bytes
_FIRST_CELL = re.compile(r"[\d\-+:.T]*")  # a number or a clock time, or the start of one


def live_event_cells(row: EventRow) -> list[str]:
    snapshot = row.file_of("snapshot")
    clips = " ".join(clip.name for clip in row.files_of("clip"))
    return event_cells(row, clock_text(row.ended_at), snapshot.name if snapshot else "", clips)


class Table:
    """Raises GlimpsError if a file of its name is another program's."""

    def __init__(self, path: Path, columns: Sequence[str]) -> None:
        self.path = path
        self._columns = columns
        self._leading = [column for column in columns if column != CLASS]
        """The user's notes may follow these."""
        self.waiting: dict[int, list[str]] = {}
        """The rows that are not in the file yet, by their numbers."""
        if path.exists() and path.stat().st_size:
            self._check_heading()
            self._drop_torn_row()

    def read(self) -> Iterator[dict[str, str]]:
        return read_cells(self.path)

    def flush(self) -> int:
        """Add the rows that wait, or make the file. Returns the highest number added, or 0. Raises OSError."""
        if self.waiting or not (self.path.exists() and self.path.stat().st_size):
            append_lines(self.path, csv_text(self._fitted_rows()), csv_text([self._columns]), is_durable=True)
        highest = max(self.waiting, default=0)
        self.waiting.clear()
        return highest

    def _fitted_rows(self) -> list[list[str]]:
        """Those that wait, each with its class in the file's column for that. A file that has none gets one."""
        rows = list(self.waiting.values())
        if CLASS not in self._columns:
            return rows
        if lacks_classes(self.path):
            add_class_column(self.path, len(self._leading))
        notes = [""] * (self._row_length() - len(self._columns))
        return [[*cells, *notes, class_name] for *cells, class_name in rows]

    def _row_length(self) -> int:
        """Of a whole row of ours in the file as it is."""
        heading = heading_of(self.path)
        return heading.index(CLASS) + 1 if CLASS in heading and CLASS in self._columns else len(self._leading)

    def _check_heading(self) -> None:
        if heading_of(self.path)[: len(self._leading)] != self._leading:
            raise GlimpsError(f"{self.path}: not as watch writes it, so nothing is added to it; move it")

    def _drop_torn_row(self) -> None:
        """A power cut may leave the start of one, which the store still has whole."""
        size = self.path.stat().st_size
        with self.path.open("rb") as file:
            file.seek(max(size - _LONGEST_LINE, 0))
            last_line = file.read().rpartition(b"\n")[2]
        cells = next(csv.reader([last_line.decode("utf-8", "replace").replace("\0", "").rstrip("\r")]), [])
        is_ours = not cells or _FIRST_CELL.fullmatch(cells[0])  # and not the user's remark
        if last_line and is_ours and len(cells) < self._row_length():
            with self.path.open("r+b") as file:
                file.truncate(size - len(last_line))


class Tables:
    def __init__(self, folder: Path) -> None:
        self.events = Table(folder / "events.csv", LIVE_EVENT_COLUMNS)
        self.dismissed = Table(folder / "dismissed.csv", DISMISSED_COLUMNS)
        self.outages = Table(folder / "outages.csv", OUTAGE_COLUMNS)

    def __iter__(self) -> Iterator[Table]:
        return iter((self.events, self.dismissed, self.outages))
