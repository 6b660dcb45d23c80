"""The hidden folder in which a result grows, and how it takes the result's place."""

import ctypes
import os
import socket
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from itertools import count
from pathlib import Path

from filelock import lock_descriptor

from ...atomic import discard
from ...errors import GlimpsError, cause_of

_AT_CURRENT_FOLDER = -100
_EXCHANGE = 2
_SURELY_DEAD = 86_400.0  # seconds without a write
_RENAME_WAITS = (0.2, 0.5, 1.0, 2.0)  # seconds: a virus scanner soon lets go of a new file


def _digest(name: str) -> str:
    return sha256(os.fsencode(name)).hexdigest()[:12]


def _prefix(target: Path) -> str:
    return f".glimps-{_digest(target.name)}"


def _previous(target: Path) -> Path:
    return target.with_name(f"{_prefix(target)}.previous")


def _this_machine() -> str:
    machine_id = Path("/etc/machine-id")
    identity = machine_id.read_text() if os.access(machine_id, os.R_OK) else ""
    return _digest(socket.gethostname() + identity)


def _is_abandoned(draft: Path) -> bool:
    """A shared disk need not share its locks, so of another machine's draft only its age tells."""
    if f".{_this_machine()}-" in draft.name:
        with draft.with_suffix(".lock").open("ab") as lock, suppress(OSError):  # or the disk refuses locks
            return lock_descriptor(lock.fileno(), blocking=False)
    entries = [draft, *draft.iterdir()] if draft.exists() else [draft.with_suffix(".lock")]
    return time.time() - max(entry.stat().st_mtime for entry in entries) > _SURELY_DEAD


def recover(target: Path) -> None:
    """Undo and clear away what killed runs have left."""
    if _previous(target).exists() and not target.exists():  # killed between its two renames
        _previous(target).rename(target)
    discard(_previous(target))
    prefix = f"{_prefix(target)}."
    # Not by glob, which is many times slower among the thousands of folders of a batch.
    names = [name for name in os.listdir(target.parent) if name.startswith(prefix) and name.count(".") > 2]
    for draft in {(target.parent / name).with_suffix(".partial") for name in names}:
        with suppress(OSError):
            if _is_abandoned(draft):
                discard(draft, draft.with_suffix(".lock"))


@contextmanager
def draft_for(target: Path) -> Iterator[Path]:
    draft = target.with_name(f"{_prefix(target)}.{_this_machine()}-{uuid.uuid4().hex[:8]}.partial")
    lock = draft.with_suffix(".lock")  # beside the draft, since Windows renames no folder with an open file
    try:
        with lock.open("ab") as file:  # a FileLock's finaliser could swallow a stop
            with suppress(OSError):  # the disk refuses locks
                lock_descriptor(file.fileno(), blocking=False)
            draft.mkdir()
            yield draft
    finally:
        discard(draft, lock)


def flush(folder: Path) -> None:
    """A full disk may show itself only now, and a power cut must not leave empty files under finished names."""
    for path in folder.iterdir():
        if path.is_file():
            with path.open("r+b") as file:
                os.fsync(file.fileno())


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    here = _AT_CURRENT_FOLDER
    return rename is not None and rename(here, os.fsencode(first), here, os.fsencode(second), _EXCHANGE) == 0


def _swap(draft: Path, target: Path) -> None:
    if not target.exists():
        draft.rename(target)
    elif not _exchange(draft, target):
        target.rename(_previous(target))
        try:
            draft.rename(target)
        except BaseException:
            _previous(target).rename(target)
            raise
        discard(_previous(target))


def put_in_place(draft: Path, target: Path) -> None:
    """If the old result cannot be moved, as on Windows while a player has it open, the new one is kept beside it."""
    for wait in _RENAME_WAITS:
        with suppress(PermissionError):
            return _swap(draft, target)
        time.sleep(wait)
    try:
        _swap(draft, target)
    except OSError as error:
        names = (target.with_name(f"{target.name}-new{number if number > 1 else ''}") for number in count(1))
        kept = draft.rename(next(name for name in names if not name.exists()))
        raise GlimpsError(
            f"{target}: cannot replace it ({cause_of(error)}); is a file of it open? The new results are in {kept}"
        ) from error
