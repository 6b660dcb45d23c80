"""Take out of the estimate whatever stood still in front of the scene, by asking whose outline it is.

A suitcase repeats as exactly as the floor. But where two appearances of a place differ, only the suitcase's has an
edge all round the difference. Each window of samples challenges the estimate so, region by region.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ...pixels.jit import inner_kernel, kernel
from ...pixels.masks import above, closed, eroded, grown, mean_within, share_within
from ...pixels.regions import Regions
from ...pixels.run_length import REGION, ROW, START, STOP
from ...threads import mapped
from ..stepwise import Stepwise
from ..thumbnails import distance, median, steepness

_WINDOW_LENGTHS = (3, 9, 27)  # samples: a short window catches a brief absence, and a long one sees through passers-by
_STILL = 2.5  # times the noise
_SLIP = 0.1  # pixels by which a still edge may seem to move
_LEVELS = (1, 6, 2.5, 1)  # times the least difference: a high level parts an object from its shadow and its neighbours
_RATIO = 2.0  # of the edge that only the estimate has to that which only the challenger has
_CLEAR_RATIO = 10.0
_SURENESS = 3.0  # standard errors
_SHOWS = 0.4  # a sample's distance from a thumbnail over that from the other: half would let a patchwork seem to show
_LEAST_SHOWN = 0.04  # of the samples: enough to tell the noise of what was uncovered
_MATCHING = 0.3  # the share of a smoothly differing region that must match, for all of it to be light
_STANDS_ALONE = 127 / 255  # the share of what is around a region that must be uncovered
_LEAST_NEW_SAMPLES = 2
_SHADOW_REACH = 0.7  # times the root of an object's area


@dataclass(frozen=True)
class _Window:
    """The median of some consecutive samples, and where they hold still."""

    thumbnail: np.ndarray
    still: np.ndarray


def _runs_of(thumbnails: np.ndarray) -> Iterator[np.ndarray]:
    """The members of each window: of each length, and spread over the clip."""
    count = len(thumbnails)
    for length in _WINDOW_LENGTHS:
        if length < count:
            for start in np.linspace(0, count - length, round(count / length) + 1).round().astype(int):
                yield thumbnails[start : start + length]


def _window_of(members: np.ndarray, noise: float) -> _Window:
    thumbnail = median(members)
    unrest = median(np.stack([cv2.blur(distance(each, thumbnail), (3, 3)) for each in members]))
    unrest_to_spare = cv2.addWeighted(steepness(thumbnail), _SLIP, unrest, -1, _STILL * noise + 1)
    return _Window(thumbnail, still=grown(eroded(above(unrest_to_spare, 0), 1), 2))


@inner_kernel
def _step(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for plane in range(3):
        total += abs(float(first[plane]) - float(second[plane]))
    return total


@kernel
def _rims(
    runs: np.ndarray, mask: np.ndarray, estimate: np.ndarray, thumbnail: np.ndarray, sound: np.ndarray, sums: np.ndarray
) -> None:
    """Sums over each region's rim: the edge that only `estimate` has, that which only `thumbnail` has, their squares.

    Where `thumbnail` is not `sound` beyond the rim, its edge is the seam that it would make with the estimate.
    """
    height, width = mask.shape
    for run in range(len(runs)):
        y = int(runs[run, ROW])
        region = runs[run, REGION]
        for x in range(runs[run, START], runs[run, STOP]):
            for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0)):
                outer = y + down, x + across
                if 0 <= outer[0] < height and 0 <= outer[1] < width and not mask[outer]:
                    inner = min(max(y - down, 0), height - 1), min(max(x - across, 0), width - 1)
                    inner = inner if mask[inner] else (y, x)
                    beyond = thumbnail[outer] if sound[outer] else estimate[outer]
                    excess = _step(estimate[inner], estimate[outer]) - _step(thumbnail[inner], beyond)
                    sums[int(excess < 0), region] += abs(excess)
                    sums[2, region] += excess * excess


def _uncovered(window: _Window, estimate: np.ndarray, matches: np.ndarray, least: float) -> np.ndarray:
    """Where the window matches the estimate, or parts from it so gradually that the cause is light."""
    difference = cv2.addWeighted(window.thumbnail, 0.5, estimate, -0.5, 128)
    smooth = Regions.of(~above(steepness(difference), least))
    is_light = smooth.totals(matches) > _MATCHING * 255 * smooth.areas
    return matches | (grown(smooth.painted(is_light), 1) & window.still)


def _came_or_went(thumbnails: np.ndarray, old: np.ndarray, new: np.ndarray, region: np.ndarray) -> bool:
    """Whether the old appearance gave way for good. If it came back, outline and all, it was only hidden."""
    rim = grown(region, 2) & ~eroded(region, 2)
    x, y, width, height = cv2.boundingRect(rim)
    box = np.s_[y : y + height, x : x + width]

    def distances_from(appearance: np.ndarray) -> np.ndarray:
        return np.array([mean_within(distance(each[box], appearance[box]), rim[box]) for each in thumbnails])

    from_old = distances_from(old)
    from_new = distances_from(new)
    showing_old = np.flatnonzero(from_old < _SHOWS * from_new)
    showing_new = np.flatnonzero(from_new < _SHOWS * from_old)
    came_back = len(showing_old) > 0 and ((showing_old[0] < showing_new) & (showing_new < showing_old[-1])).any()
    return len(showing_new) >= max(_LEAST_NEW_SAMPLES, _LEAST_SHOWN * len(thumbnails)) and not came_back


def _challenge(
    estimate: np.ndarray, verdicts: np.ndarray, window: _Window, thumbnails: np.ndarray, least: float, level: float
) -> None:
    """Where the window wins, put it in `estimate`, and the weight of its evidence in `verdicts`."""
    apart = distance(window.thumbnail, estimate)
    matches = ~above(apart, least)
    differs = closed(above(apart, least * level) & window.still, 1)
    regions = Regions.of(differs)
    sums = np.zeros((3, regions.count))
    _rims(regions.runs, differs, estimate, window.thumbnail, window.still | matches, sums)
    estimates_edge, windows_edge, squares = sums
    weights = estimates_edge - windows_edge
    winners = np.flatnonzero((estimates_edge > _RATIO * windows_edge) & (weights > _SURENESS * np.sqrt(squares)))
    if not len(winners):
        return

    uncovered = _uncovered(window, estimate, matches, least)
    for number in winners:
        region = regions.only(number)
        # Amid other things that differ, the region is no object but a mark that some plain object hides.
        stands_alone = share_within(uncovered, grown(region, 2) & ~grown(region, 1)) > _STANDS_ALONE
        # A candidate that lost must not creep back on the seams of its own removal. But the loser may have been
        # a patchwork, with a longer outline, so a clear win need weigh only half as much.
        is_clear = estimates_edge[number] > _CLEAR_RATIO * windows_edge[number]
        prevails = weights[number] * (2 if is_clear else 1) > verdicts[region > 0].max()
        if stands_alone and prevails and _came_or_went(thumbnails, estimate, window.thumbnail, region):
            body = grown(region, 1) if level > 1 else region  # a high level leaves out its faint rim
            margin = grown(region, 2) & window.still
            shadow = grown(region, 2 + int(_SHADOW_REACH * cv2.countNonZero(region) ** 0.5)) & uncovered
            cv2.copyTo(window.thumbnail, body | margin | shadow, estimate)
            verdicts[region > 0] = weights[number]


def emptied(estimate: np.ndarray, thumbnails: np.ndarray, noise: float, least: float) -> Stepwise[np.ndarray]:
    """The estimate, as a thumbnail, without what stood in it.

    `thumbnails` are in time order and in the estimate's light. Thumbnails differ when they are `least` levels apart.
    """
    estimate = estimate.copy()
    verdicts = np.zeros(estimate.shape[:2])
    windows = list(mapped(lambda members: _window_of(members, noise), _runs_of(thumbnails)))
    yield len(thumbnails)
    for level in _LEVELS:
        for window in windows:
            _challenge(estimate, verdicts, window, thumbnails, least, level)
            yield 1
    return estimate
