"""Follow what moves in the frames that update the model. What has long stood still is parked, and left out."""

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
from .stirrings import Stirring, continued_tracks
from .template import Template
from .track import PATIENCE, Track

_MOST_FOLLOWED = 100  # movers of a frame, the largest
_NEW_SECONDS = 1.0  # what has not changed by this age was there all along
_CHANGED_SHARE = 0.01  # of an object, for it to have moved
_CHANGED_PIXELS = 3


class Mover(NamedTuple):
    """One object in one frame; or, of an object that is partly parked, one piece of the rest."""

    detection: Detection
    track: Track
    identity: Identity
    """Its track's, at that time."""


class MoverFollower:
    def __init__(self, still_seconds: float) -> None:
        self.neighbours = Neighbours()
        self._still_seconds = still_seconds
        self._motion = SceneMotion()
        self._stillness = Stillness()
        self._tracks: list[Track] = []

    def follow(self, frame: SegmentedFrame, seconds: float, is_sparse: bool) -> list[Mover]:
        """An identified frame's movers, the largest first. `seconds` have passed since the last that was followed."""
        if frame.segmentation.circumstances.has_new_view:
            self._tracks = []
            self._stillness = Stillness()
        if motion := self._motion.until(frame.segmentation):
            self._carry(motion)
        regions, seen, owners = self._unparked(frame)
        self._tracks = [track for track in self._tracks if frame.time - track.ended <= PATIENCE]
        if not len(seen):
            return []

        rows = np.argsort(-seen.areas, kind="stable")[:_MOST_FOLLOWED].tolist()
        whole_areas = frame.detections.areas[owners]
        is_piece = (seen.areas < whole_areas).tolist()
        stirrings = [Stirring(seen.one(row), frame.identities[owners[row]], is_piece[row]) for row in rows]
        continued = continued_tracks(stirrings, self._tracks)

        changed, changed_twice = self._stillness.change_in(regions, seen.contrasts)
        luma = frame.picture.luma
        movers = []
        to_park = np.zeros(len(seen), bool)
        for index, row in enumerate(rows):
            detection, identity, _ = stirrings[index]
            track = continued.get(index)
            if track is None:
                template = Template.of(regions.runs, row, detection.area, luma)
                track = Track(identity, detection, template, frame.time, frame.size_wh, is_sparse)
                self._tracks.append(track)
                self.neighbours.add(track)
            elif track.see(detection, luma, frame.time, frame.time - seconds):
                track.renew(detection, Template.of(regions.runs, row, detection.area, luma))
            track.is_piece = is_piece[row]
            if not track.is_piece:
                track.identity = identity

            is_new = frame.time - track.began < _NEW_SECONDS
            changed_pixels = changed[row] if is_new else changed_twice[row]
            if changed_pixels >= max(_CHANGED_SHARE * whole_areas[row], min(_CHANGED_PIXELS, detection.area)):
                track.moved_at = frame.time
            if not is_new and frame.time - track.moved_at > self._still_seconds:
                to_park[row] = True
                self._tracks.remove(track)  # whatever moves there later must give its own evidence
            else:
                movers.append(Mover(detection, track, track.identity))
        if to_park.any():
            self._stillness.park(regions, to_park, frame.segmentation.luma_behind_objects)
        return movers

    def _carry(self, motion: Homography) -> None:
        """Keep all that is remembered on its own ground, now that the scene has moved so in the picture."""
        self._stillness.carry(motion)
        for track in self._tracks:
            track.carry(motion)
        self.neighbours.carry(motion, others=self._tracks)

    def _unparked(self, frame: SegmentedFrame) -> tuple[Regions, Detections, np.ndarray]:
        """The pieces of its objects that are not parked, and for each the row of its object in the frame."""
        segmentation = frame.segmentation
        self._stillness.advance(frame.picture.luma, frame.time)
        regions, owners = self._stillness.without_parked(segmentation.regions, segmentation.luma_behind_objects)
        if regions is segmentation.regions:
            return regions, frame.detections, owners
        return regions, Detections.of(regions, frame.picture, segmentation), owners
