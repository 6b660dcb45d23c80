"""Many clips: find them, give each a folder, run those not yet finished, and sum up."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from ..api.stream import Progress
from .cluster import run_on_cluster
from .job import Job, Outcome
from .one_clip import run_job
from .record import finished_outcome
from .summary import check_summaries, write_summaries
from .workers import run_in_processes


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_batch(
    jobs: list[Job],
    out: Path,
    *,
    at_once: int,
    force: bool,
    scheduler: str | None,
    progress_of: Callable[[Job], Progress],
) -> Iterator[Outcome]:
    """Yield each clip's outcome as it comes. The summary is written even if the batch is interrupted."""
    check_summaries(out, jobs)
    outcomes: dict[Path, Outcome] = {}
    try:
        for job in () if force else jobs:
            if outcome := finished_outcome(job):
                outcomes[job.target] = outcome
                yield outcome
        waiting = [job for job in jobs if job.target not in outcomes]
        at_once = max(min(at_once, len(waiting)), 1)
        if not scheduler:
            waiting = [replace(job, cores=max(usable_cores() // at_once, 1)) for job in waiting]
        if scheduler and waiting:
            running = run_on_cluster(waiting, scheduler)
        elif len(waiting) > 1:  # even one at a time, since a decoder that crashes must not take the rest with it
            running = run_in_processes(waiting, at_once, progress_of)
        else:
            running = (run_job(job, progress_of(job)) for job in waiting)
        try:
            for outcome in running:
                outcomes[outcome.job.target] = outcome
                yield outcome
        finally:
            running.close()
    finally:
        if outcomes:
            write_summaries(out, [outcomes.get(job.target) or Outcome(job, "failed", "not finished") for job in jobs])
