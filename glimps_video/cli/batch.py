"""What `segment` and `scan` share: run a recipe on the inputs, and tell how it goes."""

import sys
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import typer

from ..checks import require
from ..export.kinds import Command
from ..runs.job import Job, Outcome, Recipe
from ..settings import EventRules, Selection, Settings
from ..video.zones import Zone
from .options import as_usage_errors
from .terminal import Terminal, terminal_session

_SETTINGS = ("rank", "scale", "solver", "erase", "threshold", "keep_shadows", "absorb_after", "labels")
_EVENTS = ("min_area", "min_duration", "gap", "still")


def _recipe(command: Command, given: dict[str, Any]) -> Recipe:
    with as_usage_errors("train-"):
        start, end = given["train_start"], given["train_end"]
        training = None if start is None and end is None else Selection(start=start or 0.0, end=end)
    with as_usage_errors():
        require(given["jobs"] >= 1, "jobs", "1 or more", given["jobs"])
        exports = {kind.strip().lower() for kinds in given["export"] or () for kind in kinds.split(",")}
        return Recipe(
            command=command,
            settings=Settings(**{name: given[name] for name in _SETTINGS if name in given}),
            selection=Selection(start=given["start"] or 0.0, end=given["end"], every=given["every"]),
            training=training,
            model=given["model"],
            fps=given["fps"],
            roi=tuple(map(Zone.parse, given["roi"] or ())),
            ignore=tuple(map(Zone.parse, given["ignore"] or ())),
            exports=tuple(sorted(exports - {""})),
            events=EventRules(sensitivity=given["sensitivity"], **{name: given[f"event_{name}"] for name in _EVENTS}),
            clip_margin=given["clip_margin"],
            same_camera=given["same_camera"],
        )


def run_command(
    command: Command, given: dict[str, Any], show: Callable[[Terminal, list[Outcome]], None] = lambda *_: None
) -> None:
    """`given` holds the options by name. `show` gets the finished clips, in the order of the inputs."""
    recipe, out = _recipe(command, given), given["out"]
    with terminal_session(given["quiet"], given["debug"], compiles=not given["scheduler"]) as terminal:
        from ..runs.batch import Runner, run_batch
        from ..runs.plan import plan_jobs

        warn = partial(terminal.complain, "warning")
        planned = plan_jobs(given["inputs"], out, recipe, warn)
        meter, outcomes = _Meter(terminal, len(planned)), {}
        runner = Runner(at_once=given["jobs"], scheduler=given["scheduler"], progress_of=meter.of, warn=warn)
        with closing(run_batch(planned, out, runner, given["force"])) as batch:
            for outcome in batch:
                outcomes[outcome.job.target] = outcome
                meter.finish(outcome.job)
                for notice in outcome.warnings:
                    warn(f"{outcome.job.source}: {notice.message}")
                if outcome.status == "failed":
                    sys.stderr.write(outcome.traceback if given["debug"] else "")
                    terminal.complain("error", outcome.error)
        show(terminal, [outcomes[job.target] for job in planned if outcomes[job.target].status != "failed"])
        if "events.csv" in recipe.entries:
            _tell_of_dismissed(terminal, list(outcomes.values()), recipe)
        statuses = Counter(outcome.status for outcome in outcomes.values())
        if len(planned) > 1:
            counts = ", ".join(f"{statuses[status]} {status}" for status in ("done", "skipped", "failed"))
            terminal.say(f"{counts}. Results are in {out}; see summary.csv")
        elif not statuses["failed"]:
            done = "Scanned" if command == "scan" else "Segmented"
            verb = done if statuses["done"] else "Skipped, as already finished (--force redoes it):"
            terminal.say(f"{verb} {outcome.frames} frames. Results are in {outcome.job.target}")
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
        if self._clips == 1 or job.teachers:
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
