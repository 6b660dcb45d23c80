"""Show an interlaced frame at one instant, that of its top field."""

import cv2
import numpy as np

from .homography import IDENTITY, Homography, grid_over
from .masks import above

_GRID = (8, 6)  # points, by which the camera's move is found
_WINDOW = (5, 5)
_SAME_PLACE = 14  # levels, within which the two fields must then agree


def deinterlace(plane: np.ndarray) -> None:
    """Keep the top field alone."""
    field = plane[::2]
    if len(field) > 1:
        plane[1:-1:2] = cv2.addWeighted(field[:-1], 0.5, field[1:], 0.5, 0)
    if len(plane) % 2 == 0:
        plane[-1] = plane[-2]


def merge_fields(luma: np.ndarray) -> None:
    """Lay the bottom field on the top one, and take it too wherever they agree.

    One field alone has half the rows, so its level edges flicker as the camera moves, and would pass for objects.
    """
    bottom = np.vstack([luma[1:], luma[-2:-1]])  # a row higher, so that its own rows are the even ones
    deinterlace(bottom)
    deinterlace(luma)
    laid = _move_between(bottom, luma).warp(bottom, (luma.shape[1], len(luma)))
    agree = ~above(cv2.blur(cv2.absdiff(luma, laid), _WINDOW), _SAME_PLACE)
    np.copyto(luma, cv2.addWeighted(luma, 0.5, laid, 0.5, 0), where=agree > 0)


def _move_between(later: np.ndarray, earlier: np.ndarray) -> Homography:
    """The shift that most of the picture has made."""
    points = grid_over((later.shape[1], len(later)), *_GRID).astype(np.float32)
    moved, is_found, _ = cv2.calcOpticalFlowPyrLK(later, earlier, points, points.copy())
    steps = (moved - points)[is_found.ravel() > 0]
    return Homography.shift(*np.median(steps, axis=0).tolist()) if len(steps) else IDENTITY
