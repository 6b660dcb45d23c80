"""Find the people of a stretch: in whole frames, in tiles, and then in the result itself."""

from functools import partial
from itertools import pairwise

import numpy as np

from ..pixels.boxes import place_of, size_of
from ..pixels.rendering import Rendering
from ..settings import BlurStyle
from ..threads import mapped
from .body_parts import heads_of
from .carrying import carry
from .cover import boxes_on_grid, strength_for
from .finder import Finder, are_small
from .stretch import Stretch
from .styles import hidden

_CHECK_ROUNDS = 3
_HIDDEN_HEAD = 0.9  # the share of it that is covered

Gap = tuple[int, int]  # the places of two looks


class Search:
    def __init__(self, finder: Finder, rendering: Rendering, style: BlurStyle) -> None:
        self._finder = finder
        self._rendering = rendering
        self._style = style

    def hide_people(self, stretch: Stretch) -> None:
        """Adds them to its moments."""
        self._look_at_whole_frames(stretch)
        self._look_at_tiles(stretch)
        gaps = list(pairwise(stretch.looks)) or [(0, stretch.looks[0])]
        for _ in range(_CHECK_ROUNDS):
            gaps = self._check(stretch, gaps)

    def _look_at_whole_frames(self, stretch: Stretch) -> None:
        def people_at(place: int) -> np.ndarray:
            picture = stretch.picture_at(place)
            boxes = self._finder.in_frame(self._rendering.still(picture))
            return boxes_on_grid(boxes, picture.size_wh, stretch.grid_wh)

        for place, boxes in zip(stretch.looks, [*mapped(people_at, stretch.looks)], strict=True):
            _hide(stretch, place, boxes, stretch.looks_around(place))

    def _look_at_tiles(self, stretch: Stretch) -> None:
        """In one frame near the middle, since they may cost as much as all the other looks."""
        place = min(stretch.looks, key=lambda look: abs(2 * look - stretch.last))
        picture = stretch.picture_at(place)
        boxes = self._finder.in_tiles(self._rendering.still(picture))
        is_small = are_small(boxes, picture.size_wh)
        boxes = boxes_on_grid(boxes, picture.size_wh, stretch.grid_wh)
        _hide(stretch, place, boxes[is_small], (0, stretch.last))
        _hide(stretch, place, boxes[~is_small], stretch.looks_around(place))

    def _check(self, stretch: Stretch, gaps: list[Gap]) -> list[Gap]:
        """Look at the result in the middle of each. Returns the halves of those in which someone was sharp."""
        middles = [stretch.middle_of(*gap) for gap in gaps]
        found = [*mapped(lambda place: self._left_sharp(stretch, place), middles)]
        halves = []
        for (first, last), middle, boxes in zip(gaps, middles, found, strict=True):
            if _hide(stretch, middle, boxes, (first, last)):
                halves += [(first, middle), (middle, last)]
        return [(first, last) for first, last in halves if first < last]

    def _left_sharp(self, stretch: Stretch, place: int) -> np.ndarray:
        strengths = stretch.strengths_at(place)
        picture = stretch.picture_at(place)
        to_grid = partial(boxes_on_grid, size_wh=picture.size_wh, grid_wh=stretch.grid_wh)
        result = self._rendering.still(hidden(picture, strengths, self._style))
        bgr = self._rendering.still(picture)
        return to_grid(self._finder.left_sharp(result, bgr, lambda box: _is_sharp(to_grid(box), strengths)))


def _is_sharp(box: np.ndarray, strengths: np.ndarray) -> bool:
    """The blur of a small piece of mask does not hide a large face."""
    least_strength = max(strength_for(size_of(box)) - 1, 1)
    on_head = strengths[place_of(heads_of(box), strengths.shape[::-1])]
    return bool(np.mean(on_head >= least_strength) < _HIDDEN_HEAD)


def _hide(stretch: Stretch, seen_at: int, boxes: np.ndarray, reach: Gap) -> bool:
    """Returns whether there was anyone to hide."""
    if left := stretch.moments[seen_at].left:
        boxes = boxes[~left.owns(boxes)]
    if len(boxes):
        carry(stretch.moments, seen_at, boxes, *reach)
    return len(boxes) > 0
