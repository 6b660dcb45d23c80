"""`train` and `segment`: whole clips, from Python, with no files written."""

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..background.model import Model
from ..camera.camera import Camera, require_size
from ..errors import GlimpsError, Notice, Notices
from ..learning.trainer import Trainer
from ..pixels.picture import Picture, checked_frame
from ..settings import Selection, Settings, Solver, require, require_fps
from ..video.source import Source
from .segmenter import Result, watched_mask
from .stream import around, learn_from, split_frames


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


def _warn_of(notices: list[Notice], name: Path | str) -> None:
    for notice in notices:
        warnings.warn(f"{name}: {notice.message}", stacklevel=3)


def train(
    frames: str | os.PathLike[str] | Iterable[np.ndarray],
    *,
    rank: int | None = None,
    scale: float | None = None,
    start: float = 0.0,
    end: float | None = None,
    fps: float | None = None,
) -> Model:
    """Learn a background. No frame needs to be empty, and the frames are never all held in memory.

    Args:
        frames: a video, a folder of numbered images, or uint8 arrays that are H×W grey or H×W×3 BGR.
        rank: the number of basis vectors, the mean among them; by default, read from the spectrum.
        scale: the size of analysis as a share of the frames'; by default, at most 250,000 pixels.
        start, end: for a path, the seconds to learn from.
        fps: for a path without timestamps, its frame rate.
    """
    settings, selection = Settings(rank=rank, scale=scale), Selection(start=start, end=end)
    require_fps(fps)
    notices = Notices()
    if isinstance(frames, str | os.PathLike):
        model = learn_from(Source(Path(frames), fps), selection, settings, notices, report_damage=True)
        _warn_of(notices.all(), Path(frames))
        return model

    require(selection == Selection(), "frames", "a path when start or end is given", "arrays")
    trainer = None
    for frame in map(checked_frame, frames):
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
    path: str | os.PathLike[str],
    model: Model | None = None,
    *,
    start: float = 0.0,
    end: float | None = None,
    every: int = 1,
    fps: float | None = None,
    roi: np.ndarray | None = None,
    solver: Solver = Settings.solver,
    erase: float = Settings.erase,
    threshold: float | None = None,
    keep_shadows: bool = False,
    absorb_after: float = Settings.absorb_after,
) -> Iterator[FrameResult]:
    """Yield a result for each frame of a video or a folder of images: the masks that the command would write.

    Without `model`, one is learned from the clip first. `start` and `end` are seconds, `every` keeps one frame in
    so many, and `fps` is for input without timestamps. The other options are those of `Segmenter`. Damage and cuts
    are reported through the `warnings` module.
    """
    settings = Settings(
        solver=solver, erase=erase, threshold=threshold, keep_shadows=keep_shadows, absorb_after=absorb_after
    )
    selection, notices = Selection(start=start, end=end, every=every), Notices()
    require_fps(fps)
    source = Source(Path(path), fps)
    watched = watched_mask(roi, source.size_wh)
    model = model or learn_from(source, around(selection), settings, notices)
    require_size(model, source.size_wh, str(path))
    try:
        for item in split_frames(source, selection, Camera(model, settings, watched, notices), notices, depth=0):
            _warn_of(notices.take_new(), source.path)
            yield FrameResult(
                index=item.index,
                time=item.time,
                frame=item.bgr,
                mask=item.mask,
                background=item.background.to_array(source.size_wh),
                boxes_xywh=np.array([thing.xywh for thing in item.objects], np.int64).reshape(-1, 4),
                track_ids=item.track_ids,
            )
    finally:
        _warn_of(notices.take_new(), source.path)
