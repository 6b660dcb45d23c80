"""The store of events: one SQLite file in OUT, and one in each watched camera's folder."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import Field, astuple, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Self, TypeVar, get_args

from ..classes import UNNAMED
from ..clock_time import unix_time
from ..errors import GlimpsError
from .rows import EventFile, EventRow, Outage, Recording, WatchState

NAME = ".events.sqlite"
LIVE = ""  # the recording that a live camera's rows belong to

StoreError = sqlite3.Error
Row = TypeVar("Row", EventRow, Outage, Recording, WatchState)

_FIRST_SCHEMA = """
CREATE TABLE recordings (
    record PRIMARY KEY, written_ns, source, modified_ns, digest, opening, camera, "table", started_at, start, seconds,
    last_frame, is_chunk, event_gap, lists_events, has_clips, has_report, source_plays, activity, event_count, duration,
    foreground_share, warning_count
);
CREATE TABLE events (
    recording, is_dismissed, unix_time, number, start, "end", peak, start_frame, end_frame, peak_frame, peak_area,
    score, x, y, width, height, tracks, started_at, ended_at, reason, size, path, files,
    PRIMARY KEY (recording, is_dismissed, number)
);
CREATE INDEX events_in_time ON events (unix_time);
CREATE TABLE outages (number PRIMARY KEY, started_at, ended_at, cause);
CREATE TABLE failures (place PRIMARY KEY, error);
CREATE TABLE fingerprints (name PRIMARY KEY, fingerprint);
CREATE TABLE watch (
    watched_since, seen_until, outage_cause, events, dismissed, outages, listed_events, listed_dismissed, listed_outages
)
"""
_NO_NAMES = json.dumps([UNNAMED])
_MIGRATIONS = (_FIRST_SCHEMA, f"ALTER TABLE events ADD COLUMN class_names DEFAULT '{_NO_NAMES}'")
"""Each leads from the version that is its index to the next. A new store has version 0. Never change one."""
FORMAT_VERSION = len(_MIGRATIONS)

_CLOCK_TIMES = ("started_at", "ended_at", "watched_since", "seen_until")
_SCHEMA_QUERY = "sql FROM sqlite_master WHERE sql NOT NULL"
_BUSY_SECONDS = 2.0
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)  # the last: a name is wrong
_RESERVED_BYTES = 1 << 18  # room for some hundreds of events
_BALLAST = ""  # the name of the row that takes that room, and is then deleted


class Damaged(sqlite3.DatabaseError):
    """SQLite can read it, but it does not hold what was written."""

    def __str__(self) -> str:
        return "it is damaged"


class EventStore:
    """A context manager. Each method raises StoreError if the file cannot be used. Threads must take turns.

    A store that nothing has been written to yet is empty, so it opens even on a full disk. One of an earlier
    format is read as it is, since it may be read-only or another program's; its first transaction migrates it.
    """

    def __init__(self, folder: Path, patience: float = _BUSY_SECONDS) -> None:
        self.path = folder / NAME
        self._connection = sqlite3.connect(self.path, patience, isolation_level=None, check_same_thread=False)
        self._connection.row_factory = sqlite3.Row
        self._connection.text_factory = _text
        try:
            if self._pragma("user_version") > FORMAT_VERSION:
                raise GlimpsError(f"{self.path}: written by a newer glimps-video; upgrade, or choose another folder")
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def set_patience(self, seconds: float) -> None:
        """How long to wait for another program that has the store in use."""
        self._connection.execute(f"PRAGMA busy_timeout = {round(1000 * seconds)}")

    def _pragma(self, name: str) -> int:
        return int(self._connection.execute(f"PRAGMA {name}").fetchone()[0])

    @property
    def is_new(self) -> bool:
        return self._pragma("user_version") == 0

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All that is written within it is kept, even through a power cut, or none of it is."""
        with self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            _migrate(self._connection, self._pragma("user_version"), FORMAT_VERSION)
            yield

    def reserve_room(self) -> None:
        """Take disk space ahead, for the file and its journal, so that rows can still be written on a full disk."""
        self._connection.execute("PRAGMA journal_mode = PERSIST")
        free_bytes = self._pragma("freelist_count") * self._pragma("page_size")
        if free_bytes >= _RESERVED_BYTES / 2 and self.path.with_name(f"{NAME}-journal").exists():
            return
        with self.transaction():
            self._put("fingerprints", {"name": _BALLAST, "fingerprint": b"0" * _RESERVED_BYTES})
        with self.transaction():  # overwriting it makes the journal as large
            overwrite = "UPDATE fingerprints SET fingerprint = ? WHERE name = ?"
            self._connection.execute(overwrite, [b"1" * _RESERVED_BYTES, _BALLAST])
            self.put_fingerprint(_BALLAST, None)

    # Reading

    def verify(self) -> None:
        """Read all of it, so that damage shows now, and not on some later day's page."""
        if [tuple(row) for row in self._select("* FROM pragma_integrity_check")] not in ([], [("ok",)]):
            raise Damaged
        tables = {sql for (sql,) in self._select(_SCHEMA_QUERY)}
        if tables and not tables >= _schema_of(self._pragma("user_version")):
            raise Damaged
        for stored in self._select("* FROM events"):
            _loaded(EventRow, stored)

    def recordings(self) -> list[Recording]:
        rows: dict[object, list[EventRow]] = defaultdict(list)
        for stored in self._select("* FROM events ORDER BY recording, is_dismissed, number"):
            rows[stored["recording"]].append(_loaded(EventRow, stored))
        recordings = self._select("* FROM recordings")
        return [replace(_loaded(Recording, stored), rows=rows[stored["record"]]) for stored in recordings]

    def live_rows_between(self, start: datetime, end: datetime) -> list[EventRow]:
        query = "* FROM events WHERE unix_time >= ? AND unix_time < ? ORDER BY unix_time"
        return [_loaded(EventRow, stored) for stored in self._select(query, unix_time(start), unix_time(end))]

    def live_rows_after(self, number: int, is_dismissed: bool) -> list[EventRow]:
        query = "* FROM events WHERE recording = ? AND is_dismissed = ? AND number > ? ORDER BY number"
        return [_loaded(EventRow, stored) for stored in self._select(query, LIVE, is_dismissed, number)]

    def outages(self) -> list[Outage]:
        return [_loaded(Outage, stored) for stored in self._select("* FROM outages ORDER BY number")]

    def failures(self) -> dict[str, str]:
        """The last error of each clip that failed, by the place of its folder."""
        return {_text(place): _text(error) for place, error in self._select("place, error FROM failures")}

    def fingerprints(self) -> dict[str, str]:
        """Of the files that retention may delete, by their names."""
        return dict(map(tuple, self._select("name, fingerprint FROM fingerprints WHERE name != ?", _BALLAST)))

    def watch_state(self) -> WatchState | None:
        return next((_loaded(WatchState, stored) for stored in self._select("* FROM watch")), None)

    def _select(self, query: str, *values: object) -> Iterable[sqlite3.Row]:
        if self.is_new:
            return ()
        try:
            return self._connection.execute(f"SELECT {query}", values).fetchall()
        except UnicodeError as error:
            raise Damaged from error

    # Writing, within a transaction

    def put_recording(self, recording: Recording) -> None:
        self.drop_recording(recording.record)
        self._put("recordings", _columns_of(recording))
        for row in recording.rows:
            self.put_row(row, recording.record)

    def drop_recording(self, record: str) -> None:
        self._connection.execute("DELETE FROM recordings WHERE record = ?", [_stored(record)])
        self._connection.execute("DELETE FROM events WHERE recording = ?", [_stored(record)])

    def put_row(self, row: EventRow, recording: str = LIVE) -> None:
        """It replaces the row of its number."""
        keys = {"recording": recording, "is_dismissed": row.reason is not None}
        self._put("events", {**keys, "unix_time": row.started_at and unix_time(row.started_at), **_columns_of(row)})

    def put_outage(self, outage: Outage) -> None:
        self._put("outages", _columns_of(outage))

    def put_failure(self, place: str, error: str | None) -> None:
        """None takes it off the record."""
        self._connection.execute("DELETE FROM failures WHERE place = ?", [_stored(place)])
        if error is not None:
            self._put("failures", {"place": place, "error": error})

    def put_fingerprint(self, name: str, fingerprint: str | None) -> None:
        """None takes it off the record."""
        self._connection.execute("DELETE FROM fingerprints WHERE name = ?", [name])
        if fingerprint is not None:
            self._put("fingerprints", {"name": name, "fingerprint": fingerprint})

    def put_watch_state(self, state: WatchState) -> None:
        self._put("watch", {"rowid": 1, **_columns_of(state)})

    def _put(self, table: str, columns: dict[str, object]) -> None:
        names = ", ".join(f'"{name}"' for name in columns)
        places = ", ".join("?" * len(columns))
        self._connection.execute(f"REPLACE INTO {table} ({names}) VALUES ({places})", [*map(_stored, columns.values())])


def _migrate(connection: sqlite3.Connection, version: int, wanted: int) -> None:
    for reached, migration in enumerate(_MIGRATIONS[version:wanted], version + 1):
        for statement in migration.split(";"):  # executescript would commit first
            connection.execute(statement)
        connection.execute(f"PRAGMA user_version = {reached}")


def _schema_of(version: int) -> set[str]:
    with closing(sqlite3.connect(":memory:")) as sound:
        _migrate(sound, 0, version)
        return {sql for (sql,) in sound.execute(f"SELECT {_SCHEMA_QUERY}")}


def is_damage(error: StoreError) -> bool:
    """Whether the file is no sound database, rather than out of reach for now."""
    return isinstance(error, Damaged) or _code_of(error) in _DAMAGE_CODES


def is_busy(error: StoreError) -> bool:
    """Whether another program has it in use."""
    return _code_of(error) == sqlite3.SQLITE_BUSY


def _code_of(error: StoreError) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def set_aside(folder: Path) -> Path:
    """Make way for a new store, and return where the damaged one is now."""
    (folder / f"{NAME}-journal").unlink(missing_ok=True)
    return (folder / NAME).replace(folder / f"{NAME}-damaged")


def _stored_fields(kind: type[EventRow | Outage | Recording | WatchState]) -> list[Field[Any]]:
    return [column for column in fields(kind) if column.name != "rows"]


def _columns_of(row: EventRow | Outage | Recording | WatchState) -> dict[str, object]:
    return {column.name: getattr(row, column.name) for column in _stored_fields(type(row))}


def _stored(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, tuple):
        return json.dumps(value, default=astuple)
    if isinstance(value, str) and not value.isprintable():  # a file's name need not be valid Unicode
        return value.encode("utf-8", "surrogatepass")
    return value


def _text(stored: str | bytes) -> str:
    try:
        return stored.decode("utf-8", "surrogatepass") if isinstance(stored, bytes) else stored
    except UnicodeError as error:
        raise Damaged from error


def _loaded(kind: type[Row], stored: sqlite3.Row) -> Row:
    try:
        cells = {"class_names": _NO_NAMES, **dict(stored)}  # format 1 has none
        values = {column.name: _value_of(column, cells[column.name]) for column in _stored_fields(kind)}
    except (ValueError, TypeError, LookupError) as error:
        raise Damaged from error
    return kind(**values)


def _value_of(column: Field[Any], stored: Any) -> Any:
    """Raises ValueError or TypeError if the cell is not of the field's type."""
    if column.name == "files":
        files = json.loads(stored)
        return tuple(EventFile(kind, str(name), float(start), int(part)) for kind, name, start, part in files)
    if column.name == "class_names":
        first, *others = json.loads(stored)
        return tuple(map(str, (first, *others)))
    if column.name in _CLOCK_TIMES and stored is not None:
        return datetime.fromisoformat(stored)
    if column.type is bool:
        return bool(stored)
    value = _text(stored)
    types: tuple[Any, ...] = get_args(column.type) or (column.type,)
    if int in types or float in types:
        types += int, float
    if not isinstance(value, types):
        raise TypeError(column.name)
    return value
