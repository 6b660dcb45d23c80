"""A camera's folder: its lock, its tables, its model, and what a restart needs to know."""

import csv
import json
import re
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass, fields, replace
from datetime import datetime
from pathlib import Path

from ..atomic import check_writable, locked, replacing
from ..background.model import Model
from ..errors import GlimpsError, cause_of
from ..export.tables import EVENT_COLUMNS
from ..runs.record import read_record
from ..version import VERSION
from .disk import Appender, Disk, csv_line

FORMAT_VERSION = 1
STATE, MODEL = "watch.json", "model.npz"
_COLUMNS = {
    "events": (*EVENT_COLUMNS, "ended_at", "snapshot", "clips"),
    "dismissed": (*EVENT_COLUMNS, "reason"),
    "outages": ("started_at", "ended_at", "seconds", "cause"),
}
_TAIL = 4096  # bytes, in which a table's last row lies


@dataclass
class State:
    watched_since: str | None = None
    seen_until: str | None = None
    """The clock times of the first and the last frame that were analysed."""
    outage_cause: str | None = None
    """Why none has been since, if the camera was lost."""
    events: int = 0
    dismissed: int = 0
    open_event: list[object] | None = None
    """Its row so far, should the process be killed."""


def as_text(at: datetime) -> str:
    return at.isoformat(timespec="milliseconds")


class CameraFolder:
    """Locked until `stack` closes."""

    def __init__(self, path: Path, stack: ExitStack, warn: Callable[[str], None]) -> None:
        self.path, self.disk, self._warn = path, Disk(warn), warn
        try:
            if read_record(path):
                raise GlimpsError(f"{path}: it holds the results of segment or scan; choose another --name or --out")
            check_writable(path)
            if stack.enter_context(locked(path / ".lock")) is False:
                raise GlimpsError(f"{path}: another watch is using this folder; stop it, or choose another --name")
            for draft in path.glob(".glimps-*.partial"):  # that a kill has left
                draft.unlink()
            self.state = self._read_state()
            self.state.events = max(self.state.events, (last := self._last_number("events")))
            self.state.dismissed = max(self.state.dismissed, self._last_number("dismissed"))
            self._last_number("outages")
        except OSError as error:
            raise GlimpsError(f"{path}: cannot write there: {cause_of(error)}") from error
        self._tables = {name: Appender(self.disk, f"{name}.csv", csv_line(own)) for name, own in _COLUMNS.items()}
        if self.state.open_event and self.state.open_event[0] != last:
            self.add_row("events", self.state.open_event)
        self.state.open_event = None

    def _read_state(self) -> State:
        path = self.path / STATE
        if not path.exists():
            if (self.path / MODEL).exists():
                raise GlimpsError(f"{self.path / MODEL}: not written by watch, so it is not replaced; move it")
            return State()
        try:
            content = json.loads(path.read_bytes())
            if content["format_version"] <= FORMAT_VERSION:
                state = State(**{field.name: content[field.name] for field in fields(State)})
                seen_until = state.seen_until and as_text(datetime.fromisoformat(state.seen_until).astimezone())
                return replace(state, seen_until=seen_until, events=int(state.events), dismissed=int(state.dismissed))
        except (ValueError, KeyError, TypeError):
            self._warn(f"{path} is damaged, so the time since the last watch is not recorded as an outage")
            return State()
        raise GlimpsError(f"{path}: written by a newer glimps-video; upgrade, or choose another output folder")

    def _last_number(self, table: str) -> int:
        path = self.path / f"{table}.csv"
        if not path.exists() or not path.stat().st_size:
            return 0
        with path.open("rb") as file:
            heading = next(csv.reader([file.readline(_TAIL).decode("utf-8-sig", "replace")]))
            if tuple(heading) != _COLUMNS[table]:
                raise GlimpsError(f"{path}: not as watch writes it, so nothing is added to it; move it")
            file.seek(max(path.stat().st_size - _TAIL, 0))
            return max(map(int, re.findall(rb"\n(\d+),", file.read())), default=0)

    def begin(self) -> None:
        """Once there is a picture. The tables exist from then on, even if nothing happens."""
        for name, table in self._tables.items():
            table.add(self.path / f"{name}.csv", "")
        self.save_state()

    def add_row(self, table: str, cells: list[object]) -> None:
        self._tables[table].add(self.path / f"{table}.csv", csv_line(cells))
        self._tables[table].flush()

    def save_state(self) -> None:
        for table in self._tables.values():
            table.flush()
        content = {"format_version": FORMAT_VERSION, "versions": {"glimps-video": VERSION}, **asdict(self.state)}
        with self.disk.writing(STATE), replacing(self.path / STATE, is_durable=False) as file:
            file.write(json.dumps(content, indent=2).encode() + b"\n")

    def saved_model(self) -> Model | None:
        try:
            return Model.load(self.path / MODEL) if (self.path / MODEL).exists() else None
        except GlimpsError as error:
            if "newer" in str(error).removeprefix(str(self.path)):
                raise
            self._warn(f"{error}; learning the background anew")
            return None

    def save_model(self, model: Model | None) -> None:
        if model and (self.path / STATE).exists():
            with self.disk.writing(MODEL):
                model.save(self.path / MODEL)
