"""--leave: which of the people who are found are those that stay as they are."""

from dataclasses import dataclass

import numpy as np

from ..classes import UNNAMED
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.boxes import overlaps, place_of
from ..pixels.masks import FullMask, share
from .body_parts import heads_of
from .cover import boxes_on_grid, grid_of, on_grid

_SAME_BOX = 0.6  # an overlap
_OWN_HEAD = 0.7  # the share of it that lies on a person's mask


@dataclass(frozen=True)
class Left:
    """What stays in one frame, on the grid."""

    mask: np.ndarray
    boxes: np.ndarray
    """Of the objects that may be people. A car that stays does not speak for its driver."""
    people: np.ndarray
    """The mask of those that are known to be."""

    @classmethod
    def of(cls, frame: SegmentedFrame, left: FullMask) -> "Left":
        grid_wh = grid_of(frame.picture.size_wh)
        regions = frame.segmentation.regions
        is_left = regions.totals(left) > 0
        names = np.array(frame.class_names)
        boxes = frame.detections.boxes_xyxy[is_left & np.isin(names, ("person", UNNAMED))]
        people = regions.painted(is_left & (names == "person"))
        return cls(on_grid(left, grid_wh), boxes_on_grid(boxes, frame.size_wh, grid_wh), on_grid(people, grid_wh))

    def owns(self, boxes: np.ndarray) -> np.ndarray:
        """Which of these boxes of people are of one who stays."""
        grid_wh = self.mask.shape[::-1]
        is_own = np.array([share(self.people[place_of(head, grid_wh)]) >= _OWN_HEAD for head in heads_of(boxes)], bool)
        for own in self.boxes if len(boxes) else ():
            overlap = overlaps(boxes, own)
            is_own[overlap.argmax()] |= overlap.max() >= _SAME_BOX  # any other may be of someone right behind
        return is_own
