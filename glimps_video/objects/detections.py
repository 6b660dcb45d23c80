"""What one frame shows of each of its objects, in a few numbers that can be kept and compared."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..engine.results.segmentation import Segmentation
from ..pixels.jit import F, kernel
from ..pixels.picture import Picture
from ..pixels.regions import Regions
from ..pixels.run_length import REGION, ROW, START, STOP

_NO_LOGITS = np.full((1, 1), 3, F)  # the residual test has none: an ordinary object's
_SUREST = 8.0  # a logit counts for no more, or a few pixels would rule the mean
_SUMS = 11  # that `_measure` makes for each region
_PIXEL_VARIANCE = 1 / 12  # of places within one pixel


class Detection(NamedTuple):
    """One row of `Detections`."""

    area: float
    size: float
    """The root of that."""
    box_xyxy: tuple[int, ...]
    centre: complex
    contrast: float
    confidence: float
    elongation: float


@dataclass(frozen=True)
class Detections:
    """A row for each region of a mask."""

    areas: np.ndarray
    boxes_xyxy: np.ndarray
    """The far edges lie just outside."""
    centres: np.ndarray
    """Of mass, as x and y. A pixel's own lies half a pixel beyond its number."""
    colours: np.ndarray
    """The mean Y, U and V."""
    contrasts: np.ndarray
    """Its mean distance from the background's luma."""
    confidences: np.ndarray
    """The labeller's mean logit."""
    elongations: np.ndarray
    """Its length over its width, whichever way it lies."""

    @classmethod
    def of(cls, regions: Regions, picture: Picture, segmentation: Segmentation) -> "Detections":
        boxes = np.zeros((regions.count, 4), np.int64)
        sums = np.zeros((regions.count, _SUMS))
        logits = _NO_LOGITS if segmentation.logits is None else segmentation.logits
        _measure(regions.runs, picture.luma, picture.chroma, segmentation.luma_behind_objects, logits, boxes, sums)
        means = sums[:, 1:] / sums[:, :1]
        x, y, xx, yy, xy = means[:, :5].T
        return cls(
            areas=sums[:, 0],
            boxes_xyxy=boxes,
            centres=means[:, :2] + 0.5,
            colours=means[:, 5:8],
            contrasts=means[:, 8],
            confidences=means[:, 9],
            elongations=_elongations(xx - x * x + _PIXEL_VARIANCE, yy - y * y + _PIXEL_VARIANCE, xy - x * y),
        )

    @property
    def boxes_xywh(self) -> np.ndarray:
        boxes = self.boxes_xyxy.copy()
        boxes[:, 2:] -= boxes[:, :2]
        return boxes

    def among(self, rows: np.ndarray) -> "Detections":
        return Detections(*(getattr(self, column.name)[rows] for column in fields(self)))

    def one(self, row: int) -> Detection:
        area = self.areas.item(row)
        return Detection(
            area=area,
            size=area**0.5,
            box_xyxy=tuple(self.boxes_xyxy[row].tolist()),
            centre=complex(*self.centres[row]),
            contrast=self.contrasts.item(row),
            confidence=self.confidences.item(row),
            elongation=self.elongations.item(row),
        )

    @cached_property
    def area(self) -> int:
        return int(self.areas.sum())

    def __len__(self) -> int:
        return len(self.areas)


def _elongations(across: np.ndarray, down: np.ndarray, slant: np.ndarray) -> np.ndarray:
    """The ratios of the axes of ellipses with these variances and covariances."""
    difference = np.hypot(across - down, 2 * slant)
    return np.sqrt((across + down + difference) / np.maximum(across + down - difference, 2 * _PIXEL_VARIANCE))


@kernel
def _measure(
    runs: np.ndarray,
    luma: np.ndarray,
    chroma: np.ndarray,
    back: np.ndarray,
    logits: np.ndarray,
    boxes: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Boxes, and the sums of 1, x, y, x², y², xy, the three planes, the contrast and the logits (of any size)."""
    for run in range(len(runs)):
        y = int(runs[run, ROW])
        start = int(runs[run, START])
        stop = int(runs[run, STOP])
        box = boxes[runs[run, REGION]]
        total = sums[runs[run, REGION]]
        if total[0] == 0:
            box[0] = start
            box[1] = y
        box[0] = min(box[0], start)
        box[2] = max(box[2], stop)
        box[3] = y + 1
        length = stop - start
        x = (start + stop - 1) / 2
        for column, mean in enumerate((1.0, x, float(y), x * x + (length * length - 1) / 12, float(y * y), x * y)):
            total[column] += length * mean
        seen = blue = red = contrast = levels = 0.0
        row = logits[y * len(logits) // len(luma)]
        step = (logits.shape[1] << 16) // luma.shape[1]
        for place in range(start, stop):
            seen = seen + luma[y, place]
            contrast = contrast + abs(float(luma[y, place]) - float(back[y, place]))
            blue = blue + chroma[0, y >> 1, place >> 1]
            red = red + chroma[1, y >> 1, place >> 1]
            levels += min(max(float(row[place * step >> 16]), 0.0), _SUREST)
        for column, level in enumerate((seen, blue, red, contrast, levels)):
            total[6 + column] += level
