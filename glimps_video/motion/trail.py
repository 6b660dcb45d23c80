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
        self.is_whole = True
        """Whether there was room for all."""

    def add(self, tile: Tile) -> None:
        if tile.placement is self._last or not self.is_whole:
            return
        self._last = tile.placement
        new = self._new_share(tile)
        if new > self._most_new:
            self._farthest = tile
            self._most_new = new
        if self._farthest and (new >= _NEW or new < self._most_new / 2):
            self._tiles.append(self._farthest)
            self._farthest = None
            self._most_new = _LEAST_NEW
            self.is_whole = len(self._tiles) * tile.background.luma.size < _MOST_PIXELS

    def tiles_of(self, scene: int) -> list[Tile]:
        return [tile for tile in (*self._tiles, self._farthest) if tile and tile.placement.scene == scene]

    def _new_share(self, tile: Tile) -> float:
        points = grid_over(tile.background.size_wh, *_GRID)
        count = len(points)
        for other in reversed(self._tiles):
            points = points[~other.shows(tile.placement, points)]
            if not len(points):
                break
        return len(points) / count
