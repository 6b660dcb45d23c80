"""What moves by itself before a camera that travels, from the dense flow between two frames.

Near and far things slide past one another, but each surface runs smoothly out to the frame's rim. So a thing that moves
by itself is one that cannot be reached from the rim without crossing a step in the flow.
"""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..pixels.barriers import barriers_from
from ..pixels.flow import LEAST_SIDE, common_motion, places_before
from ..pixels.homography import IDENTITY, Homography
from ..pixels.jit import F
from ..pixels.likeness import visible_share
from ..pixels.masks import AnalysisMask, HalfMask, halved
from ..pixels.picture import Picture
from ..pixels.regions import Regions
from .network import probability_of
from .residual import UNIT

# Lengths are in pixels of half the size of analysis, and speeds are between two frames.
_GRID = np.s_[2::6, 2::6]
_LEAST_SCENE = 0.3  # of the frame: with less, what was taken for objects is doubted
_STEP = 0.6  # in the flow, between two places on the rim
_STEP_REACH = 5  # to each side
_LONGEST_OBJECT = 0.15  # of the rim
_NEAR_RIM = 0.15  # of each side: the camera's motion is judged there, since a large object may fill the middle
_SAME_SHOT = 0.05  # the share of the last frame that flow must find again
_LEAST_SPEED = 0.25  # of a thing that moves by itself
_OF_FASTEST = 0.4  # and at least this share of the fastest one's, since flow's errors grow with its speeds
_FASTEST = 0.99  # a quantile

# The share of what was known that each frame keeps.
_PROBABILITY_KEPT = F(0.6)
_COLOURS_KEPT = F(0.8)
_FLOW_KEPT = F(0.8)  # beside the mask that was made of it

# The weights of other log odds beside those of the flow, and how far they may go.
_COLOUR_WEIGHT = F(0.5)
_NETWORK_WEIGHT = F(0.3)
_SUREST = 3.0
_SUREST_RESIDUAL = 1.0  # parallax leaves one too, so it says more against an object than for one
_EVEN_SCORE = F(4 * UNIT)
_COLOUR_BITS = (4, 5, 5)  # of Y, U and V
COLOURS = 1 << sum(_COLOUR_BITS)
_RARE = F(1e-4)  # the probability of a colour that has not been seen
_SMOOTHING = (5, 5)
_MOVING = 0.6  # a probability
_LEAST_MOVING = 0.2  # the share of an object that must have it
_STILL_LOGIT = -1.0  # of an object that has not


def colours_of(picture: Picture) -> np.ndarray:
    """For each pixel at half the size, a number below `COLOURS`."""
    numbers: np.ndarray = np.zeros(picture.chroma[0].shape, np.uint16)
    for plane, bits in zip((halved(picture.luma), *picture.chroma), _COLOUR_BITS, strict=True):
        numbers = (numbers << bits) | (plane >> (8 - bits))
    return numbers


def _carried(plane: np.ndarray, there: np.ndarray) -> np.ndarray:
    """From the frame before to this one."""
    return cv2.remap(plane, there, None, cv2.INTER_LINEAR)


def _rim_of_scene(flow: np.ndarray, slips: np.ndarray) -> np.ndarray:
    """The frame's rim, but for where an object reaches it. `slips` is what the camera's motion leaves of the `flow`.

    That is a short stretch between two steps. It lags behind the scene, where a near post would rush ahead.
    """
    shape = flow.shape[:2]
    numbers = np.arange(math.prod(shape)).reshape(shape)
    around = np.concatenate([numbers[0, :-1], numbers[:-1, -1], numbers[-1, :0:-1], numbers[:0:-1, 0]])
    moves, slip = (each.view(np.complex64).ravel()[around] for each in (flow, slips))

    is_step = np.abs(np.roll(slip, _STEP_REACH) - np.roll(slip, -_STEP_REACH)) > _STEP
    stretches = np.cumsum(is_step & ~np.roll(is_step, 1))
    stretches[stretches == stretches[-1]] = 0  # the rim is a loop
    is_short = np.bincount(stretches)[stretches] < _LONGEST_OBJECT * len(around)
    lags = np.abs(moves) < np.abs(moves - slip) - _STEP

    on_scene = np.zeros(shape, bool)
    on_scene.ravel()[around[~((is_short | is_step) & lags)]] = True
    return on_scene


@dataclass(frozen=True)
class FlowEvidence:
    """What is known once a frame has been seen. All planes have half the size of analysis."""

    half_luma: np.ndarray | None = None
    step: Homography = IDENTITY
    """The camera's, from that frame to the one before, at the size of analysis."""
    probability: np.ndarray | None = None
    """That each pixel moves by itself, over the last few frames."""
    colours: np.ndarray | None = None
    """How often each has been on objects, and how often off them."""
    likeness: float = 1.0
    """Roughly the share of the frame before that flow found again."""

    @classmethod
    def at_start(cls, last: Picture | None) -> "FlowEvidence":
        return cls(None if last is None else halved(last.luma))

    @property
    def has_flow(self) -> bool:
        return self.probability is not None

    @property
    def is_cut(self) -> bool:
        return self.likeness < _SAME_SHOT

    def after_flow(self, luma: np.ndarray, burned_in: AnalysisMask | None) -> "FlowEvidence":
        """With the next frame's."""
        half = halved(luma)
        if self.half_luma is None or min(half.shape) < LEAST_SIDE:
            return FlowEvidence(half)
        here, there = places_before(half, self.half_luma)
        likeness = visible_share(half, _carried(self.half_luma, there))
        camera = self._camera_motion(here[_GRID], there[_GRID])
        if camera is None or likeness < _SAME_SHOT:
            return FlowEvidence(half, likeness=likeness)

        slips = there - cv2.perspectiveTransform(here, camera)
        across, down = cv2.split(slips)
        on_scene = _rim_of_scene(there - here, slips)
        own_speeds = cv2.magnitude(barriers_from(on_scene, across), barriers_from(on_scene, down))
        if burned_in is not None:
            own_speeds[halved(burned_in) > 0] = 0
        even_speed = max(_LEAST_SPEED, _OF_FASTEST * float(np.quantile(own_speeds[::2, ::2], _FASTEST)))
        odds = np.square(own_speeds / F(even_speed))
        probability = odds / (1 + odds)
        if self.probability is not None:
            probability += _PROBABILITY_KEPT * (_carried(self.probability, there) - probability)

        doubling = (1, 1), (2, 2)
        step = Homography(camera).between(doubling, doubling)
        return FlowEvidence(half, step, probability, self.colours, likeness)

    def _camera_motion(self, here: np.ndarray, there: np.ndarray) -> np.ndarray | None:
        """The homography that most of the scene follows."""
        rows, columns = (max(round(_NEAR_RIM * side), 1) for side in here.shape[:2])
        is_scene = np.ones(here.shape[:2], bool)
        is_scene[rows:-rows, columns:-columns] = False
        if self.probability is not None and np.mean(self.probability[_GRID][is_scene] < _MOVING) > _LEAST_SCENE:
            is_scene &= self.probability[_GRID] < _MOVING
        return common_motion(here[is_scene], there[is_scene])

    def with_objects(
        self, picture: Picture, score: HalfMask, network_logits: np.ndarray | None
    ) -> tuple["FlowEvidence", np.ndarray]:
        """Also returns the logits of objects.

        Flow blurs outlines. So they are placed by the colours, the residual's `score` and the network.
        """
        assert self.probability is not None
        colours, colour_logits = self._colours_with(picture, moves=self.probability > 0.5)
        probability = self.probability.clip(0.01, 0.99)
        logits = np.log(probability / (1 - probability)) + _COLOUR_WEIGHT * colour_logits
        logits += np.log((score + F(1)) / _EVEN_SCORE).clip(-_SUREST, _SUREST_RESIDUAL)
        if network_logits is not None:
            logits += _NETWORK_WEIGHT * halved(network_logits).clip(-_SUREST, _SUREST)
        logits = cv2.GaussianBlur(logits, _SMOOTHING, 0)

        regions = Regions.of(logits > 0)
        stands_still = regions.totals((self.probability > _MOVING).view(np.uint8)) < _LEAST_MOVING * regions.areas
        logits[regions.painted(stands_still) > 0] = _STILL_LOGIT
        probability = _FLOW_KEPT * self.probability + (1 - _FLOW_KEPT) * probability_of(logits)
        return replace(self, probability=probability, colours=colours), cv2.resize(logits, picture.size_wh)

    def _colours_with(self, picture: Picture, moves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The counts with this frame's, and the log odds that each pixel's colour is an object's."""
        bins = colours_of(picture)
        counts = np.array([np.bincount(bins[where], minlength=COLOURS) for where in (moves, ~moves)], F)
        if self.colours is not None:
            counts += _COLOURS_KEPT * (self.colours - counts)
        on_objects, elsewhere = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1) + _RARE
        return counts, np.log(on_objects / elsewhere).clip(-_SUREST, _SUREST)[bins]
