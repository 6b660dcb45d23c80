"""Small backgrounds from along a camera's way. A model forgets the ground seen longest ago, and a panorama must not."""

from typing import NamedTuple

import numpy as np

from ..background.view import Placement
from ..pixels.homography import grid_over
from ..pixels.picture import Picture

_MOST_PIXELS = 32_000_000
_NEW = 0.2  # of a frame, for it to be kept as the camera goes on
_LEAST_NEW = 0.01  # and where it turns back or stops
_GRID = (32, 24)


class Tile(NamedTuple):
    background: Picture
    placement: Placement

    def shows(self, placement: Placement, points: np.ndarray) -> np.ndarray:
        """Which of these points, of a picture that lies there."""
        to_self = placement.to(self.placement)
        if to_self is None:
            return np.zeros(len(points), bool)
        places = to_self.points(points)
        return np.asarray(((places > -1) & (places < self.background.size_wh)).all(axis=1))


class Trail:
    """Takes each frame's background, at the size of analysis, and keeps enough of them to cover the rest."""

    def __init__(self) -> None:
        self._tiles: list[Tile] = []
        self._farthest: Tile | None = None
        """The frame since the last tile that has most new ground."""
        self._most_new = _LEAST_NEW
        self._last: Placement | None = None
        self.cropped_scenes: set[int] = set()
        """Those of which some ground found no room."""

    def add(self, tile: Tile) -> None:
        if tile.placement is self._last:
            return
        if self._last and self._last.scene != tile.placement.scene:
            self._keep_farthest()
        self._last = tile.placement
        if tile.placement.scene in self.cropped_scenes:
            return
        new = self._new_share(tile)
        if new >= self._most_new:
            self._farthest = tile
            self._most_new = new
        if new >= _NEW or new < self._most_new / 2:
            self._keep_farthest()

    def tiles_of(self, scene: int) -> list[Tile]:
        return [tile for tile in (*self._tiles, self._farthest) if tile and tile.placement.scene == scene]

    def _keep_farthest(self) -> None:
        if self._farthest is None:
            return
        if len(self._tiles) * self._farthest.background.luma.size < _MOST_PIXELS:
            self._tiles.append(self._farthest)
        else:
            self.cropped_scenes.add(self._farthest.placement.scene)
        self._farthest = None
        self._most_new = _LEAST_NEW

    def _new_share(self, tile: Tile) -> float:
        points = grid_over(tile.background.size_wh, *_GRID)
        count = len(points)
        for other in reversed(self._tiles):
            points = points[~other.shows(tile.placement, points)]
            if not len(points):
                break
        return len(points) / count
