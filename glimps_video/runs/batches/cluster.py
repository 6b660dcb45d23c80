"""Run jobs on a Dask cluster whose workers see the same paths.

Each job is handed to one free worker, by name. Left to queue them itself, the scheduler would blame every job that
waits on a worker for that worker's death.
"""

import logging
import pkgutil
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ...errors import GlimpsError, cause_of
from ...version import VERSION
from ..clip.one_clip import run_job
from ..job import Job, JobProgress, Outcome
from ..processes.process import keep_freed_memory, use_one_thread_in_libraries

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 60
_SECONDS_BETWEEN_POLLS = 0.2
_SILENT_WAIT = 2.0  # seconds before saying what is waited for
_MOST_DEATHS = 2  # of workers that ran nothing else: the first may have been chance


def _run_on_worker(job: Job, topic: str) -> Outcome:
    """Dask cannot stop a thread, so the job itself looks whether it is still wanted."""
    from distributed import get_worker

    worker = get_worker()
    reported = 0.0
    key = worker.get_current_task()

    def progress(stage: str, done: int, expected: int | None) -> None:
        nonlocal reported
        task = worker.state.tasks.get(key)
        if task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed"):
            raise GlimpsError(f"{job.source}: called off")
        if time.monotonic() - reported > 2 * _SECONDS_BETWEEN_POLLS:
            reported = time.monotonic()
            worker.log_event(topic, (key, stage, done, expected))

    use_one_thread_in_libraries()  # the worker's slots fill its cores
    keep_freed_memory()  # Dask has glibc give memory back at once
    return run_job(job, progress)


@dataclass
class _Attempt:
    job: Job
    worker: str
    future: Any
    has_begun: bool = False
    was_alone: bool = True


class _Dispatcher:
    def __init__(self, client: Any, jobs: list[Job], progress: JobProgress, warn: Callable[[str], None]) -> None:
        self._client = client
        self._waiting = deque(jobs)
        self._progress = progress
        self._warn = warn
        self._attempts: dict[str, _Attempt] = {}
        self._releases: dict[str, str] = {}
        self._deaths: Counter[Job] = Counter()  # it lists every suspect, even with a count of 0
        self._topic = f"glimps-video-{uuid.uuid4().hex}"
        self._reports: deque[Any] = deque()
        self._last_active = time.monotonic()
        self._said = ""
        client.subscribe_topic(self._topic, lambda event: self._reports.append(event[1]))

    def outcomes(self) -> Iterator[Outcome]:
        while self._waiting or self._attempts:
            workers = self._workers()
            self._pass_on_progress()
            yield from self._collect(workers)
            self._hand_out(workers)
            self._mention_waiting(workers)
            time.sleep(_SECONDS_BETWEEN_POLLS)

    def _workers(self) -> dict[str, Any]:
        """Those of our release."""
        client = self._client
        if client.status != "running":
            raise ConnectionError("the connection closed")
        workers = client.sync(client.scheduler.identity, n_workers=-1, callback_timeout=_ANSWER_SECONDS)["workers"]
        for name in workers.keys() - self._releases.keys():
            answer = client.run(pkgutil.resolve_name, "glimps_video:__version__", workers=[name], on_error="return")
            if isinstance(release := answer[name], OSError | TimeoutError):  # it is on its way out
                continue
            self._releases[name] = release if isinstance(release, str) else "no release"
            if release != VERSION:
                self._warn(
                    f"the worker {name} is refused: it has {self._releases[name]} of glimps-video, not {VERSION}"
                )
        if workers and all(self._releases.get(name, VERSION) != VERSION for name in workers):
            raise GlimpsError(f"{client.scheduler.address}: no worker has glimps-video {VERSION}; install it on them")
        return {name: worker for name, worker in workers.items() if self._releases.get(name) == VERSION}

    def _pass_on_progress(self) -> None:
        while self._reports:
            key, *report = self._reports.popleft()
            if attempt := self._attempts.get(key):
                attempt.has_begun = True
                self._progress(attempt.job, *report)

    def _collect(self, workers: dict[str, Any]) -> Iterator[Outcome]:
        for key, attempt in list(self._attempts.items()):
            job = attempt.job
            future = attempt.future
            worker = workers.get(attempt.worker)
            if worker and future.done():
                del self._attempts[key]
                try:
                    outcome = replace(future.result(timeout=_ANSWER_SECONDS), job=job)
                except Exception as error:
                    self._workers()  # a lost scheduler is not the clip's fault
                    outcome = Outcome(job, "failed", f"{job.source}: the cluster could not run it: {cause_of(error)}")
                yield outcome
            elif worker is None or (worker["status"] != "running" and not attempt.has_begun):
                del self._attempts[key]
                future.cancel()
                if worker is None:
                    self._deaths[job] += attempt.was_alone
                if self._deaths[job] < _MOST_DEATHS:
                    self._waiting.append(job)
                else:
                    yield Outcome(job, "failed", f"{job.source}: two workers died on it; do they have enough memory?")

    def _hand_out(self, workers: dict[str, Any]) -> None:
        for name, worker in workers.items():
            there = [attempt for attempt in self._attempts.values() if attempt.worker == name]
            while self._waiting and worker["status"] == "running" and len(there) < worker["nthreads"]:
                if there and (self._waiting[0] in self._deaths or there[0].job in self._deaths):
                    break  # a suspect runs alone
                job = self._waiting.popleft()
                future = self._client.submit(_run_on_worker, job.anchored(), self._topic, workers=[name], pure=False)
                self._attempts[future.key] = _Attempt(job, name, future)
                there.append(self._attempts[future.key])
                for attempt in there:
                    attempt.was_alone &= len(there) == 1

    def _mention_waiting(self, workers: dict[str, Any]) -> None:
        if self._attempts or not self._waiting:
            self._last_active = time.monotonic()
            self._said = ""
        elif time.monotonic() - self._last_active > _SILENT_WAIT:
            cause = "every worker is paused, as at its memory limit" if workers else "it has no workers"
            if cause != self._said:
                self._said = cause
                self._warn(f"waiting for the cluster at {self._client.scheduler.address}: {cause} (Ctrl-C stops)")


def run_on_cluster(
    jobs: list[Job], address: str, progress: JobProgress, warn: Callable[[str], None]
) -> Generator[Outcome, None, None]:
    """Closing the generator calls off the jobs that still run."""
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise GlimpsError("--scheduler needs Dask: install glimps-video with its extra, [cluster]") from None
    logging.disable()  # Dask logs tracebacks of what we report in a line
    try:
        get_address_host_port(address)  # a Client that fails on a malformed address hangs as it is discarded
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, NotImplementedError) as error:
        raise GlimpsError(f"{address}: cannot reach a Dask scheduler: {cause_of(error)}") from error
    try:
        yield from _Dispatcher(client, jobs, progress, warn).outcomes()
    except Exception as error:
        if isinstance(error, GlimpsError) or not (isinstance(error, OSError) or client.status != "running"):
            raise
        raise GlimpsError(f"{address}: lost the Dask scheduler; finished results are kept") from error
    finally:
        with suppress(Exception):
            client.close(timeout=_CONNECT_SECONDS / 2)
