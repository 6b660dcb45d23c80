"""Where a thing was in a frame, and its outline there, from what is known of it before and after."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..objects.segmented_frame import SegmentedFrame
from .outline import blended, place_around
from .sharing import Claim
from .thing import Thing

_LONGEST_BRIDGE = 2.5  # seconds between two anchors, for a straight line to be better than a guess from the first
_LEAD = 1.2  # seconds for which a thing, or its need of an outline, may have gone unnoticed
_SAME_SIGHT = 6.0  # levels
_BRIDGED_ERROR = 0.05  # of its size


class Guess(NamedTuple):
    """What was thought of a thing in a frame."""

    claim: Claim
    is_hidden: bool
    needs_outline: bool

    @classmethod
    def of(cls, thing: Thing) -> "Guess":
        return cls(thing.claim, thing.is_hidden, thing.needs_outline)


def claim_of(thing: Thing, guess: Guess | None, time: float, frame: SegmentedFrame) -> Claim | None:
    """There is no guess from before it was first sighted."""
    box = _bridged(thing, time) if guess else _before_first_sighting(thing, time, frame)
    if box is not None:
        claim = replace(guess.claim if guess else thing.claim, box=box, error=_BRIDGED_ERROR, is_bridged=True)
    elif guess and not guess.is_hidden:
        claim = guess.claim
    else:
        return None

    was_needed = guess is not None and guess.needs_outline
    earlier = [each for each in thing.outlines if was_needed and each.time <= time]
    later = [each for each in thing.outlines if each.time > time][:1]
    outlines = earlier + [each for each in later if was_needed or each.time < time + _LEAD]
    if not outlines:
        return claim
    place = place_around(claim.box, frame.size_wh)
    carried = [each.carried_to(frame.picture.luma, claim.box, place) for each in outlines]
    share = _share_of_way(outlines[0].time, time, outlines[-1].time)
    logits = blended(carried, [1 - share, share][: len(carried)])
    return replace(claim, is_standing=claim.is_standing or thing.claim.is_standing, outline=(place, logits))


def _bridged(thing: Thing, time: float) -> np.ndarray | None:
    before = thing.anchors[0]
    after = next((anchor for anchor in thing.anchors if anchor.time >= time), None)
    if after is None or after.time - before.time > _LONGEST_BRIDGE:
        return None
    return before.box + _share_of_way(before.time, time, after.time) * (after.box - before.box)


def _before_first_sighting(thing: Thing, time: float, frame: SegmentedFrame) -> np.ndarray | None:
    """What walks in is in the mask by then. What stays where it is was there, though a look overlooked it."""
    first = thing.anchors[0]
    was_there = first.time - time < _LEAD and thing.first_glimpse.change_in(frame.picture) < _SAME_SIGHT
    return first.box if was_there else None


def _share_of_way(start: float, time: float, end: float) -> float:
    return (time - start) / (end - start) if end > start else 0.0
