"""Pictures for people to look at, and their bytes."""

import math

import cv2
import numpy as np

from ..classes import UNNAMED
from ..objects.numbering import FIRST_UNCONFIRMED
from ..objects.segmented_frame import SegmentedFrame

_YELLOW = (0, 255, 255)
_FONT = cv2.FONT_HERSHEY_SIMPLEX
_SMALLER_QUALITY = 80
_SHRINKING = 0.9  # of the sides, beyond what the bytes ask for, since a smaller picture has denser detail


def _draw_outlines(
    image: np.ndarray, mask: np.ndarray, colour: tuple[int, ...], corner: tuple[int, int] = (0, 0)
) -> None:
    outlines = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE, offset=corner)[0]
    cv2.drawContours(image, outlines, -1, colour, 2 + len(image) // 720)


def with_outline(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """A copy."""
    image = image.copy()
    _draw_outlines(image, mask, _YELLOW)
    return image


def overlay_of(
    item: SegmentedFrame, track_ids: np.ndarray, watched: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Each object's outline and each confirmed track's label: their colours as BGR, and a mask of where they are."""
    white = item.rendering.white
    colours = cv2.merge([np.full_like(item.mask, level) for level in (0, white, white)])
    cover = np.zeros_like(item.mask)
    for thing in item.objects:  # one by one, so that a border shows between two that touch
        _draw_outlines(cover, thing.crop, (255,), thing.xywh[:2])

    scale = max(len(cover) / 900, 0.35)
    stroke = max(round(2 * scale), 1)
    for number, name, box_xyxy in zip(track_ids, item.class_names, item.detections.boxes_xyxy.tolist(), strict=True):
        if number < FIRST_UNCONFIRMED:
            text = str(number) if name == UNNAMED else f"{number} {name}"
            (width, height), descent = cv2.getTextSize(text, _FONT, scale, stroke)
            label_wh = width + 2, height + 3 + (0 if text.isdigit() else descent)
            left, top = _label_corner(box_xyxy, label_wh, 2 + stroke, cover.shape, watched)
            cover[top : top + label_wh[1], left : left + label_wh[0]] = 255
            # With a rim, since neighbouring pixels share their colour.
            colours[max(top - 1, 0) : top + label_wh[1], max(left - 1, 0) : left + label_wh[0]] = 0
            baseline = left + 1, top + height + 1
            cv2.putText(colours, text, baseline, _FONT, scale, (white,) * 3, stroke, cv2.LINE_AA)
    return colours, cover


def _label_corner(
    box_xyxy: list[int], label_wh: tuple[int, int], gap: int, shape: tuple[int, ...], watched: np.ndarray | None
) -> tuple[int, int]:
    """Above the box if there is room there, else below it, and else within it."""
    left, top, _, bottom = box_xyxy
    width, height = label_wh
    x = max(min(left, shape[1] - width), 0)
    for y in (top - gap - height, bottom + gap):
        is_in_frame = 0 <= y <= shape[0] - height
        if is_in_frame and (watched is None or watched[y : y + height, x : x + width].all()):
            return x, y
    return x, top


def encoded(image: np.ndarray, suffix: str, quality: int = 95) -> bytes:
    """OpenCV's own file writing cannot take every path, and hides why it fails."""
    options = [cv2.IMWRITE_JPEG_QUALITY, quality] if suffix == ".jpg" else []
    return cv2.imencode(suffix, image, options)[1].tobytes()


def jpeg_within(jpeg: bytes, most_bytes: int) -> bytes:
    """Itself, or a smaller copy."""
    if len(jpeg) <= most_bytes:
        return jpeg
    image = cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR)
    assert image is not None
    while len(jpeg := encoded(image, ".jpg", _SMALLER_QUALITY)) > most_bytes:
        factor = _SHRINKING * math.sqrt(most_bytes / len(jpeg))
        image = cv2.resize(image, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)
    return jpeg
