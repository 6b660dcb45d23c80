"""Things with a name that never move, such as parked cars. They are in no mask, and are sought in the background."""

import math
from itertools import product
from typing import NamedTuple

import cv2
import numpy as np

from ..classes import is_alive
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.boxes import Place, place_of
from ..pixels.picture import Size
from ..pixels.thumbnail import changes_between, thumbnail_of
from ..pretrained.models import Models
from ..pretrained.outliner import outline_window
from ..pretrained.sightings import LEAST_CLOSE_LOOKS, SURE, Sightings, stands_there
from ..pretrained.windows import MOST_PIXELS, Window

_TILE_SPANS = ((0.0, 0.6), (0.4, 1.0))  # shares of a side
_CHANGED = 0.002  # the share of the background, from which it is looked at again
_LEAST_SHOWN = 0.25  # of a thing
_UNLIKE = 40  # levels between the frame and the background, from which something else is there


class Parked(NamedTuple):
    name: str
    place: Place
    outline: np.ndarray
    """True on its own pixels of that place."""


class ParkedFinder:
    """One look serves all frames until the background changes, so that their labels agree."""

    def __init__(self, models: Models, class_names: tuple[str, ...]) -> None:
        assert models.outliner
        self._detector = models.detector
        self._outliner = models.outliner
        self._class_names = class_names
        self._looked_at: np.ndarray | None = None
        self._things: list[Parked] = []

    def shown_in(self, frame: SegmentedFrame) -> list[Parked]:
        """Each without the part that something else covers."""
        segmentation = frame.segmentation
        background = segmentation.background
        thumbnail = thumbnail_of(background.luma)
        if self._looked_at is None or changes_between(thumbnail, self._looked_at).mean() > _CHANGED:
            self._looked_at = thumbnail
            self._things = self._found_in(frame.rendering.still(background, frame.size_wh), frame.size_wh)

        is_open = frame.mask == 0
        if segmentation.unwanted is not None:
            is_open &= segmentation.unwanted == 0
        if segmentation.watched is not None:
            is_open &= segmentation.watched > 0
        shown = []
        for name, place, outline in self._things:
            part = outline & is_open[place]
            is_as_learned = cv2.absdiff(frame.picture.luma[place], background.luma[place]) < _UNLIKE
            if np.count_nonzero(part & is_as_learned) > _LEAST_SHOWN * np.count_nonzero(outline):
                shown.append(Parked(name, place, part))
        return shown

    def _found_in(self, bgr: np.ndarray, size_wh: Size) -> list[Parked]:
        looks = [self._detector.look(bgr, window) for window in _windows_over(size_wh)]
        boxes = np.concatenate([look.boxes for look in looks])
        scores = np.concatenate([look.scores for look in looks])
        found = Sightings.of(boxes, scores, [name for look in looks for name in look.names])
        is_wanted = [
            score >= SURE and name in self._class_names and self._is_proven(bgr, size_wh, box, name)
            for box, score, name in zip(found.boxes, found.scores, found.names, strict=True)
        ]
        found = found.among(np.array(is_wanted, bool))
        if not found:
            return []

        window = outline_window(found.boxes, size_wh)
        planes = self._outliner.logits(bgr, window, found.boxes)
        things = []
        for name, box, plane in zip(found.names, found.boxes, planes, strict=True):
            logits = np.zeros(size_wh[::-1], np.float32)
            logits[window.place] = cv2.resize(plane, logits[window.place].shape[::-1])
            place = place_of(box, size_wh)
            things.append(Parked(name, place, logits[place] > 0))
        return things

    def _is_proven(self, bgr: np.ndarray, size_wh: Size, box: np.ndarray, name: str) -> bool:
        """From afar, a cone may be a person."""
        if not is_alive(name):
            return True
        windows = (Window.close_to(box, size_wh, earlier) for earlier in range(LEAST_CLOSE_LOOKS))
        return stands_there([self._detector.look(bgr, window).score_at(box, name) for window in windows])


def _windows_over(size_wh: Size) -> list[Window]:
    """The whole frame; and four tiles, if one look would shrink it."""
    windows = [Window.whole(size_wh)]
    if math.prod(size_wh) > MOST_PIXELS:
        for (left, right), (top, bottom) in product(_TILE_SPANS, repeat=2):
            windows.append(Window.of(np.array([left, top, right, bottom]) * np.tile(size_wh, 2), size_wh, zoom=1))
    return windows
