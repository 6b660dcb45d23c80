"""Options that more than one command takes, and the reading of their values."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from ..checks import parse_time
from ..errors import GlimpsError
from ..settings import Labelling, Sensitivity


def _time(text: str) -> float:
    try:
        return parse_time(text)
    except GlimpsError:
        raise typer.BadParameter(f"{text!r} is not a time; give seconds or HH:MM:SS.mmm") from None


def time_option(description: str, default: str) -> Any:
    return typer.Option(parser=_time, metavar="TIME", help=description, show_default=default)


@contextmanager
def as_usage_errors(prefix: str = "") -> Iterator[None]:
    try:
        yield
    except GlimpsError as error:
        raise typer.BadParameter(prefix + str(error)) from error


Rank = Annotated[
    int | None, typer.Option(help="Basis vectors to learn, the mean among them.", show_default="from the spectrum")
]
Scale = Annotated[
    float | None,
    typer.Option(help="Size of analysis, as a share of the frame's sides.", show_default="at most 250,000 pixels"),
]
Fps = Annotated[
    float | None, typer.Option(help="Frame rate of input without timestamps.", show_default="the stream's, or 25")
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")]
Debug = Annotated[bool, typer.Option("--debug", help="Show tracebacks.")]

_ZONE = "X,Y,WIDTH,HEIGHT or a polygon's X,Y pairs, in pixels or shares of the frame; or a mask image. Repeatable."

Inputs = Annotated[
    list[Path],
    typer.Argument(metavar="INPUT...", readable=False, help="Videos, folders of numbered images, trees of videos."),
]
Out = Annotated[Path, typer.Option("--out", "-o", help="Folder for the results: a subfolder a clip.")]
ModelFile = Annotated[Path | None, typer.Option(help="A model from `train`.", show_default="learn each clip")]
SameCamera = Annotated[bool, typer.Option("--same-camera", help="The clips of each folder share one model.")]
Start = Annotated[float | None, time_option("Where to start: seconds or HH:MM:SS.mmm.", "0")]
End = Annotated[float | None, time_option("Where to stop.", "the end")]
Every = Annotated[int, typer.Option(metavar="N", help="Take one frame in N.")]
Roi = Annotated[list[str] | None, typer.Option(metavar="ZONE", help=f"Look only here: {_ZONE}")]
Ignore = Annotated[list[str] | None, typer.Option(metavar="ZONE", help="Leave this out; as for --roi.")]
KeepShadows = Annotated[bool, typer.Option("--keep-shadows", help="Count cast shadows as foreground.")]
AbsorbAfter = Annotated[
    float, typer.Option(metavar="SECONDS", help="What stays still for this long joins the background.")
]
Threshold = Annotated[
    float | None,
    typer.Option(help="Inlier threshold in grey levels; implies --labels residual.", show_default="from the noise"),
]
Labels = Annotated[
    Labelling | None,
    typer.Option(help="What makes the mask: the network, or the paper's test of each pixel.", show_default="learned"),
]
TrainStart = Annotated[float | None, time_option("Learn from here.", "a minute before --start")]
TrainEnd = Annotated[float | None, time_option("Learn up to here.", "a minute after --end")]
EventSensitivity = Annotated[
    Sensitivity, typer.Option(help="How much evidence an event needs; high takes the tiny and the fleeting.")
]
EventStill = Annotated[
    float, typer.Option(metavar="SECONDS", help="What has not moved for this long holds no event open.")
]
EventMinArea = Annotated[
    int | None,
    typer.Option(metavar="PIXELS", help="Least object that counts as activity.", show_default="25; 4 at high"),
]
EventMinDuration = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Least length of an event.", show_default="0.2; 0 at high, and for stills"),
]
EventGap = Annotated[float, typer.Option(metavar="SECONDS", help="Longest lull in an event.")]
ClipMargin = Annotated[float, typer.Option(metavar="SECONDS", help="What --export clips keeps around an event.")]
Jobs = Annotated[int, typer.Option("--jobs", "-j", metavar="N", help="Clips to run at a time.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run the clips on this Dask cluster.")]
Force = Annotated[bool, typer.Option("--force", help="Redo clips that are already finished.")]
