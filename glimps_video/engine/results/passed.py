"""The result for a frame that has no background of its own, as in a dissolve."""

from functools import cached_property

import numpy as np

from ...background.view import Placement
from ...pixels.masks import FullMask, HalfMask
from ...pixels.picture import Picture, Size
from .segmentation import Circumstances, Segmentation


class PassedSegmentation(Segmentation):
    """It has no foreground, and nothing in it is replaced."""

    circumstances = Circumstances(is_unseen=True, has_new_view=True, camera_moved=True)
    placement = Placement(scene=-1)

    def __init__(self, picture: Picture, size_wh: Size) -> None:
        """`size_wh` is the frame's, without its padding."""
        self._picture = picture
        self._size_wh = size_wh

    @cached_property
    def mask(self) -> FullMask:
        return np.zeros(self._size_wh[::-1], np.uint8)

    @property
    def background(self) -> Picture:
        return self._picture

    @property
    def to_inpaint(self) -> HalfMask:
        nothing: np.ndarray = np.zeros((1, 1), np.uint8)
        return nothing
