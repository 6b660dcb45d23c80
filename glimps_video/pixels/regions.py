"""A mask's connected regions, and what can be measured of each."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .jit import inner_kernel, kernel
from .picture import Picture
from .runs import REGION, ROW, START, STOP, add_totals, fill, find_runs, mark_at_border, paint, raise_peaks

_DEPTH = 3  # an outline is crossed from this far inside, since a region has a halo
_Place = tuple[Any, Any]  # y and x


@inner_kernel
def _step(data: np.ndarray, width: int, first: _Place, second: _Place) -> float:
    """The contrast in all three planes between two pixels of a flat picture."""
    total = abs(float(data[first[0] * width + first[1]]) - float(data[second[0] * width + second[1]]))
    for plane in (len(data) // 6 * 4, len(data) // 6 * 5):
        one = data[plane + first[0] // 2 * (width // 2) + first[1] // 2]
        total += abs(float(one) - float(data[plane + second[0] // 2 * (width // 2) + second[1] // 2]))
    return total


@inner_kernel
def _cross(
    sums: np.ndarray, seen: np.ndarray, back: np.ndarray, width: int, least: float, inner: _Place, outer: _Place
) -> None:
    step, expected, height = (
        _step(seen, width, inner, outer),
        _step(back, width, inner, outer),
        len(seen) // 3 * 2 // width,
    )
    beyond = min(max(2 * outer[0] - inner[0], 0), height - 1), min(max(2 * outer[1] - inner[1], 0), width - 1)
    sums[0] += 1
    sums[1] += step
    sums[2] += expected
    sums[3] += _step(back, width, outer, beyond)
    sums[4] += step > 2 * expected and step - expected > least


@kernel
def _outlines(
    runs: np.ndarray, mask: np.ndarray, seen: np.ndarray, back: np.ndarray, least: np.ndarray, result: np.ndarray
) -> None:
    """For each region, the number of crossings of its outline, and the sums behind `outline_contrast`."""
    height, width = mask.shape

    for run in range(len(runs)):
        y, start, stop = runs[run, ROW] + 0, runs[run, START] + 0, runs[run, STOP] + 0  # widened, for one signature
        sums, enough, depth = result[runs[run, REGION]], least[runs[run, REGION]], min(_DEPTH, (stop - start - 1) // 2)
        if start >= 2:
            _cross(sums, seen, back, width, enough, (y, start + depth), (y, start - 2))
        if stop + 1 < width:
            _cross(sums, seen, back, width, enough, (y, stop - 1 - depth), (y, stop + 1))
        for way in range(-1, 2, 2):
            if 0 <= y + 2 * way < height:
                beyond = mask[y + way, start:stop]
                for along in range(len(beyond)):
                    if beyond[along] == 0:
                        x, inner = start + along, y
                        while abs(inner - y) < _DEPTH and 0 <= inner - way < height and mask[inner - way, x]:
                            inner -= way
                        _cross(sums, seen, back, width, enough, (inner, x), (y + 2 * way, x))


@kernel
def _textures(runs: np.ndarray, seen: np.ndarray, back: np.ndarray, sums: np.ndarray) -> None:
    for run in range(len(runs)):
        start, stop = runs[run, START] + 2, runs[run, STOP] - 2
        row, expected = seen[runs[run, ROW], start:stop], back[runs[run, ROW], start:stop]
        shared = energy = np.int32(0)
        for x in range(len(row) - 2):
            slope = np.int32(expected[x + 2]) - np.int32(expected[x])
            shared += slope * (np.int32(row[x + 2]) - np.int32(row[x]))
            energy += slope * slope
        sums[0, runs[run, REGION]] += max(len(row) - 2, 0)
        sums[1, runs[run, REGION]] += shared
        sums[2, runs[run, REGION]] += energy


@dataclass(frozen=True)
class Regions:
    mask: np.ndarray
    runs: np.ndarray
    areas: np.ndarray

    @classmethod
    def of(cls, mask: np.ndarray, inside: bool = True) -> "Regions":
        return cls(mask, *find_runs(mask, inside))

    def totals(self, values: np.ndarray, half_size: bool = False) -> np.ndarray:
        """The sum of `values` over each region."""
        add_totals(self.runs, values, int(half_size), totals := np.zeros(len(self.areas)))
        return totals

    @property
    def count(self) -> int:
        return len(self.areas)

    def rows(self, chosen: np.ndarray, margin: int) -> tuple[int, int]:
        """A range of rows, between even ones, that holds the chosen regions and a margin."""
        places = chosen.take(self.runs[:, REGION]).nonzero()[0]
        first, last = self.runs.item(places[0], ROW), self.runs.item(places[-1], ROW)
        return max(first - margin, 0) // 2 * 2, (last + 2 + margin) // 2 * 2

    def paint(self, mask: np.ndarray, chosen: np.ndarray, level: int = 255) -> None:
        paint(mask, self.runs, chosen, level)

    def painted(self, chosen: np.ndarray) -> np.ndarray:
        mask = np.zeros(self.mask.shape, np.uint8)
        self.paint(mask, chosen)
        return mask

    def peaks(self, values: np.ndarray) -> np.ndarray:
        raise_peaks(self.runs, values, peaks := np.zeros(self.count, np.uint8))
        return peaks

    def filled(self, values: np.ndarray, elsewhere: int) -> np.ndarray:
        """A plane in which each region has its value."""
        plane = np.full(self.mask.shape, elsewhere, np.uint8)
        fill(plane, self.runs, values)
        return plane

    def among(self, chosen: np.ndarray) -> "Regions":
        """With the same numbers, but the others left without pixels, which makes measuring quicker."""
        return Regions(self.mask, self.runs.compress(chosen.take(self.runs[:, REGION]), axis=0), self.areas)

    def only(self, number: int | np.integer) -> np.ndarray:
        return self.painted(np.arange(self.count) == number)

    def texture_kept(self, luma: np.ndarray, back: np.ndarray) -> np.ndarray:
        """The factor by which the background's texture shows in each region; near 0 where there is little of it."""
        _textures(self.runs, luma, back, sums := np.zeros((3, self.count)))
        count, shared, energy = sums
        return shared / (energy + count + 100)

    def enclosed(self) -> np.ndarray:
        height, width = self.mask.shape
        mark_at_border(self.runs, height, width, at_border := np.zeros(self.count, bool))
        return ~at_border

    def outline_contrast(self, picture: Picture, background: Picture, least: np.ndarray) -> np.ndarray:
        """Rows of mean steps: across the outline in the frame, the same in the background, and just outside it.

        A last row has the share of the outline at which the frame's step is its own, by `least` levels or more.
        """
        _outlines(self.runs, self.mask, picture.data, background.data, least, sums := np.zeros((self.count, 5)))
        return sums.T[1:] / np.maximum(sums[:, 0], 1)
