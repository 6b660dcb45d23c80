"""Ask the detector for people, and believe it readily."""

from dataclasses import replace
from itertools import product

import numpy as np

from ..pixels.boxes import box_of, place_of, shifted, sides_of
from ..pixels.picture import Size
from ..pretrained.detectors import Looker
from ..pretrained.windows import Window
from ..threads import mapped

_TILE_SIDE = 680  # pixels, at most
_TILE_OVERLAP = 48  # so that every small head is whole in some tile
_SLIVER = 10  # a box so much taller than wide has no room for a head. The detector sees many at the frame's edge.
# The score that is needed falls from 1 to the least between these roots of a box's area. A speck shows no face.
_SIZES = 14, 32
_CHECKING_ZOOM = 0.8
_LEAST_SCORE_IN_A_RESULT = 0.25  # with its people gone, the detector makes some up


class Finder:
    """Its boxes are in the pixels of the picture that it is given."""

    def __init__(self, detector: Looker) -> None:
        self._detector = detector

    def in_frame(self, bgr: np.ndarray) -> np.ndarray:
        return self._people(bgr, Window.whole(bgr.shape[1::-1]), 0)

    def in_tiles(self, bgr: np.ndarray) -> np.ndarray:
        """Each is shown as a frame, so that those whom it cuts count too."""
        places = [place_of(tile, bgr.shape[1::-1]) for tile in tiles_of(bgr.shape[1::-1])]
        return np.concatenate([*mapped(lambda place: shifted(self.in_frame(bgr[place]), box_of(place)[:2]), places)])

    def in_result(self, bgr: np.ndarray) -> np.ndarray:
        return self._people(bgr, checking_window(bgr.shape[1::-1]), _LEAST_SCORE_IN_A_RESULT)

    def _people(self, bgr: np.ndarray, window: Window, least_score: float) -> np.ndarray:
        found = self._detector.look(bgr, window)
        widths, heights = sides_of(found.boxes).T
        is_likely = found.scores >= np.interp(np.sqrt(widths * heights), _SIZES, (1, least_score))
        return found.boxes[found.are_like("person") & is_likely & (heights < _SLIVER * widths)]


def checking_window(size_wh: Size) -> Window:
    """Smaller and in a mirror, so that the detector makes other mistakes."""
    whole = Window.whole(size_wh)
    return replace(whole, zoom=_CHECKING_ZOOM * whole.zoom, is_mirrored=True)


def tiles_of(size_wh: Size) -> list[np.ndarray]:
    """Boxes that cover a picture. Even a small one has two, which are enlarged."""
    size = np.array(size_wh)
    counts = np.ceil((size - _TILE_OVERLAP) / (_TILE_SIDE - _TILE_OVERLAP)).clip(1).astype(int)
    counts[size.argmax()] = max(counts.max(), 2)
    sides = np.minimum((size - _TILE_OVERLAP) / counts + _TILE_OVERLAP, size)
    starts = map(np.linspace, (0, 0), size - sides, counts)
    return [np.concatenate([start, start + sides]) for start in product(*starts)]
