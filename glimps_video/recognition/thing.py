"""Something that a look has found: where it is, and how well the mask follows it."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..classes import is_alive
from ..pixels.boxes import sides_of
from ..pixels.homography import Homography
from ..pixels.picture import Picture
from ..pretrained.sightings import LEAST_CLOSE_LOOKS
from .belief import Belief
from .box_filter import ALONE, JOINED, SIGHTED, BoxFilter
from .clues import Sighting
from .glimpse import Glimpse
from .outline import Outline
from .sharing import Claim

_STRIDE = 0.5  # of its size: a smaller move may be the wobble of its box
_RESHAPED = 1.35  # the factor by which a side may change before it is in doubt
_COLOUR_RATE = 0.35  # the share of the way to a sure sighting's
_STIRRED = 2.5  # levels, by which its place has changed
_MOST_MISSES = 3

# Seconds.
_MOVING = 2.0  # after a stride
_SETTLING = 0.6  # in which a walker takes one
_STALE = 0.5  # after a sighting, from which the mask tells its box better
_SOUGHT = 2.5  # once looks miss it
_UNRECOGNISED = 10.0  # the same while the mask has it: it may have passed to a shrub
_REJECTED = 60.0  # the same once close looks have spoken against it, so that a cone gets no fresh start


class Anchor(NamedTuple):
    """A time at which its box is known."""

    time: float
    box: np.ndarray


class Thing:
    """Times are those of its follower's clock."""

    def __init__(self, first: Sighting, time: float, picture: Picture) -> None:
        self.filter = BoxFilter(first.box)
        self.belief = Belief()
        self.colours = first.colours
        self.anchors: deque[Anchor] = deque()
        self.outlines: deque[Outline] = deque()
        self.is_clear = False
        """Whether the mask shows it alone, and as it was expected."""
        self.is_hidden = False
        self.is_run_together = False
        """Whether its last sighting was of one box around it and another."""
        self.is_still = True
        """Whether its place looks as it did at the last look."""
        self.has_stirred_since_outline = True
        self.looked_at = time
        self.misses = 0
        """Looks in a row that have not found it."""
        self.close_looks = 0
        self.looked_closely_at = -math.inf

        self._now = time
        self._came_at = self._seen_at = self._in_mask_at = time
        self._is_whole_in_mask = first.has_outline
        self._stride_began = self.filter.centre
        self._strode_at = -math.inf
        self._sighted_sides = sides_of(first.box)
        self.first_glimpse = self._last_glimpse = Glimpse.of(picture, first.box)
        self._count(first)

    @property
    def box(self) -> np.ndarray:
        return self.filter.box

    @property
    def claim(self) -> Claim:
        is_standing = self.belief.stands_there and not self.is_moving
        return Claim(self.box, float(self.filter.errors.max()), self.colours, is_standing)

    @property
    def name(self) -> str:
        return self.belief.name

    @property
    def is_moving(self) -> bool:
        return self._now - self._strode_at < _MOVING

    @property
    def is_believed(self) -> bool:
        return self.belief.holds

    @property
    def lacks_outline(self) -> bool:
        """What has never moved hides ground that was never seen, so the mask of it rests on a guess."""
        has_always_stood = self._strode_at < self._came_at and self._now - self._came_at > _SETTLING
        return has_always_stood or not self._is_whole_in_mask

    @property
    def needs_close_looks(self) -> bool:
        """Nothing else speaks for what never moves, and is not in the mask."""
        return is_alive(self.name) and self.lacks_outline and not (self.is_moving or self.is_hidden)

    @property
    def needs_outline(self) -> bool:
        """Only what is surely there may add to the mask."""
        return self.lacks_outline and not self.is_hidden and (self.belief.is_firm or self.is_moving)

    @property
    def has_fresh_box(self) -> bool:
        return self._seen_at == self._now or (self.is_still and self.misses == 0)

    @property
    def is_in_doubt(self) -> bool:
        has_changed_shape = np.abs(np.log(self.filter.sides / self._sighted_sides)).max() > math.log(_RESHAPED)
        return not self.is_still and (has_changed_shape or self.lacks_outline or not self.is_clear)

    @property
    def is_gone(self) -> bool:
        unseen_seconds = self._now - self._seen_at
        if self.is_hidden and not self.is_believed:
            return self.close_looks < LEAST_CLOSE_LOOKS or unseen_seconds > _REJECTED
        if self.is_hidden:
            return unseen_seconds > _SOUGHT
        is_unrecognised = self.misses >= _MOST_MISSES and unseen_seconds > _UNRECOGNISED
        return is_unrecognised and not (self.is_moving or self._stands_unmoved)

    @property
    def _is_taken_to_stand(self) -> bool:
        """Then the scraps that the mask has of it do not lead it away."""
        return self.needs_close_looks and self.close_looks > 0 and not self._is_whole_in_mask

    @property
    def _stands_unmoved(self) -> bool:
        return self.is_still and self.belief.stands_there

    def wait(self, seconds: float, picture: Picture, motion: Homography | None) -> None:
        """Until this frame. `motion` is that of the scene meanwhile."""
        self._now += seconds
        if motion:
            self.filter.carry(motion)
            self._stride_began = motion.points(self._stride_began[None])[0]
        self.is_still = self._last_glimpse.change_in(picture) < _STIRRED
        self.has_stirred_since_outline |= not self.is_still
        if self._is_taken_to_stand:
            self.filter.stop()
        is_at_rest = self.is_still and (not self.is_moving or self._now - self.looked_at > _STALE)
        self.filter.wait(seconds, is_at_rest)
        if is_at_rest and not self.is_hidden:  # so that a bridge begins only when it sets off
            self._anchor(self.anchors[-1].box)

    def follow(self, box: np.ndarray | None, is_clear: bool, leads: bool) -> None:
        """`box` is around its share of the mask, if it has one. That `leads` it where no look will."""
        self.is_clear = is_clear
        if box is None:
            is_long_out_of_mask = self._now - max(self._in_mask_at, self._seen_at) > _STALE
            self.is_hidden |= is_long_out_of_mask and not (self.outlines or self._is_taken_to_stand or self.is_still)
            return
        self._in_mask_at = self._now
        if self._is_taken_to_stand or (self.lacks_outline and self.outlines):
            return
        self.filter.see(box, ALONE if leads else JOINED)
        if leads and self._now - self._seen_at > _STALE:
            self._anchor(self.box)
            self._count_strides()

    def sight(self, sighting: Sighting, is_run_together: bool = False) -> None:
        self.is_run_together = is_run_together
        self.filter.see(sighting.box, SIGHTED)
        self.colours = self.colours + _COLOUR_RATE * sighting.score * (sighting.colours - self.colours)
        self._count(sighting)

    def miss(self) -> None:
        """A look has not found it. The mask may still have it, and what has not stirred is still there."""
        self.misses += 1
        self.is_hidden = not (self.is_clear or self._stands_unmoved)
        if self.is_hidden:
            self.belief.miss()

    def look_over(self, picture: Picture) -> None:
        """Call after each look that took in its place."""
        self.looked_at = self._now
        self.is_still = True
        self._last_glimpse = Glimpse.of(picture, self.box)

    def weigh(self, close_score: float) -> None:
        self.belief.weigh(close_score)
        self.close_looks += 1
        self.looked_closely_at = self._now

    def forget_before(self, time: float) -> None:
        """All but the last anchor and the last outline up to then."""
        for known in (self.anchors, self.outlines):
            while len(known) > 1 and known[1].time <= time:
                known.popleft()

    def _count(self, sighting: Sighting) -> None:
        self.belief.sight(sighting, self.is_moving)
        self._sighted_sides = sides_of(sighting.box)
        self._seen_at = self._now
        self._is_whole_in_mask = sighting.has_outline
        self.is_hidden = False
        self.misses = 0
        self._anchor(sighting.box)
        self._count_strides()

    def _count_strides(self) -> None:
        if math.dist(self.filter.centre, self._stride_began) > _STRIDE * self.filter.size:
            self._stride_began = self.filter.centre
            self._strode_at = self._now

    def _anchor(self, box: np.ndarray) -> None:
        if self.anchors and self.anchors[-1].time == self._now:
            self.anchors.pop()
        self.anchors.append(Anchor(self._now, box))
