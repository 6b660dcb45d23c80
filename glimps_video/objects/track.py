"""What something that may be a visitor has shown so far: its size, and how its own pixels have moved."""

import math

import numpy as np

from ..pixels.homography import Homography
from ..pixels.picture import Size
from .detections import Detection
from .identities import Identity
from .template import Template

PATIENCE = 5.0  # seconds: how long after a detection its verdict is given
DWARFS = 3.0  # the ratio of two sizes, for one to be of no account beside the other

_SMALL = 0.02  # of the frame's diagonal
_RENEWAL_SECONDS = 0.5  # the age at which a template is taken anew
_RENEWAL_SHIFT = 0.25  # or the shift, in sizes
_LEAST_SHIFT = 2  # pixels
_LEAST_CONTRAST = 8.0  # levels
_BLINK_SECONDS = 0.15  # a shorter absence is the labeller's
_CHANCE_STEPS = 2  # any two drops make a straight path, so the first steps prove little
_SUDDEN_GROWTH = 2.0  # in size, from which the speck that went before was something else
_LONG_REST = 1.0  # seconds
_FARTHEST_SWAY = 3.0  # sizes
_GOOD_FIT = 0.7
_LEAST_LOOKS = 5
_STREAK = 2.5  # length over width, from which a thing is thin


class Track:
    """Places are complex numbers, in pixels. A size is the root of an area."""

    def __init__(
        self, identity: Identity, first: Detection, template: Template, time: float, size_wh: Size, is_sparse: bool
    ) -> None:
        self.identity = identity
        """That of the object that it last was, or else began as a piece of."""
        self.latest = first
        self.is_piece = False
        """Whether it was last seen as a piece of an object that is partly parked."""
        self.origin = first.centre
        self.began = time
        self.ended = time
        self.moved_at = -math.inf
        self.taken_over_at = -math.inf
        """Until then, it was a speck that lay where something larger later came."""
        self.is_sparse = is_sparse
        """Whether its frames are too far apart to follow it."""
        self.small_size = _SMALL * math.hypot(*size_wh)
        """That of something small in this frame."""
        self._size_wh = size_wh

        self.detections = 0
        self.size = 0.0
        self.confidence = 0.0
        self.thinness = 0.0
        self.has_touched_the_edge = False

        self.longest_run = 0.0
        """The most seconds for which it has been in sight. Drops that are taken for one thing have only short ones."""
        self._returns = 0
        self._returned_at = time

        self.wander = 0.0
        """The farthest that its centre has been from where it began."""
        self.travel = 0.0
        """The same, as far as its pixels went along."""
        self._mean_fit = 0.0
        self._steps = 0  # detections at which it had moved on
        self._template = template
        self._anchor = first
        self._anchored_at = time
        self._anchor_place = 0j  # of its pixels when the template was taken, from where they began
        self._anchor_path = 0.0  # the length of their way until then
        self._shift = 0j  # since then
        self._path_to_farthest = 0.0
        self._average_in(first)

    def see(self, detection: Detection, luma: np.ndarray, time: float, last_time: float) -> bool:
        """`last_time` is that of the last frame followed. Returns whether to `renew` its template."""
        has_grown_suddenly = detection.size > _SUDDEN_GROWTH * self.size
        was_a_speck_at_rest = self.travel < self.size < self.small_size and time - self.began > _LONG_REST
        if has_grown_suddenly and was_a_speck_at_rest and self.taken_over_at < self.began:
            self.taken_over_at = time
        if last_time - self.ended > _BLINK_SECONDS:
            self._returns += 1
            self._returned_at = time
        elif has_grown_suddenly:
            self._returned_at = time
        self.longest_run = max(self.longest_run, time - self._returned_at)
        self.ended = time
        self._average_in(detection)

        starts = [self._shift, detection.centre - self._anchor.centre]
        contrast = max(self._anchor.contrast, _LEAST_CONTRAST)
        self._shift, fit = self._template.seek(luma, starts, self._anchor.size, contrast)
        self._steps += self._shift != starts[0]
        self._mean_fit += (fit - self._mean_fit) / (self.detections - 1)

        # Ripples flow without the patch of them getting anywhere, and a patch of light gets about with no points in it.
        self.wander = max(self.wander, abs(detection.centre - self.origin))
        travel = min(abs(self._anchor_place + self._shift), self.wander)
        if travel > self.travel:
            self.travel = travel
            self._path_to_farthest = self._anchor_path + abs(self._shift)

        has_shifted = abs(self._shift) >= max(_RENEWAL_SHIFT * self._anchor.size, _LEAST_SHIFT)
        if has_shifted:
            self.moved_at = time
        return has_shifted or time - self._anchored_at >= _RENEWAL_SECONDS

    def carry(self, motion: Homography) -> None:
        """The scene has moved so in the picture. That is no travel of its own."""
        self.origin = motion.point(self.origin)
        self._anchor = self._anchor._replace(centre=motion.point(self._anchor.centre))
        self._template = self._template.carried(motion)

    def renew(self, detection: Detection, template: Template) -> None:
        self._anchor_place += self._shift
        self._anchor_path += abs(self._shift)
        self._shift = 0j
        self._template = template
        self._anchor = detection
        self._anchored_at = self.ended

    @property
    def has_moved(self) -> bool:
        return self.moved_at > -math.inf

    @property
    def roams(self) -> bool:
        """Whether it is not small, and has gone farther than anything sways."""
        return self.size > self.small_size and self.travel > _FARTHEST_SWAY * self.size

    @property
    def steadiness(self) -> float:
        """How well its template is found again as it goes, from 0 to 1."""
        return self._mean_fit * self._steps / (self._steps + _CHANCE_STEPS)

    @property
    def keeps_its_look(self) -> bool:
        return self.detections >= _LEAST_LOOKS and self._mean_fit > _GOOD_FIT

    @property
    def straight_travel(self) -> float:
        """Its travel, of which little is left if the way there was winding."""
        straightness = self.travel / max(self._path_to_farthest, self.travel, 1)
        return self.travel * straightness**2

    @property
    def swings(self) -> float:
        """The part of its way that led nowhere, for its size and travel."""
        return max(self._anchor_path - self.travel, 0.0) / (self.size + 2 * self.travel)

    @property
    def returns_in_place(self) -> int:
        """How often it has vanished and come back, if it has stayed in one place."""
        return self._returns if self.wander < self.size else 0

    @property
    def velocity(self) -> complex:
        return (self._anchor_place + self._shift) / max(self.ended - self.began, 1e-3)

    def is_fragment(self, detection: Detection) -> bool:
        """Small, and either never got anywhere or is only what is left of something larger."""
        is_remnant = DWARFS * detection.size < self.size
        got_nowhere = self.travel < max(self.size, self.small_size)  # a speck may hop to the next one
        return detection.size < self.small_size and (got_nowhere or is_remnant)

    def _average_in(self, detection: Detection) -> None:
        """Its larger detections weigh more: coming in, only a sliver of it shows."""
        rate = min(detection.size / (self.size * self.detections + detection.size), 1.0)
        self.detections += 1
        self.size += rate * (detection.size - self.size)
        self.confidence += rate * (detection.confidence - self.confidence)
        self.thinness += rate * (math.log(max(detection.elongation / _STREAK, 1)) - self.thinness)
        self.latest = detection
        left, top, right, bottom = detection.box_xyxy
        width, height = self._size_wh
        self.has_touched_the_edge |= min(left, top, width - right, height - bottom) <= 0
