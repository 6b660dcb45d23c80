"""The fill for a camera that travels: ground that the frames around show clear, and else what surrounds the place.

Uθ cannot serve. Its samples could not be laid on one another, so it may hold the very object that it should replace.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

import cv2
import numpy as np

from ..foreground.flow import COLOURS, colours_of
from ..pixels.homography import Homography
from ..pixels.jit import F
from ..pixels.masks import AnalysisMask, FullMask, HalfMask, closed, doubled, grown, halved
from ..pixels.picture import Picture
from ..pixels.spread import spread

_FADING = 0.4  # of a frame's weight, for each that lies between: parallax puts the farther ones out of place
_OBJECTS_OWN = 2.0  # times as common on objects as off them, from which a colour may be a part that the mask missed
_DOUBT = 4  # pixels around such a colour
_ENCLOSED = 6  # pixels from it on either side, as eyes and highlights are, whatever their own colour
_RING = 8  # pixels around a hole, on which another frame must be like this one
_MOST_UNLIKE = 16  # levels, at half of those
_GRAIN_WINDOW = (9, 9)
_MOST_GRAIN = 14  # levels: more is the edge of a thing


class Ground:
    """What one frame shows of it, at the size of analysis. `hidden` is the `mask` with its shadows and a margin."""

    def __init__(self, picture: Picture, mask: AnalysisMask, hidden: HalfMask, missing: FullMask | None) -> None:
        self.picture = picture
        self._mask = mask
        self.hidden = hidden
        self._is_missing = (
            missing is not None and cv2.resize(missing, picture.size_wh, interpolation=cv2.INTER_AREA) > 0
        )

    @cached_property
    def colours(self) -> np.ndarray:
        return colours_of(self.picture)

    @cached_property
    def colour_counts(self) -> np.ndarray:
        """On objects, and off them."""
        places = halved(self._mask) == 255, self.hidden == 0
        return np.array([np.bincount(self.colours[each], minlength=COLOURS) for each in places], F)

    @cached_property
    def _planes(self) -> list[np.ndarray]:
        return [self.picture.luma, *(cv2.resize(plane, self.picture.size_wh) for plane in self.picture.chroma)]

    def seen(self, hidden: HalfMask, is_objects_colour: np.ndarray) -> np.ndarray:
        """Y, U, V, and a mask of what is surely ground."""
        suspects = cv2.medianBlur(is_objects_colour[self.colours].view(np.uint8), 3)
        in_doubt = closed(grown(doubled(suspects), _DOUBT), _ENCLOSED)
        is_clear = (in_doubt == 0) & (doubled(hidden) == 0) & ~np.asarray(self._is_missing)
        return cv2.merge([*self._planes, is_clear * np.uint8(255)])


def ground_behind(own: Ground, others: Sequence[tuple[int, Ground, Homography]]) -> Picture:
    """The frame without its objects. Each of the others comes so many frames later, and lies so on this one."""
    grounds = {0: own} | {later: ground for later, ground, _ in others}
    counts = np.sum([ground.colour_counts for ground in grounds.values()], axis=0)
    on_objects, elsewhere = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    is_objects_colour = on_objects > _OBJECTS_OWN * elsewhere

    def hidden_at(later: int) -> HalfMask:
        """A mask may drop out for a frame."""
        return np.maximum.reduce([ground.hidden for each, ground in grounds.items() if abs(each - later) <= 1])

    hidden = hidden_at(0)
    hole = doubled(grown(hidden, 1))
    left, top, width, height = cv2.boundingRect(grown(hole, _RING))
    if not width:
        return own.picture
    seen = own.seen(hidden, is_objects_colour)
    in_box = seen[top : top + height, left : left + width]
    into_box = Homography.shift(-left, -top)
    laid = (
        (later, (into_box @ to_own).warp(ground.seen(hidden_at(later), is_objects_colour), (width, height), outside=0))
        for later, ground, to_own in others
    )
    _complete(in_box, laid)

    is_seen = seen[..., 3] > 0
    weighted = seen * is_seen[..., None].astype(F)
    weighted[..., 3] = is_seen
    luma, *chroma = cv2.split(spread(weighted))
    luma += _borrowed_grain(luma, is_seen, width)

    result = Picture(own.picture.data.copy(), own.picture.size_wh)
    cv2.copyTo(cv2.convertScaleAbs(luma), hole, result.luma)
    for plane, target in zip(chroma, result.chroma, strict=True):
        cv2.copyTo(halved(cv2.convertScaleAbs(plane)), halved(hole), target)
    return result


def _complete(seen: np.ndarray, others: Iterable[tuple[int, np.ndarray]]) -> None:
    """Put into `seen` the ground that only the others show. All are as `Ground.seen` gives them, and lie alike."""
    is_seen = seen[..., 3] > 0
    sums = np.zeros(seen.shape, F)
    for later, other in others:
        is_clear = other[..., 3] == 255
        differences = cv2.absdiff(other, seen)[..., 0][is_clear & is_seen]
        if 2 * np.count_nonzero(differences <= _MOST_UNLIKE) > len(differences):
            sums += other * (is_clear * F(_FADING ** abs(later)))[..., None]
    is_gained = ~is_seen & (sums[..., 3] > 0)
    seen[is_gained] = np.rint(255 * sums[is_gained] / sums[is_gained][:, 3:])


def _borrowed_grain(luma: np.ndarray, is_seen: np.ndarray, reach: int) -> np.ndarray:
    """For what no frame shows, from ground within `reach` along its row. A smooth patch would give the object away."""
    grain = (luma - cv2.blur(luma, _GRAIN_WINDOW)).clip(-_MOST_GRAIN, _MOST_GRAIN)
    borrowed = np.zeros_like(luma)
    is_wanted = ~is_seen
    for shift in reach // 2, -reach // 2, reach, -reach:
        is_found = is_wanted & np.roll(is_seen, shift, axis=1)
        np.copyto(borrowed, np.roll(grain, shift, axis=1), where=is_found)
        is_wanted &= ~is_found
    return borrowed
