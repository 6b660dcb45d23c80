"""Writing that may fail, as on a full disk, without stopping the watch."""

import csv
import io
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import av

from ..errors import GlimpsError, cause_of

_SECONDS_BETWEEN_WARNINGS = 600.0
_MOST_WAITING = 20_000  # lines


class Disk:
    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn, self._warned_at = warn, dict[str, float]()

    @contextmanager
    def writing(self, what: str) -> Iterator[None]:
        """A failure ends the block with a warning."""
        try:
            yield
        except (OSError, av.FFmpegError, GlimpsError) as error:
            if time.monotonic() - self._warned_at.get(what, -1e9) > _SECONDS_BETWEEN_WARNINGS:
                self._warned_at[what] = time.monotonic()
                self._warn(f"cannot write {what}: {cause_of(error.__cause__ or error)}; watching goes on")


def csv_line(cells: Sequence[object]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue()


class Appender:
    """Adds whole lines to files. Those that cannot be written wait in memory for the next try."""

    def __init__(self, disk: Disk, what: str, header: str = "") -> None:
        self._disk, self._what, self._header = disk, what, header
        self._waiting: deque[tuple[Path, str]] = deque(maxlen=_MOST_WAITING)

    def add(self, path: Path, line: str) -> None:
        self._waiting.append((path, line))

    def flush(self) -> None:
        with self._disk.writing(self._what):
            while self._waiting:
                path, lines = self._waiting[0][0], []
                for other, line in self._waiting:
                    if other != path:
                        break
                    lines.append(line)
                self._append(path, "".join(lines))
                for _ in lines:
                    self._waiting.popleft()

    def _append(self, path: Path, text: str) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a+b", buffering=0) as file:
            size = file.seek(0, io.SEEK_END)
            file.seek(max(size - 1, 0))
            before = self._header if size == 0 else "\n" * (file.read(1) != b"\n")  # a power cut may tear a line
            content = (before + text).encode("utf-8", "backslashreplace")
            try:
                while content:
                    content = content[file.write(content) :]
            except OSError:
                file.truncate(size)
                raise
