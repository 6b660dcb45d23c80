"""What `watch` prints. Nobody need be reading it: each stream is written by a thread of its own."""

import json
import os
import sys
import threading
import time
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any

from ..classes import UNNAMED
from ..watching.worker import Worker
from .terminal import Terminal

_MOST_WAITING_LINES = 10_000
_LAST_SECONDS = 0.5  # for which lines may wait for a reader once watching is stopped


class Console:
    """Called from every camera's thread."""

    def __init__(self, terminal: Terminal, as_json: bool, debug: bool, stop: threading.Event) -> None:
        self._terminal = terminal
        self._as_json = as_json
        self._stop = stop
        self.shows_tracebacks = debug
        warn = partial(self.tell, "warning")
        self._errors = Worker("the standard error", lambda _: None, "", _MOST_WAITING_LINES)
        self._output = Worker("whatever reads the standard output", warn, "misses announcements", _MOST_WAITING_LINES)

    def begin_work(self) -> None:
        self._errors.submit(self._terminal.begin_work)

    def announce(self, message: dict[str, Any]) -> None:
        self._output.submit(partial(self._print, message))

    def tell(self, kind: str, line: str) -> None:
        self._errors.submit(partial(self._terminal.complain, kind, line))

    def close(self) -> bool:
        """Wait for the last lines to be read, unless watching is stopped. Returns whether they were."""
        deadline = None
        for worker in (self._output, self._errors):
            while not worker.close(0.05):
                if self._stop.is_set():
                    deadline = deadline or time.monotonic() + _LAST_SECONDS
                    if time.monotonic() > deadline:
                        return False
        return True

    def _print(self, message: dict[str, Any]) -> None:
        with suppress(OSError):  # a log on a full disk
            try:
                if self._as_json:
                    print(json.dumps(message), flush=True)
                elif message["type"] in ("start", "end"):
                    self._terminal.say(_line(message))
            except BrokenPipeError:  # whoever read the announcements has gone
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                self._stop.set()


def _line(event: dict[str, Any]) -> str:
    at = datetime.fromisoformat(event["ended_at"] or event["started_at"])
    if event["type"] == "start":
        what = "began"
        file = event["snapshot"]
    else:
        what = f"ended after {event['end'] - event['start']:.1f} s"
        file = next(iter(event["clips"]), None)
    what = ", ".join([what, *(name for name in event["classes"] if name != UNNAMED)])
    line = f"{at:%Y-%m-%d %H:%M:%S}  {event['camera']}: event {event['event']} {what}, score {event['score']:.2f}"
    return f"{line}  {file}" if file else line
