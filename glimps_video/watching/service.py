"""Several cameras in one process, each on a thread of its own, and the chores that they share."""

import threading
import time
from contextlib import ExitStack
from pathlib import Path

from ..runs.processes.process import share_memory_among_threads
from .camera_watch import CameraWatch
from .pages import ReviewPages
from .plan import CameraPlan, Console, Limits
from .retention import Retention

_TICK_SECONDS = 0.1
_STOPPING_SECONDS = 4.0


class Service:
    def __init__(self, plans: list[CameraPlan], out: Path, limits: Limits, console: Console) -> None:
        self._plans = plans
        self._out = out
        self._retention = Retention(limits)
        self._console = console
        self._threads_before = set(threading.enumerate())

    def run(self, stop: threading.Event) -> bool:
        """Returns whether all rows are written, and it was stopped or every source ended without a failure."""
        share_memory_among_threads()
        with ExitStack() as stack:
            cameras = [CameraWatch(plan, self._out, self._retention, self._console, stack) for plan in self._plans]
            pages = ReviewPages(self._out, [each.report for each in cameras if each.report], self._warn)
            urls = [url for plan in self._plans for url in (plan.address.url, plan.broker) if url]
            for camera in cameras:
                camera.open_outputs({name for url in urls for name in url.variables})
            giving_up = threading.Event()  # the signal handler sets `stop`, so this thread must not wait on that
            threads = [threading.Thread(target=each.run, args=(giving_up,), daemon=True) for each in cameras]
            for thread in threads:
                thread.start()
            while not stop.is_set() and any(thread.is_alive() for thread in threads):
                if all(camera.has_failed_from_the_start for camera in cameras):
                    break
                self._tidy()
                pages.update()
                time.sleep(_TICK_SECONDS)
            is_stopped = stop.is_set()
            deadline = time.monotonic() + _STOPPING_SECONDS
            giving_up.set()
            for thread in threads:
                thread.join(max(deadline - time.monotonic(), 0))
            self._tidy()
            pages.update(is_last=True)
            unwritten = [f"{each.plan.name}: {missing}" for each in cameras if (missing := each.folder.unwritten())]
            for message in unwritten:
                self._console.tell("error", message)
            return not unwritten and (is_stopped or not any(camera.failure for camera in cameras))

    def has_stragglers(self) -> bool:
        """Threads that are blocked on a camera, or still learning."""
        return bool(set(threading.enumerate()) - self._threads_before)

    def _tidy(self) -> None:
        if warning := self._retention.tidy():
            self._warn(warning)

    def _warn(self, message: str) -> None:
        self._console.tell("warning", message)
