"""Many clips: find them, give each a folder, run those not yet finished, and sum up."""

import os
from collections import defaultdict
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

from ...store.timeline import Timeline
from ...streams.progress import Progress
from ..clip.one_clip import run_job
from ..folders.drafts import draft_for, recover
from ..folders.record import finished_outcome
from ..folders.reruns import with_earlier_exports
from ..folders.results import Results
from ..job import Job, Outcome
from ..summaries.summary import write_summaries
from .cluster import run_on_cluster
from .workers import run_in_processes

_SHARED_MODELS = ".models"  # a draft that never takes this name


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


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
        if len(jobs) > 1 or any(
            job.training_clips for job in jobs
        ):  # a decoder that crashes must not take the rest with it
            return run_in_processes(jobs, at_once, self.progress_of)
        return (run_job(job, self.progress_of(job)) for job in jobs)


def _group_of(job: Job) -> tuple[Path, str]:
    return job.source.absolute().parent, job.camera


def _with_shared_models(waiting: list[Job], jobs: list[Job], models: Path, runner: Runner) -> list[Job]:
    """Finished clips are trained on too, so that a resumed batch gives what a whole one would."""
    groups: dict[tuple[Path, str], list[Job]] = defaultdict(list)
    for job in jobs:
        groups[_group_of(job)].append(job)
    trainings = {
        key: Job(
            key[0], models / str(number), groups[key][0].recipe, training_clips=tuple(job.source for job in groups[key])
        )
        for number, key in enumerate(dict.fromkeys(_group_of(job) for job in waiting if job.recipe.same_camera))
    }
    with closing(runner.run(list(trainings.values()))) as outcomes:
        for outcome in outcomes:
            if outcome.status == "failed":
                runner.warn(outcome.error)

    def with_models(job: Job) -> Job:
        return replace(job, models=trainings[_group_of(job)].target)

    return [with_models(job) if job.recipe.same_camera else job for job in waiting]


def _readers_first(jobs: list[Job]) -> tuple[list[Job], list[Job]]:
    """A plate may be one clip's background.png. That clip is redone once the others have read it."""
    files = {path for job in jobs for path in job.recipe.files}
    holders = {folder for path in files for folder in path.resolve().parents}
    is_last = {job.target: job.target.resolve() in holders for job in jobs}
    return [job for job in jobs if not is_last[job.target]], [job for job in jobs if is_last[job.target]]


class Batch:
    def __init__(self, jobs: list[Job], results: Results, runner: Runner) -> None:
        self._jobs = jobs
        self._results = results
        self._runner = runner
        self.timeline = Timeline()
        """Of all that has results in OUT, once the batch has run."""

    def run(self, force: bool) -> Generator[Outcome, None, None]:
        """Yield each clip's outcome as it comes. The summary is written even if the batch is interrupted."""
        jobs = [with_earlier_exports(job, force) for job in self._jobs]
        out = self._results.out
        outcomes: dict[Path, Outcome] = {}
        try:
            for job in () if force else jobs:
                if outcome := finished_outcome(job):
                    outcomes[job.target] = outcome
                    yield outcome
            waiting = [job for job in jobs if job.target not in outcomes]
            with ExitStack() as stack:
                if any(job.recipe.same_camera for job in waiting):
                    recover(out / _SHARED_MODELS)
                    models = stack.enter_context(draft_for(out / _SHARED_MODELS))
                    waiting = _with_shared_models(waiting, jobs, models, self._runner)
                for group in _readers_first(waiting):
                    for outcome in stack.enter_context(closing(self._runner.run(group))):
                        if outcome.recording:
                            self._results.add(outcome.job.target, outcome.recording)
                        outcomes[outcome.job.target] = outcome
                        yield outcome
        finally:
            if outcomes:
                in_order = [outcomes.get(job.target) or Outcome(job, "failed", "not finished") for job in jobs]
                self.timeline = write_summaries(self._results, in_order, self._runner.warn)
