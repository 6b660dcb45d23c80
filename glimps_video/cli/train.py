"""glimps-video train"""

import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from ..atomic import check_writable
from ..errors import GlimpsError, Notices, cause_of
from ..pretrained.weights import require_weights
from ..settings import Selection
from .options import End, Inputs, Plate, RecognitionOptions, Start, as_usage_errors
from .terminal import terminal_session


def _is_model(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return {"format_version.npy", "analysis_wh.npy"} <= set(archive.namelist())


def _check_destination(out: Path) -> None:
    try:
        if out.exists() and (out.is_dir() or (out.stat().st_size and not _is_model(out))):
            raise GlimpsError(f"{out}: it exists and is not a model, so it is not replaced; choose another name")
        check_writable(out.parent)
    except (OSError, zipfile.BadZipFile) as error:
        raise GlimpsError(f"{out}: cannot write the model: {cause_of(error)}") from error


@dataclass(frozen=True, kw_only=True)
class TrainOptions(RecognitionOptions):
    inputs: Annotated[list[Path], Inputs]
    out: Annotated[Path, typer.Option("--out", "-o", metavar="MODEL.npz", help="The model file to write.")]
    start: Start = None
    end: End = None
    plate: Plate = None


def train(options: TrainOptions, _: object) -> None:
    """Learn a camera's background and save it for `segment --model`.

    \b
    Examples:
      glimps-video train monday.mp4 tuesday.mp4 -o camera.npz
      glimps-video train monday.mp4 -o camera.npz --start 8:00:00 --end 9:00:00
    """
    out = options.out
    with as_usage_errors():
        selection = Selection(start=options.start or 0.0, end=options.end)
    with terminal_session(options.quiet, options.debug) as terminal:
        from ..engine.engine import Engine
        from ..runs.batches.batch import usable_cores
        from ..runs.batches.inputs import clips_of
        from ..streams.learning import learn_across
        from ..threads import cores_to_use
        from ..video.source import Source

        require_weights(options.recognition())
        _check_destination(out)
        notices = Notices()
        clips = (clip for path in options.inputs for clip, _ in clips_of(path, out, terminal.warn))
        sources = [Source(clip, options.fps) for clip in clips]
        engine = Engine.of(options.settings())
        with cores_to_use(usable_cores()):
            model = learn_across(sources, selection, engine, notices, terminal.progress, report_damage=True)
        model.save(out)
        for notice in notices.all():
            terminal.warn(f"{sources[0].path}: {notice.message}" if len(sources) == 1 else notice.message)
        terminal.say(f"Learned a background of rank {model.rank}. The model is in {out}")
