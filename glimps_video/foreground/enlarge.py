"""A small mask at full size, with its edge placed by the full-size pixels."""

import cv2
import numpy as np

from ..pixels.jit import F, pixel_kernel
from ..pixels.masks import grown
from ..pixels.regions import Regions

_LEAST_CONTRAST = 12
_CRUMB_AREA = 3  # pixels of the small mask: noise in the soft edge makes such islands, and each would be an object


@pixel_kernel
def _decide(soft: np.ndarray, luma: np.ndarray, back: np.ndarray, contrast: np.ndarray, rows: np.ndarray) -> None:
    """In the enlarged mask's soft edge, a pixel is foreground if it differs about as much as the object beside it."""
    height, width = soft.shape
    local, step = np.empty(width, F), (contrast.shape[1] << 16) // width
    filled = -1
    for y in range(height):
        small_y = y * len(contrast) // height
        if not rows[small_y]:
            continue
        if filled != small_y:
            filled = small_y
            for x in range(width):
                local[x] = contrast[small_y, np.uint32(x * step >> 16)]
        for x in range(width):
            relative = min(abs(F(luma[y, x]) - F(back[y, x])) / max(local[x], F(1)), F(0.8))
            vote = F(soft[y, x]) + (F(280) * (relative - F(0.4)) if local[x] >= _LEAST_CONTRAST else F(0))
            soft[y, x] = 255 if vote > F(127.5) else 0


def enlarged_mask(
    mask: np.ndarray, small_luma: np.ndarray, small_back: np.ndarray, luma: np.ndarray, back: np.ndarray
) -> np.ndarray:
    if not cv2.countNonZero(mask):
        return np.zeros_like(luma)
    soft = cv2.blur(mask, (3, 3))
    rows = grown(soft.max(axis=1, keepdims=True), 1).ravel()
    result = cv2.resize(soft, luma.shape[::-1], interpolation=cv2.INTER_LINEAR)
    _decide(result, luma, back, grown(cv2.absdiff(small_luma, small_back), 1), rows)
    regions = Regions.of(result)
    crumbs = regions.areas < _CRUMB_AREA * luma.size / mask.size
    regions.paint(result, crumbs, 0)
    return result
