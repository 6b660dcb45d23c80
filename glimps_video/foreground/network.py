"""The labelling network: running it on windows. docs/network.md tells how it is trained."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..pixels.jit import F, inner_kernel, pixel_kernel
from .convolution import ONE
from .features import Window, features_of
from .residual import Noise, Residual
from .sums import CHANNELS
from .unet import LEAST_LOGIT, layers_in, logits_of

WEIGHTS = Path(__file__).with_name("network.npz")
# Log odds are kept as uint8.
EVEN_ODDS = 127  # above it, a pixel is likelier to be foreground than not
STEPS_A_LOGIT = 16
# The network's output has these planes, at half size. Those that come in fours are the pixels of each 2×2.
_FIRST_OBJECT = 0
_FIRST_COVERAGE = 6
OBJECTS = slice(_FIRST_OBJECT, _FIRST_OBJECT + 4)
GHOSTS = 4
EFFECTS = 5
COVERAGE = slice(_FIRST_COVERAGE, _FIRST_COVERAGE + 4)
OUTPUTS = 10


class Odds(NamedTuple):
    """Log odds, as uint8. They are zero where the network did not run."""

    objects: np.ndarray
    ghosts: np.ndarray
    """At half size: that the background still shows something which has gone."""
    effects: np.ndarray
    """At half size: that an object's shadow, its reflection or the light of its lamps lies there."""
    coverage: np.ndarray
    """As a probability, this is the share of each pixel that objects cover."""


@inner_kernel
def _as_byte(logit: int) -> np.uint8:
    return np.uint8(min(logit // (ONE // STEPS_A_LOGIT) + EVEN_ODDS + 1 + LEAST_LOGIT * STEPS_A_LOGIT, 255))


@pixel_kernel
def _store(logits: np.ndarray, left: int, top: int, row: np.ndarray, odds: Odds) -> None:
    """A window's, without what passes the picture's edge. `row` is scratch. Two pixels are moved at a time."""
    height = min(len(logits) - 2, len(odds.ghosts) - top)
    width = min(logits.shape[1] - 2, odds.ghosts.shape[1] - left)
    pairs = row.view(np.uint16)
    objects = odds.objects.view(np.uint16)
    coverage = odds.coverage.view(np.uint16)
    for y in range(top, top + height):
        values = logits[y - top + 1, 1:].reshape(-1)
        for i in range(width * CHANNELS):
            row[i] = _as_byte(values[i])
        for x in range(width):
            column = np.uint64(left + x)
            first = x * CHANNELS
            odds.ghosts[np.uint64(y), column] = row[np.uint64(first + GHOSTS)]
            odds.effects[np.uint64(y), column] = row[np.uint64(first + EFFECTS)]
            for part in range(2):
                objects[np.uint64(2 * y + part), column] = pairs[np.uint64((first + _FIRST_OBJECT) // 2 + part)]
                coverage[np.uint64(2 * y + part), column] = pairs[np.uint64((first + _FIRST_COVERAGE) // 2 + part)]


class Network:
    """With the shipped weights, unless others are given. Raises GlimpsError if they are missing or damaged."""

    def __init__(self, weights: Path | None = None) -> None:
        self._weights = weights
        self._layers = layers_in(weights or WEIGHTS)

    def __reduce__(self) -> tuple[type, tuple[Path | None]]:
        return Network, (self._weights,)  # its layers are packed for this processor

    def odds_in(self, windows: list[Window], residual: Residual, noise: Noise, previous: np.ndarray) -> Odds:
        """`previous` is the luma of an earlier frame."""
        odds = Odds(
            objects=np.zeros(previous.shape, np.uint8),
            ghosts=np.zeros(residual.half_shape, np.uint8),
            effects=np.zeros(residual.half_shape, np.uint8),
            coverage=np.zeros(previous.shape, np.uint8),
        )
        for window in windows:
            left, top, width, _ = window
            logits = logits_of(self._layers, features_of(residual, noise, previous, window))
            _store(logits, left, top, np.empty(width * CHANNELS, np.uint8), odds)
        return odds


def probability_of(odds: np.ndarray) -> np.ndarray:
    """As float32. It is 0 where the network did not run."""
    levels = np.arange(256)
    table = (levels > 0) / (1 + np.exp((EVEN_ODDS + 0.5 - levels) / STEPS_A_LOGIT))
    return table.astype(F)[odds]
