"""What a frame's mask and colours say of each sighting."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..classes import is_alive, is_vehicle
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.boxes import place_of
from ..pixels.picture import Size
from ..pretrained.sightings import SURE, Sightings
from .colours import colours_in

_LEAST_ALONE = 0.25  # of a box, that must lie in no other for the mask there to be its own
_ALIVE_SUPPORT = 0.2  # the share of a box that is foreground, if the thing is. Bodies fill less of theirs than cars.
_SUPPORT = 0.4
_SPANS = 0.85  # the share of a box's rows, and of its columns, that a whole mask reaches
_FILLS = 0.28  # the share of the box that it covers
_SOLID = 0.92  # and that of its own hull, for a vehicle
_DOUBTFUL_WEIGHT = 0.1  # of a pixel that is background, or may be another's


@dataclass(frozen=True)
class Sighting:
    box: np.ndarray
    score: float
    name: str
    colours: np.ndarray
    is_foreground: bool
    """Whether the mask bears it out. It does not for a parked car, nor for someone who has always stood there."""
    share_alone: float
    """Of its box, that lies in no other. With little, it may be only a part of those, or two of them together."""
    has_outline: bool
    """Whether the mask has all of it."""


def sightings_in(frame: SegmentedFrame, found: Sightings) -> list[Sighting]:
    """Those that lie where foreground is wanted."""
    watched = frame.segmentation.watched
    boxes_over = _boxes_over(found.boxes[found.scores >= SURE], frame.size_wh)
    sightings = []
    for box, score, name in zip(found.boxes, found.scores.tolist(), found.names, strict=True):
        place = place_of(box, frame.size_wh)
        is_set = frame.mask[place] > 0
        is_watched = np.ones_like(is_set) if watched is None else watched[place] > 0
        if not is_watched.any():
            continue
        is_alone = is_watched & (boxes_over[place] <= (score >= SURE))
        least = _ALIVE_SUPPORT if is_alive(name) else _SUPPORT
        share_alone = float(is_alone[is_watched].mean())
        if share_alone >= _LEAST_ALONE:
            support = is_set[is_alone].mean()
        else:
            support = is_set[is_watched].mean() * is_alive(name)
        weights = np.where(is_set, 1, _DOUBTFUL_WEIGHT) * np.where(is_alone, 1, _DOUBTFUL_WEIGHT)
        sighting = Sighting(
            box=box,
            score=score,
            name=name,
            colours=colours_in(frame.picture, place, weights),
            is_foreground=bool(support >= least),
            share_alone=share_alone,
            has_outline=_is_whole(is_set[np.ix_(is_watched.any(axis=1), is_watched.any(axis=0))], name),
        )
        sightings.append(sighting)
    return sightings


def _is_whole(is_set: np.ndarray, name: str) -> bool:
    """Whether that mask of its box can be all of such a thing. A vehicle has neither holes nor bays."""
    span = min(is_set.any(axis=0).mean(), is_set.any(axis=1).mean())
    if span < _SPANS or is_set.mean() < _FILLS:
        return False
    if not is_vehicle(name):
        return True
    hull = cv2.convexHull(cv2.findNonZero(is_set.view(np.uint8)))
    return bool(is_set.sum() >= _SOLID * cv2.contourArea(hull))


def _boxes_over(boxes: np.ndarray, size_wh: Size) -> np.ndarray:
    """How many of them lie over each pixel."""
    counts = np.zeros(size_wh[::-1], np.uint16)
    for box in boxes:
        counts[place_of(box, size_wh)] += 1
    return counts
