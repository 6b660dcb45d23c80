"""The labelling network, which onnxruntime runs on windows. docs/network.md tells how it is trained."""

import zlib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import GlimpsError, cause_of
from ..onnx_sessions import open_session
from ..pixels.jit import F, pixel_kernel
from .features import Window, features_of
from .residual import Noise, Residual

WEIGHTS = Path(__file__).with_name("network.onnx")
LEAST_LOGIT = -8.0  # it stands where the network did not run
# The network's output has these planes, at half size. Those that come in fours are the pixels of each 2×2.
OBJECTS = slice(0, 4)
GHOSTS = 4
EFFECTS = 5
COVERAGE = slice(6, 10)
OUTPUTS = 10
_CHECKSUM_FIELD = b"\x32\x08"  # an ONNX model's doc_string, 8 bytes long


def with_checksum(model: bytes) -> bytes:
    """Still an ONNX model. Without it, a damaged weight would load, and give wrong masks."""
    return model + _CHECKSUM_FIELD + b"%08x" % zlib.crc32(model)


@cache
def _session(path: Path) -> Any:
    """Loaded once for each file, and shared by all threads."""
    try:
        model = path.read_bytes()
    except OSError as error:
        raise GlimpsError(f"{path}: cannot read the weights: {cause_of(error)}; reinstall glimps-video") from error
    if model != with_checksum(model[: -len(with_checksum(b""))]):
        raise GlimpsError(f"{path}: the network's weights are damaged; reinstall glimps-video")
    return open_session(model)


@pixel_kernel
def _shuffle_pixels(planes: np.ndarray, left: int, top: int, pixels: np.ndarray) -> None:
    """A window's four planes are the pixels of each 2×2. What passes the picture's edge is left out."""
    width = min(planes.shape[2], pixels.shape[1] // 2 - left)
    for y in range(min(2 * planes.shape[1], len(pixels) - 2 * top)):
        even = planes[2 * (y % 2), y // 2]
        odd = planes[2 * (y % 2) + 1, y // 2]
        row = pixels[2 * top + y, 2 * left :]
        for x in range(width):
            row[np.uint64(2 * x)] = even[x]
            row[np.uint64(2 * x + 1)] = odd[x]


class Logits:
    """The network's answers for one frame, as planes of float32 log odds."""

    def __init__(self, half_shape: tuple[int, int], outputs: dict[Window, np.ndarray]) -> None:
        self._half_shape = half_shape
        self._outputs = outputs

    def objects(self) -> np.ndarray:
        return self._pixels(OBJECTS)

    def ghosts(self) -> np.ndarray:
        """At half size: that the background still shows something which has gone."""
        return self._cells(GHOSTS)

    def effects(self) -> np.ndarray:
        """At half size: that an object's shadow, its reflection or the light of its lamps lies there."""
        return self._cells(EFFECTS)

    def coverage(self) -> np.ndarray:
        """As a probability, this is the share of each pixel that objects cover."""
        return self._pixels(COVERAGE)

    def _cells(self, plane: int) -> np.ndarray:
        rows, columns = self._half_shape
        cells = np.full(self._half_shape, LEAST_LOGIT, F)
        for (left, top, width, height), output in self._outputs.items():
            cells[top : top + height, left : left + width] = output[plane, : rows - top, : columns - left]
        return cells

    def _pixels(self, planes: slice) -> np.ndarray:
        rows, columns = self._half_shape
        pixels = np.full((2 * rows, 2 * columns), LEAST_LOGIT, F)
        for (left, top, _, _), output in self._outputs.items():
            _shuffle_pixels(output[planes], left, top, pixels)
        return pixels


class Network:
    """With the shipped weights, unless others are given. Raises GlimpsError if they are missing or damaged."""

    def __init__(self, weights: Path | None = None) -> None:
        self._weights = weights
        self._session = _session(weights or WEIGHTS)

    def __reduce__(self) -> tuple[type, tuple[Path | None]]:
        return Network, (self._weights,)  # a session cannot be pickled

    def run(self, features: np.ndarray) -> np.ndarray:
        """From FEATURES planes to OUTPUTS planes, whose sides are multiples of 8."""
        (logits,) = self._session.run(["logits"], {"features": features[None]})
        return logits[0]

    def logits_in(self, windows: list[Window], residual: Residual, noise: Noise, previous: np.ndarray) -> Logits:
        """`previous` is the luma of an earlier frame."""
        outputs = {window: self.run(features_of(residual, noise, previous, window)) for window in windows}
        return Logits(residual.half_shape, outputs)


def probability_of(logits: np.ndarray) -> np.ndarray:
    """It is 0 where the network did not run."""
    return (logits > LEAST_LOGIT) / (1 + np.exp(-logits.clip(LEAST_LOGIT)))
