"""Pictures for people to look at, and their bytes."""

import cv2
import numpy as np

from ..objects.split_frame import SplitFrame


def outlined(item: SplitFrame) -> np.ndarray:
    image = item.bgr.copy()
    outlines = cv2.findContours(item.mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    cv2.drawContours(image, outlines, -1, (0, 255, 255), 2 + len(image) // 720)
    return image


def encoded(image: np.ndarray, suffix: str) -> bytes:
    """OpenCV's own file writing cannot take every path, and hides why it fails."""
    return cv2.imencode(suffix, image)[1].tobytes()
