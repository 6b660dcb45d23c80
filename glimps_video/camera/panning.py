"""Notice a camera that keeps turning, which no fixed background can describe."""

import cv2
import numpy as np

from ..pixels.masks import above, share
from ..pixels.picture import shrink

_THUMBNAIL_WH = (96, 72)
_FRAMES_BETWEEN_LOOKS = 8
_TRAVEL = 0.2 * _THUMBNAIL_WH[0]
_LEAST_MOVES = 4  # fewer is a knock or a cut


class PanWatch:
    def __init__(self) -> None:
        self._anchor: np.ndarray | None = None
        self._window = cv2.createHanningWindow((_THUMBNAIL_WH[0] // 2, _THUMBNAIL_WH[1] // 2), cv2.CV_32F)
        self._travel, self._moves, self._frames = np.zeros(2), 0, 0

    def is_panning(self, luma: np.ndarray) -> bool:
        self._frames += 1
        if self._frames % _FRAMES_BETWEEN_LOOKS != 1:
            return False
        thumbnail = shrink(luma, _THUMBNAIL_WH)
        if self._anchor is None:
            self._anchor = thumbnail
        if share(above(cv2.absdiff(thumbnail, self._anchor), 6)) < 0.2:
            return False
        move = self._common_move(self._anchor, thumbnail)
        self._anchor = thumbnail
        if move is None:
            self._travel, self._moves = self._travel * 0.7, self._moves // 2
        else:
            self._travel, self._moves = self._travel + move, self._moves + (np.abs(move).max() > 0.3)
        return bool(self._moves >= _LEAST_MOVES and np.abs(self._travel).max() > _TRAVEL)

    def _common_move(self, before: np.ndarray, after: np.ndarray) -> np.ndarray | None:
        """The shift on which three quarters of the picture agree, which an object's motion seldom achieves."""
        moves = []
        height, width = self._window.shape
        for top, left in ((0, 0), (0, width), (height, 0), (height, width)):
            first, second = (
                image[top : top + height, left : left + width].astype(np.float32) for image in (before, after)
            )
            move, strength = cv2.phaseCorrelate(first - first.mean(), second - second.mean(), self._window)
            if strength > 0.4:
                moves.append(move)
        if len(moves) < 3:
            return None
        middle = np.median(moves, axis=0)
        return middle if (np.abs(np.array(moves) - middle).max(axis=1) < 1).sum() >= 3 else None
