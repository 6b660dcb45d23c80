"""Follow things from frame to frame by the masks, and take in what the looks find. It sees only the past."""

from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..classes import is_alive, is_vehicle
from ..engine.results.segmentation import SceneMotion
from ..objects.detections import Detections
from ..objects.identities import Identifier, Identity
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.boxes import areas_of, centres_of, common_areas, overlaps, shifted, within_frame
from ..pixels.picture import Picture, Size
from ..pixels.regions import Regions
from ..pretrained.sightings import SURE, Sightings
from ..pretrained.windows import Window
from .clues import Sighting, sightings_in
from .linking import Expected, links, parted
from .sharing import Claim, oval_in, shared_out
from .thing import Thing

_FITS = 0.55  # the overlap of a box and of one that is the same thing's
_CLEAR = 0.7  # that of its mask's box and of the expected one, for no look to be needed
_STEADYING_SECONDS = 0.3  # over which a speed is averaged
_IN_WINDOW = 0.85  # the share of its box
_IN_FRAME = 0.25  # the share of its box, with less of which a thing has left
_HIDDEN_IN_FRAME = 0.9  # the same for one that a look has missed


class Objects(NamedTuple):
    regions: Regions
    identities: list[Identity]


@dataclass(frozen=True)
class Moment:
    """A frame, and all that was known in it. A look may come back many frames later."""

    frame: SegmentedFrame
    expected: list[Expected]
    unnamed: dict[Identity, np.ndarray]
    """The box of each object that is no thing's."""


class Follower:
    """Where things are not parted, there is no outline model, and an oval stands in for whoever the mask lacks."""

    def __init__(self, identifier: Identifier, parts_things: bool) -> None:
        self.parts_things = parts_things
        self.things: list[Thing] = []
        self.unnamed: dict[Identity, np.ndarray] = {}
        self.identities = WeakKeyDictionary[Thing, Identity]()
        """Of those that have ever been believed in."""
        self.time = 0.0
        self._identifier = identifier
        self._velocities = WeakKeyDictionary[Identity, np.ndarray]()  # of the unnamed, in pixels a second
        self._motion = SceneMotion()
        self._picture = Picture.empty((2, 2))  # the latest

    @property
    def in_view(self) -> list[Thing]:
        return [thing for thing in self.things if thing.is_believed and not thing.is_hidden]

    def moment(self, frame: SegmentedFrame) -> Moment:
        """For the frame that it saw last."""
        return Moment(frame, [*map(Expected.of, self.things)], dict(self.unnamed))

    def see(self, frame: SegmentedFrame, seconds: float) -> list[Objects]:
        """Its objects as they seem so far. `seconds` have passed since the last frame that it saw."""
        self.time += seconds
        self._picture = frame.picture
        motion = self._motion.until(frame.segmentation)
        for thing in self.things:
            thing.wait(seconds, self._picture, motion)
        self.things = [thing for thing in self.things if not (thing.is_gone or _has_left(thing, frame.size_wh))]

        things = self.in_view
        if not things:
            return [Objects(frame.segmentation.regions, self._identified(frame, frame.detections, seconds))]
        shares = shared_out(frame, [self._claim_of(thing, frame.size_wh) for thing in things])
        owned, numbers = Regions.of_labels(shares.owners)
        boxes = dict(zip(numbers.tolist(), owned.boxes_xyxy.astype(float), strict=True))
        for number, (thing, is_alone) in enumerate(zip(things, shares.is_alone, strict=True), 1):
            box = boxes.get(number)
            is_clear = bool(is_alone and box is not None and overlaps(box, thing.box) > _CLEAR)
            thing.follow(box, is_clear, leads=is_clear or bool(is_alone and not self.parts_things))

        rest = self._identified(frame, Detections.of(shares.rest, frame.picture, frame.segmentation), seconds)
        named = [self.identities[things[number - 1]] for number in boxes]
        return [Objects(owned, named), Objects(shares.rest, rest)]

    def take(self, then: Moment, window: Window, found: Sightings, sought: list[Thing]) -> None:
        """What a look found. Only what it sought can be missed.

        Each sighting is moved on as far as its thing has gone since.
        """
        expected = [each for each in then.expected if each.thing in self.things]
        sightings = []
        parts: dict[Thing, Sighting] = {}
        for sighting in sightings_in(then.frame, found):
            if own_parts := parted(expected, sighting):
                parts = own_parts | parts
            else:
                sightings.append(sighting)
        rows = links(expected, sightings, window.frame_wh)
        for number, (thing, box, _) in enumerate(expected):
            if number in rows and _is_cut(box, window):
                continue
            if number in rows:
                thing.sight(_moved_on(sightings[rows[number]], box, thing.box))
            elif thing in parts:
                thing.sight(_moved_on(parts[thing], box, thing.box), is_run_together=True)
            elif thing in sought and window.shows(box):
                thing.miss()
            else:
                continue
            thing.look_over(self._picture)
        for row, sighting in enumerate(sightings):
            if row not in rows.values() and sighting.score >= SURE:
                self._meet(sighting, then)
        for thing in self.things:
            if thing.is_believed and thing not in self.identities:
                self.identities[thing] = self._identity_for(thing)

    def _claim_of(self, thing: Thing, size_wh: Size) -> Claim:
        if self.parts_things or not (thing.needs_outline and thing.claim.is_standing):
            return thing.claim
        return replace(thing.claim, outline=oval_in(thing.box, size_wh))

    def _identified(self, frame: SegmentedFrame, seen: Detections, seconds: float) -> list[Identity]:
        identities = self._identifier.identify(frame.segmentation, seen, seconds)
        boxes = dict(zip(identities, seen.boxes_xyxy.astype(float), strict=True))
        for identity in boxes.keys() & self.unnamed.keys() if seconds else ():
            velocity = (centres_of(boxes[identity]) - centres_of(self.unnamed[identity])) / seconds
            usual = self._velocities.get(identity, velocity)
            self._velocities[identity] = usual + min(seconds / _STEADYING_SECONDS, 1) * (velocity - usual)
        self.unnamed = boxes
        return list(identities)

    def _meet(self, sighting: Sighting, then: Moment) -> None:
        """Bags, chairs and the like count only where they are all of an object."""
        if (unnamed := _fitting(then.unnamed, sighting.box)) in self.unnamed:
            sighting = _moved_on(sighting, then.unnamed[unnamed], self.unnamed[unnamed])
        elif not (is_alive(sighting.name) or (is_vehicle(sighting.name) and sighting.is_foreground)):
            return
        thing = Thing(sighting, self.time, self._picture)
        if unnamed is not None and unnamed in self._velocities:
            thing.filter.velocity = self._velocities[unnamed]
        self.things.append(thing)

    def _identity_for(self, thing: Thing) -> Identity:
        """That of the object which it is, so that its track begins where that did."""
        identity = _fitting(self.unnamed, thing.box)
        if identity is None:
            return self._identifier.new_identity()
        del self.unnamed[identity]
        self._identifier.hand_over(identity)
        return identity


def _is_cut(box: np.ndarray, window: Window) -> bool:
    """Then a sighting of it is only of a part."""
    return bool(common_areas(box, window.box) < _IN_WINDOW * areas_of(within_frame(box, window.frame_wh)))


def _has_left(thing: Thing, size_wh: Size) -> bool:
    share_in_frame = areas_of(within_frame(thing.box, size_wh)) / areas_of(thing.box)
    return bool(share_in_frame < (_HIDDEN_IN_FRAME if thing.is_hidden else _IN_FRAME))


def _fitting(boxes: dict[Identity, np.ndarray], box: np.ndarray) -> Identity | None:
    fits = {identity: float(overlaps(own, box)) for identity, own in boxes.items()}
    return max((identity for identity, fit in fits.items() if fit > _FITS), key=fits.__getitem__, default=None)


def _moved_on(sighting: Sighting, then: np.ndarray, now: np.ndarray) -> Sighting:
    return replace(sighting, box=shifted(sighting.box, centres_of(now) - centres_of(then)))
