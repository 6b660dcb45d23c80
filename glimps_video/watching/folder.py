"""A camera's folder: its lock, its record of events, and its model."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from filelock import lock_descriptor

from ..atomic import check_writable
from ..background.model import Model
from ..errors import GlimpsError, cause_of
from ..runs.folders.record import read_record
from ..runs.folders.turns import lock_refusal
from ..store import database
from ..store.cells import dismissed_cells, outage_cells
from ..store.database import EventStore, StoreError
from ..store.rows import EventRow, Outage
from . import state_file
from .disk import Disk
from .resume import SEEN_UNTIL, Resumed, resume
from .tables import Tables, live_event_cells

MODEL = "model.npz"
_PATIENCE = 0.1  # seconds, once: enough for our own pages to finish reading the store
_LONG_IN_USE = 5.0  # seconds, after which another program's hold on the store is worth a warning


class CameraFolder:
    """Locked until `stack` closes.

    A row goes to the store first, and from there to its table. What cannot be written waits in memory for the next
    `save`. Only `put_row` and `put_fingerprint` may be called from other threads than the camera's.
    """

    def __init__(self, path: Path, stack: ExitStack, warn: Callable[[str], None]) -> None:
        self.path = path
        self.disk = Disk(warn)
        self.warn = warn
        self._lock = threading.RLock()
        self._store: EventStore | None = None
        self.fingerprints: dict[str, str] = {}
        """As the store had them at the start."""
        try:
            self._take_over(stack)
            self._tables = Tables(path)
            stack.callback(self._close_store)
            resumed = self._resumed()
        except (OSError, StoreError) as error:
            raise GlimpsError(f"{path}: cannot write there: {cause_of(error)}") from error

        self.state = resumed.state
        self.recovered_days = {row.started_at.date() for row in resumed.recovered_rows if row.started_at}
        self._unstored_rows = {_key_of(row): row for row in resumed.unstored_rows}
        self._unstored_outages = resumed.unstored_outages
        self._unstored_fingerprints: dict[str, str | None] = {}
        self._open_events: dict[int, EventRow] = {}
        self._has_begun = self.state.seen_until is not None
        self._is_stored = True
        self._in_use_since: float | None = None
        self.save()

    def _take_over(self, stack: ExitStack) -> None:
        path = self.path
        if read_record(path):
            raise GlimpsError(f"{path}: it holds the results of segment or scan; choose another --name or --out")
        check_writable(path)
        if refusal := lock_refusal(path):
            cause = f"its file system refuses the locks that watch needs ({cause_of(refusal)})"
            raise GlimpsError(f"{path}: {cause}; choose an --out on another disk, or mount this one with locks")
        lock = stack.enter_context((path / ".lock").open("ab"))
        if not lock_descriptor(lock.fileno(), blocking=False):
            raise GlimpsError(f"{path}: another watch is using this folder; stop it, or choose another --name")
        if (path / MODEL).exists() and not any((path / name).exists() for name in (state_file.NAME, database.NAME)):
            raise GlimpsError(f"{path / MODEL}: not written by watch, so it is not replaced; move it")
        for draft in path.glob(".glimps-*.partial"):  # that a kill has left
            draft.unlink()

    def _resumed(self) -> Resumed:
        if (self.path / database.NAME).exists():
            try:
                self._store = EventStore(self.path)
                self._store.verify()
                self.fingerprints = self._store.fingerprints()
                return resume(self.path, self._store, self._tables, self.warn)
            except StoreError as error:
                if not database.is_damage(error):
                    raise
                self._close_store()
                kept = database.set_aside(self.path)
                self.warn(f"the store of events is damaged, so it is made anew from the tables; it is now {kept}")
        return resume(self.path, None, self._tables, self.warn)

    def _close_store(self) -> None:
        with self._lock:
            if self._store is not None:
                self._store.close()
            self._store = None

    def begin(self) -> None:
        """Once there is a picture. The tables exist from then on, even if nothing happens."""
        self._has_begun = True
        self.save()

    def put_row(self, row: EventRow) -> None:
        """A new version of it, for the next `save`."""
        with self._lock:
            self._unstored_rows[_key_of(row)] = row

    def put_fingerprint(self, name: str, fingerprint: str | None) -> None:
        with self._lock:
            self._unstored_fingerprints[name] = fingerprint

    def put_open_event(self, row: EventRow) -> None:
        """As it stands so far. Should the process be killed after the next `save`, this becomes its row."""
        self._open_events[row.number] = row
        self.put_row(row)

    def add_row(self, row: EventRow) -> None:
        """Of an event that is over, or of what was dismissed."""
        if row.reason:
            self._tables.dismissed.waiting[row.number] = dismissed_cells(row)
        else:
            self._open_events.pop(row.number, None)
            self._tables.events.waiting[row.number] = live_event_cells(row)
        self.put_row(row)
        self.save()

    def add_outage(self, outage: Outage) -> None:
        self.state.outages += 1
        outage = replace(outage, number=self.state.outages)
        with self._lock:
            self._unstored_outages.append(outage)
        self._tables.outages.waiting[outage.number] = outage_cells(outage)
        self.save()

    @property
    def is_behind(self) -> bool:
        """Whether the last `save` left something unwritten."""
        return not self._is_stored or any(table.waiting for table in self._tables)

    def unwritten(self) -> str:
        """What is missing from the tables, in words; or nothing."""
        missing = [f"{len(table.waiting)} of {table.path.name}" for table in self._tables if table.waiting]
        if not missing:
            return ""
        fate = "the next start adds them" if self._is_stored else "any that the store could not take are lost"
        return f"some rows could not be written ({', '.join(missing)}); {fate}"

    def save(self) -> None:
        if not self._has_begun:
            return
        self.save_to_store()
        state = self.state
        tables = self._tables
        listed = state.listed_events, state.listed_dismissed, state.listed_outages
        with self.disk.writing(tables.events.path.name):
            state.listed_events = max(state.listed_events, tables.events.flush())
        with self.disk.writing(tables.dismissed.path.name):
            state.listed_dismissed = max(state.listed_dismissed, tables.dismissed.flush())
        with self.disk.writing(tables.outages.path.name):
            state.listed_outages = max(state.listed_outages, tables.outages.flush())
        if listed != (state.listed_events, state.listed_dismissed, state.listed_outages):
            self.save_to_store()  # or the rows would come again if the table is moved away
        with self.disk.writing(state_file.NAME):
            open_events = [self._open_events[number] for number in sorted(self._open_events)]
            state_file.write_state_file(self.path, state, open_events, is_durable=not self._is_stored)

    def save_to_store(self) -> None:
        """It waits for no other program. The tables and watch.json know as much until the store is free again."""
        with self._lock:
            self._is_stored = False
            with self.disk.writing("the store of events"), self._unless_in_use():
                self._store = self._store or EventStore(self.path)
                self._store.set_patience(0.0 if self._in_use_since else _PATIENCE)
                self._commit(self._store)
                self._is_stored = True
                self._in_use_since = None
                with suppress(StoreError):  # the room is in use
                    self._store.reserve_room()
            self._note_seen_until()

    @contextmanager
    def _unless_in_use(self) -> Iterator[None]:
        try:
            yield
        except StoreError as error:
            if not database.is_busy(error):
                raise
            self._in_use_since = self._in_use_since or time.monotonic()
            if time.monotonic() - self._in_use_since > _LONG_IN_USE:
                raise GlimpsError(f"another program has {database.NAME} in use, so the review page waits") from None

    def _commit(self, store: EventStore) -> None:
        with store.transaction():
            for row in self._unstored_rows.values():
                store.put_row(row)
            for outage in self._unstored_outages:
                store.put_outage(outage)
            for name, fingerprint in self._unstored_fingerprints.items():
                store.put_fingerprint(name, fingerprint)
            store.put_watch_state(self.state)
        self._unstored_rows.clear()
        self._unstored_outages.clear()
        self._unstored_fingerprints.clear()

    def _note_seen_until(self) -> None:
        """While the store cannot be written, or the next start would take the time since then for an outage."""
        with suppress(OSError):
            markers = list(self.path.glob(f"{SEEN_UNTIL}*"))
            if not self._is_stored and self.state.seen_until:
                marker = self.path / f"{SEEN_UNTIL}{self.state.seen_until.timestamp():.3f}"
                markers = [old for old in markers if old != marker]
                marker.touch()
            for old in markers:
                old.unlink()

    def saved_model(self) -> Model | None:
        try:
            if (self.path / MODEL).exists():
                return Model.load(self.path / MODEL)
        except GlimpsError as error:
            if "newer" in str(error).removeprefix(str(self.path)):
                raise
            self.warn(f"{error}; learning the background anew")
        return None

    def save_model(self, model: Model | None) -> None:
        if model and (self.path / state_file.NAME).exists():
            with self.disk.writing(MODEL):
                model.save(self.path / MODEL)


def _key_of(row: EventRow) -> tuple[bool, int]:
    return row.reason is not None, row.number
