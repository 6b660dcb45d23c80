"""The frame with its foreground replaced from the background."""

import cv2
import numpy as np

from ..pixels.jit import pixel_kernel
from ..pixels.masks import grown
from ..pixels.picture import Picture

_FADE = 40  # of 255, a frame: a cover that lifts gradually does not flicker


@pixel_kernel
def _blend(result: np.ndarray, frame: np.ndarray, background: np.ndarray, cover: np.ndarray) -> None:
    for i in range(len(result)):
        weight = np.int32(cover[i]) + np.int32(cover[i] >> 7)
        result[i] = (np.int32(background[i]) * weight + np.int32(frame[i]) * (256 - weight) + 128) >> 8


class Inpainter:
    def __init__(self) -> None:
        self._cover: np.ndarray | None = None

    def inpaint(self, picture: Picture, background: Picture, disturbed: np.ndarray | None) -> Picture:
        """`disturbed` is a mask at any size. It is covered fully, and the cover thins out beyond it."""
        assert disturbed is not None, "the Camera must be for_inpainting"
        cover = cv2.blur(grown(disturbed, 2), (5, 5))
        if self._cover is not None:
            cover = np.maximum(cover, np.maximum(self._cover, _FADE) - _FADE)
        self._cover = cover
        if not cv2.countNonZero(cover):
            return picture
        result = Picture.empty(picture.size_wh)
        full, half = (cv2.resize(cover, plane.shape[::-1]) for plane in picture.planes[:2])
        for planes in zip(result.planes, picture.planes, background.planes, (full, half, half), strict=True):
            _blend(*(plane.ravel() for plane in planes))
        return result
