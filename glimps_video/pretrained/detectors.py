"""The pretrained detector, and a user's own."""

import threading
from pathlib import Path
from typing import Protocol

import numpy as np

from ..checks import described
from ..classes import COCO_IDS
from ..errors import GlimpsError
from ..pixels.boxes import areas_of, box_at, shifted, sides_of, within_frame
from ..settings import Detector
from .session import as_input, session_of
from .sightings import Sightings
from .weights import DETECTOR
from .windows import Window

_LEAST_PROBABILITY = 0.3
_MODESTY = 4  # DETR is too sure: this power brings its 0.85 to one half, where other detectors' even odds are

# It was trained on large pictures. In smaller ones its boxes lie too far right and down, the more so the smaller.
_UNBIASED_SIDE = 512
_BIAS = 9  # pixels, as a side goes to 0

_ONE_AT_A_TIME = threading.RLock()  # a live camera also learns on a thread, and a user's model may not bear two


class Looker(Protocol):
    def look(self, bgr: np.ndarray, window: Window) -> Sightings:
        """What lies whole within that window of a frame."""


class Detr:
    """It is loaded at its first look."""

    def __init__(self, weights: Path | None) -> None:
        self._weights = weights

    def look(self, bgr: np.ndarray, window: Window) -> Sightings:
        part = bgr[window.place]
        picture = as_input(part[:, ::-1] if window.is_mirrored else part, window.size_wh)
        probabilities, centres_and_sizes = session_of(DETECTOR, self._weights).run(None, {"picture": picture})
        probabilities = probabilities[:, list(COCO_IDS.values())]
        is_found = probabilities.max(axis=1) > _LEAST_PROBABILITY
        probabilities = probabilities[is_found].astype(float)
        centres, sizes = np.hsplit(centres_and_sizes[is_found].astype(float), 2)
        centres -= _BIAS * (1 - np.divide(window.size_wh, _UNBIASED_SIDE)).clip(0) / window.size_wh
        if window.is_mirrored:
            centres[:, 0] = 1 - centres[:, 0]
        sides = sides_of(window.box)
        boxes = shifted(box_at(centres * sides, sizes * sides), window.box[:2])
        names = list(COCO_IDS)
        found = [names[column] for column in probabilities.argmax(axis=1)]
        return _within(window, boxes, probabilities.max(axis=1) ** _MODESTY, found)


class OwnDetector:
    """It is always shown the whole frame, and each frame once."""

    def __init__(self, detect: Detector) -> None:
        self._detect = detect
        self._last: tuple[np.ndarray, tuple[np.ndarray, np.ndarray, list[str]]] | None = None

    def look(self, bgr: np.ndarray, window: Window) -> Sightings:
        with _ONE_AT_A_TIME:
            if self._last is None or self._last[0] is not bgr:
                self._last = bgr, _checked(self._detect(bgr.copy()))
            _, answer = self._last
        return _within(window, *answer)


def _within(window: Window, boxes: np.ndarray, scores: np.ndarray, names: list[str]) -> Sightings:
    found = Sightings.of(within_frame(boxes, window.frame_wh), scores, names)
    return found.among(window.shows_whole(found.boxes) & (areas_of(found.boxes) >= 1))


def _checked(answer: object) -> tuple[np.ndarray, np.ndarray, list[str]]:
    expected = "detector must return n boxes as left, top, right and bottom, n scores from 0 to 1, and n class names"
    if not isinstance(answer, tuple | list) or len(answer) != 3:
        raise GlimpsError(f"{expected}, not something {described(answer)}")
    try:
        boxes, scores, names = np.asarray(answer[0], float), np.asarray(answer[1], float), list(answer[2])
    except (TypeError, ValueError):
        raise GlimpsError(f"{expected}, but they are not lists of those") from None
    if not (boxes.size or scores.size or names):
        return np.empty((0, 4)), np.empty(0), []
    if fault := _fault_in(boxes, scores, names):
        raise GlimpsError(f"{expected}, but {fault}")
    return boxes, scores, [str(name) for name in names]


def _fault_in(boxes: np.ndarray, scores: np.ndarray, names: list[object]) -> str | None:
    if boxes.shape != (len(names), 4) or scores.shape != (len(names),):
        return "their shapes do not agree"
    if not all(isinstance(name, str) and name for name in names):
        return "a name is no text"
    if not (np.isfinite(boxes).all() and (sides_of(boxes) >= 0).all()):
        return "a box ends before it begins"
    if 0 < boxes.max() <= 1:
        return "the boxes are not in pixels"
    if not ((scores >= 0) & (scores <= 1)).all():
        return "a score is out of that range"
    return None
