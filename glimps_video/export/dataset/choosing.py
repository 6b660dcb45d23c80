"""Which frames are worth training on: those whose objects all have labels, and that show something new."""

import math

import numpy as np

from ...objects.segmented_frame import SegmentedFrame
from ...pixels.boxes import overlaps

LABELLED_FOR_AN_EMPTY = 10  # pictures

_UNMOVED = 0.6  # the overlap of two boxes
_LEAST_GAP = 0.5  # seconds between two pictures in which all has moved. If half has, it is twice that.
_MISSED = 0.25  # of the usual label's area: a larger object without one would be learned as background
_SCRAP = 0.05  # of the frame's diagonal, in size
_FILLS_THE_FRAME = 0.75
_QUIET_SECONDS = 1.0  # before an empty picture, since a mask may lose an object for a moment
_FIRST_EMPTY_GAP = 5.0  # seconds
_LONGER = 3  # times as long, after each empty picture


class Chooser:
    """Takes all frames in order. Stills may be any time apart, whatever their rate says."""

    def __init__(self, least_area: int, is_of_stills: bool) -> None:
        self._least_area = least_area
        self._least_gap = 0.0 if is_of_stills else _LEAST_GAP
        self._quiet_seconds = 0.0 if is_of_stills else _QUIET_SECONDS
        self._last_boxes = np.empty((0, 4))
        self._labelled_at = -math.inf
        self._disturbed_at = -math.inf
        self._empty_at = -math.inf
        self._empty_gap = _FIRST_EMPTY_GAP / _LONGER
        self._labelled_since_empty = 0

    def takes(self, frame: SegmentedFrame, rows: list[int]) -> bool:
        """`rows` are the objects that get labels."""
        is_trusted = _is_trusted(frame) and not self._misses_an_object(frame, rows)
        if is_trusted and not rows:
            return self._takes_empty(frame.time)
        self._disturbed_at = frame.time
        return is_trusted and self._takes_labelled(frame.time, _telling_boxes(frame, rows))

    def _misses_an_object(self, frame: SegmentedFrame, rows: list[int]) -> bool:
        areas = frame.detections.areas
        usual_area = np.median(areas[rows]) if rows else 0
        return bool((np.delete(areas, rows) >= max(_MISSED * usual_area, self._least_area)).any())

    def _takes_labelled(self, time: float, boxes: np.ndarray) -> bool:
        has_moved = overlaps(boxes[:, None], self._last_boxes).max(axis=1, initial=0) < _UNMOVED
        if not has_moved.any():
            return False
        moved_share = np.average(has_moved, weights=boxes[:, 3] - boxes[:, 1])
        if moved_share * (time - self._labelled_at) < self._least_gap:
            return False
        self._last_boxes = boxes
        self._labelled_at = time
        self._labelled_since_empty += 1
        return True

    def _takes_empty(self, time: float) -> bool:
        has_waited = time - self._empty_at >= self._empty_gap
        is_due = has_waited or self._labelled_since_empty >= LABELLED_FOR_AN_EMPTY
        if not is_due or time - self._disturbed_at < self._quiet_seconds:
            return False
        if has_waited:
            self._empty_gap *= _LONGER
        self._empty_at = time
        self._labelled_since_empty = 0
        return True


def _telling_boxes(frame: SegmentedFrame, rows: list[int]) -> np.ndarray:
    """A scrap at the frame's edge, such as a pair of feet, gets its label, but is no reason for a picture."""
    boxes = frame.detections.boxes_xyxy[rows]
    is_cut = (boxes == (0, 0, *frame.size_wh)).any(axis=1)
    is_small = frame.detections.areas[rows] < (_SCRAP * math.hypot(*frame.size_wh)) ** 2
    return boxes[~(is_cut & is_small)]


def _is_trusted(frame: SegmentedFrame) -> bool:
    """Whether its mask rests on a background that fits it."""
    camera = frame.segmentation.circumstances
    is_blind = camera.is_occluded or camera.is_blank or camera.is_unseen
    is_displaced = camera.camera_moved or camera.is_travelling
    return not (is_blind or is_displaced or frame.detections.area > _FILLS_THE_FRAME * frame.mask.size)
