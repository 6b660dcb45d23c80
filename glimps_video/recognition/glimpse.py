"""How a box looked in one frame, to tell cheaply whether anything there has stirred."""

from typing import NamedTuple

import cv2
import numpy as np

from ..pixels.boxes import place_of
from ..pixels.picture import Picture

_SIZE = (12, 12)


class Glimpse(NamedTuple):
    box: np.ndarray
    planes: np.ndarray

    @classmethod
    def of(cls, picture: Picture, box: np.ndarray) -> "Glimpse":
        parts = (plane[place_of(box * len(plane) / len(picture.luma), plane.shape[::-1])] for plane in picture.planes)
        return cls(box, np.array([cv2.resize(part, _SIZE, interpolation=cv2.INTER_AREA) for part in parts], np.int16))

    def change_in(self, picture: Picture) -> float:
        """In levels, on average over the plane that has changed most."""
        return float(np.abs(Glimpse.of(picture, self.box).planes - self.planes).mean(axis=(1, 2)).max())
