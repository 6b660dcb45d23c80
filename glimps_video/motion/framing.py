"""Which frames a view can hold, and how far a new one reaches."""

import numpy as np

from ..background.view import UNSEEN, View
from ..pixels.homography import Homography, grid_over
from ..pixels.picture import Size

_LARGEST_SIDE = 1.75  # of a view, over a frame's
_LARGEST_AREA = 2.5  # in frames
_MOST_ZOOM = 1.35  # by which a frame's side may be longer or shorter on its view
_MOST_OVERHANG = 3.0  # pixels
_MOST_SHAKE = 0.04  # of a fixed view's longer side. Shake is not worth the time that a larger view takes.
_GRID = (16, 12)


def is_to_scale(to_view: Homography, frame_wh: Size, most_zoom: float = _MOST_ZOOM) -> bool:
    """Whether the frame is about as sharp as the view."""
    least, most = to_view.scales(frame_wh)
    return 1 / most_zoom <= least and most <= most_zoom


def is_small_enough(size_wh: np.ndarray, frame_wh: Size) -> bool:
    sides = size_wh / frame_wh
    return bool(sides.max() <= _LARGEST_SIDE and sides.prod() <= _LARGEST_AREA)


def holds(view: View, to_view: Homography) -> bool:
    """Whether a frame that lies so can be analysed on the view."""
    if to_view.is_identity and view.extent is None:
        return True
    corners = to_view.corners(view.frame_wh)
    overhang = max(-corners.min(), (corners - np.subtract(view.basis.size_wh, 1)).max())
    allowed = _MOST_OVERHANG if view.extent else max(_MOST_SHAKE * max(view.frame_wh), _MOST_OVERHANG)
    return bool(overhang <= allowed) and is_to_scale(to_view, view.frame_wh)


def known_share(view: View, to_view: Homography) -> float:
    """Of a frame that lies so, the share that the view has seen."""
    return float(are_known(view, to_view.points(grid_over(view.frame_wh, *_GRID))).mean())


def are_known(view: View, points: np.ndarray) -> np.ndarray:
    """Which of these places the view has seen."""
    places = np.rint(points).astype(np.int64)
    is_known = ((places >= 0) & (places < view.basis.size_wh)).all(axis=1)
    if view.extent:
        columns, rows = places[is_known].T
        is_known[is_known.copy()] = view.extent.known[rows, columns] != UNSEEN
    return is_known


def window_around(points: np.ndarray) -> tuple[Homography, Size]:
    """The shift into a picture that holds the points, and its size. Both are multiples of 4, as cells need."""
    left, top = 4 * np.floor(points.min(axis=0) / 4)
    right, bottom = 4 * np.ceil((points.max(axis=0) + 1) / 4)
    return Homography.shift(-left, -top), (int(right - left), int(bottom - top))
