"""The commands, gathered. Each imports numpy and the rest only when it runs, so that --help is quick."""

import atexit
import gc
import signal
from typing import Annotated

import typer

from ..runs.processes.signals import unwind_on
from ..version import VERSION
from .command import command
from .evaluate import evaluate
from .save_zones import save_zones
from .scan import ScanOptions, scan
from .segment import SegmentOptions, segment
from .train import TrainOptions, train
from .watch import WatchOptions, watch
from .zones import ZonesOptions, zones

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"glimps-video {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Split video into foreground masks and a clean background.

    \b
    Examples:
      glimps-video segment clip.mp4 -o out
      glimps-video scan week/ -o out --export clips
      glimps-video watch rtsp://camera/stream -o out --export clips
      glimps-video zones clip.mp4 -o zones.html
      glimps-video train monday.mp4 -o camera.npz
      glimps-video evaluate out/clip/mask.mkv truth.mkv

    Exit status: 0 done, 1 some input failed, 2 wrong usage.
    """


app.command()(command(SegmentOptions, segment))
app.command()(command(ScanOptions, scan))
app.command()(command(WatchOptions, watch))
app.command()(command(ZonesOptions, zones))
app.command()(save_zones)
app.command()(command(TrainOptions, train))
app.command()(evaluate)


def main() -> None:
    atexit.register(gc.freeze)  # or Python would search all of numba for garbage, which takes a third of a second
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:
            unwind_on(number, KeyboardInterrupt)
    app(prog_name="glimps-video")
