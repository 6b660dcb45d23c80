"""What `segment` and `scan` share: run a recipe on the inputs, and tell how it goes."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import typer

from ..errors import counted
from ..runs.job import CameraRecipe, Job, Outcome, Recipe
from ..runs.processes.process import import_for_good
from ..store.timeline import Timeline
from .command import CameraOptions
from .options import BatchOptions
from .terminal import Terminal, terminal_session


def run_batch_command(
    options: BatchOptions,
    cameras: Sequence[CameraOptions[Any]],
    show: Callable[[Terminal, Path, list[Outcome], Timeline], None] = lambda *_: None,
) -> None:
    """`show` gets OUT and the finished clips, in the order of the inputs."""
    recipe = options.recipe()
    out = options.out
    tables = [CameraRecipe(each.name, each.recordings, each.options.recipe()) for each in cameras]
    inputs = options.inputs or [table.source for table in tables if table.source]
    if out is None:
        raise typer.BadParameter("--out / -o is required")
    if not inputs:
        raise typer.BadParameter("give an INPUT, or a --config that names one")
    with terminal_session(options.quiet, options.debug, compiles=not options.scheduler) as terminal:
        import_for_good("glimps_video.runs.batches.batch")
        from ..runs.batches.batch import Runner, run_batch
        from ..runs.batches.plan import plan_jobs, require_weights_for
        from ..runs.folders.results import Results
        from ..runs.folders.turns import turn_in
        from ..runs.summaries.claims import claim_summaries
        from ..runs.summaries.summary import SUMMARY

        may_be_finished = os.path.exists(out / SUMMARY) and not options.force  # then `run_batch` sees what is needed
        if not (may_be_finished or options.scheduler):
            require_weights_for(inputs, out, recipe, tables)
        recipes = [recipe, *(table.recipe for table in tables)]
        wants_store = any("events.csv" in each.entries for each in recipes)
        with turn_in(out, partial(terminal.complain, "note")), Results(out, wants_store, terminal.warn) as results:
            claim_summaries(results, wants_index=any("report" in each.exports for each in recipes))
            jobs = plan_jobs(inputs, results, recipe, tables, terminal.warn)
            meter = _Meter(terminal, len(jobs))

            def tell(outcome: Outcome) -> None:
                meter.finish(outcome.job)
                _tell_of_trouble(terminal, outcome, options.debug)

            runner = Runner(options.jobs, options.scheduler, meter.advance, terminal.warn)
            outcomes, timeline = run_batch(jobs, results, runner, options.force, tell)

        show(terminal, out, [outcome for outcome in outcomes if outcome.status != "failed"], timeline)
        with_events = [outcome for outcome in outcomes if "events.csv" in outcome.job.recipe.entries]
        if len(with_events) > 1 or recipe.same_camera:
            _tell_of_cameras(terminal, jobs)
        _tell_of_gaps(terminal, timeline)
        _tell_of_dismissed(terminal, with_events, recipe)
        _sum_up(terminal, outcomes, out)


def _tell_of_trouble(terminal: Terminal, outcome: Outcome, debug: bool) -> None:
    for notice in outcome.warnings:
        terminal.warn(f"{outcome.job.source}: {notice.message}")
    for remark in outcome.remarks:
        terminal.warn(remark)
    if outcome.status == "failed":
        if debug:
            sys.stderr.write(outcome.traceback)
        terminal.complain("error", outcome.error)


def _tell_of_cameras(terminal: Terminal, jobs: list[Job]) -> None:
    clips = Counter(job.camera for job in jobs)
    listed = ", ".join(f"{camera} ({counted(count, 'clip')})" for camera, count in sorted(clips.items()))
    terminal.say(f"Found {counted(len(clips), 'camera')}: {listed}.")


def _tell_of_gaps(terminal: Terminal, timeline: Timeline) -> None:
    if timeline.gaps:
        minutes = sum(gap.seconds for _, gap in timeline.gaps) / 60
        terminal.say(f"The recordings have {counted(len(timeline.gaps), 'gap')}, of {minutes:.1f} min. See gaps.csv.")


def _sum_up(terminal: Terminal, outcomes: list[Outcome], out: Path) -> None:
    """The command's last line, and its exit status."""
    statuses = Counter(outcome.status for outcome in outcomes)
    first, *others = outcomes
    if others:
        counts = ", ".join(f"{statuses[status]} {status}" for status in ("done", "skipped", "failed"))
        terminal.say(f"{counts}. Results are in {out}; see summary.csv")
    elif not statuses["failed"]:
        verb = "Scanned" if first.job.recipe.command == "scan" else "Segmented"
        if not statuses["done"]:
            verb = "Skipped, as already finished (--force redoes it):"
        terminal.say(f"{verb} {counted(first.frames, 'frame')}. Results are in {first.job.target}")
    if statuses["failed"]:
        raise typer.Exit(1)


def _tell_of_dismissed(terminal: Terminal, outcomes: list[Outcome], recipe: Recipe) -> None:
    reasons = sum((Counter(outcome.dismissed) for outcome in outcomes), Counter())
    if total := reasons.total():
        kinds = ", ".join(f"{reason} {count}" for reason, count in reasons.most_common())
        advice = "" if recipe.events.sensitivity == "high" else "; --sensitivity high keeps more"
        stretches = "1 stretch" if total == 1 else f"{total} stretches"
        terminal.say(f"Dismissed {stretches} of activity ({kinds}). See dismissed.csv{advice}.")


class _Meter:
    """One bar: of frames for a single clip, and of clips, with their fractions, for a batch."""

    def __init__(self, terminal: Terminal, clips: int) -> None:
        self._terminal = terminal
        self._clips = clips
        self._finished = 0
        self._fractions: dict[Path, float] = {}

    def advance(self, job: Job, stage: str, done: int, expected: int | None) -> None:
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
