"""The numbers that exports and the library give to objects. Specks and streaks must leave no gaps among them."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from ..camera.segmentation import Segmentation
from .segmented_frame import SegmentedFrame
from .tracker import HIDDEN_SECONDS, Tracker

FIRST_UNCONFIRMED = 1_000_000_001
_CONFIRMING_SECONDS, _CONFIRMING_FRAMES = 0.5, 15  # whichever is less; frames wait for as long
_SURE = 4.0  # the labeller's log odds, with which one frame is enough

Numbered = tuple[SegmentedFrame, np.ndarray]


@dataclass(eq=False)
class _Identity:
    spare: int
    last_seen: float = 0.0
    frames: int = 0
    seconds: float = 0.0
    is_confirmed: bool = False
    number: int = 0


class Numbering:
    """Takes frames in order, and gives them back a little later. Confirmed tracks count from 1."""

    def __init__(self) -> None:
        self._tracker, self._numbers, self._untracked = Tracker(), count(1), 0.0
        self._known: dict[int, _Identity] = {}
        self._last: tuple[Segmentation, list[_Identity]] | None = None
        self._waiting: deque[tuple[SegmentedFrame, list[_Identity]]] = deque()
        self._clock = 0.0

    def add(self, frame: SegmentedFrame) -> Iterator[Numbered]:
        self._untracked, self._clock = self._untracked + frame.seconds, self._clock + frame.seconds
        if (
            self._last is None or frame.segmentation is not self._last[0]
        ):  # frames that share a result share its numbers
            keys = self._tracker.update(frame.detections, self._untracked, math.hypot(*frame.mask.shape)).tolist()
            known = {key: self._known.get(key) or _Identity(FIRST_UNCONFIRMED - 1 + key) for key in keys}
            hidden = {
                key: each for key, each in self._known.items() if self._clock - each.last_seen <= 2 * HIDDEN_SECONDS
            }
            self._known, self._last, self._untracked = hidden | known, (frame.segmentation, list(known.values())), 0.0
        for identity, confidence in zip(self._last[1], frame.detections.confidences.tolist(), strict=True):
            identity.seconds += frame.seconds if identity.frames else 0.0
            identity.frames, identity.last_seen = identity.frames + 1, self._clock
            lasts = identity.frames >= _CONFIRMING_FRAMES or identity.seconds >= _CONFIRMING_SECONDS
            identity.is_confirmed |= lasts or confidence >= _SURE
        self._waiting.append((frame, self._last[1]))
        while self._waiting and (len(self._waiting) > _CONFIRMING_FRAMES or self._is_settled(self._waiting[0][1])):
            yield self._release()

    def finish(self) -> Iterator[Numbered]:
        while self._waiting:
            yield self._release()

    @staticmethod
    def _is_settled(identities: list[_Identity]) -> bool:
        return all(identity.is_confirmed for identity in identities)

    def _release(self) -> Numbered:
        frame, identities = self._waiting.popleft()
        for identity in identities:
            identity.number = identity.number or (next(self._numbers) if identity.is_confirmed else 0)
        return frame, np.array([identity.number or identity.spare for identity in identities], np.int64)


def numbered_frames(frames: Iterable[SegmentedFrame]) -> Iterator[Numbered]:
    numbering = Numbering()
    for frame in frames:
        yield from numbering.add(frame)
    yield from numbering.finish()
