"""Photographs that scikit-image has in its wheel. They are read as files, so that nothing can be downloaded."""

from importlib.resources import files

import cv2
import numpy as np


def photograph(name, size_wh=None):
    bgr = cv2.imdecode(np.frombuffer((files("skimage") / "data" / f"{name}.png").read_bytes(), np.uint8), 1)
    return bgr if size_wh is None else cv2.resize(bgr, size_wh, interpolation=cv2.INTER_AREA)


def parts_of_the_cameraman(side):
    """Masks of his coat, of his face, and of sky and grass that are clear of him, in `camera` at that size."""
    coat, face, clear = np.zeros((3, 512, 512), np.uint8)
    coat[130:440, :145] = photograph("camera")[130:440, :145, 0] < 50
    face[135:180, 205:245] = 1
    clear[:50] = clear[:, 360:] = clear[330:, 190:] = 1
    return [cv2.resize(part, (side, side), interpolation=cv2.INTER_NEAREST) > 0 for part in (coat, face, clear)]
