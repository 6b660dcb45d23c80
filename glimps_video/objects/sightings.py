"""What one frame shows of each of its objects, in a few numbers that can be kept and compared."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..pixels.jit import kernel
from ..pixels.picture import Picture
from ..pixels.regions import Regions
from ..pixels.runs import REGION, ROW, START, STOP


@dataclass(frozen=True)
class Sightings:
    """A row for each region of a mask."""

    areas: np.ndarray
    boxes_xyxy: np.ndarray
    """The far edges lie just outside."""
    centres: np.ndarray
    """Of mass, as x and y. A pixel's own lies half a pixel beyond its number."""
    colours: np.ndarray
    """The mean Y, U and V."""
    brighter: np.ndarray
    """Whether it is, on the whole, than the background."""
    elongations: np.ndarray
    """Its length over its width, whichever way it lies."""

    @classmethod
    def of(cls, regions: Regions, picture: Picture, background: Picture) -> "Sightings":
        boxes, sums = np.zeros((regions.count, 4), np.int64), np.zeros((regions.count, 10))
        _measure(regions.runs, picture.luma, picture.chroma, background.luma, boxes, sums)
        areas, (x, y, xx, yy, xy, *colour, back) = sums[:, 0], (sums[:, 1:] / sums[:, :1]).T
        across, down, slant = xx - x * x + 1 / 12, yy - y * y + 1 / 12, xy - x * y
        spread = np.hypot(across - down, 2 * slant)
        elongations = np.sqrt((across + down + spread) / np.maximum(across + down - spread, 1 / 6))
        return cls(areas, boxes, np.column_stack([x, y]) + 0.5, np.column_stack(colour), colour[0] > back, elongations)

    @cached_property
    def area(self) -> int:
        return int(self.areas.sum())

    @cached_property
    def largest(self) -> float:
        return float(self.areas.max(initial=-1))

    def __len__(self) -> int:
        return len(self.areas)


@kernel
def _measure(
    runs: np.ndarray, luma: np.ndarray, chroma: np.ndarray, back: np.ndarray, boxes: np.ndarray, sums: np.ndarray
) -> None:
    """Boxes, and the sums of 1, x, y, x², y², xy, the three planes and the background's luma."""
    for run in range(len(runs)):
        y, start, stop = int(runs[run, ROW]), int(runs[run, START]), int(runs[run, STOP])
        box, total = boxes[runs[run, REGION]], sums[runs[run, REGION]]
        if total[0] == 0:
            box[0], box[1] = start, y
        box[0], box[2], box[3] = min(box[0], start), max(box[2], stop), y + 1
        length, x = stop - start, (start + stop - 1) / 2
        for column, mean in enumerate((1.0, x, float(y), x * x + (length * length - 1) / 12, float(y * y), x * y)):
            total[column] += length * mean
        seen = blue = red = expected = 0
        for place in range(start, stop):
            seen, expected = seen + luma[y, place], expected + back[y, place]
            blue, red = blue + chroma[0, y >> 1, place >> 1], red + chroma[1, y >> 1, place >> 1]
        for column, level in enumerate((seen, blue, red, expected)):
            total[6 + column] += level
