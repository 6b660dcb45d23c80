"""Ask the detector for people, and believe it readily."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from ..pixels.boxes import areas_of, common_areas, overlaps, shifted, sides_of
from ..pixels.picture import Size
from ..pretrained.detectors import Looker
from ..pretrained.sightings import SURE, Sightings
from ..pretrained.windows import Window
from ..threads import mapped

_TILE_SIDE = 680  # pixels, at most
_TILE_OVERLAP = 48  # so that every small head is whole in some tile
_SMALL = 100  # pixels in a whole look, which can be trusted with anyone taller
_SLIVER = 10  # a box so much taller than wide has no room for a head. The detector sees many at the frame's edge.
# The score that is needed falls from 1 to 0 between these roots of a box's area. A speck shows no face.
_SIZES = 14, 32
_CHECKING_ZOOM = 0.8


class Finder:
    """Its boxes are in the pixels of the picture that it is given."""

    def __init__(self, detector: Looker) -> None:
        self._detector = detector

    def in_frame(self, bgr: np.ndarray) -> np.ndarray:
        return self._people(bgr, Window.whole(bgr.shape[1::-1])).boxes

    def in_tiles(self, bgr: np.ndarray) -> np.ndarray:
        return np.concatenate([*mapped(partial(self._in_tile, bgr), tiles_of(bgr.shape[1::-1]))])

    def _in_tile(self, bgr: np.ndarray, tile: np.ndarray) -> np.ndarray:
        """It is shown as a frame, so that small people count even if it cuts them."""
        size_wh = bgr.shape[1::-1]
        window = Window.of(tile, size_wh, zoom=1)
        boxes = shifted(self.in_frame(bgr[window.place]), window.box[:2])
        return boxes[are_small(boxes, size_wh) | window.shows_whole(boxes)]

    def left_sharp(self, result: np.ndarray, bgr: np.ndarray, is_sharp: Callable[[np.ndarray], bool]) -> np.ndarray:
        """In a frame's result. That is shown smaller and in a mirror, so that the detector makes other mistakes."""
        whole = Window.whole(bgr.shape[1::-1])
        suspects = self._people(result, replace(whole, zoom=_CHECKING_ZOOM * whole.zoom, is_mirrored=True))
        boxes: list[np.ndarray] = []
        for box, score in zip(suspects.boxes, suspects.scores, strict=True):
            if is_sharp(box):
                boxes += filter(is_sharp, self._seen_closely(bgr, box, score))
        return np.reshape(boxes, (-1, 4))

    def _seen_closely(self, bgr: np.ndarray, box: np.ndarray, score: float) -> list[np.ndarray]:
        """Beside a blur the detector makes people up, or their extent. So the frame itself says who is there."""
        close = self._people(bgr, Window.close_to(box, bgr.shape[1::-1], earlier_looks=0))
        if close.score_at(box, "person"):
            return [close.boxes[overlaps(close.boxes, box).argmax()]]
        is_inside = common_areas(close.boxes, box) > areas_of(close.boxes) / 2
        if is_inside.any():  # a blurred group, taken for one person
            return [*close.boxes[is_inside]]
        return [box] if score >= SURE else []

    def _people(self, bgr: np.ndarray, window: Window) -> Sightings:
        found = self._detector.look(bgr, window)
        widths, heights = sides_of(found.boxes).T
        is_likely = found.scores >= np.interp(np.sqrt(widths * heights), _SIZES, (1, 0))
        return found.among(found.are_like("person") & is_likely & (heights < _SLIVER * widths))


def are_small(boxes: np.ndarray, size_wh: Size) -> np.ndarray:
    return sides_of(boxes)[:, 1] * Window.whole(size_wh).zoom < _SMALL


def tiles_of(size_wh: Size) -> list[np.ndarray]:
    """Boxes that cover a picture. Even a small one has two, which are enlarged."""
    size = np.array(size_wh)
    counts = np.ceil((size - _TILE_OVERLAP) / (_TILE_SIDE - _TILE_OVERLAP)).clip(1).astype(int)
    counts[size.argmax()] = max(counts.max(), 2)
    sides = np.minimum((size - _TILE_OVERLAP) / counts + _TILE_OVERLAP, size)
    starts = map(np.linspace, (0, 0), size - sides, counts)
    return [np.concatenate([start, start + sides]) for start in product(*starts)]
