"""What `segment` and `scan` share: run a recipe on the inputs, and tell how it goes."""

import sys
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import typer

from ..addresses import is_url
from ..runs.job import CameraRecipe, Job, Outcome, Recipe
from ..runs.timeline import Timeline
from .command import CameraOptions
from .options import BatchOptions
from .terminal import Terminal, terminal_session


def run_batch_command(
    options: BatchOptions,
    cameras: Sequence[CameraOptions[Any]],
    show: Callable[[Terminal, list[Outcome], Timeline], None] = lambda *_: None,
) -> None:
    """`show` gets the finished clips, in the order of the inputs."""
    recipe, out = options.recipe(), options.out
    tables = [CameraRecipe(each.name, _recordings_of(each), each.options.recipe()) for each in cameras]
    inputs = options.inputs or [table.source for table in tables if table.source]
    if not inputs or out is None:
        raise typer.BadParameter("give an INPUT, or a --config that names one" if out else "--out / -o is required")
    with terminal_session(options.quiet, options.debug, compiles=not options.scheduler) as terminal:
        from ..runs.batch import Batch, Runner
        from ..runs.plan import plan_jobs

        warn = partial(terminal.complain, "warning")
        for table in () if options.inputs else (table for table in tables if not table.source):
            warn(f"{options.config}: passing over the camera {table.name}, whose source is no file or folder")
        planned = plan_jobs(inputs, out, recipe, tables, warn)
        meter, outcomes = _Meter(terminal, len(planned)), {}
        runner = Runner(at_once=options.jobs, scheduler=options.scheduler, progress_of=meter.of, warn=warn)
        batch = Batch(planned, out, runner)
        with closing(batch.run(options.force)) as results:
            for outcome in results:
                outcomes[outcome.job.target] = outcome
                meter.finish(outcome.job)
                for notice in outcome.warnings:
                    warn(f"{outcome.job.source}: {notice.message}")
                if outcome.status == "failed":
                    sys.stderr.write(outcome.traceback if options.debug else "")
                    terminal.complain("error", outcome.error)
        in_order = [outcomes[job.target] for job in planned]
        show(terminal, [outcome for outcome in in_order if outcome.status != "failed"], batch.timeline)
        if gaps := batch.timeline.gaps:
            minutes = sum(gap.seconds for gap in gaps) / 60
            terminal.say(
                f"The recordings have {len(gaps)} gap{'s' * (len(gaps) > 1)}, of {minutes:.1f} min. See gaps.csv."
            )
        _tell_of_dismissed(terminal, [each for each in in_order if "events.csv" in each.job.recipe.entries], recipe)
        _sum_up(terminal, in_order, out)


def _recordings_of(camera: CameraOptions[Any]) -> Path | None:
    return None if camera.source in (None, "-") or is_url(camera.source or "") else Path(camera.source or "")


def _sum_up(terminal: Terminal, outcomes: list[Outcome], out: Path) -> None:
    statuses, (first, *others) = Counter(outcome.status for outcome in outcomes), outcomes
    if others:
        counts = ", ".join(f"{statuses[status]} {status}" for status in ("done", "skipped", "failed"))
        terminal.say(f"{counts}. Results are in {out}; see summary.csv")
    elif not statuses["failed"]:
        done = "Scanned" if first.job.recipe.command == "scan" else "Segmented"
        verb = done if statuses["done"] else "Skipped, as already finished (--force redoes it):"
        terminal.say(f"{verb} {first.frames} frames. Results are in {first.job.target}")
    if statuses["failed"]:
        raise typer.Exit(1)


def _tell_of_dismissed(terminal: Terminal, outcomes: list[Outcome], recipe: Recipe) -> None:
    reasons = sum((Counter(outcome.dismissed) for outcome in outcomes), Counter())
    if total := reasons.total():
        kinds = ", ".join(f"{reason} {count}" for reason, count in reasons.most_common())
        advice = "" if recipe.events.sensitivity == "high" else "; --sensitivity high keeps more"
        terminal.say(f"Dismissed {total} stretch{'es' * (total > 1)} of activity ({kinds}). See dismissed.csv{advice}.")


class _Meter:
    """One bar: of frames for a single clip, and of clips, with their fractions, for a batch."""

    def __init__(self, terminal: Terminal, clips: int) -> None:
        self._terminal, self._clips, self._finished = terminal, clips, 0
        self._fractions: dict[Path, float] = {}

    def of(self, job: Job) -> "partial[None]":
        return partial(self._advance, job)

    def _advance(self, job: Job, stage: str, done: int, expected: int | None) -> None:
        if self._clips == 1 or job.training_clips:
            self._terminal.progress(stage, done, expected)
        else:
            counts = stage in ("segmenting", "scanning")
            self._fractions[job.target] = min(done / expected, 1.0) if counts and expected else 0.0
            self._show()

    def finish(self, job: Job) -> None:
        self._fractions.pop(job.target, None)
        self._finished += 1
        if self._clips > 1:
            self._show()

    def _show(self) -> None:
        self._terminal.progress("clips", self._finished + sum(self._fractions.values()), self._clips, "clip")
