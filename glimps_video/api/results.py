"""What the library gives back for each frame."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from ..objects.numbering import Numbered, Numbering
from ..objects.segmented_frame import SegmentedFrame
from ..restoring.leaving import Leaving
from ..restoring.restored import Restored
from ..restoring.restorer import Restorer
from ..streams.tracking import Frames, Tracking

Value = TypeVar("Value")


class _OnDemand(Generic[Value]):
    """A field that may be given as a function, which is called when the field is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: object, owner: type | None = None) -> Value:
        if result is None:  # dataclasses asks for a default
            raise AttributeError(self._name)
        values = vars(result)
        if callable(value := values[self._name]):
            value = values[self._name] = value()
        return value

    def __set__(self, result: object, value: Value | Callable[[], Value]) -> None:
        vars(result)[self._name] = value


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """One frame, split. All but the mask is worked out when it is first read."""

    mask: np.ndarray
    """H×W uint8: 255 on foreground, else 0."""
    background: _OnDemand[np.ndarray] = _OnDemand()
    """Uθ, shaped like the frame."""
    boxes_xywh: _OnDemand[np.ndarray] = _OnDemand()
    """n×4 integers: a box for each object. Unless things are recognised, those that touch are one."""
    track_ids: _OnDemand[np.ndarray] = _OnDemand()
    """n integers from 1: the number that each of those objects keeps while it is in view."""
    probability: _OnDemand[np.ndarray] = _OnDemand()
    """H×W float32: the probability that each pixel is foreground. It is over ½ just where the mask is set."""
    class_names: _OnDemand[list[str]] = _OnDemand()
    """A name for each box: its class as far as it is known by now, or "foreground"."""
    instances: _OnDemand[np.ndarray] = _OnDemand()
    """H×W int32: the box that each pixel of the mask belongs to, counted from 1; elsewhere 0."""

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}


@dataclass(frozen=True, eq=False, kw_only=True)
class FrameResult(Result):
    """One frame of a clip or a camera, split."""

    index: int
    """The frame's place in the source, from 0."""
    time: float
    """Seconds since the source's first frame."""
    frame: np.ndarray
    """The frame itself, as BGR."""
    clean: _OnDemand[np.ndarray] = _OnDemand()
    """The frame with its objects, their shadows and their light taken out, as BGR: the frame of background.mp4."""
    alpha: _OnDemand[np.ndarray] = _OnDemand()
    """H×W uint8: how much of each pixel objects cover, from 0 to 255. It is the alpha of matte.mov."""


class FrameResults:
    """Makes the results of a clip's or a camera's identified frames, in order and a few frames late.

    Args:
        looks_ahead: whether each frame waits for those that help to restore it.
    """

    def __init__(self, leaving: Leaving, looks_ahead: bool = True) -> None:
        self._leaving = leaving
        self._numbering = Numbering()
        self._restorer = Restorer(looks_ahead)
        self._track_ids: deque[np.ndarray] = deque()
        self._originals: deque[np.ndarray | None] = deque()

    def add(self, frame: SegmentedFrame, bgr: np.ndarray | None = None) -> Iterator[FrameResult]:
        """`bgr` is the frame itself, if that is at hand."""
        self._originals.append(bgr)
        yield from self._restored(self._numbering.add(frame))

    def finish(self) -> Iterator[FrameResult]:
        """Those that are still waiting."""
        yield from self._restored(self._numbering.finish())
        yield from map(self._result_of, self._restorer.finish())

    def _restored(self, numbered: Iterator[Numbered]) -> Iterator[FrameResult]:
        for frame, track_ids in numbered:
            self._track_ids.append(track_ids)
            yield from map(self._result_of, self._restorer.add(frame, self._leaving.left_in(frame, track_ids)))

    def _result_of(self, restored: Restored) -> FrameResult:
        """That of the oldest frame that is waiting."""
        frame = restored.frame
        segmentation = frame.segmentation
        bgr = self._originals.popleft()
        # The caller may draw on `frame` before reading `clean`, so that starts from pixels of its own.
        original = partial(frame.rendering.signal, frame.picture, frame.size_wh) if bgr is None else bgr.copy
        return FrameResult(
            index=frame.index,
            time=frame.time,
            frame=original(),
            mask=frame.mask.copy(),
            background=lambda: frame.rendering.signal(segmentation.background, frame.size_wh),
            boxes_xywh=frame.detections.boxes_xywh,
            track_ids=self._track_ids.popleft(),
            probability=segmentation.probabilities.at_full_size,
            class_names=frame.class_names,
            instances=segmentation.regions.numbered,
            clean=lambda: restored.laid_onto(original()),
            alpha=lambda: restored.alpha,
        )


def frame_results(
    frames: Iterable[tuple[SegmentedFrame, np.ndarray | None]], tracking: Tracking, leaving: Leaving
) -> Iterator[FrameResult]:
    """Of a whole clip. Each frame comes with its own BGR, or None."""
    results = FrameResults(leaving)
    originals: deque[np.ndarray | None] = deque()

    def plain() -> Frames:
        for frame, bgr in frames:
            originals.append(bgr)
            yield frame

    for frame in tracking.over(plain()):
        yield from results.add(frame, originals.popleft())
    yield from results.finish()
    leaving.finish()
