"""Many clips: find them, give each a folder, run those not yet finished, and sum up."""

import os
from collections import defaultdict
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

from ..api.progress import Progress
from .cluster import run_on_cluster
from .drafts import draft_for, recover
from .job import Job, Outcome
from .one_clip import run_job
from .record import finished_outcome
from .summary import check_summaries, write_summaries
from .workers import run_in_processes

_SHARED_MODELS = ".models"  # a draft that never takes this name


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True)
class Runner:
    """Where jobs run, and who hears of them meanwhile."""

    at_once: int
    scheduler: str | None
    progress_of: Callable[[Job], Progress]
    warn: Callable[[str], None]

    def run(self, jobs: list[Job]) -> Generator[Outcome, None, None]:
        at_once = max(min(self.at_once, len(jobs)), 1)
        if self.scheduler and jobs:
            return run_on_cluster(jobs, self.scheduler, self.progress_of, self.warn)
        jobs = [replace(job, cores=max(usable_cores() // at_once, 1)) for job in jobs]
        if len(jobs) > 1 or any(job.teachers for job in jobs):  # a decoder that crashes must not take the rest with it
            return run_in_processes(jobs, at_once, self.progress_of)
        return (run_job(job, self.progress_of(job)) for job in jobs)


def _with_shared_models(waiting: list[Job], jobs: list[Job], models: Path, runner: Runner) -> list[Job]:
    """Finished clips teach too, so that a resumed batch gives what a whole one would."""
    folders: dict[Path, list[Path]] = defaultdict(list)
    for job in jobs:
        folders[job.source.absolute().parent].append(job.source)
    lessons = {
        folder: Job(folder, models / str(number), jobs[0].recipe, teachers=tuple(folders[folder]))
        for number, folder in enumerate(dict.fromkeys(job.source.absolute().parent for job in waiting))
    }
    with closing(runner.run(list(lessons.values()))) as outcomes:
        for outcome in outcomes:
            if outcome.status == "failed":
                runner.warn(outcome.error)
    return [replace(job, models=lessons[job.source.absolute().parent].target) for job in waiting]


def run_batch(jobs: list[Job], out: Path, runner: Runner, force: bool) -> Generator[Outcome, None, None]:
    """Yield each clip's outcome as it comes. The summary is written even if the batch is interrupted."""
    check_summaries(out, jobs)
    outcomes: dict[Path, Outcome] = {}
    try:
        for job in () if force else jobs:
            if outcome := finished_outcome(job):
                outcomes[job.target] = outcome
                yield outcome
        waiting = [job for job in jobs if job.target not in outcomes]
        with ExitStack() as stack:
            if waiting and waiting[0].recipe.same_camera:
                recover(out / _SHARED_MODELS)
                waiting = _with_shared_models(
                    waiting, jobs, stack.enter_context(draft_for(out / _SHARED_MODELS)), runner
                )
            for outcome in stack.enter_context(closing(runner.run(waiting))):
                outcomes[outcome.job.target] = outcome
                yield outcome
    finally:
        if outcomes:
            write_summaries(out, [outcomes.get(job.target) or Outcome(job, "failed", "not finished") for job in jobs])
