"""Commands that share an OUT take turns, since each plans its folders and cameras by what the others left."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, SoftFileLock, Timeout, lock_descriptor, unlock_descriptor

from ...atomic import check_writable
from ...errors import GlimpsError, cause_of

_LOCK = ".turn.lock"
_MARKER = ".turn.marker"  # where locks are refused, a file that exists for as long as the turn lasts


def lock_refusal(folder: Path) -> OSError | None:
    """Why its file system takes no locks, as some network shares do not."""
    with tempfile.TemporaryFile(dir=folder, prefix=".glimps-") as probe:
        try:
            lock_descriptor(probe.fileno(), blocking=False)
            unlock_descriptor(probe.fileno())
            if sys.platform != "win32":
                os.lockf(probe.fileno(), os.F_TLOCK, 0)  # SQLite's kind, which filelock does not take
        except OSError as error:
            return error
    return None


@contextmanager
def turn_in(out: Path, tell: Callable[[str], None]) -> Iterator[None]:
    """Makes OUT, and waits for any other command there. Raises GlimpsError if OUT cannot be written."""
    try:
        check_writable(out)
        lock = SoftFileLock(out / _MARKER) if lock_refusal(out) else FileLock(out / _LOCK)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            tell(f"waiting for another command, which holds {lock.lock_file}")
            lock.acquire()
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else cause_of(error)
        raise GlimpsError(f"{out}: cannot write there: {cause}") from error
    try:
        yield
    finally:
        lock.release()
