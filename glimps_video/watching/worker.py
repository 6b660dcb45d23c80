"""Slow work that must never hold up analysis."""

import queue
import threading
from collections.abc import Callable

from ..errors import cause_of

_MOST_WAITING = 100


class Worker:
    """Runs tasks in order, on a thread of its own."""

    def __init__(self, what: str, warn: Callable[[str], None]) -> None:
        self._what, self._warn, self._is_behind = what, warn, False
        self._tasks: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, daemon=True, name=what)
        self._thread.start()

    def submit(self, task: Callable[[], None]) -> None:
        if self._tasks.qsize() < _MOST_WAITING:
            self._is_behind &= not self._tasks.empty()
            self._tasks.put(task)
        elif not self._is_behind:
            self._is_behind = True
            self._warn(f"{self._what} cannot keep up, and leaves out events")

    def close(self, seconds: float | None) -> bool:
        """Returns whether all was done in that time."""
        self._tasks.put(None)
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def _run(self) -> None:
        for task in iter(self._tasks.get, None):
            try:
                task()
            except Exception as error:
                self._warn(f"{self._what} failed: {cause_of(error)}")
