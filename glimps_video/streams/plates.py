"""Read the user's picture of the empty scene."""

from pathlib import Path

import cv2

from ..errors import GlimpsError
from ..learning.repair.plate import Plate
from ..pixels.masks import above, grown, mask_of
from ..pixels.matrices import as_stored
from ..pixels.picture import Picture, Size, pad_even
from ..video.source import Source

_SAME_SHAPE = 0.01  # by which the ratios of width to height may differ
_HALF_OPAQUE = 128
_RIM = 3  # pixels around a transparent part, into which its colour spreads when the plate is resized


def read_plate(path: Path | None, size_wh: Size, is_bt709: bool = False, pixel_aspect: float = 1.0) -> Plate | None:
    """For frames of that size. It may be larger or smaller than they are, and have their stored or shown shape."""
    if path is None:
        return None
    source = Source(path)
    decoded = source.first_frame()
    bgr = source.converter.rendering.signal(source.converter.picture(decoded), source.size_wh)
    width, height = source.size_wh
    stretch = (width / height) / (size_wh[0] / size_wh[1])
    if min(abs(stretch - 1), abs(stretch / pixel_aspect - 1)) > _SAME_SHAPE:
        message = "{}: the plate is {}×{}, which is not the shape of the {}×{} frames"
        raise GlimpsError(message.format(path, width, height, *size_wh))
    is_clear = source.converter.alpha(decoded) < _HALF_OPAQUE
    if is_clear.all():
        raise GlimpsError(f"{path}: the plate is transparent all over")
    unknown = None
    if is_clear.any():
        bgr[is_clear] = bgr[~is_clear].mean(axis=0)  # what an eraser left there must not pass for texture
        unknown = pad_even(grown(above(cv2.resize(mask_of(is_clear), size_wh, interpolation=cv2.INTER_AREA), 0), _RIM))
    interpolation = cv2.INTER_AREA if width > size_wh[0] else cv2.INTER_CUBIC
    resized = cv2.resize(bgr, size_wh, interpolation=interpolation)
    return Plate(str(path), as_stored(Picture.from_array(resized), is_bt709), unknown)
