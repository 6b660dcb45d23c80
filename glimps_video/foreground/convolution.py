"""The network's layers, in 16-bit fixed point: quicker than floats, and exact on every processor.

A *plane* here is rows × columns × channels of int16, with a border of zeros one pixel wide. Its rows may have spare
pixels beyond that border, since they are worked out several at a time.
"""

import numpy as np

from ..pixels.jit import exact_inner_kernel, inner_kernel
from .sums import (
    CHANNELS,
    MOST_PIXELS,
    WEIGHT_BITS,
    pixels_at_once,
    plus_own_inputs,
    plus_two_inputs,
    starting_from,
    store_rectified,
)

ONE = 1 << 9  # in a plane, whose values thus end at 64
_WEIGHT_OF_ONE = 1 << WEIGHT_BITS
LARGEST_WEIGHT = np.iinfo(np.int16).max / _WEIGHT_OF_ONE
_ROWS_BEFORE_WEIGHTS = 2
_CACHE_LINE = 64  # bytes


def packed(weights: np.ndarray, biases: np.ndarray) -> np.ndarray:
    """A layer as the kernels take it, from outputs × inputs × side × side, as torch has them.

    Each 16 outputs have a row of int32 with their biases, a row with weights of 1 for what is added, and then a row for
    each two inputs of each place in the square. If each output has but one input, the second weight is 0.
    """
    spare_outputs = -len(weights) % CHANNELS
    weights = np.pad(weights, ((0, spare_outputs), (0, weights.shape[1] % 2), (0, 0), (0, 0)))
    whole = np.rint(weights * _WEIGHT_OF_ONE).astype(np.int16)
    pairs = np.ascontiguousarray(whole.transpose(0, 2, 3, 1)).view(np.int32).reshape(len(whole), -1)
    rounding_biases = np.rint((np.pad(biases, (0, spare_outputs)) * ONE + 0.5) * _WEIGHT_OF_ONE)
    rows = np.column_stack([rounding_biases, np.full(len(pairs), _WEIGHT_OF_ONE), pairs]).astype(np.int32)
    return _aligned(rows.reshape(-1, CHANNELS, rows.shape[1]).transpose(0, 2, 1))


def _aligned(array: np.ndarray) -> np.ndarray:
    """A copy that starts with a line of the processor's cache. Rows that straddle two take a fifth longer."""
    room = np.empty(array.nbytes + _CACHE_LINE, np.uint8)
    start = -room.ctypes.data % _CACHE_LINE
    copy = room[start : start + array.nbytes].view(array.dtype).reshape(array.shape)
    copy[:] = array
    return copy


def plane_of(height: int, width: int, channels: int) -> np.ndarray:
    return np.zeros((height + 2, width + -width % MOST_PIXELS + 2, channels), np.int16)


@inner_kernel
def _pace(plane: np.ndarray, target: np.ndarray) -> int:
    """The half pixels that the plane goes for each pixel of the target."""
    return 2 * (len(plane) - 2) // (len(target) - 2)


@inner_kernel
def _index(plane: np.ndarray, pace: int, y: int, x: int) -> int:
    return (((y * pace >> 1) + 1) * plane.shape[1] + (x * pace >> 1) + 1) * plane.shape[2]


@inner_kernel
def _steps(plane: np.ndarray, pace: int) -> tuple[int, ...]:
    """From the first of eight pixels to each."""
    odd = (pace >> 1) * plane.shape[2]
    two = pace * plane.shape[2]
    return 0, odd, two, two + odd, 2 * two, 2 * two + odd, 3 * two, 3 * two + odd


@exact_inner_kernel
def convolve(source: np.ndarray, layer: np.ndarray, added: np.ndarray, target: np.ndarray, width: int) -> None:
    """`target`, which is so wide, gets the layer's output plus `added`, rectified.

    The other planes may have twice or half its size. `added` may be `target` itself, or an empty plane. So may
    `source` be `target`, for a 1×1 layer of 16 channels.
    """
    _, columns, inputs = source.shape
    side = 1 if layer.shape[1] == _ROWS_BEFORE_WEIGHTS + inputs // 2 else 3
    source_pace = _pace(source, target)
    added_pace = _pace(added, target)
    source_steps = _steps(source, source_pace)
    added_steps = _steps(added, added_pace)
    target_steps = _steps(target, 2)
    for y in range(len(target) - 2):
        for x in range(0, width, pixels_at_once()):
            corner = _index(source, source_pace, y, x) - side // 2 * (columns + 1) * inputs
            weights = 0
            for channel in range(0, target.shape[2], CHANNELS):
                sums = starting_from((layer, weights))
                if added_pace:
                    pixels = added, _index(added, added_pace, y, x) + channel, added_steps
                    sums = plus_own_inputs(sums, (layer, weights + CHANNELS), pixels)
                weights += _ROWS_BEFORE_WEIGHTS * CHANNELS
                for row in range(side):
                    for pair in range(side * inputs // 2):
                        pixels = source, corner + row * columns * inputs + 2 * pair, source_steps
                        sums = plus_two_inputs(sums, (layer, weights), pixels)
                        weights += CHANNELS
                store_rectified(sums, (target, _index(target, 2, y, x) + channel, target_steps))
        if width % MOST_PIXELS:
            for channel in range(target.shape[2]):
                target[y + 1, width + 1, channel] = 0


@inner_kernel
def convolve_each_channel(source: np.ndarray, layer: np.ndarray, target: np.ndarray) -> None:
    """A depthwise 3×3 layer, rectified, between planes of one size with 16 channels and no spare pixels."""
    steps = _steps(source, 2)
    for y in range(len(target) - 2):
        for x in range(0, target.shape[1] - 2, pixels_at_once()):
            sums = starting_from((layer, 0))
            for place in range(9):
                weights = (_ROWS_BEFORE_WEIGHTS + place) * CHANNELS
                pixels = source, _index(source, 2, y + place // 3 - 1, x + place % 3 - 1), steps
                sums = plus_own_inputs(sums, (layer, weights), pixels)
            store_rectified(sums, (target, _index(target, 2, y, x), steps))
