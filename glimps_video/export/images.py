"""Pictures for people to look at, and their bytes."""

import cv2
import numpy as np

from ..objects.numbering import FIRST_UNCONFIRMED
from ..objects.segmented_frame import SegmentedFrame

_YELLOW = (0, 255, 255)


def marked(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """A copy with the mask's outline."""
    image, outlines = image.copy(), cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    cv2.drawContours(image, outlines, -1, _YELLOW, 2 + len(image) // 720)
    return image


def outlined(item: SegmentedFrame) -> np.ndarray:
    return marked(item.bgr, item.mask)


def numbered(item: SegmentedFrame, track_ids: np.ndarray) -> np.ndarray:
    """Outlined, with each confirmed track's number above its box, or below it where there is no room."""
    image = outlined(item)
    scale, font = max(len(image) / 900, 0.35), cv2.FONT_HERSHEY_SIMPLEX
    stroke = max(round(2 * scale), 1)
    for number, (left, top, _, bottom) in zip(track_ids, item.detections.boxes_xyxy.tolist(), strict=True):
        if number >= FIRST_UNCONFIRMED:
            continue
        width, height = cv2.getTextSize(str(number), font, scale, stroke)[0]
        gap = 3 + stroke
        x, y = min(left, image.shape[1] - width), top - gap if top > height + gap else bottom + gap + height
        y = min(y, len(image) - 2)
        cv2.rectangle(image, (x - 1, y - height - 1), (x + width, y + 1), (0, 0, 0), cv2.FILLED)
        cv2.putText(image, str(number), (x, y), font, scale, (255, 255, 255), stroke, cv2.LINE_AA)
    return image


def encoded(image: np.ndarray, suffix: str, quality: int = 95) -> bytes:
    """OpenCV's own file writing cannot take every path, and hides why it fails."""
    return cv2.imencode(suffix, image, [cv2.IMWRITE_JPEG_QUALITY, quality] * (suffix == ".jpg"))[1].tobytes()
