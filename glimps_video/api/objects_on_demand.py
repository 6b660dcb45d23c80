"""Boxes and track numbers for `Segmenter`, which cost nothing to a caller who wants only masks."""

import threading
from weakref import WeakValueDictionary

import numpy as np

from ..engine.results.segmentation import Segmentation
from ..objects.detections import Detections
from ..objects.identities import Identifier
from ..pixels.picture import Picture


class FrameObjects:
    """Those of one frame. Only that frame's result keeps this alive."""

    def __init__(self, tracks: "TracksOnDemand", picture: Picture, segmentation: Segmentation, clock: float) -> None:
        self.picture = picture
        self.segmentation = segmentation
        self.clock = clock
        self.keys = np.zeros(0, np.int64)
        """Once it has been tracked."""
        self._tracks = tracks
        self._detections: Detections | None = None

    def detections(self) -> Detections:
        if self._detections is None:
            self._detections = Detections.of(self.segmentation.regions, self.picture, self.segmentation)
        return self._detections

    def boxes_xywh(self) -> np.ndarray:
        return self.detections().boxes_xywh

    def track_ids(self) -> np.ndarray:
        self._tracks.catch_up()
        return self.keys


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
            objects = FrameObjects(self, picture, segmentation, self._clock)
            self._untracked[self._frames] = objects
            if self._is_wanted:
                self.catch_up()
            return objects

    def catch_up(self) -> None:
        with self._lock:
            self._is_wanted = True
            for objects in list(self._untracked.values()):
                seconds = objects.clock - self._tracked_until
                identities = self._identifier.identify(objects.segmentation, objects.detections(), seconds)
                objects.keys = np.array([identity.key for identity in identities], np.int64)
                self._tracked_until = objects.clock
            self._untracked.clear()
