"""The frame with its foreground replaced from the background."""

import cv2
import numpy as np

from ..pixels.jit import pixel_kernel
from ..pixels.masks import grown
from ..pixels.picture import Picture
from ..pixels.stretch import boxes_around, stretch

_FADE = 40  # of 255, a frame: a cover that lifts gradually does not flicker


@pixel_kernel
def _blend(result: np.ndarray, frame: np.ndarray, background: np.ndarray, cover: np.ndarray, boxes: np.ndarray) -> None:
    for box in range(len(boxes)):
        start, stop = boxes[box, 0], boxes[box, 2]
        for y in range(boxes[box, 1], boxes[box, 3]):
            row, seen = result[y, start:stop], frame[y, start:stop]
            back, weights = background[y, start:stop], cover[y, start:stop]
            for x in range(len(row)):
                weight = np.int32(weights[x]) + np.int32(weights[x] >> 7)
                row[x] = (np.int32(back[x]) * weight + np.int32(seen[x]) * (256 - weight) + 128) >> 8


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
        result, weights = Picture(picture.data.copy(), picture.size_wh), Picture.empty(picture.size_wh)
        for number, planes in enumerate(zip(result.planes, picture.planes, background.planes, strict=True)):
            if number < 2:  # the chroma planes share theirs
                full, boxes = weights.planes[number], boxes_around(cover, (planes[0].shape[1], len(planes[0])))
                stretch(cover, full, boxes)
            _blend(*planes, full, boxes)
        return result
