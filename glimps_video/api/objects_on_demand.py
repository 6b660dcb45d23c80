"""Boxes and track numbers for `Segmenter`, which cost nothing to a caller who wants only masks."""

import threading
from dataclasses import dataclass, field
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np

from ..engine.results.segmentation import Segmentation
from ..objects.detections import Detections
from ..objects.identities import Identifier
from ..pixels.picture import Picture


@dataclass
class FrameObjects:
    """Those of one frame. Only that frame's result keeps this alive."""

    picture: Picture
    segmentation: Segmentation
    clock: float
    track_ids: np.ndarray = field(init=False)
    """Once it has been tracked."""

    @cached_property
    def detections(self) -> Detections:
        return Detections.of(self.segmentation.regions, self.picture, self.segmentation)


class TracksOnDemand:
    """Tracking begins when numbers are first read, from the oldest result that is still held, and then goes on."""

    def __init__(self) -> None:
        self._identifier = Identifier()
        self._untracked: WeakValueDictionary[int, FrameObjects] = WeakValueDictionary()
        self._lock = threading.RLock()  # results may be read on another thread
        self._is_wanted = False
        self._frames = 0
        self._clock = 0.0
        self._tracked_until = 0.0

    def add(self, picture: Picture, segmentation: Segmentation, seconds: float) -> FrameObjects:
        """`seconds` have passed since the last frame."""
        with self._lock:
            self._frames += 1
            self._clock += seconds
            objects = FrameObjects(picture, segmentation, self._clock)
            self._untracked[self._frames] = objects
            if self._is_wanted:
                self.ids_of(objects)
            return objects

    def ids_of(self, wanted: FrameObjects) -> np.ndarray:
        """Tracking first catches up with all frames so far."""
        with self._lock:
            self._is_wanted = True
            for objects in list(self._untracked.values()):
                seconds = objects.clock - self._tracked_until
                identities = self._identifier.identify(objects.segmentation, objects.detections, seconds)
                objects.track_ids = np.array([identity.key for identity in identities], np.int64)
                self._tracked_until = objects.clock
            self._untracked.clear()
        return wanted.track_ids
