"""One picture of a whole visit: its objects at several moments, cut out and set on the empty background."""

from itertools import pairwise

import cv2
import numpy as np

from ..objects.trace import Box, Shot, Trace
from ..pixels.picture import Size, shrink
from ..pixels.rendering import Rendering

CARD_WH = (416, 234)
SCENE_WH = (960, 720)
JPEG_QUALITY = 82
_MOST_FIGURES = 5
_MOST_OVERLAP = 0.15  # of a figure, with those already placed
_FAINTEST = 0.8  # the opacity of the earliest figure
_MOST_ZOOM = 2.2
_ROOM = 1.35  # how much wider than the visit the crop is
_PATH_BGRA = (40, 190, 255, 255)


def _own_mask(shot: Shot, scale: np.ndarray) -> np.ndarray:
    """Without the rain and leaves beside its objects."""
    within = np.zeros_like(shot.preview.mask)
    for left, top, right, bottom in np.rint(np.array(shot.boxes_xyxy).reshape(-1, 4) * scale).astype(int):
        within[max(top - 1, 0) : bottom + 1, max(left - 1, 0) : right + 1] = 255
    return within & shot.preview.mask


def _centre(box: Box, scale: np.ndarray) -> np.ndarray:
    return (np.array(box) * scale).reshape(2, 2).mean(axis=0)


def _spread_out(best: Shot, others: list[Shot], scale: np.ndarray) -> list[tuple[Shot, np.ndarray]]:
    """With their masks. Each next one is the farthest in time from those before, unless it is a mere sliver."""
    taken = _own_mask(best, scale)
    chosen = [(best, _own_mask(best, scale))]
    left = [shot for shot in others if shot is not best]
    while left and len(chosen) < _MOST_FIGURES:
        worth = [shot.area * min(abs(shot.time - each.time) for each, _ in chosen) for shot in left]
        shot = left.pop(int(np.argmax(worth)))
        mask = _own_mask(shot, scale)
        if cv2.countNonZero(mask & taken) < _MOST_OVERLAP * cv2.countNonZero(mask):
            taken |= mask
            chosen.append((shot, mask))
    return chosen


def card_and_layer(
    trace: Trace, size_wh: Size, rendering: Rendering, pixel_aspect: float
) -> tuple[np.ndarray, np.ndarray]:
    """An event's card; and its figures and path alone, as BGRA at the size of analysis. The trace must have a shot."""
    assert trace.best is not None
    height, width = trace.best.preview.mask.shape
    scale = np.tile(np.divide((width, height), size_wh), 2)
    layer = np.zeros((height, width, 4), np.uint8)
    points = [_centre(place.boxes_xyxy[0], scale) for place in trace.places if place.boxes_xyxy]
    for before, after in pairwise(points):
        if np.hypot(*(after - before)) < width / 6:  # a leap is from one object to another
            start, end = np.array([before, after]).astype(int).tolist()
            cv2.line(layer, start, end, _PATH_BGRA, 1 + width // 900, cv2.LINE_AA)
    layer[..., :3] = _PATH_BGRA[:3]
    chosen = _spread_out(trace.best, trace.shots, scale)
    for number, (shot, mask) in enumerate(sorted(chosen, key=lambda each: each[0].time), 1):
        opacity = _FAINTEST + (1 - _FAINTEST) * number / len(chosen)
        if shot is trace.best:
            opacity = 1.0
        layer[cv2.dilate(mask, np.ones((3, 3), np.uint8)) > 0] = (255, 255, 255, 170)  # a rim, for what is faint
        figure = np.dstack([rendering.still(shot.preview.picture), np.full_like(mask, round(255 * opacity))])
        cv2.copyTo(figure, mask, layer)
    return card_of(rendering.still(trace.best.preview.background), [layer], pixel_aspect), layer


def card_of(scene: np.ndarray, layers: list[np.ndarray], pixel_aspect: float) -> np.ndarray:
    """Cropped to the visit, where that is small. The scene is dimmed a little, for the figures to stand out."""
    grey = cv2.cvtColor(scene, cv2.COLOR_BGR2GRAY)[..., None]
    image = 0.6 * scene + 0.22 * grey
    covered = np.zeros(scene.shape[:2], np.uint8)
    for layer in (cv2.resize(layer, scene.shape[1::-1]) for layer in layers):
        image += layer[..., 3:] / 255 * (layer[..., :3] - image)
        covered[layer[..., 3] > 0] = 1
    x, y, width, height = cv2.boundingRect(covered)
    whole = np.array(scene.shape[1::-1])
    shape = np.array([CARD_WH[0] / pixel_aspect, CARD_WH[1]])
    factor = max(_ROOM * max(width / shape[0], height / shape[1]), (whole / shape).max() / _MOST_ZOOM)
    size = np.clip(np.rint(factor * shape), 1, whole).astype(int)
    left, top = np.clip(np.array([x + width // 2, y + height // 2]) - size // 2, 0, whole - size)
    crop = image[top : top + size[1], left : left + size[0]].astype(np.uint8)
    return fitted(crop, CARD_WH, pixel_aspect)


def fitted(image: np.ndarray, within_wh: Size, pixel_aspect: float = 1.0) -> np.ndarray:
    """With square pixels, as large as fits."""
    width, height = image.shape[1] * pixel_aspect, len(image)
    factor = min(within_wh[0] / width, within_wh[1] / height)
    size_wh = max(round(width * factor), 1), max(round(height * factor), 1)
    if factor < 1:
        return shrink(image, size_wh)
    return cv2.resize(image, size_wh, interpolation=cv2.INTER_CUBIC)
