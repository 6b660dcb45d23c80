"""Run jobs in worker processes. A worker that dies fails its own clip and is replaced."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Generator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import cast

from ..clip.one_clip import run_job
from ..job import Job, JobProgress, Outcome
from ..processes.process import keep_freed_memory, start_apart, use_one_thread_in_libraries
from ..processes.signals import unwind_on

_SECONDS_BETWEEN_REPORTS = 0.2


def _stop_with_parent() -> None:
    cast(BaseProcess, multiprocessing.parent_process()).join()
    os.kill(os.getpid(), signal.SIGTERM)


def _serve(connection: Connection) -> None:
    """A worker's life: answer each job with progress reports and then its outcome."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    unwind_on(signal.SIGTERM, SystemExit)
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    use_one_thread_in_libraries()
    keep_freed_memory()
    reported = 0.0

    def progress(stage: str, done: int, expected: int | None) -> None:
        nonlocal reported
        if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
            reported = time.monotonic()
            connection.send((stage, done, expected))

    with suppress(EOFError, OSError):
        while True:
            connection.send(run_job(connection.recv(), progress))


def run_in_processes(jobs: list[Job], at_once: int, progress: JobProgress) -> Generator[Outcome, None, None]:
    context = multiprocessing.get_context("spawn")
    waiting = deque(jobs)
    workers: dict[Connection, BaseProcess] = {}
    busy: dict[Connection, Job] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < at_once:
                connection = next((idle for idle in workers if idle not in busy), None)
                if connection is None:
                    connection, far_end = context.Pipe()
                    workers[connection] = context.Process(target=_serve, args=(far_end,), daemon=True)
                    start_apart(workers[connection])
                    far_end.close()
                busy[connection] = waiting.popleft()
                with suppress(OSError):  # a dead worker shows itself below
                    connection.send(busy[connection])
            for connection in cast(list[Connection], wait(list(busy))):
                job = busy[connection]
                try:
                    message = connection.recv()
                except (EOFError, OSError):
                    worker = workers.pop(connection)
                    worker.join()
                    message = Outcome(
                        job, "failed", f"{job.source}: its worker process died (status {worker.exitcode})"
                    )
                if isinstance(message, Outcome):
                    del busy[connection]
                    yield message
                else:
                    progress(job, *message)
    finally:
        for connection, worker in workers.items():
            if connection in busy:
                worker.terminate()
            connection.close()
        for worker in workers.values():
            worker.join()
