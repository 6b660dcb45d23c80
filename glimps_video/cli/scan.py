"""glimps-video scan"""

import csv
from typing import Annotated

import typer

from ..export.kinds import SCAN_EXPORTS
from ..export.page import clock
from ..runs.job import Outcome, Recipe
from ..settings import EventRules, Selection, Settings
from . import options
from .batch import run_command
from .terminal import Terminal


def scan(
    inputs: options.Inputs,
    out: options.Out,
    export: Annotated[
        list[str] | None, typer.Option(metavar="KIND,...", help=f"More to write: {', '.join(SCAN_EXPORTS)}.")
    ] = None,
    model: options.ModelFile = None,
    same_camera: options.SameCamera = False,
    start: options.Start = None,
    end: options.End = None,
    every: options.Every = Selection.every,
    roi: options.Roi = None,
    ignore: options.Ignore = None,
    fps: options.Fps = None,
    keep_shadows: options.KeepShadows = False,
    absorb_after: options.AbsorbAfter = Settings.absorb_after,
    labels: options.Labels = None,
    threshold: options.Threshold = None,
    rank: options.Rank = None,
    scale: options.Scale = None,
    train_start: options.TrainStart = None,
    train_end: options.TrainEnd = None,
    sensitivity: options.EventSensitivity = EventRules.sensitivity,
    event_still: options.EventStill = EventRules.still,
    event_min_area: options.EventMinArea = EventRules.min_area,
    event_min_duration: options.EventMinDuration = EventRules.min_duration,
    event_gap: options.EventGap = EventRules.gap,
    clip_margin: options.ClipMargin = Recipe.clip_margin,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
    debug: options.Debug = False,
) -> None:
    """List when something happened, without writing videos.

    \b
    Examples:
      glimps-video scan clip.mp4 -o out
      glimps-video scan week/ -o out --jobs 4 --same-camera --export clips,report
    """
    run_command("scan", locals(), _print_events)


def _print_events(terminal: Terminal, outcomes: list[Outcome]) -> None:
    rows = []
    for outcome in outcomes:
        with (outcome.job.target / "events.csv").open(newline="") as file:
            for event in csv.DictReader(file):
                start, end = float(event["start"]), float(event["end"])
                rows.append((event["event"], clock(start), clock(end), f"{end - start:.1f}", str(outcome.job.source)))
    for row in [("event", "start", "end", "seconds", "clip"), *rows] if rows else ():
        terminal.say("{:>5}  {:>10}  {:>10}  {:>7}  {}".format(*row))
    if outcomes and not rows:
        terminal.say("No events.")
