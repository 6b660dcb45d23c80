"""Clocks and logos that are burned into the frames. They keep their place while the scene moves behind them."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.homography import IDENTITY, Homography
from ..pixels.likeness import same_texture
from ..pixels.masks import AnalysisMask, above, closed, grown, mask_of
from ..pixels.picture import Size
from ..pixels.regions import Regions

LEAST_MOVE = 5.0  # pixels between two frames, for them to tell
_SURE = 3  # pairs of frames in which a pixel kept its place, less those in which it did not
_AGAINST = np.uint8(2)  # the weight of the latter
_MOST_VOTES = 10
_LEAST_AREA = 12  # pixels
_RIM = 0.27  # of the frame's height or width
_JOINED = 0.04  # of its height, within which pieces belong to one thing
_TALLEST = 0.22  # of the frame
_MARGIN = 3  # pixels
_DIGITS = 1.5  # times its height, by which a line of text is lengthened: a clock's last digits keep changing


@dataclass(frozen=True)
class BurnedIn:
    """The evidence so far."""

    votes: np.ndarray
    learned: AnalysisMask | None
    mask: AnalysisMask | None

    @classmethod
    def at_start(cls, frame_wh: Size, mask: AnalysisMask | None = None) -> "BurnedIn":
        """`mask` holds those that learning has found."""
        return cls(np.zeros(frame_wh[::-1], np.uint8), mask, mask)

    def after(self, before: np.ndarray, now: np.ndarray, to_now: Homography) -> "BurnedIn":
        """With the evidence of two lumas, between which the scene has moved so."""
        size_wh = now.shape[1], len(now)
        keeps_place = same_texture(now, before)[0]
        # An edge that runs the way of the camera keeps its place too, but the scene's motion explains it.
        is_explained = same_texture(now, to_now.warp(before, size_wh))[0]
        is_held = keeps_place & ~is_explained & (to_now.footprint(size_wh, size_wh) > 0)
        is_held &= ~_near_something_followed(is_held)

        votes = cv2.subtract(self.votes, _AGAINST * (~keeps_place).view(np.uint8))
        votes = np.minimum(votes + is_held, _MOST_VOTES, dtype=np.uint8)
        masks = [mask for mask in (self.learned, _text_boxes_in(above(votes, _SURE - 1))) if mask is not None]
        return BurnedIn(votes, self.learned, np.bitwise_or.reduce(masks) if masks else None)


def _near_something_followed(is_held: np.ndarray) -> np.ndarray:
    """What keeps its place in the middle of the frame is something that the camera follows, and may reach the rim."""
    height, width = is_held.shape
    groups = Regions.of(grown(mask_of(is_held), round(_JOINED * height)))
    middle = np.zeros(is_held.shape, np.uint8)
    box = np.s_[round(_RIM * height) : round((1 - _RIM) * height), round(_RIM * width) : round((1 - _RIM) * width)]
    middle[box] = is_held[box]
    return groups.painted(groups.totals(middle) > _LEAST_AREA) > 0


def has_moved_enough(motion: Homography, frame_wh: Size) -> bool:
    return motion.distance(IDENTITY, frame_wh) >= LEAST_MOVE


def _text_boxes_in(sure: AnalysisMask) -> AnalysisMask | None:
    """Boxes around the small groups that lie near the frame's rim."""
    if not cv2.hasNonZero(sure):
        return None
    frame_height, frame_width = sure.shape
    is_box = np.zeros(sure.shape, bool)
    for x, y, width, height, area in cv2.connectedComponentsWithStats(closed(sure, _MARGIN))[2][1:].tolist():
        is_in_band = y + height < _RIM * frame_height or y > (1 - _RIM) * frame_height
        is_at_side = x + width < _RIM * frame_width or x > (1 - _RIM) * frame_width
        if area >= _LEAST_AREA and height < _TALLEST * frame_height and (is_in_band or is_at_side):
            more = round(_DIGITS * height) if width > 2 * height else 0
            is_box[y : y + height, max(x - more, 0) : x + width + more] = True
    return grown(mask_of(is_box), _MARGIN) if is_box.any() else None
