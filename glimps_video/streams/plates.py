"""Read the user's picture of the empty scene."""

from pathlib import Path

from ..errors import GlimpsError
from ..learning.repair.photograph import Photograph
from ..learning.repair.plate import Plate
from ..pixels.masks import mask_of
from ..pixels.picture import Size
from ..video.source import Source

_HALF_OPAQUE = 128


def read_plate(path: Path | None, size_wh: Size, is_bt709: bool = False, pixel_aspect: float = 1.0) -> Plate | None:
    """For frames of that size. It may have any size and shape, since learning finds where it lies in them."""
    if path is None:
        return None
    source = Source(path)
    decoded = source.first_frame()
    bgr = source.converter.rendering.signal(source.converter.picture(decoded), source.size_wh)
    is_clear = source.converter.alpha(decoded) < _HALF_OPAQUE
    if is_clear.all():
        raise GlimpsError(f"{path}: the plate is transparent all over")
    if is_clear.any():
        bgr[is_clear] = bgr[~is_clear].mean(axis=0)  # what an eraser left there must not pass for texture
    return Plate(str(path), Photograph(bgr, mask_of(is_clear)), size_wh, is_bt709, pixel_aspect)
