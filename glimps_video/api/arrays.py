"""A clip that is given as arrays."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import cast

import cv2
import numpy as np

from ..background.model import Model
from ..checks import described, require
from ..engine.engine import Engine
from ..errors import GlimpsError, Notices
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.picture import Picture, checked_frame
from ..restoring.leaving import Leaving
from ..settings import Selection
from ..streams.plates import read_plate
from ..streams.tracking import Tracking
from .own_frames import OwnFrames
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


def learn_from_arrays(frames: Iterable[np.ndarray], engine: Engine, notices: Notices) -> Model:
    trainer = None
    for frame in frames:
        size_wh = frame.shape[1], frame.shape[0]
        trainer = trainer or engine.trainer(size_wh, plate=read_plate(engine.settings.plate, size_wh))
        trainer.offer(frame, Picture.from_array)
    if trainer is None:
        raise GlimpsError("there are no frames to learn from")
    return trainer.model(notices)


def results_of_arrays(
    frames: Iterable[np.ndarray], selection: Selection, fps: float, own: OwnFrames, leaving: Leaving
) -> Iterator[FrameResult]:
    """For the selected frames."""

    def segmented() -> Iterator[tuple[SegmentedFrame, np.ndarray]]:
        for index, frame in _selected(frames, selection, fps):
            bgr = frame.copy() if frame.ndim == 3 else cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR)
            yield replace(own.with_objects(frame, index / fps), index=index), bgr

    assert own.camera is not None
    yield from frame_results(segmented(), Tracking(own.camera, own.engine), leaving)
    if not own.frames:
        raise GlimpsError("there are no frames" + ("" if selection == Selection() else f" {selection}"))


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
