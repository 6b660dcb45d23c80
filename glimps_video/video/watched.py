"""Zones, drawn into the mask of pixels where foreground is wanted."""

from contextlib import closing

import cv2
import numpy as np

from ..errors import GlimpsError
from ..pixels.picture import BLACK, Size
from ..settings import Selection
from .source import Source
from .zones import Zone


def _drawn(zone: Zone, size_wh: Size, name: str) -> np.ndarray:
    width, height = size_wh
    mask = np.zeros((height, width), np.uint8)
    if zone.image is not None:
        source = Source(zone.image)
        if source.size_wh != size_wh:
            raise GlimpsError(
                "{}: the frames are {}×{}, but {} is {}×{}".format(name, *size_wh, zone.text, *source.size_wh)
            )
        with closing(source.frames(Selection())) as frames:
            luma = source.converter.picture(next(frames).decoded).luma[:height, :width]
        mask[luma > (BLACK + int(luma.max())) // 2] = 255
    elif len(zone.numbers) == 4:
        x, y, across, down = zone.numbers
        mask[max(round(y), 0) : max(round(y + down), 0), max(round(x), 0) : max(round(x + across), 0)] = 255
    else:
        cv2.fillPoly(mask, [np.rint(zone.numbers).astype(np.int32).reshape(-1, 2)], 255)
    return mask


def watched_pixels(roi: tuple[Zone, ...], ignore: tuple[Zone, ...], size_wh: Size, name: str) -> np.ndarray | None:
    """None means all of them."""
    if not roi and not ignore:
        return None
    watched = np.full(size_wh[::-1], 0 if roi else 255, np.uint8)
    for zone in roi:
        watched |= _drawn(zone, size_wh, name)
    for zone in ignore:
        watched &= ~_drawn(zone, size_wh, name)
    if not watched.any():
        raise GlimpsError("{}: --roi and --ignore leave nothing of its {}×{} frames".format(name, *size_wh))
    return watched
