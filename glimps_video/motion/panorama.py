"""All the views of a scene in one picture."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..background.view import UNSEEN, Placement, View
from ..pixels.exposure import gain_between, with_gain
from ..pixels.homography import Homography, grid_over
from ..pixels.masks import above
from ..pixels.picture import Picture, Size, even, flat_mask

_REACH = 3.5  # frames' longer sides from the middle: a plane stretches without end as a turn nears a half
_MOST_PIXELS = 24_000_000
_POINTS = (24, 18)  # on each view, by which its reach is judged
_LEAST_KEPT = 0.98  # of those, for a panorama to be whole


@dataclass(frozen=True)
class Panorama:
    """It is black where nothing was seen."""

    picture: Picture
    plane: Placement
    """Where it lies in the scene, whose own pixels are those of analysis."""
    is_whole: bool

    @classmethod
    def of(cls, views: list[View], full_wh: Size) -> "Panorama":
        """The views lie in one scene. Its own plane is taken, unless that of a view shows more."""
        frame_wh = views[0].frame_wh
        planes = [Placement(views[0].placement.scene), *(view.placement.of(view.home) for view in views)]
        plane = max(planes, key=lambda each: min(_in_reach(views, each)[1], _LEAST_KEPT))
        points, kept_share = _in_reach(views, plane)

        from_plane = Homography.stretch(frame_wh, full_wh)
        area = np.prod(np.ptp(from_plane.points(points), axis=0) + 1)
        shrinking = min(float(_MOST_PIXELS / area) ** 0.5, 1.0)
        from_plane = Homography(np.diag([shrinking, shrinking, 1])) @ from_plane
        # The corners of the outermost pixels, and not their centres, bound it.
        near = np.rint(from_plane.points(points.min(axis=0, keepdims=True) - 0.5)[0] + 0.5)
        far = np.rint(from_plane.points(points.max(axis=0, keepdims=True) + 0.5)[0] + 0.5)
        plane = plane.of((Homography.shift(*(-near).tolist()) @ from_plane).inverse)
        width, height = (far - near).astype(int).tolist()
        return cls(_painted(views, plane, even((width, height))), plane, kept_share >= _LEAST_KEPT)


def _in_reach(views: list[View], plane: Placement) -> tuple[np.ndarray, float]:
    """Places all over the views that a panorama on that plane would show, and what share of them that is."""
    frame_wh = np.array(views[0].frame_wh)
    places = []
    for view in views:
        x, y, width, height = cv2.boundingRect(above(view.known, UNSEEN))
        corners = np.array([(0, 0), (width - 1, 0), (width - 1, height - 1), (0, height - 1)])
        to_plane = view.placement.to(plane)
        assert to_plane is not None
        places.append(to_plane.points(np.vstack([corners, grid_over((width, height), *_POINTS)]) + np.array([x, y])))
    points = np.vstack(places)
    is_in_reach = (np.abs(points - frame_wh / 2) < _REACH * frame_wh.max()).all(axis=1)
    return points[is_in_reach], float(is_in_reach.mean())


def _painted(views: list[View], plane: Placement, size_wh: Size) -> Picture:
    """Each place is taken from the view in which it lies deepest and is sharpest."""
    panorama = Picture.black(size_wh)
    best = np.zeros(size_wh[::-1], np.float32)
    for view in views:
        to_plane = view.placement.to(plane)
        assert to_plane is not None
        whole = view.whole()
        from_whole = to_plane @ Homography.stretch(whole.size_wh, view.basis.size_wh)
        depths = cv2.distanceTransform(np.pad(above(view.known, UNSEEN), 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
        worth = to_plane.warp(depths, size_wh, outside=0) / np.float32(to_plane.scales(view.basis.size_wh)[1] ** 2)
        worth[from_whole.footprint(whole.size_wh, size_wh) == 0] = 0

        laid = from_whole.warp_picture(whole, size_wh, cv2.INTER_CUBIC)
        laid = with_gain(laid, gain_between(laid, panorama, (worth > 0) & (best > 0)))
        np.copyto(panorama.data, laid.data, where=flat_mask(worth > best))
        np.maximum(best, worth, out=best)
    return panorama
