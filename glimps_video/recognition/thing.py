"""Something that a look has found: where it is, what it is, and whether to believe in it."""

import math
from collections import defaultdict, deque
from typing import NamedTuple

import cv2
import numpy as np

from ..classes import is_alive
from ..pixels.boxes import place_of, sides_of
from ..pixels.homography import Homography
from ..pixels.picture import Picture
from ..pretrained.sightings import stands_there
from .box_filter import ALONE, JOINED, SIGHTED, BoxFilter
from .clues import Sighting
from .outline import Outline
from .sharing import Claim

_BELIEVED = 0.6  # scores, summed over the sightings that the mask bears out, less those that it does not
_CONVINCED = 1.0
_MOST_BELIEF = 2.0
_NO_EVIDENCE = 0.3
_COVERED = 0.1
_UNSUPPORTED = 0.3
_MISSED = 0.1
_STRIDE = 0.5  # of its size: a smaller move may be the wobble of its box
_MOVING_SECONDS = 2.0  # after a stride
_STALE = 0.5  # seconds after a sighting, from which the mask tells its box better
_SETTLING_SECONDS = 0.6
_COLOUR_RATE = 0.35
_REMEMBERED_CLOSE_LOOKS = 6
_RESHAPED = 1.35  # the factor by which a side may change before it is in doubt
_THUMBNAIL = (12, 12)
_STIRRED = 2.5  # levels, by which its thumbnail has changed on average in one plane
_HIDDEN_SECONDS = 2.5  # for which it is sought once looks miss it
_MOST_MISSES = 3


class Anchor(NamedTuple):
    """A time at which its box is known."""

    time: float
    box: np.ndarray


class Thing:
    """Times are those of its follower's clock."""

    def __init__(self, first: Sighting, time: float) -> None:
        self.filter = BoxFilter(first.box)
        self.colours = first.colours
        self.anchors: deque[Anchor] = deque()
        self.outlines: deque[Outline] = deque()
        self.is_clear = False
        """Whether the mask shows it alone, and as it was expected."""
        self.is_hidden = False
        self.is_still = True
        """Whether its place looks as it did at the last look."""
        self.has_stirred_since_outline = True
        self.looked_at = time
        self.misses = 0
        """Looks in a row that have not found it."""
        self.close_looks = 0
        self.looked_closely_at = -math.inf

        self._votes: dict[str, float] = defaultdict(float)
        self._belief = 0.0
        self._is_borne_out = False
        self._close_scores: deque[float] = deque(maxlen=_REMEMBERED_CLOSE_LOOKS)
        self._now = time
        self._came_at = self._seen_at = time
        self._is_whole_in_mask = first.has_outline
        self._stride_began = self.filter.centre
        self._strode_at = -math.inf
        self._sighted_sides = sides_of(first.box)
        self._looked_like: tuple[np.ndarray, np.ndarray] | None = None  # its box, and a thumbnail of that
        self._count(first)

    @property
    def box(self) -> np.ndarray:
        return self.filter.box

    @property
    def claim(self) -> Claim:
        return Claim(self.box, float(self.filter.errors.max()), self.colours, self.stands_there and not self.is_moving)

    @property
    def name(self) -> str:
        return max(self._votes, key=self._votes.__getitem__)

    @property
    def is_moving(self) -> bool:
        return self._now - self._strode_at < _MOVING_SECONDS

    @property
    def stands_there(self) -> bool:
        """Whether close looks agree that it is a person or an animal, and no cone or shrub."""
        return is_alive(self.name) and stands_there(self._close_scores)

    @property
    def is_believed(self) -> bool:
        return self._is_borne_out or self.stands_there

    @property
    def doubt(self) -> float:
        """From 0 to 1."""
        return 0.0 if self.stands_there else min(1 - self._belief / _MOST_BELIEF, 1)

    @property
    def lacks_outline(self) -> bool:
        """What has never moved hides ground that was never seen, so the mask of it rests on a guess."""
        has_always_stood = self._strode_at < self._came_at and self._now - self._came_at > _SETTLING_SECONDS
        return has_always_stood or not self._is_whole_in_mask

    @property
    def needs_close_looks(self) -> bool:
        """Nothing else speaks for what never moves, and is not in the mask."""
        return is_alive(self.name) and self.lacks_outline and not (self.is_moving or self.is_hidden)

    @property
    def needs_outline(self) -> bool:
        """Only what is surely there may add to the mask."""
        is_sure = self.stands_there if is_alive(self.name) else self._belief >= _CONVINCED
        return self.lacks_outline and not self.is_hidden and (is_sure or self.is_moving)

    @property
    def has_fresh_box(self) -> bool:
        return self._seen_at == self._now or (self.is_still and self.misses == 0)

    @property
    def is_in_doubt(self) -> bool:
        has_changed_shape = np.abs(np.log(self.filter.sides / self._sighted_sides)).max() > math.log(_RESHAPED)
        return not self.is_still and (has_changed_shape or self.lacks_outline or not self.is_clear)

    @property
    def is_gone(self) -> bool:
        if self.is_hidden and not self.is_believed and not self.close_looks:
            return True
        is_long_unseen = self._now - self._seen_at > _HIDDEN_SECONDS
        return is_long_unseen and (self.is_hidden or self.misses >= _MOST_MISSES) and not self._stands_unmoved

    @property
    def _is_taken_to_stand(self) -> bool:
        """Then the scraps that the mask has of it do not lead it away."""
        return self.needs_close_looks and self.close_looks > 0 and not self._is_whole_in_mask

    @property
    def _stands_unmoved(self) -> bool:
        return self.is_still and self.stands_there

    def wait(self, seconds: float, picture: Picture, motion: Homography | None) -> None:
        """Until this frame. `motion` is that of the scene meanwhile."""
        self._now += seconds
        if motion:
            self.filter.carry(motion)
            self._stride_began = motion.points(self._stride_began[None])[0]
        if self._looked_like:
            box, thumbnail = self._looked_like
            self.is_still = bool(np.abs(_thumbnail(picture, box) - thumbnail).mean(axis=(1, 2)).max() < _STIRRED)
        self.has_stirred_since_outline |= not self.is_still
        if self._is_taken_to_stand:
            self.filter.stop()
        self.filter.wait(seconds, self.is_still and not self.is_moving)

    def follow(self, box: np.ndarray | None, is_clear: bool) -> None:
        """`box` is around its share of the mask, if it has one."""
        self.is_clear = is_clear
        if box is not None and not (self._is_taken_to_stand or (self.lacks_outline and self.outlines)):
            self.filter.see(box, ALONE if is_clear else JOINED)
            if is_clear and self._now - self._seen_at > _STALE:
                self._anchor(self.box)

    def sight(self, sighting: Sighting) -> None:
        self.filter.see(sighting.box, SIGHTED)
        self.colours = self.colours + _COLOUR_RATE * sighting.score * (sighting.colours - self.colours)
        self._count(sighting)

    def miss(self) -> None:
        """A look has not found it. The mask may still have it, and what has not stirred is still there."""
        self.misses += 1
        self._believe(-_MISSED)
        self.is_hidden = not (self.is_clear or self._stands_unmoved)

    def look_over(self, picture: Picture) -> None:
        """Call after each look that took in its place."""
        self.looked_at = self._now
        self.is_still = True
        self._looked_like = self.box, _thumbnail(picture, self.box)

    def weigh(self, close_score: float) -> None:
        self._close_scores.append(close_score)
        self.close_looks += 1
        self.looked_closely_at = self._now

    def forget_before(self, time: float) -> None:
        """All but the last anchor and the last outline up to then."""
        for known in (self.anchors, self.outlines):
            while len(known) > 1 and known[1].time <= time:
                known.popleft()

    def _count(self, sighting: Sighting) -> None:
        self._votes[sighting.name] += sighting.score
        if sighting.is_foreground or self.is_moving:
            self._believe((sighting.score - _NO_EVIDENCE) * min(sighting.share_alone + _COVERED, 1))
        else:
            self._believe(-_UNSUPPORTED)
        self._sighted_sides = sides_of(sighting.box)
        self._seen_at = self._now
        self._is_whole_in_mask = sighting.has_outline
        self.is_hidden = False
        self.misses = 0
        self._anchor(sighting.box)
        if math.dist(self.filter.centre, self._stride_began) > _STRIDE * self.filter.size:
            self._stride_began = self.filter.centre
            self._strode_at = self._now

    def _believe(self, evidence: float) -> None:
        self._belief = min(max(self._belief + evidence, -_MOST_BELIEF), _MOST_BELIEF)
        self._is_borne_out = self._belief > 0 if self._is_borne_out else self._belief >= _BELIEVED

    def _anchor(self, box: np.ndarray) -> None:
        if self.anchors and self.anchors[-1].time == self._now:
            self.anchors.pop()
        self.anchors.append(Anchor(self._now, box))


def _thumbnail(picture: Picture, box: np.ndarray) -> np.ndarray:
    parts = (plane[place_of(box * len(plane) / len(picture.luma), plane.shape[::-1])] for plane in picture.planes)
    return np.array([cv2.resize(part, _THUMBNAIL, interpolation=cv2.INTER_AREA) for part in parts], np.int16)
