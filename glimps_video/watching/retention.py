"""--keep-days and --keep-gb. Only files that are in a camera's ledger are ever deleted."""

import heapq
import stat
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path, PurePosixPath

from .disk import Appender, Disk
from .plan import Limits

_LEDGERS = ".written"  # a folder, with a list of paths for each day
_KINDS = ("clips", "snapshots", "review")


class Keeper:
    """One for all cameras, which share the space."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._lock = limits, threading.Lock()
        self._files: list[tuple[float, Path, int, Path]] = []  # a heap of their times, paths, sizes and ledgers
        self._bytes, self._listed = 0, Counter[Path]()

    def take_over(self, folder: Path) -> None:
        """The files of earlier runs."""
        for ledger in sorted((folder / _LEDGERS).glob("*.txt")) if self._limits != Limits() else ():
            with suppress(OSError):
                for name in map(PurePosixPath, set(ledger.read_text("utf-8", "replace").splitlines())):
                    if name.parts[:1] and name.parts[0] in _KINDS and ".." not in name.parts:
                        self.add(folder / name, ledger)
                if not self._listed[ledger]:
                    ledger.unlink()

    def add(self, path: Path, ledger: Path) -> None:
        """A file that is finished."""
        if self._limits != Limits():
            with suppress(OSError), self._lock:
                if stat.S_ISREG((facts := path.lstat()).st_mode):
                    heapq.heappush(self._files, (facts.st_mtime, path, facts.st_size, ledger))
                    self._bytes += facts.st_size
                    self._listed[ledger] += 1

    def tidy(self) -> list[str]:
        """Returns what could not be deleted, and why."""
        days, gigabytes, failures = self._limits.days, self._limits.gigabytes, []
        with self._lock:
            while self._files and (
                (days and self._files[0][0] < time.time() - 86_400 * days)
                or (gigabytes and self._bytes > 1e9 * gigabytes)
            ):
                _, path, size, ledger = heapq.heappop(self._files)
                self._bytes, self._listed[ledger] = self._bytes - size, self._listed[ledger] - 1
                try:
                    path.unlink(missing_ok=True)
                except OSError as error:
                    failures.append(f"cannot delete {path}: {error.strerror}")
                if not self._listed[ledger]:
                    del self._listed[ledger]
                    self._clear_away(ledger)
        return failures

    @staticmethod
    def _clear_away(ledger: Path) -> None:
        """A past day's ledger and folders, once all its files are gone."""
        folder = ledger.parents[1]
        with suppress(OSError):
            names = ledger.read_text("utf-8", "replace").splitlines()
            if ledger != max(ledger.parent.glob("*.txt")) and not any((folder / name).exists() for name in names):
                ledger.unlink()
                for kind in _KINDS:
                    with suppress(OSError):
                        (folder / kind / ledger.stem).rmdir()


class Media:
    """One camera's clips and pictures, in a folder for each kind and day."""

    def __init__(self, folder: Path, disk: Disk, keeper: Keeper) -> None:
        self._folder, self._keeper, self._lock = folder, keeper, threading.Lock()
        self._ledger = Appender(disk, "the list of written files")
        keeper.take_over(folder)

    def claim(self, kind: str, day: str, name: str) -> Path:
        """A path that no file has yet. It is listed first, so that a file left by a kill is known to be ours."""
        (parent := self._folder / kind / day).mkdir(parents=True, exist_ok=True)
        path = parent / name
        while path.exists():
            path = path.with_stem(f"{path.stem}-new")
        with self._lock:
            self._ledger.add(self._ledger_of(path), f"{self.name_of(path)}\n")
            self._ledger.flush()
        return path

    def finish(self, path: Path) -> None:
        self._keeper.add(path, self._ledger_of(path))

    def name_of(self, path: Path) -> str:
        return path.relative_to(self._folder).as_posix()

    def _ledger_of(self, path: Path) -> Path:
        return self._folder / _LEDGERS / f"{path.parent.name}.txt"
