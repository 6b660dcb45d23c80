"""Many clips: find them, give each a folder, run those not yet finished, and sum up."""

import os
from collections import defaultdict
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ...store.timeline import Timeline
from ..clip.one_clip import run_job
from ..folders.drafts import draft_for, recover
from ..folders.record import finished_outcome
from ..folders.reruns import with_earlier_exports
from ..folders.results import Results
from ..job import Job, JobProgress, Outcome
from ..summaries.summary import write_summaries
from .cluster import run_on_cluster
from .workers import run_in_processes

_SHARED_MODELS = ".models"  # a draft that never takes this name


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Runner:
    """Where jobs run, and who hears of them meanwhile."""

    at_once: int
    scheduler: str | None
    progress: JobProgress
    warn: Callable[[str], None]

    def run(self, jobs: list[Job]) -> Generator[Outcome, None, None]:
        at_once = max(min(self.at_once, len(jobs)), 1)
        if self.scheduler and jobs:
            return run_on_cluster(jobs, self.scheduler, self.progress, self.warn)
        jobs = [replace(job, cores=max(usable_cores() // at_once, 1)) for job in jobs]
        if len(jobs) > 1 or any(job.training_clips for job in jobs):  # a decoder's crash must not take the rest
            return run_in_processes(jobs, at_once, self.progress)
        return (run_job(job, partial(self.progress, job)) for job in jobs)


def _group_of(job: Job) -> tuple[Path, str]:
    return job.source.absolute().parent, job.camera


def _with_shared_models(waiting: list[Job], jobs: list[Job], models: Path, runner: Runner) -> list[Job]:
    """Finished clips are trained on too, so that a resumed batch gives what a whole one would."""
    groups: dict[tuple[Path, str], list[Job]] = defaultdict(list)
    for job in jobs:
        groups[_group_of(job)].append(job)
    trainings = {}
    for number, key in enumerate(dict.fromkeys(_group_of(job) for job in waiting if job.recipe.same_camera)):
        clips = tuple(job.source for job in groups[key])
        trainings[key] = Job(key[0], models / str(number), groups[key][0].recipe, training_clips=clips)
    with closing(runner.run(list(trainings.values()))) as outcomes:
        for outcome in outcomes:
            if outcome.status == "failed":
                runner.warn(outcome.error)
    return [replace(job, models=trainings[_group_of(job)].target) if job.recipe.same_camera else job for job in waiting]


def _readers_first(jobs: list[Job]) -> tuple[list[Job], list[Job]]:
    """A plate may be one clip's background.png. That clip is redone once the others have read it."""
    files = {path for job in jobs for path in job.recipe.files}
    holders = {folder for path in files for folder in path.resolve().parents}
    is_last = {job.target: job.target.resolve() in holders for job in jobs}
    return [job for job in jobs if not is_last[job.target]], [job for job in jobs if is_last[job.target]]


def run_batch(
    jobs: list[Job], results: Results, runner: Runner, force: bool, tell: Callable[[Outcome], None]
) -> tuple[list[Outcome], Timeline]:
    """Returns the outcomes in the jobs' order, and the timeline of all that has results in OUT.

    `tell` gets each outcome as it comes. The summary is written even if the batch is interrupted.
    """
    jobs = [with_earlier_exports(job, force) for job in jobs]
    outcomes = {job.target: outcome for job in jobs if not force and (outcome := finished_outcome(job))}
    waiting = [job for job in jobs if job.target not in outcomes]
    if not runner.scheduler:  # whose workers may each have a cache of their own
        for recipe in dict.fromkeys(job.recipe for job in waiting):
            recipe.require_weights()
    try:
        for outcome in outcomes.values():
            tell(outcome)
        with ExitStack() as stack:
            if any(job.recipe.same_camera for job in waiting):
                recover(results.out / _SHARED_MODELS)
                models = stack.enter_context(draft_for(results.out / _SHARED_MODELS))
                waiting = _with_shared_models(waiting, jobs, models, runner)
            for group in _readers_first(waiting):
                for outcome in stack.enter_context(closing(runner.run(group))):
                    if outcome.recording:
                        results.add(outcome.job.target, outcome.recording)
                    outcomes[outcome.job.target] = outcome
                    tell(outcome)
    finally:
        in_order = [outcomes.get(job.target) or Outcome(job, "failed", "not finished") for job in jobs]
        timeline = write_summaries(results, in_order, runner.warn) if outcomes else Timeline()
    return in_order, timeline
