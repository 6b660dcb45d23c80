"""Parts of a person's box."""

import numpy as np

from ..pixels.boxes import sides_of


def heads_of(boxes: np.ndarray) -> np.ndarray:
    return _parts_of(boxes, (0.3, 0.03, 0.7, 0.2))


def busts_of(boxes: np.ndarray) -> np.ndarray:
    """The top of each, which is most of a close-up and little of a walker."""
    busts = boxes.astype(float)
    busts[:, 3] = np.minimum(boxes[:, 3], boxes[:, 1] + 0.8 * sides_of(boxes)[:, 0])
    return busts


def trunks_of(boxes: np.ndarray) -> np.ndarray:
    """With the head. The rest of a box is largely background."""
    return _parts_of(boxes, (0.25, 0.05, 0.75, 0.6))


def _parts_of(boxes: np.ndarray, shares: tuple[float, float, float, float]) -> np.ndarray:
    return np.tile(boxes[..., :2], 2) + np.tile(sides_of(boxes), 2) * shares
