"""Share a frame's foreground out among the things that are expected in it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from ..objects.segmented_frame import SegmentedFrame
from ..pixels.boxes import (
    Place,
    areas_of,
    box_of,
    centres_of,
    common_areas,
    padded,
    place_of,
    shifted,
    sides_of,
    size_of,
)
from ..pixels.masks import grown
from ..pixels.picture import Size
from ..pixels.regions import Regions
from .colours import log_odds_in

_LEAST_REACH = 0.1  # of its size, beyond its box
_LIMB = 0.35  # of its area: a smaller piece that sticks out beyond its reach is its own too

# Log odds that a pixel is one thing's and not another's.
_OFF_CENTRE = np.array([2.0, 1.0], np.float32)  # at the side of its box, and at the top or bottom
_IN_FRONT = 6.0  # for standing lower in the picture by its own height
_COLOUR_WEIGHT = 0.7
_OUTLINE_WEIGHT = 0.7


@dataclass(frozen=True)
class Claim:
    """Where a thing is expected."""

    box: np.ndarray
    error: float
    """Of that, in its size."""
    colours: np.ndarray
    is_standing: bool = False
    is_bridged: bool = False
    """Whether it rests on more than the past."""
    outline: tuple[Place, np.ndarray] | None = None
    """The outline model's log odds, if the mask does not have all of it."""

    @property
    def reach(self) -> np.ndarray:
        return padded(self.box, (_LEAST_REACH + self.error) * size_of(self.box))


class Shares(NamedTuple):
    owners: np.ndarray
    """For each pixel: its claim, counted from 1."""
    rest: Regions
    """The foreground that is nobody's."""
    is_alone: np.ndarray
    """For each claim: whether no other reaches into its box."""


def shared_out(frame: SegmentedFrame, claims: list[Claim]) -> Shares:
    """There must be a claim."""
    boxes = np.array([claim.box for claim in claims])
    reaches = np.array([claim.reach for claim in claims])
    is_alone = np.count_nonzero(common_areas(boxes[:, None], reaches), axis=1) <= 1
    usual_height = float(np.median(sides_of(boxes)[:, 1]))

    owners = np.zeros(frame.mask.shape, np.uint16)
    best = np.full(frame.mask.shape, -np.inf, np.float32)
    for number, claim in enumerate(claims):
        place = claim.outline[0] if claim.outline else place_of(claim.reach, frame.size_wh)
        is_wanted = _reaching_into(claim.box, frame.mask, place)
        odds = _odds_by_place(claim.box, place) + _IN_FRONT * claim.box[3] / usual_height
        if not is_alone[number]:
            odds += _COLOUR_WEIGHT * log_odds_in(frame.picture, place, claim.colours)
        if claim.outline:
            is_wanted |= claim.outline[1] > 0
            odds += _OUTLINE_WEIGHT * claim.outline[1]
        wins = is_wanted & (odds > best[place])
        np.copyto(best[place], odds, where=wins)
        np.copyto(owners[place], number + 1, where=wins)
    if (watched := frame.segmentation.watched) is not None:
        owners[watched == 0] = 0
    return Shares(owners, _without_limbs(frame.mask, owners), is_alone)


def oval_in(box: np.ndarray, size_wh: Size) -> tuple[Place, np.ndarray]:
    """As an outline."""
    place = place_of(box, size_wh)
    across, down = _from_centre(box, place)
    return place, 1 - across - down


def _reaching_into(box: np.ndarray, mask: np.ndarray, place: Place) -> np.ndarray:
    """The foreground of that place, without what lies apart and beside the box, as a pigeon at someone's feet does."""
    count, labels = cv2.connectedComponents(mask[place])
    pieces: np.ndarray = labels
    is_inside = np.zeros(count, bool)
    is_inside[pieces[place_of(shifted(box, -box_of(place)[:2]), pieces.shape[::-1])]] = True
    is_inside[0] = False
    return is_inside[pieces]


def _odds_by_place(box: np.ndarray, place: Place) -> np.ndarray:
    """A smaller thing is likelier at each of its pixels, so that someone before a bus keeps theirs."""
    across, down = _from_centre(box, place)
    return -_OFF_CENTRE[0] * across - _OFF_CENTRE[1] * down - math.log(max(float(areas_of(box)), 1))


def _from_centre(box: np.ndarray, place: Place) -> tuple[np.ndarray, np.ndarray]:
    """A row and a column of squared distances, which are 1 at the box's edges."""
    rows, columns = (np.arange(side.start, side.stop, dtype=np.float32) + 0.5 for side in place)
    x, y = centres_of(box).tolist()
    width, height = sides_of(box).clip(1).tolist()
    return np.square(2 * (columns - x) / width), np.square(2 * (rows[:, None] - y) / height)


def _without_limbs(mask: np.ndarray, owners: np.ndarray) -> Regions:
    """The foreground that is left over, once each small piece of it has been given to the owner that it touches."""
    is_owned = owners > 0
    rest = Regions.of(mask * ~is_owned)
    if not rest.count:
        return rest
    neighbours = rest.peaks(grown(owners, 1))
    is_limb = (neighbours > 0) & (rest.areas < _LIMB * np.bincount(owners[is_owned], minlength=1)[neighbours])
    rest.label(owners, neighbours * is_limb)
    return rest.among(~is_limb)
