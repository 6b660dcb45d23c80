"""What the mask gives to a thing although it is only the ground beside it."""

import math

import numpy as np

from ..classes import is_vehicle
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.boxes import Place, padded, place_of, size_of
from ..pixels.masks import grown, mask_of
from .sharing import Claim

_SURELY_OUTSIDE = -2.0  # the log odds of an outline
_FILLED_IN = 8  # pixels of analysis around whoever learning took out, where the background is a guess too


def spill_of(frame: SegmentedFrame, claim: Claim, name: str) -> tuple[Place, np.ndarray] | None:
    """A place, and where in it that may be."""
    if is_vehicle(name) and (claim.is_bridged or claim.outline):
        return _shadow_and_light(frame, claim)
    if claim.is_standing and claim.outline and frame.segmentation.preview:
        place, logits = claim.outline
        enlargement = frame.size_wh[0] / frame.segmentation.preview.picture.size_wh[0]
        is_near = grown(mask_of(logits > 0), round(_FILLED_IN * enlargement)) > 0
        return place, is_near & (logits < _SURELY_OUTSIDE)
    return None


def _shadow_and_light(frame: SegmentedFrame, claim: Claim) -> tuple[Place, np.ndarray]:
    """Below a vehicle's box, and where it is dark outside its outline. Beside a person, that could be a bag."""
    size = size_of(claim.box)
    place = place_of(padded(claim.box, size), frame.size_wh)
    is_spill = np.zeros(frame.mask[place].shape, bool)
    if claim.outline:
        within, logits = claim.outline
        is_spill |= frame.picture.luma[place] < frame.segmentation.luma_behind_objects[place]
        is_spill[_relative(within, place)] &= logits < _SURELY_OUTSIDE
    ground = math.ceil(claim.box[3] + claim.error * size)
    is_spill[max(ground - place[0].start, 0) :] = True
    return place, is_spill


def _relative(inner: Place, outer: Place) -> Place:
    top, left = outer[0].start, outer[1].start
    return slice(inner[0].start - top, inner[0].stop - top), slice(inner[1].start - left, inner[1].stop - left)
