"""Follow what moves in the frames that update the model. What has long stood still is parked, and left out."""

import math
from typing import NamedTuple

import numpy as np

from ..engine.results.segmentation import SceneMotion
from ..pixels.homography import Homography
from ..pixels.regions import Regions
from .detections import Detection, Detections
from .identities import Identity
from .neighbours import Neighbours
from .segmented_frame import SegmentedFrame
from .stillness import Stillness
from .template import Template
from .track import PATIENCE, Track
from .tracker import Tracker

_MOST_FOLLOWED = 100  # objects of a frame, the largest
_NEW_SECONDS = 1.0  # what has not changed by this age was there all along
_CHANGED_SHARE = 0.01  # of an object, for it to have moved
_CHANGED_PIXELS = 3


class Mover(NamedTuple):
    """One object in one frame."""

    detection: Detection
    track: Track
    identity: Identity | None
    """That of the object in the mask which it is, or is a part of, if the frame has them."""


class MoverFollower:
    def __init__(self, still_seconds: float) -> None:
        self.neighbours = Neighbours()
        self._still_seconds = still_seconds
        self._tracker = Tracker()
        self._motion = SceneMotion()
        self._stillness = Stillness()
        self._tracks: dict[int, Track] = {}

    def follow(self, frame: SegmentedFrame, seconds: float, is_sparse: bool) -> list[Mover]:
        """The frame's movers, the largest first. `seconds` have passed since the last frame that was followed."""
        if motion := self._motion.until(frame.segmentation):
            self._carry(motion)
        regions, seen = self._unparked(frame)
        rows = np.argsort(-seen.areas, kind="stable")[:_MOST_FOLLOWED]
        keys = self._tracker.update(seen.among(rows), seconds, math.hypot(*frame.size_wh), motion)
        self._tracks = {key: track for key, track in self._tracks.items() if frame.time - track.ended <= PATIENCE}
        if not len(rows):
            return []

        changed, changed_twice = self._stillness.change_in(regions, seen.contrasts)
        luma = frame.picture.luma
        movers = []
        to_park = np.zeros(len(seen), bool)
        for row, key in zip(rows.tolist(), keys.tolist(), strict=True):
            detection = seen.one(row)
            track = self._tracks.get(key)
            if track is None:
                template = Template.of(regions.runs, row, detection.area, luma)
                track = self._tracks[key] = Track(detection, template, frame.time, frame.size_wh, is_sparse)
                self.neighbours.add(track)
            elif track.see(detection, luma, frame.time, frame.time - seconds):
                track.renew(detection, Template.of(regions.runs, row, detection.area, luma))

            row_in_mask = row
            if seen is not frame.detections:
                row_in_mask = frame.detections.largest_around(detection.centre)
            whole_area = frame.detections.areas[row_in_mask]

            is_new = frame.time - track.began < _NEW_SECONDS
            changed_pixels = changed[row] if is_new else changed_twice[row]
            if changed_pixels >= max(_CHANGED_SHARE * whole_area, min(_CHANGED_PIXELS, detection.area)):
                track.moved_at = frame.time
            if not is_new and frame.time - track.moved_at > self._still_seconds:
                to_park[row] = True
                del self._tracks[key]  # whatever takes over its key is something new
            else:
                identity = frame.identities[row_in_mask] if frame.identities else None
                movers.append(Mover(detection, track, identity))
        if to_park.any():
            self._stillness.park(regions, to_park, frame.segmentation.luma_behind_objects)
        return movers

    def _carry(self, motion: Homography) -> None:
        """Keep all that is remembered on its own ground, now that the scene has moved so in the picture."""
        self._stillness.carry(motion)
        for track in self._tracks.values():
            track.carry(motion)
        self.neighbours.carry(motion, others=self._tracks.values())

    def _unparked(self, frame: SegmentedFrame) -> tuple[Regions, Detections]:
        segmentation = frame.segmentation
        self._stillness.advance(frame.picture.luma, frame.time)
        regions = self._stillness.without_parked(segmentation.regions, segmentation.luma_behind_objects)
        if regions is segmentation.regions:
            return regions, frame.detections
        return regions, Detections.of(regions, frame.picture, segmentation)
