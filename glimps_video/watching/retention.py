"""--keep-days and --keep-gb. A file is deleted only if a camera's list has it, and it is still as we wrote it."""

import hashlib
import heapq
import stat
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .plan import Limits

KINDS = ("clips", "snapshots", "review")
LEDGERS = ".written"  # a folder, with a list of paths for each day
_SPARED_KINDS = ("clips", "snapshots")  # of which the newest is kept, however large
_DIGESTED_BYTES = 4096  # at each end of a file
_NO_FILE = ""  # the fingerprint of a missing file, which no file has


def fingerprint_of(path: Path) -> str:
    """From its size and both its ends, so that it outlasts a copy of the folder."""
    with suppress(OSError):
        facts = path.lstat()
        if stat.S_ISREG(facts.st_mode):
            with path.open("rb") as file:
                head = file.read(_DIGESTED_BYTES)
                file.seek(max(facts.st_size - _DIGESTED_BYTES, 0))
                digest = hashlib.blake2b(head + file.read(_DIGESTED_BYTES), digest_size=8)
            return f"{facts.st_size}-{digest.hexdigest()}"
    return _NO_FILE


def ledger_of(path: Path) -> Path:
    """The list for a file that lies in a camera's KIND/DAY."""
    return path.parents[2] / LEDGERS / f"{path.parent.name}.txt"


class _Kept(NamedTuple):
    modified: float
    size: int
    path: Path
    fingerprint: str


class Retention:
    """One for all cameras, which share the space."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._lock = threading.Lock()
        self._oldest_first: list[_Kept] = []  # a heap
        self._newest: dict[str, _Kept] = {}  # by its kind
        self._bytes = 0
        self._counts: Counter[Path] = Counter()  # of the files in each ledger
        self._has_warned_of_size = False

    def add(self, path: Path, fingerprint: str) -> None:
        """A file that is finished."""
        if self._limits == Limits():
            return
        with suppress(OSError), self._lock:
            facts = path.lstat()
            if fingerprint.startswith(f"{facts.st_size}-"):
                kept = _Kept(facts.st_mtime, facts.st_size, path, fingerprint)
                heapq.heappush(self._oldest_first, kept)
                self._bytes += kept.size
                self._counts[ledger_of(path)] += 1
                kind = path.parts[-3]
                self._newest[kind] = max(self._newest.get(kind, kept), kept)

    def tidy(self) -> str:
        """Delete what is beyond the limits. Returns a warning, or nothing."""
        warning = ""
        with self._lock:
            newest = [self._newest.get(kind) for kind in _SPARED_KINDS]
            spared = []
            while self._oldest_first and (self._is_too_old(self._oldest_first[0]) or self._is_too_much()):
                kept = heapq.heappop(self._oldest_first)
                if kept in newest and not self._is_too_old(kept):
                    spared.append(kept)
                elif failure := self._delete(kept):
                    warning = warning or failure
            for kept in spared:
                heapq.heappush(self._oldest_first, kept)
            if self._is_too_much() and not self._has_warned_of_size:
                self._has_warned_of_size = True
                needed = f"the newest clip and snapshot, which take {self._bytes / 1e9:.2g} GB"
                warning = f"--keep-gb {self._limits.gigabytes:g} cannot hold {needed}; they are kept"
        return warning

    def clear_away_if_empty(self, ledger: Path) -> None:
        """A past day's ledger and folders, once none of its files is left."""
        if self._limits == Limits() or self._counts[ledger]:
            return
        with suppress(OSError):
            if ledger != max(ledger.parent.glob("*.txt"), default=ledger) and not _has_files_in_use(ledger):
                ledger.unlink()
                for kind in KINDS:
                    with suppress(OSError):
                        (ledger.parents[1] / kind / ledger.stem).rmdir()

    def _is_too_old(self, kept: _Kept) -> bool:
        return self._limits.days is not None and kept.modified < time.time() - 86_400 * self._limits.days

    def _is_too_much(self) -> bool:
        return self._limits.gigabytes is not None and self._bytes > 1e9 * self._limits.gigabytes

    def _delete(self, kept: _Kept) -> str:
        """Returns why it failed, if it did."""
        path = kept.path
        ledger = ledger_of(path)
        self._bytes -= kept.size
        self._counts[ledger] -= 1
        try:
            if fingerprint_of(path) == kept.fingerprint:
                path.unlink()
        except OSError as error:
            return f"cannot delete {path}: {error.strerror}"
        if not self._counts[ledger]:
            del self._counts[ledger]
            self.clear_away_if_empty(ledger)
        return ""


def _has_files_in_use(ledger: Path) -> bool:
    """A clip may still be growing past midnight."""
    names = ledger.read_text("utf-8", "replace").splitlines()
    return any((ledger.parents[1] / name).exists() for name in names)
