"""`train` and `segment`: whole clips, from Python, with no files written."""

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ..background.model import Model
from ..checks import require, seconds_of
from ..engine.camera import require_size
from ..engine.engine import Engine
from ..engine.views.zones import Zones
from ..errors import Notice, Notices
from ..object_options import Listed, leave_of, recognition_of
from ..restoring.leaving import Leaving
from ..settings import (
    DEFAULT_FPS,
    CameraMotion,
    Detector,
    Labelling,
    Selection,
    Settings,
    Solver,
    absorb_seconds,
    require_fps,
)
from ..streams.cameras import Cameras
from ..streams.edit import Edit
from ..streams.editing import edit_of
from ..streams.learning import learn_across
from ..streams.segmenting import segmented_frames
from ..streams.tracking import Tracking
from ..video.source import Source
from .arguments import PathLike, model_of, plate_of, selection_of, watched_mask
from .arrays import learn_from_arrays, results_of_arrays
from .results import FrameResult, frame_results


def _warn_of(notices: list[Notice], name: Path | str) -> None:
    for notice in notices:
        warnings.warn(f"{name}: {notice.message}", stacklevel=3)


def train(
    frames: PathLike | Sequence[PathLike] | Iterable[np.ndarray],
    *,
    rank: int | None = None,
    scale: float | None = None,
    start: float | str = 0.0,
    end: float | str | None = None,
    fps: float | None = None,
    plate: PathLike | None = None,
    camera_motion: CameraMotion = Settings.camera_motion,
    objects: bool = False,
    weights: PathLike | None = None,
    detector: Detector | None = None,
) -> Model:
    """Learn a background. No frame needs to be empty, and the frames are never all held in memory.

    Args:
        frames: a video, a folder of numbered images, a list of such paths from one camera, or uint8 arrays that are
            H×W grey or H×W×3 BGR.
        rank: the number of basis vectors, the mean among them; by default, read from the spectrum.
        scale: the size of analysis as a share of the frames'; by default, at most 250,000 pixels.
        start, end: for a path, the times to learn from, as seconds or "HH:MM:SS.mmm".
        fps: for a path without timestamps, its frame rate.
        plate: the path of your own picture of the empty scene.
        camera_motion: "auto" learns all that a moving camera sees. "off" takes it to be fixed.
        objects: leave people and animals out of the background, even if they never move.
        weights, detector: as for `Segmenter`.
    """
    settings = Settings(
        rank=rank,
        scale=scale,
        plate=plate_of(plate),
        camera_motion=camera_motion,
        recognition=recognition_of(objects, weights=weights, detector=detector),
    )
    selection = selection_of(start, end)
    require_fps(fps)
    engine = Engine.of(settings)
    notices = Notices()
    listed = list(frames) if isinstance(frames, list | tuple) else [frames]
    paths = [Path(os.fsdecode(each)) for each in listed if isinstance(each, str | os.PathLike)]
    if paths and len(paths) == len(listed):
        model = learn_across([Source(path, fps) for path in paths], selection, engine, notices, report_damage=True)
        _warn_of(notices.all(), paths[0] if len(paths) == 1 else "the clips")
        return model

    require(selection == Selection(), "frames", "a path when start or end is given", "arrays")
    model = learn_from_arrays(frames, engine, notices)
    _warn_of(notices.all(), "the frames")
    return model


def segment(
    path: PathLike | Iterable[np.ndarray],
    model: Model | PathLike | None = None,
    *,
    start: float | str = 0.0,
    end: float | str | None = None,
    every: int = 1,
    fps: float | None = None,
    roi: np.ndarray | None = None,
    solver: Solver = Settings.solver,
    erase: float = Settings.erase,
    threshold: float | None = None,
    keep_shadows: bool = False,
    absorb_after: float | str | None = None,
    labels: Labelling | None = None,
    plate: PathLike | None = None,
    camera_motion: CameraMotion = Settings.camera_motion,
    objects: bool = False,
    only: Listed | None = None,
    leave: Listed | None = None,
    weights: PathLike | None = None,
    detector: Detector | None = None,
) -> Iterator[FrameResult]:
    """Yield a result for each frame: the masks that the command would write.

    `path` is a video, a folder of images, or a sequence of uint8 arrays that are H×W grey or H×W×3 BGR. Without
    `model`, one is learned from the clip first, for which an iterator of arrays is read into memory.

    `start` and `end` are seconds or "HH:MM:SS.mmm", `every` keeps one frame in so many, and `fps` is for input without
    timestamps. `plate` is as for `train`; with it, nothing joins the background unless `absorb_after` is given.
    `leave` has the numbers of tracks and the classes that stay as they are in `clean`; a class implies `objects`. The
    other options are those of `Segmenter`. Damage and cuts are reported through the `warnings` module.
    """
    left = leave_of(leave, detector)
    settings = Settings(
        solver=solver,
        erase=erase,
        threshold=threshold,
        keep_shadows=keep_shadows,
        absorb_after=absorb_seconds(seconds_of(absorb_after, "absorb-after"), plate),
        labels=labels,
        plate=plate_of(plate),
        camera_motion=camera_motion,
        recognition=recognition_of(objects, only=only, leave=left, weights=weights, detector=detector),
    )
    require(model is None or plate is None, "plate", "left out with a model", "given too")
    selection = selection_of(start, end, every)
    require_fps(fps)
    engine = Engine.of(settings)
    given = model_of(model)
    notices = Notices()
    leaving = Leaving(left, settings.recognition is not None, notices)
    if isinstance(path, str | os.PathLike):
        name: Path | str = Path(os.fsdecode(path))
        results = _results_of_source(Source(Path(name), fps), given, selection, engine, roi, leaving, notices)
    else:
        name = "the frames"
        results = results_of_arrays(path, given, selection, fps or DEFAULT_FPS, engine, roi, leaving, notices)
    try:
        for result in results:
            _warn_of(notices.take_new(), name)
            yield result
    finally:
        _warn_of(notices.take_new(), name)


def _results_of_source(
    source: Source,
    model: Model | None,
    selection: Selection,
    engine: Engine,
    roi: np.ndarray | None,
    leaving: Leaving,
    notices: Notices,
) -> Iterator[FrameResult]:
    watched = watched_mask(roi, source.size_wh, notices)
    edit = Edit.of_one_shot(model) if model else edit_of(source, selection, engine, notices)
    require_size(edit.main_model, source.size_wh, str(source.path))
    camera = Cameras(edit, engine, Zones.of(watched), notices)
    frames = segmented_frames(source, selection, camera, notices, depth=0)
    yield from frame_results(((frame, None) for frame in frames), Tracking(camera, engine), leaving)
