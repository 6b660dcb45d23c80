"""Show an interlaced frame at one instant, that of its top field."""

import cv2
import numpy as np

from .homography import Homography
from .masks import above

_COMPARED_SIDE = 384  # pixels in the middle of the picture, by which the camera's move is found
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
    top, left = (max(side - _COMPARED_SIDE, 0) // 2 for side in luma.shape)
    middle = np.s_[top : top + _COMPARED_SIDE, left : left + _COMPARED_SIDE]
    later, earlier = (each[middle].astype(np.float32) for each in (bottom, luma))
    shift_xy, _ = cv2.phaseCorrelate(later, earlier, cv2.createHanningWindow(later.shape[::-1], cv2.CV_32F))
    laid = Homography.shift(*shift_xy).warp(bottom, (luma.shape[1], len(luma)))
    agree = ~above(cv2.blur(cv2.absdiff(luma, laid), _WINDOW), _SAME_PLACE)
    np.copyto(luma, cv2.addWeighted(luma, 0.5, laid, 0.5, 0), where=agree > 0)
