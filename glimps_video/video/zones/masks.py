"""Zones, drawn into the mask of pixels where foreground is wanted."""

from collections.abc import Callable

import cv2
import numpy as np

from ...errors import GlimpsError, Notices
from ...pixels.masks import mask_of
from ...pixels.picture import BLACK, Size
from ..source import Source
from .shapes import Zone

_LEAST_PIXELS = 16  # nothing can be found in less
_LEAST_SHARE = 0.001  # of the frame: less is likelier to be a mistake than not
_DARK = 40  # luma
_BRIGHT = 128
_TWO_TONES = 0.1  # of what is opaque: with so much of each, it is a mask of its own and not a stroke with an edge


def _of_image(source: Source) -> np.ndarray:
    """On a transparent layer the zone is what was painted, in any colour; otherwise it is what is bright."""
    width, height = source.size_wh
    converter = source.converter
    decoded = source.first_frame()
    luma = converter.picture(decoded).luma[:height, :width]
    alpha = converter.alpha(decoded)
    painted = alpha > alpha.max() // 2
    if not painted.any():
        return mask_of(painted)
    tones = luma[painted]
    if painted.all() or min(np.mean(tones < _DARK), np.mean(tones > _BRIGHT)) > _TWO_TONES:
        painted &= luma > (BLACK + int(tones.max())) // 2
    return mask_of(painted)


def _of_numbers(zone: Zone, size_wh: Size) -> tuple[np.ndarray, float]:
    """Also returns the area that it would have in a frame large enough."""
    mask = np.zeros(size_wh[::-1], np.uint8)
    points = np.reshape(zone.numbers, (-1, 2)) * (size_wh if zone.is_in_shares else 1)
    if len(points) == 2:
        (left, top), (right, bottom) = np.rint(points.cumsum(axis=0)).astype(int).clip(0)
        mask[top:bottom, left:right] = 255
        return mask, float(points[1].prod())
    if np.linalg.matrix_rank(points - points[0], tol=1e-6) < 2:
        return mask, 0.0
    cv2.fillPoly(mask, [np.rint(points).astype(np.int32)], 255)
    return mask, cv2.contourArea(points.astype(np.float32))


def _drawn(zone: Zone, size_wh: Size, name: str, complaints: list[str]) -> np.ndarray:
    """As a mask. Adds to `complaints` if it is likely to be a mistake."""
    frame = "{}×{}".format(*size_wh)
    if zone.image is None:
        mask, area = _of_numbers(zone, size_wh)
    else:
        source = Source(zone.image)
        if source.size_wh != size_wh:
            raise GlimpsError("{}: the frames are {}, but {} is {}×{}".format(name, frame, zone.text, *source.size_wh))
        mask = _of_image(source)
        area = 0.0
    inside = cv2.countNonZero(mask)
    if area >= 1 and inside < area / 2:
        where = "mostly outside" if inside else "outside"
        complaints.append(f"the zone {zone.text} lies {where} the {frame} frame")
    elif not inside:
        complaints.append(f"the zone {zone.text} has no area")
    elif inside < min(max(_LEAST_PIXELS, _LEAST_SHARE * mask.size), mask.size):
        complaints.append(f"the zone {zone.text} covers only {inside} pixels (shares need a decimal point: 0.5, 1.0)")
    return mask


def watched_pixels(
    roi: tuple[Zone, ...], ignore: tuple[Zone, ...], size_wh: Size, name: str, notices: Notices
) -> np.ndarray | None:
    """None means all of them."""
    if not roi and not ignore:
        return None
    watched = np.full(size_wh[::-1], 0 if roi else 255, np.uint8)
    complaints: list[str] = []
    for zone in roi:
        watched |= _drawn(zone, size_wh, name, complaints)
    for zone in ignore:
        watched &= ~_drawn(zone, size_wh, name, complaints)
    if not watched.any():
        message = "{}: --roi and --ignore leave nothing of its {}×{} frames".format(name, *size_wh)
        raise GlimpsError("; ".join([message, *complaints]))
    for complaint in complaints:
        notices.add("zone", complaint)
    return watched


def fitted_to(first: Callable[[Size], np.ndarray | None]) -> Callable[[Size], np.ndarray | None]:
    """For a camera that may change its size: zones are drawn at the first, and stretched to any other."""
    drawn: list[np.ndarray | None] = []

    def watched_in(size_wh: Size) -> np.ndarray | None:
        drawn[:] = drawn or [first(size_wh)]
        if drawn[0] is None:
            return None
        return cv2.resize(drawn[0], size_wh, interpolation=cv2.INTER_NEAREST)

    return watched_in
