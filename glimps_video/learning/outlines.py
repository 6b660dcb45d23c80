"""Take out of the plate whatever stood still in front of the scene, by asking whose outline it is.

A suitcase repeats as exactly as the floor. But where two looks of a place differ, only the suitcase's has an edge all
round the difference. Each spell of the clip challenges the plate in this way, region by region.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.jit import inner_kernel, kernel
from ..pixels.masks import above, closed, eroded, grown
from ..pixels.regions import Regions
from ..pixels.runs import REGION, ROW, START, STOP
from .looks import distance, median, steepness

_SPELLS = (3, 9, 27)  # samples: a short spell catches a brief absence, and a long one sees through passers-by
_STILL = 2.5  # times the noise
_SLIP = 0.1  # pixels by which a still edge may seem to move
_LEVELS = (1, 6, 2.5, 1)  # times the least difference: a high level parts an object from its shadow and its neighbours
_RATIO = 2.0  # of the edge that only the plate has to that which only the challenger has
_CLEAR_RATIO = 10.0
_SURENESS = 3.0  # standard errors
_SHOWS = 0.4  # a sample's distance from a look over that from the other: half would let a patchwork seem to show
_LEAST_SHOWN = 0.04  # of the samples: enough to tell the noise of what was uncovered
_SHADOW_REACH = 0.7  # times the root of an object's area


@dataclass(frozen=True)
class _Spell:
    look: np.ndarray
    still: np.ndarray


def _spells(looks: np.ndarray, noise: float) -> Iterator[_Spell]:
    for length in (length for length in _SPELLS if length < len(looks)):
        for start in np.linspace(0, len(looks) - length, round(len(looks) / length) + 1).round().astype(int):
            members = looks[start : start + length]
            look = median(members)
            unrest = median(np.stack([cv2.blur(distance(each, look), (3, 3)) for each in members]))
            still = above(
                cv2.addWeighted(steepness(look), _SLIP, unrest, -1, _STILL * noise + 1),
                0,
            )
            yield _Spell(look, grown(eroded(still, 1), 2))


@inner_kernel
def _step(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for plane in range(3):
        total += abs(float(first[plane]) - float(second[plane]))
    return total


@kernel
def _rims(
    runs: np.ndarray, mask: np.ndarray, plate: np.ndarray, look: np.ndarray, sound: np.ndarray, sums: np.ndarray
) -> None:
    """Rows of sums over each region's rim: the edge that only `plate` has, that which only `look` has, their squares.

    Where `look` is not `sound` beyond the rim, its edge is the seam that it would make with the plate.
    """
    height, width = mask.shape
    for run in range(len(runs)):
        y, region = int(runs[run, ROW]), runs[run, REGION]
        for x in range(runs[run, START], runs[run, STOP]):
            for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0)):
                outer = y + down, x + across
                if 0 <= outer[0] < height and 0 <= outer[1] < width and not mask[outer]:
                    inner = min(max(y - down, 0), height - 1), min(max(x - across, 0), width - 1)
                    inner = inner if mask[inner] else (y, x)
                    beyond = look[outer] if sound[outer] else plate[outer]
                    excess = _step(plate[inner], plate[outer]) - _step(look[inner], beyond)
                    sums[int(excess < 0), region] += abs(excess)
                    sums[2, region] += excess * excess


def _uncovered(spell: _Spell, plate: np.ndarray, matches: np.ndarray, least: float) -> np.ndarray:
    """Where the spell matches the plate, or parts from it so gradually that the cause is light."""
    difference = cv2.addWeighted(spell.look, 0.5, plate, -0.5, 128)
    smooth = Regions.of(~above(steepness(difference), least))
    area, matching = smooth.areas, smooth.totals(matches)
    return matches | (grown(smooth.painted(matching > 0.3 * 255 * area), 1) & spell.still)


def _came_or_went(looks: np.ndarray, old: np.ndarray, new: np.ndarray, region: np.ndarray) -> bool:
    """Whether the old look gave way for good. If it came back, outline and all, it was merely hidden meanwhile."""
    rim = grown(region, 2) & ~eroded(region, 2)
    x, y, width, height = cv2.boundingRect(rim)
    box = np.s_[y : y + height, x : x + width]
    from_old, from_new = (
        np.array([cv2.mean(distance(look[box], each[box]), rim[box])[0] for look in looks]) for each in (old, new)
    )
    olds, news = np.flatnonzero(from_old < _SHOWS * from_new), np.flatnonzero(from_new < _SHOWS * from_old)
    came_back = len(olds) > 0 and ((olds[0] < news) & (news < olds[-1])).any()
    return len(news) >= max(2, _LEAST_SHOWN * len(looks)) and not came_back


def _challenge(
    plate: np.ndarray, verdicts: np.ndarray, spell: _Spell, looks: np.ndarray, least: float, level: float
) -> None:
    """Where the spell wins, put it in `plate`, and the weight of its evidence in `verdicts`."""
    apart = distance(spell.look, plate)
    regions, matches = Regions.of(closed(above(apart, least * level) & spell.still, 1)), ~above(apart, least)
    _rims(regions.runs, regions.mask, plate, spell.look, spell.still | matches, sums := np.zeros((3, regions.count)))
    plates, spells, squares = sums
    winners = np.flatnonzero((plates > _RATIO * spells) & (plates - spells > _SURENESS * np.sqrt(squares)))
    uncovered = _uncovered(spell, plate, matches, least) if len(winners) else matches
    for number in winners:
        region, weight = regions.only(number), plates[number] - spells[number]
        # Amid other things that differ, the region is no object but a mark that some plain object hides.
        stands_alone = cv2.mean(uncovered, grown(region, 2) & ~grown(region, 1))[0] > 127
        # A look that lost must not creep back on the seams of its own removal. But the plate that lost may have been
        # a patchwork, with a longer outline, so a clear win need weigh only half as much.
        is_clear = plates[number] > _CLEAR_RATIO * spells[number]
        prevails = weight * (2 if is_clear else 1) > verdicts[region > 0].max()
        if stands_alone and prevails and _came_or_went(looks, plate, spell.look, region):
            shadow = grown(region, 2 + int(_SHADOW_REACH * cv2.countNonZero(region) ** 0.5)) & uncovered
            cv2.copyTo(spell.look, grown(region, int(level > 1)) | (grown(region, 2) & spell.still) | shadow, plate)
            verdicts[region > 0] = weight


def emptied(plate: np.ndarray, looks: np.ndarray, noise: float, least: float) -> np.ndarray:
    """The plate's look without what stood in it.

    `looks` are in time order and in the plate's light. Looks differ when they are `least` levels apart.
    """
    plate, verdicts, spells = plate.copy(), np.zeros(plate.shape[:2]), list(_spells(looks, noise))
    for level in _LEVELS:
        for spell in spells:
            _challenge(plate, verdicts, spell, looks, least, level)
    return plate
