"""glimps-video segment"""

from typing import Annotated, Literal

import typer

from ..export.kinds import EXPORTS
from ..runs.job import Recipe
from ..settings import EventRules, Selection, Settings
from . import options
from .batch import run_command


def segment(
    inputs: options.Inputs,
    out: options.Out,
    export: Annotated[
        list[str] | None, typer.Option(metavar="KIND,...", help=f"More to write: {', '.join(EXPORTS)}.")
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
    solver: Annotated[Literal["auto", "milp"], typer.Option(help="milp takes every frame to HiGHS.")] = Settings.solver,
    erase: Annotated[float, typer.Option(help="Share of sampled pixels that erasure drops.")] = Settings.erase,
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
    """Write masks and a clean background for each clip.

    \b
    Examples:
      glimps-video segment clip.mp4 -o out
      glimps-video segment cameras/ -o out --jobs 4 --export events,report
      glimps-video segment clip.mp4 -o out --start 1:30 --ignore 0,0,200,24 --export coco,frames
    """
    run_command("segment", locals())
