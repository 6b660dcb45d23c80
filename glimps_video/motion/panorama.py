"""All the views of a scene in one picture."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from ..background.view import UNSEEN, Placement, View
from ..pixels.exposure import gain_between, with_gain
from ..pixels.homography import FAR_AWAY, Homography, corners_of, grid_over
from ..pixels.masks import AnalysisMask, above
from ..pixels.picture import Picture, Size, even
from .framing import are_known
from .trail import Tile

_MOST_STRETCH = 40.0  # of an area: a plane stretches without end as a turn nears a half
_MOST_PIXELS = 24_000_000
_POINTS = (24, 18)  # on each view, by which its reach is judged
_LEAST_KEPT = 0.98  # of those, for a panorama to be whole
_TILES_WORTH = 1e-3  # beside a view's, which has been learned from many frames


class _Piece(NamedTuple):
    """A view or a tile."""

    picture: Callable[[], Picture]
    placement: Placement
    seen: AnalysisMask
    worth: float = 1.0

    def to(self, plane: Placement) -> Homography:
        to_plane = self.placement.to(plane)
        assert to_plane is not None
        return to_plane

    def points(self) -> np.ndarray:
        """All over what it has seen."""
        x, y, width, height = cv2.boundingRect(self.seen)
        return np.vstack([corners_of((width, height)), grid_over((width, height), *_POINTS)]) + np.array([x, y])


@dataclass(frozen=True)
class Panorama:
    """It is black where nothing was seen."""

    picture: Picture
    plane: Placement
    """Where it lies in the scene, whose own pixels are those of analysis."""
    is_whole: bool

    @classmethod
    def of(cls, views: list[View], full_wh: Size, tiles: Sequence[Tile] = ()) -> "Panorama":
        """All lie in one scene. Its own plane is taken, unless that of a view shows more."""
        pieces = [_Piece(view.whole, view.placement, above(view.known, UNSEEN)) for view in views]
        pieces += [_piece_of(tile) for tile in tiles if not _is_known(tile, views)]
        frame_wh = views[0].frame_wh
        planes = [Placement(views[0].placement.scene), *(view.placement.of(view.home) for view in views)]
        plane = max(planes, key=lambda each: min(_in_reach(pieces, each)[1], _LEAST_KEPT))
        points, kept_share = _in_reach(pieces, plane)

        from_plane = Homography.stretch(frame_wh, full_wh)
        area = np.prod(np.ptp(from_plane.points(points), axis=0) + 1)
        shrinking = min(float(_MOST_PIXELS / area) ** 0.5, 1.0)
        from_plane = Homography(np.diag([shrinking, shrinking, 1])) @ from_plane
        # The corners of the outermost pixels, and not their centres, bound it.
        near = np.rint(from_plane.points(points.min(axis=0, keepdims=True) - 0.5)[0] + 0.5)
        far = np.rint(from_plane.points(points.max(axis=0, keepdims=True) + 0.5)[0] + 0.5)
        plane = plane.of((Homography.shift(*(-near).tolist()) @ from_plane).inverse)
        width, height = (far - near).astype(int).tolist()
        return cls(_painted(pieces, plane, even((width, height))), plane, kept_share >= _LEAST_KEPT)


def _piece_of(tile: Tile) -> _Piece:
    return _Piece(lambda: tile.background, tile.placement, np.full_like(tile.background.luma, 255), _TILES_WORTH)


def _is_known(tile: Tile, views: list[View]) -> bool:
    points = grid_over(tile.background.size_wh, *_POINTS)
    is_known = np.zeros(len(points), bool)
    for view in views:
        if to_view := tile.placement.to(view.placement):
            is_known |= are_known(view, to_view.points(points))
    return bool(is_known.mean() >= _LEAST_KEPT)


def _in_reach(pieces: list[_Piece], plane: Placement) -> tuple[np.ndarray, float]:
    """Places all over the pieces that a panorama on that plane would show, and what share of them that is."""
    places = []
    is_in_reach = []
    for piece in pieces:
        to_plane = piece.to(plane)
        points = piece.points()
        depths = points @ to_plane.matrix[2, :2] + to_plane.matrix[2, 2]
        places.append(to_plane.points(points))
        is_in_reach.append(abs(np.linalg.det(to_plane.matrix)) < _MOST_STRETCH * depths**3)
    is_kept = np.concatenate(is_in_reach)
    return np.vstack(places)[is_kept], float(is_kept.mean())


def _painted(pieces: list[_Piece], plane: Placement, size_wh: Size) -> Picture:
    """Each place is taken from the piece in which it lies deepest and is sharpest."""
    panorama = Picture.black(size_wh)
    best = np.zeros(size_wh[::-1], np.float32)
    for piece in pieces:
        piece_wh = piece.seen.shape[1], len(piece.seen)
        corners = piece.to(plane).points(corners_of(piece_wh))
        if np.abs(corners).max() >= FAR_AWAY:
            corners = corners_of(size_wh)
        left, top = (np.clip(corners.min(axis=0), 0, size_wh) // 2 * 2).astype(int).tolist()
        right, bottom = (np.clip(corners.max(axis=0) + 2, 0, size_wh) // 2 * 2).astype(int).tolist()
        if left < right and top < bottom:
            _paint(piece, plane.of(Homography.shift(left, top)), panorama, best, (left, top, right, bottom))
    return panorama


def _paint(piece: _Piece, plane: Placement, panorama: Picture, best: np.ndarray, box_xyxy: tuple[int, ...]) -> None:
    """Within a box with even sides, which lies at `plane`. `best` has the worth of what is painted so far."""
    left, top, right, bottom = box_xyxy
    box_wh = right - left, bottom - top
    piece_wh = piece.seen.shape[1], len(piece.seen)
    to_box = piece.to(plane)
    picture = piece.picture()
    from_picture = to_box @ Homography.stretch(picture.size_wh, piece_wh)
    depths = cv2.distanceTransform(np.pad(piece.seen, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    worth = to_box.warp(depths, box_wh, outside=0) * np.float32(piece.worth / to_box.scales(piece_wh)[1] ** 2)
    worth[from_picture.footprint(picture.size_wh, box_wh) == 0] = 0

    best = best[top:bottom, left:right]
    painted = Picture.empty(box_wh)
    painted.luma[:] = panorama.luma[top:bottom, left:right]
    laid = from_picture.warp_picture(picture, box_wh, cv2.INTER_CUBIC)
    laid = with_gain(laid, gain_between(laid, painted, (worth > 0) & (best > 0)))
    for source, target, step in zip(laid.planes, panorama.planes, (1, 2, 2), strict=True):
        part = target[top // step : bottom // step, left // step : right // step]
        np.copyto(part, source, where=(worth > best)[::step, ::step])
    np.maximum(best, worth, out=best)
