"""Boxes as left, top, right and bottom along an array's last axis. They need not lie on whole pixels."""

import numpy as np

from .picture import Size

Place = tuple[slice, slice]


def sides_of(boxes: np.ndarray) -> np.ndarray:
    return boxes[..., 2:] - boxes[..., :2]


def centres_of(boxes: np.ndarray) -> np.ndarray:
    return (boxes[..., :2] + boxes[..., 2:]) / 2


def areas_of(boxes: np.ndarray) -> np.ndarray:
    return sides_of(boxes).clip(0).prod(axis=-1)


def size_of(box: np.ndarray) -> float:
    """The root of its area."""
    return float(np.sqrt(areas_of(box)))


def box_at(centre: np.ndarray, sides: np.ndarray) -> np.ndarray:
    return np.concatenate([centre - sides / 2, centre + sides / 2], axis=-1)


def shifted(boxes: np.ndarray, shift: np.ndarray) -> np.ndarray:
    return boxes + np.tile(shift, 2)


def padded(boxes: np.ndarray, margin: float | np.ndarray) -> np.ndarray:
    return box_at(centres_of(boxes), sides_of(boxes) + 2 * margin)


def box_around(boxes: np.ndarray) -> np.ndarray:
    return np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])


def within_frame(boxes: np.ndarray, size_wh: Size) -> np.ndarray:
    return boxes.clip(0, 2 * size_wh)


def common_areas(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The two broadcast against each other."""
    sides = np.minimum(first[..., 2:], second[..., 2:]) - np.maximum(first[..., :2], second[..., :2])
    return sides.clip(0).prod(axis=-1)


def overlaps(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Intersection over union. The two broadcast against each other."""
    common = common_areas(first, second)
    return common / np.maximum(areas_of(first) + areas_of(second) - common, 1e-9)


def place_of(box: np.ndarray, size_wh: Size) -> Place:
    """For indexing a picture of that size. It has at least one pixel."""
    left, top = np.rint(box[:2]).clip(0, np.subtract(size_wh, 1)).astype(int).tolist()
    right, bottom = np.rint(box[2:]).clip((left + 1, top + 1), size_wh).astype(int).tolist()
    return slice(top, bottom), slice(left, right)


def box_of(place: Place) -> np.ndarray:
    rows, columns = place
    return np.array([columns.start, rows.start, columns.stop, rows.stop], float)
