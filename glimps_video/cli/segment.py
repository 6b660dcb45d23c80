"""glimps-video segment"""

import sys
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..export.kinds import EXPORTS
from ..runs.job import Job, Recipe
from ..settings import EventRules, Selection, Settings, require
from ..video.zones import Zone
from .options import Debug, Fps, Quiet, Rank, Scale, as_usage_errors, time_option
from .terminal import Terminal, terminal_session

_ZONE = "X,Y,WIDTH,HEIGHT, a polygon's X,Y pairs, or a mask image. Repeatable."


def segment(
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="INPUT...", readable=False, help="Videos, folders of numbered images, trees of videos."),
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="Folder for the results: a subfolder a clip.")],
    export: Annotated[
        list[str] | None, typer.Option(metavar="KIND,...", help=f"More to write: {', '.join(EXPORTS)}.")
    ] = None,
    model: Annotated[Path | None, typer.Option(help="A model from `train`.", show_default="learn each clip")] = None,
    start: Annotated[float | None, time_option("Where to start: seconds or HH:MM:SS.mmm.", "0")] = None,
    end: Annotated[float | None, time_option("Where to stop.", "the end")] = None,
    every: Annotated[int, typer.Option(metavar="N", help="Take one frame in N.")] = Selection.every,
    roi: Annotated[list[str] | None, typer.Option(metavar="ZONE", help=f"Look only here: {_ZONE}")] = None,
    ignore: Annotated[list[str] | None, typer.Option(metavar="ZONE", help="Leave this out; as for --roi.")] = None,
    fps: Fps = None,
    keep_shadows: Annotated[bool, typer.Option("--keep-shadows", help="Count cast shadows as foreground.")] = False,
    absorb_after: Annotated[
        float, typer.Option(metavar="SECONDS", help="What stays still for this long joins the background.")
    ] = Settings.absorb_after,
    threshold: Annotated[
        float | None, typer.Option(help="Inlier threshold in grey levels.", show_default="from each pixel's noise")
    ] = None,
    solver: Annotated[Literal["auto", "milp"], typer.Option(help="milp takes every frame to HiGHS.")] = Settings.solver,
    erase: Annotated[float, typer.Option(help="Share of sampled pixels that erasure drops.")] = Settings.erase,
    rank: Rank = None,
    scale: Scale = None,
    train_start: Annotated[float | None, time_option("Learn from here.", "a minute before --start")] = None,
    train_end: Annotated[float | None, time_option("Learn up to here.", "a minute after --end")] = None,
    event_min_area: Annotated[
        int, typer.Option(metavar="PIXELS", help="Least object that counts as activity.")
    ] = EventRules.min_area,
    event_min_duration: Annotated[
        float, typer.Option(metavar="SECONDS", help="Least length of an event.")
    ] = EventRules.min_duration,
    event_gap: Annotated[float, typer.Option(metavar="SECONDS", help="Longest lull in an event.")] = EventRules.gap,
    jobs: Annotated[int, typer.Option("--jobs", "-j", metavar="N", help="Clips to run at a time.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the clips on this Dask cluster.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Redo clips that are already finished.")] = False,
    quiet: Quiet = False,
    debug: Debug = False,
) -> None:
    """Write masks and a clean background for each clip.

    \b
    Examples:
      glimps-video segment clip.mp4 -o out
      glimps-video segment cameras/ -o out --jobs 4 --export events,report
      glimps-video segment clip.mp4 -o out --start 1:30 --ignore 0,0,200,24 --export coco,frames
    """
    with as_usage_errors():
        require(jobs >= 1, "jobs", "1 or more", jobs)
        chose_training = train_start is not None or train_end is not None
        recipe = Recipe(
            settings=Settings(
                rank=rank,
                scale=scale,
                solver=solver,
                erase=erase,
                threshold=threshold,
                keep_shadows=keep_shadows,
                absorb_after=absorb_after,
            ),
            selection=Selection(start=start or 0.0, end=end, every=every),
            training=Selection(start=train_start or 0.0, end=train_end) if chose_training else None,
            model=model,
            fps=fps,
            roi=tuple(map(Zone.parse, roi or ())),
            ignore=tuple(map(Zone.parse, ignore or ())),
            exports=tuple(sorted({kind.strip().lower() for kinds in export or () for kind in kinds.split(",")} - {""})),
            events=EventRules(min_area=event_min_area, min_duration=event_min_duration, gap=event_gap),
        )
    with terminal_session(quiet, debug) as terminal:
        from ..runs.batch import run_batch
        from ..runs.plan import plan_jobs

        planned = plan_jobs(inputs, out, recipe)
        meter = _Meter(terminal, len(planned))
        statuses: Counter[str] = Counter()
        for outcome in run_batch(planned, out, at_once=jobs, force=force, scheduler=scheduler, progress_of=meter.of):
            statuses[outcome.status] += 1
            meter.finish(outcome.job)
            for notice in outcome.warnings:
                terminal.complain("warning", f"{outcome.job.source}: {notice.message}")
            if outcome.status == "failed":
                sys.stderr.write(outcome.traceback if debug else "")
                terminal.complain("error", outcome.error)
            elif len(planned) == 1:
                verb = "Segmented" if outcome.status == "done" else "Skipped, as already finished (--force redoes it):"
                terminal.say(f"{verb} {outcome.frames} frames. Results are in {outcome.job.target}")
        if len(planned) > 1:
            counts = ", ".join(f"{statuses[status]} {status}" for status in ("done", "skipped", "failed"))
            terminal.say(f"{counts}. Results are in {out}; see summary.csv")
        if statuses["failed"]:
            raise typer.Exit(1)


class _Meter:
    """One bar: of frames for a single clip, and of clips, with their fractions, for a batch."""

    def __init__(self, terminal: Terminal, clips: int) -> None:
        self._terminal, self._clips, self._finished = terminal, clips, 0
        self._fractions: dict[Path, float] = {}

    def of(self, job: Job) -> "partial[None]":
        return partial(self._advance, job)

    def _advance(self, job: Job, stage: str, done: int, expected: int | None) -> None:
        if self._clips == 1:
            self._terminal.progress(stage, done, expected)
        else:
            self._fractions[job.target] = min(done / expected, 1.0) if stage == "segmenting" and expected else 0.0
            self._show()

    def finish(self, job: Job) -> None:
        self._fractions.pop(job.target, None)
        self._finished += 1
        if self._clips > 1:
            self._show()

    def _show(self) -> None:
        self._terminal.progress("clips", self._finished + sum(self._fractions.values()), self._clips, "clip")
