"""How much of a difference may be put down to shade or light."""

import numpy as np

from ..pixels.jit import F, pixel_kernel
from ..pixels.masks import grown
from ..pixels.regions import Regions

_FULL_CONTRAST = 0.85  # of the background's brightness: a disturbance with this peak gets the whole allowance
_WIDE = 0.04  # of the picture: a wider disturbance is likely to be light, however faint


@pixel_kernel
def _scale(brightness: np.ndarray, contrast: np.ndarray, result: np.ndarray) -> None:
    for y in range(len(result)):
        for x in range(result.shape[1]):
            part = min(F(contrast[y, x]) / (F(_FULL_CONTRAST) * brightness[y, x]), F(1))
            result[y, x] = brightness[y, x] * part * part


def shadable(stirring: np.ndarray, sizes: np.ndarray, brightness: np.ndarray) -> np.ndarray:
    """The brightness of which a share is allowed for shade, at half size.

    A shadow is the faint part of something stronger. Where a whole disturbance is faint, as in fog, it is the object
    itself, and next to nothing is allowed.
    """
    regions = Regions.of(grown(stirring, 1))
    contrast = np.where(regions.areas > _WIDE * sizes.size, 255, regions.peaks(sizes)).astype(np.uint8)
    _scale(brightness, regions.filled(contrast, elsewhere=255), result := np.empty_like(brightness))
    return result
