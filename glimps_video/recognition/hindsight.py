"""A frame's objects, once the looks after it are known too."""

from dataclasses import dataclass, replace

import numpy as np

from ..objects.detections import Detections
from ..objects.identities import Identity
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.boxes import areas_of, box_of, common_areas, overlaps, place_of
from ..pixels.picture import Size
from ..pixels.regions import Regions
from ..settings import Recognition
from .bridging import Guess, claim_of
from .follower import Follower, Objects
from .recognised import RecognisedSegmentation
from .sharing import Claim, shared_out
from .spill import spill_of
from .thing import Thing

_AGREES = 0.85  # the overlap of two boxes


@dataclass(frozen=True)
class Seen:
    """What the follower made of a frame."""

    frame: SegmentedFrame
    time: float
    objects: list[Objects]
    guesses: dict[Thing, Guess]

    @classmethod
    def by(cls, follower: Follower, frame: SegmentedFrame, objects: list[Objects]) -> "Seen":
        return cls(frame, follower.time, objects, {thing: Guess.of(thing) for thing in follower.things})


def with_hindsight(seen: Seen, follower: Follower, recognition: Recognition) -> SegmentedFrame:
    """Frames must come in order, since things forget what lies before the last.

    Where things are not parted, the objects stay as they first seemed, and only gain their names.
    """
    frame = seen.frame
    names: dict[Identity, str] = {}
    claims: dict[Identity, Claim] = {}
    for thing in dict.fromkeys([*seen.guesses, *follower.things]):
        thing.forget_before(seen.time)
        if thing.is_believed:
            identity = follower.identities[thing]
            names[identity] = thing.name
            if follower.parts_things and (claim := claim_of(thing, seen.guesses.get(thing), seen.time, frame)):
                claims[identity] = claim

    objects, identities = _objects(seen, claims, names)
    is_wanted = np.array([recognition.wants(names.get(each, each.class_name)) for each in identities], bool)
    wanted = tuple(identity for identity, is_kept in zip(identities, is_wanted, strict=True) if is_kept)
    for identity in names.keys() & wanted:  # so that a track ends with a class that is wanted
        identity.class_name = names[identity]
        identity.is_confirmed = True

    if objects is frame.segmentation.regions and is_wanted.all():
        return replace(frame, identities=wanted)
    segmentation = RecognisedSegmentation(frame.segmentation, objects, is_wanted)
    detections = Detections.of(segmentation.regions, frame.picture, segmentation)
    pairs = zip(wanted, detections.boxes_xyxy, strict=True)
    boxes = [_box_of(box, claims.get(identity), frame.size_wh) for identity, box in pairs]
    detections = replace(detections, boxes_xyxy=np.array(boxes, np.int64).reshape(-1, 4))
    return replace(frame, segmentation=segmentation, detections=detections, identities=wanted)


def _objects(seen: Seen, claims: dict[Identity, Claim], names: dict[Identity, str]) -> Objects:
    """What no thing claims now stays with whichever object had it at first."""
    if not claims and len(seen.objects) == 1:
        return seen.objects[0]
    identities = list(dict.fromkeys([*claims, *(each for _, own in seen.objects for each in own)]))
    labels = {identity: label for label, identity in enumerate(identities, 1)}
    owners = np.zeros(seen.frame.mask.shape, np.uint16)
    for regions, own in seen.objects:
        regions.label(owners, np.array([labels[identity] for identity in own]))
    if claims:
        shares = shared_out(seen.frame, list(claims.values()))
        np.copyto(owners, shares.owners, where=shares.owners > 0)
    for identity, claim in claims.items():
        if spill := spill_of(seen.frame, claim, names[identity]):
            place, is_spill = spill
            owners[place][is_spill & (owners[place] == labels[identity])] = 0
    objects, found = Regions.of_labels(owners)
    return Objects(objects, [identities[label - 1] for label in found])


def _box_of(around_mask: np.ndarray, claim: Claim | None, size_wh: Size) -> np.ndarray:
    """A thing's mask tells its box best, unless it is partly hidden or has a shadow. Then the looks know better."""
    if claim is None:
        return around_mask
    expected = box_of(place_of(claim.box, size_wh))
    is_elsewhere = common_areas(around_mask, expected) < min(areas_of(around_mask), areas_of(expected)) / 2
    return around_mask if is_elsewhere or overlaps(around_mask, expected) > _AGREES else expected
