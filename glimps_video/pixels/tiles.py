"""The tiles of a mosaic of cameras that have lost their signal, and show a card of one colour."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from .picture import WHITE

_GRIDS = (4, 3, 2)  # cells to a side. A large tile among small ones is several cells.
_LEAST_CELL = 24  # pixels
_SEAM = 3  # pixels to either side of a grid's line, within which one tile gives way to the next
_SEAM_POINTS = 24  # along each side of a cell
_STANDS_OUT = 1.5  # times the steepest step beside a seam
_LEAST_STEP = 2  # levels
_SEAM_SHARE = 0.45  # of the sides between cells, both across and down
_LEAST_SEAMS = 3  # a pole and a horizon make two
_JUDGED = 3  # pictures, for whether they are a mosaic

_CELL_POINTS = 12  # to a side
_SAME = 1  # levels by which a codec ruffles a flat colour
_CARD = 0.75  # of a cell, which leaves room for a caption
_BLOWN_OUT = WHITE - 5  # a sky may be as flat as a card


class Tiles:
    """Finds them in the frames of one scene. A cell that is plain in all of `lumas` is the scene's, as a floor is."""

    def __init__(self, lumas: Sequence[np.ndarray]) -> None:
        judged = lumas[:: math.ceil(len(lumas) / _JUDGED)]
        seams = [(cells, _seams_of(luma, cells)) for cells in _GRIDS for luma in judged]
        sure = [cells for cells, found in seams if _is_mosaic(found)]
        likely = [cells for cells, found in reversed(seams) if found.mean() >= _SEAM_SHARE]  # the coarsest first
        self._cells = next(iter(sure or likely), 0)
        """To a side. None of the grids fits most scenes, and their frames are not searched at all."""
        self._is_sure = bool(sure)
        """Cameras may look alike where they meet. A card's own edges must then make up for those seams."""
        if self._cells:
            self._is_ever_live = ~np.logical_and.reduce([_cards(luma, self._cells) for luma in lumas])

    def mask_in(self, luma: np.ndarray) -> np.ndarray | None:
        """None if there are none, or if nothing else is left: that is a blank frame."""
        if not self._cells:
            return None
        is_card = _cards(luma, self._cells)
        lost = np.argwhere(is_card & self._is_ever_live)
        if not len(lost) or is_card.all():
            return None
        if not (self._is_sure or _is_mosaic(_seams_of(luma, self._cells))):
            return None
        mask = np.zeros_like(luma)
        cell = np.divide(luma.shape, self._cells)
        for place in lost:
            # To whole samples of chroma, which a card's colour reaches.
            top, left = 2 * np.floor(place * cell / 2).astype(int)
            bottom, right = 2 * np.ceil((place + 1) * cell / 2).astype(int)
            mask[top:bottom, left:right] = 255
        return mask


def _is_mosaic(seams: np.ndarray) -> bool:
    """Whether the picture breaks along the grid's lines, both across and down."""
    return bool(seams.mean(axis=1).min() >= _SEAM_SHARE and seams.sum() >= _LEAST_SEAMS)


def _seams_of(luma: np.ndarray, cells: int) -> np.ndarray:
    """Two rows, for the upright sides between cells and the level ones: whether each is a seam."""
    if min(luma.shape) < cells * _LEAST_CELL:
        return np.zeros((2, 1), bool)
    return np.array([_upright_seams(plane, cells).ravel() for plane in (luma, luma.T)])


def _upright_seams(luma: np.ndarray, cells: int) -> np.ndarray:
    """For each upright side between two cells, whether most of it is a sharper edge than any line beside it."""
    height, width = luma.shape
    rows = np.linspace(0, height - 1, cells * _SEAM_POINTS).astype(int)
    lines = np.rint(np.arange(1, cells) * width / cells).astype(int)
    levels = luma[rows[:, None, None], lines[:, None] + np.arange(-3 * _SEAM - 1, 3 * _SEAM)]
    steps = np.abs(np.diff(levels.astype(np.int16))).reshape(cells, _SEAM_POINTS, cells - 1, 3, 2 * _SEAM)
    usual_steps = np.sort(steps, axis=1)[:, _SEAM_POINTS // 2]
    before, across, after = np.moveaxis(usual_steps.max(axis=-1), -1, 0)
    return across > _STANDS_OUT * np.maximum(before, after) + _LEAST_STEP


def _cards(luma: np.ndarray, cells: int) -> np.ndarray:
    """For each cell, whether it is flat."""
    side = cells * _CELL_POINTS
    points = cv2.resize(luma, (side, side), interpolation=cv2.INTER_NEAREST_EXACT)
    points = points.reshape(cells, _CELL_POINTS, cells, _CELL_POINTS).swapaxes(1, 2).reshape(cells, cells, -1)
    usual = np.sort(points, kind="stable")[..., _CELL_POINTS**2 // 2].astype(np.int16)
    is_usual = np.abs(points - usual[..., None]) <= _SAME
    return (is_usual.sum(axis=-1) > _CARD * _CELL_POINTS**2) & (usual < _BLOWN_OUT)
