"""The spread-out sample of a frame's pixels on which θ is fitted."""

import math
from copy import copy

import numpy as np

from ..pixels.jit import F, kernel
from ..pixels.picture import LEVELS_PER_GREY, Size
from .basis import Basis, rows_at
from .consensus import Sample

SAMPLE_SIZE = 1024
_LEAST_TAU = 5.0
_TAU_IN_SIGMAS = 3.5
_MOST_INVERSE_FREQUENCY = 30.0
_PLASTIC_NUMBER = 1.324717957244746  # the golden ratio's like in two dimensions


def spread_places(size_wh: Size, watched: np.ndarray | None, count: int) -> np.ndarray:
    """Flat luma indices from a low-discrepancy sequence, so that every leading part is spread out too."""
    width, height = size_wh
    share = 1.0 if watched is None else max(float(np.mean(watched > 0)), 1e-3)
    steps = np.arange(math.ceil(1.5 * count / share))
    rows = (steps / _PLASTIC_NUMBER**2 % 1 * height).astype(np.int64)
    columns = (steps / _PLASTIC_NUMBER % 1 * width).astype(np.int64)
    places = rows * width + columns
    places = places[np.sort(np.unique(places, return_index=True)[1])]
    if watched is not None and watched.reshape(-1)[places].any():
        places = places[watched.reshape(-1)[places] > 0]
    return places[:count]


def chroma_places(places: np.ndarray, size_wh: Size) -> np.ndarray:
    """For each luma place, the one beneath it in either chroma plane, by turns."""
    width, height = size_wh
    beneath = places // width // 2 * (width // 2) + places % width // 2
    return beneath + width * height + np.arange(len(places)) % 2 * (width * height // 4)


@kernel
def _count_alike(values: np.ndarray, tau: np.ndarray, below: np.ndarray, inverse_frequency: np.ndarray) -> None:
    for i in range(len(values)):
        below[values[i] + 1] += 1
    for level in range(256):
        below[level + 1] += below[level]
    for i in range(len(values)):
        reach = int(tau[i] + 0.5)
        alike = below[min(values[i] + reach + 1, 256)] - below[max(values[i] - reach, 0)]
        inverse_frequency[i] = min(len(values) / alike, _MOST_INVERSE_FREQUENCY)


def inverse_frequencies_of(values: np.ndarray, tau: np.ndarray) -> np.ndarray:
    """One over the share of the values that lie within τ of each."""
    inverse_frequency = np.empty(len(values), F)
    _count_alike(values, tau, np.zeros(257), inverse_frequency)
    return inverse_frequency


def inlier_threshold(variance: np.ndarray, threshold: float | None) -> np.ndarray:
    """τ in levels for each pixel: from its noise, or the user's `threshold` in grey levels."""
    if threshold is None:
        return np.maximum(_TAU_IN_SIGMAS * np.sqrt(variance), _LEAST_TAU)
    return np.full(variance.shape, max(threshold * LEVELS_PER_GREY, 0.5), F)


class Sites:
    """Fixed places in the picture, with what the basis says of them. Call `refresh` after the basis adapts."""

    def __init__(self, basis: Basis, places: np.ndarray, threshold: float | None) -> None:
        self._basis = basis
        self.places = places
        self._threshold = threshold
        self.refresh()

    def refresh(self) -> None:
        basis = self._basis
        places = self.places
        self.tau = inlier_threshold(basis.variance[places], self._threshold)
        self.mean = basis.mean.take(places)
        self.columns = rows_at(basis.mean, basis.components, places) / self.tau

    def among(self, chosen: np.ndarray) -> "Sites":
        """Only those with these numbers."""
        some = copy(self)
        some.places = self.places[chosen]
        some.tau = self.tau[chosen]
        some.mean = self.mean[chosen]
        some.columns = self.columns.take(chosen, axis=1)
        return some

    def scaled(self, levels: np.ndarray) -> np.ndarray:
        return (levels - self.mean) / self.tau

    def sample(self, levels: np.ndarray) -> Sample:
        return Sample(self.columns, self.scaled(levels), inverse_frequencies_of(levels, self.tau))
