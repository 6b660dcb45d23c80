"""Bilinear enlargement of chosen boxes of a plane. It counts in integers, so a pixel is the same in any box.

This is our own for its cost: OpenCV's resize and addWeighted would add a fifth to the time of an HD frame.
"""

import cv2
import numpy as np

from .jit import pixel_kernel
from .picture import Size

FLAT = 128  # the level of detail that adds nothing
_ONE = 256  # an interpolation weight


@pixel_kernel
def _stretch(
    small: np.ndarray, detail: np.ndarray, gain: int, boxes: np.ndarray, scratch: np.ndarray, out: np.ndarray
) -> None:
    """`scratch` holds two widened rows of `small`, and for each column its left neighbour and its weight."""
    height, width = out.shape
    rows, columns = small.shape
    lefts = scratch[2]
    parts = scratch[3]
    for x in range(width):
        place = min(max((2 * x + 1) * columns * _ONE // (2 * width) - _ONE // 2, 0), (columns - 1) * _ONE)
        left = max(min(place // _ONE, columns - 2), 0)
        lefts[x] = left
        parts[x] = place - left * _ONE
    beside = np.uint32(columns > 1)
    factor = np.int32(gain)
    for box in range(len(boxes)):
        start = boxes[box, 0]
        stop = boxes[box, 2]
        ready = -1
        box_lefts = lefts[start:stop]
        box_parts = parts[start:stop]
        for y in range(boxes[box, 1], boxes[box, 3]):
            place = max((2 * y + 1) * rows * _ONE // (2 * height) - _ONE // 2, 0)
            row = place // _ONE
            part = np.int32(place % _ONE)
            for new in range(max(ready + 1, row), row + 2):
                source = small[min(new, rows - 1)]
                line = scratch[new & 1]
                ready = new
                for x in range(len(box_lefts)):
                    column = np.uint32(box_lefts[x])
                    first = np.int32(source[column])
                    line[x] = first * _ONE + (np.int32(source[column + beside]) - first) * box_parts[x]
            upper = scratch[row & 1]
            lower = scratch[~row & 1]
            fine = detail[y, start:stop]
            target = out[y, start:stop]
            for x in range(len(target)):
                level = upper[x] * _ONE + (lower[x] - upper[x]) * part + (np.int32(fine[x]) - FLAT) * factor
                target[x] = min(max(np.int32(np.int32(level + _ONE * _ONE // 2) >> 16), np.int32(0)), np.int32(255))


def stretch(
    small: np.ndarray,
    out: np.ndarray,
    boxes_xyxy: np.ndarray | None = None,
    detail: np.ndarray | None = None,
    contrast: float = 0.0,
) -> None:
    """Fill those boxes of `out`, or all of it, and add the full-size `detail` at that contrast."""
    boxes = np.array([[0, 0, *out.shape[::-1]]]) if boxes_xyxy is None else boxes_xyxy
    gain = round(min(max(contrast, -64), 64) * _ONE * _ONE)
    scratch = np.empty((4, out.shape[1]), np.int32)
    _stretch(small, out if detail is None else detail, gain, boxes, scratch, out)


def boxes_around(small: np.ndarray, size_wh: Size) -> np.ndarray:
    """Boxes that hold all that is not zero in a plane, once it has that size. They may overlap."""
    outlines = cv2.findContours(small, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    width, height = size_wh
    rows, columns = small.shape
    boxes = [
        (x * width // columns, y * height // rows, -(-(x + across) * width // columns), -(-(y + down) * height // rows))
        for x, y, across, down in map(cv2.boundingRect, outlines)
    ]
    return np.array(boxes, np.int64).reshape(-1, 4)
