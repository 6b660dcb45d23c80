"""Files that others may use at the same time: written whole or not at all, or locked."""

import errno
import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


def discard(*drafts: Path) -> None:
    """Remove files or folders, as far as can be. In our own processes, a stop waits until this has returned."""
    for draft in drafts:
        shutil.rmtree(draft, ignore_errors=True)
        with suppress(OSError):
            draft.unlink()


@contextmanager
def replacing(path: Path, is_durable: bool = True) -> Iterator[BinaryIO]:
    """A hidden file beside `path` that takes its place on success. A durable one outlasts a power cut."""
    draft = path.with_name(f".glimps-{uuid.uuid4().hex}.partial")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            if is_durable:
                os.fsync(file.fileno())
        draft.replace(path)
    finally:
        discard(draft)


def check_writable(folder: Path) -> None:
    """Make the folder, and a file in it. On Windows, `tempfile` would go on trying names for ever where it may not."""
    folder.mkdir(parents=True, exist_ok=True)
    probe = folder / f".glimps-{uuid.uuid4().hex}.partial"
    try:
        probe.touch(exist_ok=False)
    finally:
        discard(probe)


def lock_refusal(folder: Path) -> OSError | None:
    """Why its file system takes no locks, as some network shares do not: neither our kind, nor SQLite's."""
    if sys.platform == "win32":
        return None
    import fcntl

    with tempfile.TemporaryFile(dir=folder, prefix=".glimps-") as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
            fcntl.flock(probe, fcntl.LOCK_UN)
            fcntl.lockf(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error
    return None


@contextmanager
def locked(path: Path) -> Iterator[bool | None]:
    """Lock a file against other processes. Gives False if one holds it, and None if locks do not work."""
    with path.open("ab") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_ours: bool | None = True
        except OSError as error:
            is_ours = None if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP) else False
        yield is_ours
