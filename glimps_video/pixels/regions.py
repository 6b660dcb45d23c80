"""A mask's connected regions, and what can be measured of each."""

from dataclasses import dataclass

import numpy as np

from .run_length import (
    REGION,
    ROW,
    START,
    STOP,
    add_differences,
    add_totals,
    add_totals_of_half,
    find_runs,
    label,
    paint,
    raise_peaks,
)


@dataclass(frozen=True)
class Regions:
    """They are numbered from 0, and kept as the runs of pixels along each row."""

    shape: tuple[int, ...]
    runs: np.ndarray
    areas: np.ndarray

    @classmethod
    def of(cls, mask: np.ndarray) -> "Regions":
        """Of bytes or of truths."""
        return cls(mask.shape, *find_runs(mask.view(np.uint8)))

    @classmethod
    def above(cls, values: np.ndarray, level: int) -> "Regions":
        return cls(values.shape, *find_runs(values, level))

    @classmethod
    def of_labels(cls, labels: np.ndarray) -> tuple["Regions", np.ndarray]:
        """A region for each label but 0, in however many pieces. Also returns their labels, in rising order."""
        rows = np.flatnonzero(labels.any(axis=1))
        width = labels.shape[1] + 1
        flat = np.pad(labels[rows], ((0, 0), (1, 0))).ravel()
        starts = np.flatnonzero(flat[1:] != flat[:-1]) + 1
        lengths = np.diff(starts, append=len(flat))
        is_run = flat[starts] > 0
        starts, lengths = starts[is_run], lengths[is_run]
        found, numbers = np.unique(flat[starts], return_inverse=True)
        columns = starts % width - 1
        runs = np.column_stack([rows[starts // width], columns, columns + lengths, numbers]).astype(np.int32)
        return cls(labels.shape, runs, np.bincount(numbers, lengths, len(found)).astype(float)), found

    def among(self, chosen: np.ndarray) -> "Regions":
        """Numbered anew, in the same order."""
        runs = self.runs[chosen[self.runs[:, REGION]]]
        runs[:, REGION] = (np.cumsum(chosen) - 1)[runs[:, REGION]]
        return Regions(self.shape, runs, self.areas[chosen])

    def label(self, labels: np.ndarray, levels: np.ndarray) -> None:
        """Give each region's pixels its own level."""
        label(labels, self.runs, levels.astype(labels.dtype))

    def numbered(self) -> np.ndarray:
        """Each pixel's region, counted from 1."""
        labels = np.zeros(self.shape, np.int32)
        self.label(labels, np.arange(1, self.count + 1))
        return labels

    def totals(self, values: np.ndarray) -> np.ndarray:
        """The sum of `values` over each region. If they have half the mask's size, each counts for its four pixels."""
        totals = np.zeros(len(self.areas))
        add = add_totals if len(values) == self.shape[0] else add_totals_of_half
        add(self.runs, values, totals)
        return totals

    def differences(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The sum of two planes' absolute difference over each region."""
        totals = np.zeros(len(self.areas))
        add_differences(self.runs, first, second, totals)
        return totals

    def peaks(self, values: np.ndarray) -> np.ndarray:
        """The greatest of `values` in each region, or 0 if that is more."""
        peaks = np.zeros(len(self.areas), values.dtype)
        raise_peaks(self.runs, values, peaks)
        return peaks

    @property
    def count(self) -> int:
        return len(self.areas)

    @property
    def box_xywh(self) -> tuple[int, int, int, int]:
        """Around all of them. There must be one."""
        left = int(self.runs[:, START].min())
        top = int(self.runs[0, ROW])
        return left, top, int(self.runs[:, STOP].max()) - left, int(self.runs[-1, ROW]) + 1 - top

    @property
    def boxes_xyxy(self) -> np.ndarray:
        """Around each."""
        near = np.full((self.count, 2), max(self.shape))
        far = np.zeros_like(near)
        np.minimum.at(near, self.runs[:, REGION], self.runs[:, [START, ROW]])
        np.maximum.at(far, self.runs[:, REGION], self.runs[:, [STOP, ROW]] + (0, 1))
        return np.hstack([near, far])

    def centre_xy(self, number: int | np.integer) -> tuple[float, float]:
        runs = self.runs[self.runs[:, REGION] == number]
        shares = (runs[:, STOP] - runs[:, START]) / self.areas[number]
        return float(shares @ (runs[:, START] + runs[:, STOP] - 1)) / 2, float(shares @ runs[:, ROW])

    def paint(self, mask: np.ndarray, chosen: np.ndarray, level: int = 255) -> None:
        paint(mask, self.runs, chosen, level)

    def painted(self, chosen: np.ndarray) -> np.ndarray:
        mask = np.zeros(self.shape, np.uint8)
        self.paint(mask, chosen)
        return mask

    def only(self, number: int | np.integer) -> np.ndarray:
        return self.painted(np.arange(self.count) == number)
