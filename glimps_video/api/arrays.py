"""A clip that is given as arrays."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import cast

import cv2
import numpy as np

from ..background.model import Model
from ..checks import described, require
from ..engine.camera import require_size
from ..engine.engine import Engine
from ..engine.views.zones import Zones
from ..errors import GlimpsError, Notices
from ..learning.trainer import Trainer
from ..objects.segmented_frame import SegmentedFrame, detections_in
from ..pixels.picture import Picture, checked_frame
from ..restoring.leaving import Leaving
from ..settings import Selection
from ..shots.finder import Shot, shots_in
from ..shots.sketch import Sketch
from ..streams.cameras import Cameras
from ..streams.edit import Edit
from ..streams.plates import read_plate
from ..streams.tracking import Tracking
from .arguments import watched_mask
from .results import FrameResult, frame_results

_ROUNDING = 1e-9  # seconds


def checked_frames(frames: object, name: str) -> Iterator[np.ndarray]:
    """Each frame, once it is known to be one, and of the first one's size."""
    is_iterable = isinstance(frames, Iterable) or hasattr(frames, "__getitem__")
    require(is_iterable and not isinstance(frames, bytes), name, "a path, or a list of arrays", described(frames))
    if isinstance(frames, np.ndarray) and (frames.ndim < 3 or frames.shape[2:] in ((1,), (3,), (4,))):
        raise GlimpsError(f"{name} has the shape {frames.shape} of one frame; give a list of frames, or a path")

    first_wh = None
    for number, frame in enumerate(map(checked_frame, cast(Iterable[object], frames))):
        size_wh = frame.shape[1], frame.shape[0]
        first_wh = first_wh or size_wh
        if size_wh != first_wh:
            raise GlimpsError("frame {} is {}×{}, but the first is {}×{}".format(number, *size_wh, *first_wh))
        yield frame


def learn_from_arrays(frames: object, engine: Engine, notices: Notices) -> Model:
    """Frames that can be read only once are learned whole, with any bars."""
    trainer, arrays = _trainer_for(checked_frames(frames, "frames"), engine)
    _offer(trainer, arrays)
    if _can_be_read_again(frames):
        trainer = trainer.for_picture(lambda boxed: _offer(boxed, checked_frames(frames, "frames")))
    return trainer.model(notices)


def results_of_arrays(
    frames: Iterable[object],
    model: Model | None,
    selection: Selection,
    fps: float,
    engine: Engine,
    roi: np.ndarray | None,
    leaving: Leaving,
    notices: Notices,
) -> Iterator[FrameResult]:
    """For the selected frames."""
    if model is None and not _can_be_read_again(frames):
        frames = list(checked_frames(frames, "path"))
    edit = Edit.of_one_shot(model) if model else _edit_of(frames, selection, fps, engine, notices)
    cameras = Cameras(edit, engine, Zones.of(watched_mask(roi, edit.main_model.size_wh, notices)), notices)

    def segmented() -> Iterator[tuple[SegmentedFrame, np.ndarray]]:
        last: SegmentedFrame | None = None
        for index, frame in _selected(checked_frames(frames, "path"), selection, fps):
            require_size(edit.main_model, (frame.shape[1], len(frame)), "frame")
            time = index / fps
            seconds = time - last.time if last else 0.0
            picture = Picture.from_array(frame)
            cameras.go_to(index + 1, time)
            cameras.schedule.wait(seconds)
            segmentation = cameras.segment(picture, index + 1, time)
            last = SegmentedFrame(
                index, time, seconds, picture, segmentation, detections_in(picture, segmentation, last)
            )
            yield last, frame.copy() if frame.ndim == 3 else cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR)
        if last is None:
            raise GlimpsError("there are no frames" + ("" if selection == Selection() else f" {selection}"))

    yield from frame_results(segmented(), Tracking(cameras, engine), leaving)


def _can_be_read_again(frames: object) -> bool:
    return hasattr(frames, "__getitem__")


def _edit_of(frames: Iterable[object], selection: Selection, fps: float, engine: Engine, notices: Notices) -> Edit:
    trainer, arrays = _trainer_for(checked_frames(frames, "path"), engine)
    shots = shots_in(
        ((index / fps, Sketch(Picture.from_array(each).luma)) for index, each in enumerate(arrays)), 1 / fps
    )
    if len(shots) < 2:
        return Edit.of_one_shot(
            trainer.filled(lambda each: _offer(each, checked_frames(frames, "path"))).model(notices)
        )

    def offer(trainer: Trainer, own: list[Shot]) -> None:
        for shot in own:
            _offer(
                trainer, islice(checked_frames(frames, "path"), math.ceil(shot.start * fps), math.ceil(shot.end * fps))
            )

    return Edit.of_shots(shots, selection, lambda own: trainer.filled(partial(offer, own=own)), is_bt709=False)


def _trainer_for(frames: Iterator[np.ndarray], engine: Engine) -> tuple[Trainer, Iterator[np.ndarray]]:
    """Also gives the frames back, with the first."""
    first = next(frames, None)
    if first is None:
        raise GlimpsError("there are no frames to learn from")
    size_wh = first.shape[1], len(first)
    return engine.trainer(size_wh, plate=read_plate(engine.settings.plate, size_wh)), chain([first], frames)


def _offer(trainer: Trainer, frames: Iterable[np.ndarray]) -> None:
    for frame in frames:
        trainer.offer(frame, Picture.from_array)


def _selected(frames: Iterable[np.ndarray], selection: Selection, fps: float) -> Iterator[tuple[int, np.ndarray]]:
    in_range = 0
    for index, frame in enumerate(frames):
        time = index / fps + _ROUNDING
        if selection.end is not None and time >= selection.end:
            return
        if time >= selection.start:
            if in_range % selection.every == 0:
                yield index, frame
            in_range += 1
