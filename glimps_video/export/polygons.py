"""An object's shape as one polygon, for formats that have nothing else."""

from dataclasses import replace
from functools import reduce

import cv2
import numpy as np

from ..objects.segmented_frame import Object
from ..pixels.masks import doubled
from ..pixels.regions import Regions

_CRUMB = 0.03  # of an object's largest piece
_STAIR = 1.0  # pixels, by which a staircase strays from its slope
_LEAST_PLAIN_AREA = 400  # pixels: in a smaller shape, each of them counts


def object_to_polygon(thing: Object) -> np.ndarray:
    """As n×2 corners of pixels, so that it encloses just what the box and the mask do.

    Its pieces are joined by bridges of no width.
    """
    count, pieces = cv2.connectedComponents(thing.crop)
    outlines = (_outline_of((pieces == number).view(np.uint8)) for number in range(1, count))
    return reduce(_bridged, sorted(outlines, key=len, reverse=True)) + thing.xywh[:2]


def object_to_plain_polygon(thing: Object) -> np.ndarray:
    """For people to correct: without pinholes, crumbs that would stretch its box, or a corner for each stair."""
    pieces = Regions.of(thing.crop)
    crumb_area = _CRUMB * pieces.areas.max()
    solid = np.pad(pieces.painted(pieces.areas > crumb_area), 1)
    _, gaps, statistics, _ = cv2.connectedComponentsWithStats(~solid, connectivity=4)
    is_pinhole = statistics[:, cv2.CC_STAT_AREA] <= crumb_area
    is_pinhole[gaps[0, 0]] = False  # that is the outside
    crop = ((solid > 0) | is_pinhole[gaps])[1:-1, 1:-1].astype(np.uint8)
    exact = object_to_polygon(replace(thing, crop=crop))
    plain = cv2.approxPolyDP(exact.astype(np.int32), _STAIR, closed=True).reshape(-1, 2)
    return exact if cv2.contourArea(plain) < _LEAST_PLAIN_AREA else plain


def _bridged(polygon: np.ndarray, piece: np.ndarray) -> np.ndarray:
    """Between their nearest corners."""
    distances = np.square(polygon[:, None] - piece).sum(axis=2)
    place, start = divmod(int(distances.argmin()), len(piece))
    return _with_detour(polygon, place, np.roll(piece, -start, axis=0))


def _with_detour(polygon: np.ndarray, place: int, ring: np.ndarray) -> np.ndarray:
    """From that corner, once around the ring, and back."""
    return np.concatenate([polygon[: place + 1], ring, ring[:1], polygon[place:]])


def _outline_of(piece: np.ndarray) -> np.ndarray:
    """Each hole is joined to it by a bridge of no width, which runs within the piece."""
    contours, hierarchy = cv2.findContours(doubled(piece), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE)
    rings = [_without_repeats((contour.reshape(-1, 2) + 1) // 2) for contour in contours]
    is_hole = hierarchy[0, :, 3] >= 0
    polygon = rings[is_hole.argmin()]
    holes = [_from_top_left(rings[number]) for number in np.flatnonzero(is_hole)]
    # From the top down, so that whatever lies above a hole is already part of the polygon.
    for hole in sorted(holes, key=lambda hole: hole[0, 1]):
        x, y = hole[0]
        gaps_above = np.flatnonzero(piece[:y, x] == 0)
        landing = x, gaps_above[-1] + 1 if len(gaps_above) else 0
        place = int((polygon == landing).all(axis=1).argmax())
        polygon = _with_detour(polygon, place, hole)
    return _corners_of(polygon)


def _without_repeats(ring: np.ndarray) -> np.ndarray:
    return ring[(ring != np.roll(ring, 1, axis=0)).any(axis=1)]


def _from_top_left(ring: np.ndarray) -> np.ndarray:
    return np.roll(ring, -np.lexsort(ring.T)[0], axis=0)


def _corners_of(ring: np.ndarray) -> np.ndarray:
    """Only the points at which it turns."""
    arriving = np.sign(ring - np.roll(ring, 1, axis=0))
    leaving = np.roll(arriving, -1, axis=0)
    return ring[(arriving != leaving).any(axis=1)]
