"""Where a frame differs from the empty scene, and by how much. It is small, so that many frames' can be kept."""

from copy import copy
from functools import cached_property
from typing import NamedTuple

from ...foreground.label import Labels, disturbed_around
from ...motion.aligned import Aligned
from ...pixels.masks import AnalysisMask, HalfMask, above, grown, halved
from ...pixels.picture import Picture


class Preview(NamedTuple):
    """A frame's result at the size of analysis, which is cheap to keep."""

    picture: Picture
    mask: AnalysisMask
    background: Picture


class ChangedArea:
    """`labels` lie on the view, and `preview` in the frame's own position."""

    def __init__(self, preview: Preview, aligned: Aligned, labels: Labels) -> None:
        self.preview = preview
        self._aligned = aligned
        self._mask = labels.mask
        self._score = labels.score
        self._effects = labels.effects

    @cached_property
    def places(self) -> HalfMask:
        """The objects with their shadows, reflections and light, in the frame's own position."""
        on_view = disturbed_around(self._mask, self._score, self._effects)
        return above(self._aligned.moved_back(on_view), 127)  # moving it blends its edges

    def including(self, more: AnalysisMask) -> "ChangedArea":
        """`more` lies in the frame's own position."""
        return self.elsewhere(self.preview, self.places | grown(above(halved(more), 0), 1))

    def elsewhere(self, preview: Preview, places: HalfMask) -> "ChangedArea":
        other = copy(self)
        other.preview = preview
        other.places = places
        return other
