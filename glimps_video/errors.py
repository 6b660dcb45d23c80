"""What can go wrong, in words that a user can act on."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


class GlimpsError(ValueError):
    """Bad input. The message is one line that names the file, where there is one, and the cause."""


@dataclass(frozen=True)
class Notice:
    """A warning: the run went on. `code` is stable; `message` is for people."""

    code: str
    message: str
    frame: int | None = None
    """The source frame that it concerns, counted from 1."""
    time: float | None = None


def _placed(code: str, message: str, frame: int | None, time: float | None) -> Notice:
    place = "" if frame is None or time is None else f"at frame {frame} ({time:.2f} s): "
    return Notice(code, place + message, frame, time)


class Notices:
    """Collects warnings. Past a few of one code it only counts, so that a badly damaged file cannot fill memory."""

    _MOST_OF_A_CODE = 20

    def __init__(self) -> None:
        self._kept: list[Notice] = []
        self._last_words: dict[Notice, Notice] = {}
        self._counts: Counter[str] = Counter()

    def add(self, code: str, message: str, frame: int | None = None, time: float | None = None) -> Notice:
        notice = _placed(code, message, frame, time)
        self._counts[code] += 1
        if self._counts[code] <= self._MOST_OF_A_CODE:
            self._kept.append(notice)
        return notice

    def reword(self, notice: Notice, message: str) -> None:
        """For a warning of something that goes on. Only `all`, which is asked at the end, gives the new words."""
        if notice in self._kept:
            self._last_words[notice] = _placed(notice.code, message, notice.frame, notice.time)

    def add_once(self, code: str, message: str, frame: int | None = None, time: float | None = None) -> None:
        if not self._counts[code]:
            self.add(code, message, frame, time)

    def take_new(self) -> list[Notice]:
        """Those added since the last call. They are not kept, since a run may have no end."""
        new = self._kept
        self._kept = []
        self._last_words.clear()
        return new

    def count_afresh(self) -> None:
        """Warnings that have been given often enough, or once, may then come again."""
        self._counts.clear()

    def all(self) -> list[Notice]:
        unlisted = {code: count - self._MOST_OF_A_CODE for code, count in self._counts.items()}
        latest = (self._last_words.get(notice, notice) for notice in self._kept)
        in_order = sorted(latest, key=lambda notice: (notice.frame or 0, notice.code))  # threads add them too
        return in_order + [Notice(code, f"{n} more of kind {code}") for code, n in sorted(unlisted.items()) if n > 0]


@contextmanager
def reading(name: object) -> Iterator[None]:
    """Name the input in a failure of the system, which further up would pass for a failure to write."""
    try:
        yield
    except OSError as error:
        raise GlimpsError(f"{name}: cannot read it: {cause_of(error)}") from error


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def cause_of(error: BaseException) -> str:
    """One line on why something failed, without errno or file name."""
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return " ".join(text.split())
