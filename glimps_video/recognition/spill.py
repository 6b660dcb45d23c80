"""What the mask gives to a thing although it is only the ground beside it."""

import math

import cv2
import numpy as np

from ..classes import is_vehicle
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.boxes import Place, padded, place_of, size_of
from ..pixels.masks import mask_of
from .sharing import Claim

_SURELY_OUTSIDE = -2.0  # the log odds of an outline
_SHADOW_REACH = 0.15  # of its size
_FILLED_IN = 8  # pixels of analysis around whoever learning took out, where the background is a guess too


def spill_of(frame: SegmentedFrame, claim: Claim, name: str) -> tuple[Place, np.ndarray] | None:
    """A place, and where in it that may be."""
    if is_vehicle(name) and claim.is_bridged:
        return _shadow_and_light(frame, claim)
    if claim.is_standing and claim.outline and frame.segmentation.preview:
        place, logits = claim.outline
        enlargement = frame.size_wh[0] / frame.segmentation.preview.picture.size_wh[0]
        return place, _just_outside(logits, _FILLED_IN * enlargement)
    return None


def _shadow_and_light(frame: SegmentedFrame, claim: Claim) -> tuple[Place, np.ndarray]:
    """Below a vehicle's box, and where it is dark just outside its outline. Beside a person, that could be a bag."""
    size = size_of(claim.box)
    place = place_of(padded(claim.box, size), frame.size_wh)
    is_spill = np.zeros(frame.mask[place].shape, bool)
    ground = math.ceil(claim.box[3] + claim.error * size)
    is_spill[max(ground - place[0].start, 0) :] = True
    if claim.outline:
        within, logits = claim.outline
        is_dark = frame.picture.luma[within] < frame.segmentation.luma_behind_objects[within]
        near = is_spill[_relative(within, place)]
        near |= is_dark & _just_outside(logits, _SHADOW_REACH * size)
        near &= logits <= 0
    return place, is_spill


def _just_outside(logits: np.ndarray, reach: float) -> np.ndarray:
    distances = cv2.distanceTransform(mask_of(logits <= 0), cv2.DIST_L2, 3)
    return (distances <= reach) & (logits < _SURELY_OUTSIDE)


def _relative(inner: Place, outer: Place) -> Place:
    top, left = outer[0].start, outer[1].start
    return slice(inner[0].start - top, inner[0].stop - top), slice(inner[1].start - left, inner[1].stop - left)
