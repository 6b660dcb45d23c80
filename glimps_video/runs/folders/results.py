"""All that has results in OUT, whichever command made them. Only the command writes this, and never a worker."""

import html
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Self

from ...errors import cause_of
from ...ledger import Ledger
from ...store import database
from ...store.database import EventStore, StoreError
from ...store.rows import Recording
from .record import NAME, SCAN_NAME, read_record
from .recordings import DAMAGE, read_recording, recording_of, written_ns
from .turns import lock_refusal

INDEX = "index.html"
_FAILED_ROW = re.compile(r'^<tr data-failed="([^"]*)"><td>failed<td>[^<]*<td>([^<]*)', re.MULTILINE)


class Results:
    """A context manager. Result folders are whole by themselves, so a store that fails costs only time.

    Without `wants_store`, none is made, and the folders are read each time.
    """

    def __init__(self, out: Path, wants_store: bool, warn: Callable[[str], None]) -> None:
        self.out = out
        self.ledger = Ledger(out)
        """Of OUT's own files."""
        self._warn = warn
        self._store: EventStore | None = None
        self.recordings: dict[str, Recording] = {}
        """By their records."""
        self.failures: dict[str, str] = {}
        """The error of each clip that failed when it was last run, by the place of its folder."""
        self.damaged: list[Path] = []
        """The folders that cannot be read."""
        self.without_rows: list[Recording] = []
        """Of those among them whose records still tell what they are of."""
        if wants_store or (out / database.NAME).exists() or (out / INDEX).exists():
            self._open_store()
        if self._store is None or self._store.is_new:
            for place, error in _failures_on_page(out / INDEX).items():
                self.set_failure(place, error)
        self.catch_up()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._store is not None:
            self._close_store()
            self.ledger.enter(database.NAME)
            self._save_ledger()

    def add(self, folder: Path, recording: Recording) -> None:
        """Of a clip that has just been run. Its `record` is still a bare name."""
        path = folder / recording.record
        recording.record = path.relative_to(self.out).as_posix()
        with suppress(OSError):  # a shared disk may not show it yet; `catch_up` will find it
            recording.written_ns = written_ns(path)
            self.recordings[recording.record] = recording
            self._write(lambda store: store.put_recording(recording))

    def set_failure(self, place: str, error: str | None) -> None:
        if self.failures.get(place) == error:
            return
        self.failures.pop(place, None)
        if error is not None:
            self.failures[place] = error
        self._write(lambda store: store.put_failure(place, error))

    def catch_up(self) -> None:
        """With the folders as they are now: take in those that are new or changed, and forget those that are gone."""
        current: dict[str, Recording] = {}
        self.damaged = []
        self.without_rows = []
        for name, written in self._records_under(self.out):
            known = self.recordings.get(name)
            if known and known.written_ns == written:
                current[name] = known
            elif record := read_record((self.out / name).parent, Path(name).name):
                try:
                    current[name] = read_recording(self.out, name, record)
                    current[name].written_ns = written
                except DAMAGE:
                    self.damaged.append((self.out / name).parent)
                    with suppress(*DAMAGE):
                        self.without_rows.append(recording_of(name, record, [], source_plays=False))

        gone = self.recordings.keys() - current.keys()
        changed = [recording for name, recording in current.items() if self.recordings.get(name) is not recording]
        self.recordings = current

        def update(store: EventStore) -> None:
            for name in gone:
                store.drop_recording(name)
            for recording in changed:
                store.put_recording(recording)

        if gone or changed:
            self._write(update)

    def _records_under(self, folder: Path) -> Iterator[tuple[str, int]]:
        """Each with when it was written."""
        subfolders = []
        with suppress(OSError), os.scandir(folder) as entries:
            subfolders = [Path(entry.path) for entry in entries if _is_plain_folder(entry)]
        for subfolder in sorted(subfolders):
            paths = [subfolder / NAME, subfolder / SCAN_NAME, subfolder / "scan" / NAME]
            if paths[0].relative_to(self.out).as_posix() in self.recordings or read_record(subfolder):
                for path in paths:
                    with suppress(OSError):
                        yield path.relative_to(self.out).as_posix(), written_ns(path)
            else:
                yield from self._records_under(subfolder)

    def _open_store(self) -> None:
        if refusal := lock_refusal(self.out):  # SQLite would take that for another program's lock, and wait
            return self._give_up_store(refusal)
        is_as_left = self._take_store_off_ledger()
        for may_start_anew in (True, False):
            try:
                self._store = EventStore(self.out)
                if may_start_anew and not is_as_left:
                    raise database.Damaged
                self.recordings = {recording.record: recording for recording in self._store.recordings()}
                self.failures = self._store.failures()
                return
            except StoreError as error:
                if not (may_start_anew and database.is_damage(error)):
                    return self._give_up_store(error)
                self._close_store()
                self._warn(f"{self.out / database.NAME} is damaged, so it is made anew from the result folders")
                database.set_aside(self.out)

    def _take_store_off_ledger(self) -> bool:
        """Returns whether it is as the last command left it, since a damaged cell may be well formed, and wrong."""
        if database.NAME not in self.ledger:
            return True
        is_as_left = not self.ledger.is_edited(database.NAME)
        del self.ledger.fingerprints[database.NAME]
        self._save_ledger()
        return is_as_left

    def _save_ledger(self) -> None:
        with suppress(OSError):  # at worst the store is made anew
            self.ledger.save()

    def _write(self, change: Callable[[EventStore], None]) -> None:
        if self._store is not None:
            try:
                with self._store.transaction():
                    change(self._store)
            except StoreError as error:
                self._give_up_store(error)

    def _close_store(self) -> None:
        if self._store is not None:
            self._store.close()
        self._store = None

    def _give_up_store(self, error: Exception) -> None:
        self._close_store()
        self._warn(f"cannot use {self.out / database.NAME}: {cause_of(error)}; reading the result folders instead")


def _is_plain_folder(entry: os.DirEntry[str]) -> bool:
    return entry.is_dir(follow_symlinks=False) and not entry.name.startswith(".")


def _failures_on_page(index: Path) -> dict[str, str]:
    """Releases that had no store kept them only there."""
    with suppress(OSError):
        rows = _FAILED_ROW.findall(index.read_text("utf-8", "replace"))
        return {html.unescape(place): html.unescape(error) for place, error in rows}
    return {}
