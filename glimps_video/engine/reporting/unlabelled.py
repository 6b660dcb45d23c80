"""Notice when something that differs strongly, lasts and travels is being left out of the masks."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...foreground.label import Labels
from ...foreground.residual import UNIT
from ...pixels.masks import above, grown, halved
from ...pixels.regions import Regions

_STRONG = 7 * UNIT  # a score of the residual
_MOST_SPOTS = 4  # more at once are weather, leaves or surf
_LEAST_AREA = 3  # half-size pixels
_LARGEST_SHARE = 0.06  # of the frame: more is light
_NEAR = 3  # half-size pixels
_STEP = 1.5  # times its size, that a spot may move between two updates
_GROWTH = 2.5  # the factor by which its area may change meanwhile
_LEAST_HITS = 10
_LEAST_SECONDS = 1.0
_LEAST_TRAVEL = 2.5  # times its size


@dataclass(frozen=True)
class _Spot:
    """A strong residual, and how long it has been followed. Places are in half-size pixels."""

    centre_xy: tuple[float, float]
    area: float
    origin_xy: tuple[float, float]
    hits: int = 1
    seconds: float = 0.0

    @property
    def size(self) -> float:
        return math.sqrt(self.area) + _NEAR

    def could_become(self, other: "_Spot") -> bool:
        is_near = math.dist(self.centre_xy, other.centre_xy) < _STEP * self.size
        return is_near and 1 / _GROWTH < other.area / self.area < _GROWTH

    @property
    def has_travelled(self) -> bool:
        has_lasted = self.hits >= _LEAST_HITS and self.seconds >= _LEAST_SECONDS
        return has_lasted and math.dist(self.centre_xy, self.origin_xy) > _LEAST_TRAVEL * self.size


def _spots_in(labels: Labels) -> list[_Spot]:
    """The few strong residuals that no object or ghost accounts for."""
    strong = above(labels.score, _STRONG)
    if not cv2.hasNonZero(strong):
        return []
    if cv2.hasNonZero(labels.mask):
        strong &= ~grown(labels.disturbed, _NEAR)
    if labels.ghosts is not None:
        strong &= ~grown(halved(labels.ghosts), _NEAR)
    if not 0 < cv2.countNonZero(strong) < _LARGEST_SHARE * strong.size:
        return []
    regions = Regions.of(strong)
    numbers = np.flatnonzero(regions.areas >= _LEAST_AREA)
    if len(numbers) > _MOST_SPOTS:
        return []
    centres = map(regions.centre_xy, numbers)
    return [_Spot(centre, area, centre) for centre, area in zip(centres, regions.areas[numbers].tolist(), strict=True)]


class UnlabelledMovers:
    """Follows from update to update the strong residuals that no mask covers."""

    def __init__(self) -> None:
        self._spots: list[_Spot] = []

    def are_in(self, labels: Labels, seconds: float) -> bool:
        """Call at each update, with the time since the last."""
        self._spots = [self._followed(spot, seconds) for spot in _spots_in(labels)]
        return any(spot.has_travelled for spot in self._spots)

    def _followed(self, spot: _Spot, seconds: float) -> _Spot:
        earlier = [each for each in self._spots if each.could_become(spot)]
        if not earlier:
            return spot
        last = min(earlier, key=lambda each: math.dist(each.centre_xy, spot.centre_xy))
        return replace(spot, origin_xy=last.origin_xy, hits=last.hits + 1, seconds=last.seconds + seconds)
