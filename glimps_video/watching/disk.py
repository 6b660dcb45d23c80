"""Writing that may fail, as on a full disk, without stopping the watch."""

import io
import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

import av

from ..errors import GlimpsError, cause_of
from ..store.database import StoreError

_SECONDS_BETWEEN_WARNINGS = 600.0
_MOST_WAITING = 20_000  # lines


class Disk:
    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._warned_at: dict[str, float] = {}

    @contextmanager
    def writing(self, what: str) -> Iterator[None]:
        """A failure ends the block with a warning."""
        try:
            yield
        except (OSError, StoreError, av.FFmpegError, GlimpsError) as error:
            if time.monotonic() - self._warned_at.get(what, -math.inf) > _SECONDS_BETWEEN_WARNINGS:
                self._warned_at[what] = time.monotonic()
                self._warn(f"cannot write {what}: {cause_of(error.__cause__ or error)}; watching goes on")


def append_lines(path: Path, lines: str, header: str = "", is_durable: bool = False) -> None:
    """All of them or none. A new file gets the header first. Durable lines outlast a power cut."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+b", buffering=0) as file:
        size = file.seek(0, io.SEEK_END)
        file.seek(max(size - 1, 0))
        if size == 0:
            lines = header + lines
        elif file.read(1) != b"\n":  # a power cut may tear a line
            lines = "\n" + lines
        content = lines.encode("utf-8", "backslashreplace")
        try:
            while content:
                content = content[file.write(content) :]
            if is_durable:
                os.fsync(file.fileno())
        except OSError:
            file.truncate(size)
            raise


class Appender:
    """Adds whole lines to files. Those that cannot be written wait in memory for the next try."""

    def __init__(self, disk: Disk, what: str, header: str = "") -> None:
        self._disk = disk
        self._what = what
        self._header = header
        self._waiting: deque[tuple[Path, str]] = deque(maxlen=_MOST_WAITING)

    def add(self, path: Path, line: str) -> None:
        self._waiting.append((path, line))

    def flush(self) -> None:
        with self._disk.writing(self._what):
            while self._waiting:
                path, entries = next(groupby(self._waiting, lambda entry: entry[0]))
                lines = [line for _, line in entries]
                append_lines(path, "".join(lines), self._header)
                for _ in lines:
                    self._waiting.popleft()
