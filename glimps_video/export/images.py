"""Pictures for people to look at, and their bytes."""

import cv2
import numpy as np

from ..objects.numbering import FIRST_UNCONFIRMED
from ..objects.split_frame import SplitFrame
from ..pixels.matrices import as_shown
from ..pixels.picture import Size, even

_YELLOW = (0, 255, 255)


def outlined(item: SplitFrame) -> np.ndarray:
    image = item.bgr.copy()
    outlines = cv2.findContours(item.mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    cv2.drawContours(image, outlines, -1, _YELLOW, 2 + len(image) // 720)
    return image


def thumbnail(item: SplitFrame, size_wh: Size) -> np.ndarray:
    """With a box around each object, which may be too small to outline."""
    image = as_shown(item.picture.resized(even(size_wh)), item.is_bt709).to_array(size_wh)
    boxes = item.sightings.boxes_xyxy.reshape(-1, 2, 2) * np.divide(size_wh, item.mask.shape[::-1])
    for near, far in boxes.astype(int):
        cv2.rectangle(image, (near - 1).tolist(), (far + 1).tolist(), _YELLOW)
    return image


def numbered(item: SplitFrame, track_ids: np.ndarray) -> np.ndarray:
    """Outlined, with each confirmed track's number above its box, or below it where there is no room."""
    image = outlined(item)
    scale, font = max(len(image) / 900, 0.35), cv2.FONT_HERSHEY_SIMPLEX
    stroke = max(round(2 * scale), 1)
    for number, (left, top, _, bottom) in zip(track_ids, item.sightings.boxes_xyxy.tolist(), strict=True):
        if number >= FIRST_UNCONFIRMED:
            continue
        width, height = cv2.getTextSize(str(number), font, scale, stroke)[0]
        gap = 3 + stroke
        x, y = min(left, image.shape[1] - width), top - gap if top > height + gap else bottom + gap + height
        y = min(y, len(image) - 2)
        cv2.rectangle(image, (x - 1, y - height - 1), (x + width, y + 1), (0, 0, 0), cv2.FILLED)
        cv2.putText(image, str(number), (x, y), font, scale, (255, 255, 255), stroke, cv2.LINE_AA)
    return image


def encoded(image: np.ndarray, suffix: str) -> bytes:
    """OpenCV's own file writing cannot take every path, and hides why it fails."""
    return cv2.imencode(suffix, image)[1].tobytes()
