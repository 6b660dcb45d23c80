"""glimps-video segment"""

from dataclasses import dataclass, replace
from typing import Annotated

import typer

from ..export.kinds import EXPORTS
from ..object_options import leave_of, recognition_of
from ..runs.job import Recipe
from ..settings import BlurStyle, Codec, Recognition, Settings, Solver, VideoOptions
from .batch import run_batch_command
from .command import CameraOptions
from .options import BatchOptions, export_option, kinds_in


@dataclass(frozen=True, kw_only=True)
class SegmentOptions(BatchOptions):
    export: Annotated[list[str] | None, export_option(EXPORTS)] = None
    leave: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TRACK-OR-CLASS,...",
            help="These stay as they are in the background and blurred videos. Tracks have the numbers of "
            "--export overlay. A class implies --objects.",
        ),
    ] = None
    codec: Annotated[
        Codec, typer.Option(help="Of the background and blurred videos: .mp4 for browsers, .mov, or lossless .mkv.")
    ] = VideoOptions.codec
    crf: Annotated[
        float | None,
        typer.Option(
            metavar="N", help="Their quality in h264: 18 is fine, 28 is small.", show_default="a quantiser of 21"
        ),
    ] = None
    blur_style: Annotated[
        BlurStyle, typer.Option(help="How --export blur hides people: blurred, as large squares, or under plain grey.")
    ] = VideoOptions.blur_style
    sound: Annotated[bool, typer.Option("--sound", help="Keep the sound in blurred videos, voices and all.")] = False
    solver: Annotated[Solver, typer.Option(help="milp takes every frame to HiGHS.")] = Settings.solver
    erase: Annotated[float, typer.Option(help="Share of sampled pixels that erasure drops.")] = Settings.erase

    def recognition(self) -> Recognition | None:
        return recognition_of(self.objects, only=self.only, leave=leave_of(self.leave), weights=self.weights)

    def recipe(self) -> Recipe:
        video = VideoOptions(
            codec=self.codec,
            crf=self.crf,
            has_sound=not self.no_sound,
            blur_has_sound=self.sound,
            blur_style=self.blur_style,
            blur_weights=self.weights,
            leave=leave_of(self.leave),
        )
        return replace(super().recipe(), command="segment", exports=kinds_in(self.export), video=video)


def segment(options: SegmentOptions, cameras: list[CameraOptions[SegmentOptions]]) -> None:
    """Write masks and a clean background for each clip.

    \b
    Examples:
      glimps-video segment clip.mp4 -o out
      glimps-video segment clip.mp4 -o out --export blur --blur-style pixels --sound
      glimps-video segment clip.mp4 -o out --only person --leave 3 --export blur,overlay
      glimps-video segment cameras/ -o out --jobs 4 --export events,report
      glimps-video segment clip.mp4 -o out --start 1:30 --ignore 0,0,200,24 --export coco,frames
    """
    run_batch_command(options, cameras)
