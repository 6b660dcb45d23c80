"""`train` and `segment`: whole clips, from Python, with no files written."""

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

import numpy as np

from ..background.model import Model
from ..camera.camera import Camera, require_size
from ..checks import described, require, seconds_of
from ..errors import GlimpsError, Notice, Notices
from ..learning.trainer import Trainer
from ..objects.numbering import numbered_frames
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.picture import Picture, checked_frame
from ..settings import Labelling, Selection, Settings, Solver, require_fps
from ..video.source import Source
from .arguments import PathLike, model_of, path_of, selection_of, watched_mask
from .learn import learn_across, learn_around
from .segmenter import Result
from .stream import segmented_frames


@dataclass(frozen=True, eq=False, kw_only=True)
class FrameResult(Result):
    index: int
    """The frame's place in the source, from 0."""
    time: float
    """Seconds since the source's first frame."""
    frame: np.ndarray
    """The frame itself, as BGR."""
    boxes_xywh: np.ndarray
    """n×4 integers: a box for each connected object."""
    track_ids: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    """n integers from 1: the number that each of those objects keeps while it is in view."""


def result_of(frame: SegmentedFrame, track_ids: np.ndarray) -> FrameResult:
    boxes = frame.detections.boxes_xyxy
    return FrameResult(
        index=frame.index,
        time=frame.time,
        frame=frame.bgr,
        mask=frame.mask.copy(),  # a frame without motion shares the last one's
        background=frame.background_bgr,
        boxes_xywh=np.hstack([boxes[:, :2], boxes[:, 2:] - boxes[:, :2]]),
        track_ids=track_ids,
    )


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
) -> Model:
    """Learn a background. No frame needs to be empty, and the frames are never all held in memory.

    Args:
        frames: a video, a folder of numbered images, a list of such paths from one camera, or uint8 arrays that are
            H×W grey or H×W×3 BGR.
        rank: the number of basis vectors, the mean among them; by default, read from the spectrum.
        scale: the size of analysis as a share of the frames'; by default, at most 250,000 pixels.
        start, end: for a path, the times to learn from, as seconds or "HH:MM:SS.mmm".
        fps: for a path without timestamps, its frame rate.
    """
    settings, selection = Settings(rank=rank, scale=scale), selection_of(start, end)
    require_fps(fps)
    notices = Notices()
    listed = list(frames) if isinstance(frames, list | tuple) else [frames]
    if listed and len(paths := [path_of(each) for each in listed if isinstance(each, str | os.PathLike)]) == len(
        listed
    ):
        model = learn_across([Source(path, fps) for path in paths], selection, settings, notices, report_damage=True)
        _warn_of(notices.all(), paths[0] if len(paths) == 1 else "the clips")
        return model

    require(selection == Selection(), "frames", "a path when start or end is given", "arrays")
    is_iterable = isinstance(frames, Iterable) or hasattr(frames, "__getitem__")
    require(is_iterable and not isinstance(frames, bytes), "frames", "a path, or a list of arrays", described(frames))
    if isinstance(frames, np.ndarray) and (frames.ndim < 3 or frames.shape[2:] in ((1,), (3,), (4,))):
        raise GlimpsError(f"frames has the shape {frames.shape} of one frame; give a list of frames, or a path")
    trainer = None
    for frame in map(checked_frame, cast(Iterable[object], frames)):
        size_wh = frame.shape[1], frame.shape[0]
        trainer = trainer or Trainer(size_wh, settings)
        if size_wh != trainer.size_wh:
            raise GlimpsError(
                "frame {} is {}×{}, but the first is {}×{}".format(trainer.offered, *size_wh, *trainer.size_wh)
            )
        trainer.offer(frame, Picture.from_array)
    if trainer is None:
        raise GlimpsError("there are no frames to learn from")
    model = trainer.model(notices)
    _warn_of(notices.all(), "the frames")
    return model


def segment(
    path: PathLike,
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
    absorb_after: float | str = Settings.absorb_after,
    labels: Labelling | None = None,
) -> Iterator[FrameResult]:
    """Yield a result for each frame of a video or a folder of images: the masks that the command would write.

    Without `model`, one is learned from the clip first. `start` and `end` are seconds or "HH:MM:SS.mmm", `every` keeps
    one frame in so many, and `fps` is for input without timestamps. The other options are those of `Segmenter`.
    Damage and cuts are reported through the `warnings` module.
    """
    settings = Settings(
        solver=solver,
        erase=erase,
        threshold=threshold,
        keep_shadows=keep_shadows,
        absorb_after=seconds_of(absorb_after, "absorb-after"),
        labels=labels,
    )
    selection, notices = selection_of(start, end, every), Notices()
    require_fps(fps)
    source = Source(path_of(path), fps)
    watched = watched_mask(roi, source.size_wh, notices)
    model = learn_around(source, selection, settings, notices) if model is None else model_of(model)
    require_size(model, source.size_wh, str(path))
    frames = segmented_frames(source, selection, Camera(model, settings, watched, notices), notices, depth=0)
    try:
        for item, track_ids in numbered_frames(frames):
            _warn_of(notices.take_new(), source.path)
            yield result_of(item, track_ids)
    finally:
        _warn_of(notices.take_new(), source.path)
