"""Give the chosen regions clean shapes: close gaps, fill holes and trim halos."""

import cv2
import numpy as np

from ..pixels.jit import F, pixel_kernel
from ..pixels.masks import closed, eroded, grown, mean_above
from ..pixels.regions import Regions
from .score import UNIT, Residual

_CLOSING = 2  # pixels: spans the gaps where an object matches its background
_GAP_AREA = 100  # pixels: a smaller hole is always filled
_GAP_SCORE = 2 * UNIT  # a larger one only if it differs so much
_LEAST_AREA = 4  # pixels
_CRUMB_AREA, _CRUMBS_A_BODY = 30, 5  # a piece below this area, beside one so many times larger, fell off that one
_RIM = 2  # pixels over which blur smears an edge
_RIM_SHARE = 0.3  # of the strongest difference nearby, that a pixel of the rim must reach
_RIM_NOISE = 3.0  # levels by which it may fall short, which spares faint objects


def fill_holes(band: np.ndarray, top: int, trace: np.ndarray) -> None:
    """`band` is the mask's rows from `top`, which is even. A large hole that matches the background stays open."""
    inner = np.s_[_CLOSING:-_CLOSING, _CLOSING:-_CLOSING]  # so that no object is joined to the picture's border
    band[inner] = closed(band, _CLOSING)[inner]
    holes = Regions.of(band, inside=False)
    chosen = holes.enclosed()
    if chosen.any():
        area = holes.areas
        if area[chosen].max() >= _GAP_AREA:
            score = holes.totals(trace[top // 2 :], half_size=True)
            chosen &= (area < _GAP_AREA) | (score > _GAP_SCORE * area)
        holes.paint(band, chosen)


@pixel_kernel
def _differences(
    luma: np.ndarray, back: np.ndarray, half: np.ndarray, top: int, colour: np.ndarray, size: np.ndarray
) -> None:
    height, width = size.shape
    for y in range(height):
        blues, reds, seen, expected = half[1, (top + y) // 2], half[2, (top + y) // 2], luma[top + y], back[top + y]
        if y % 2 == 0:
            for x in range(len(blues)):
                colour[2 * x] = colour[2 * x + 1] = F(0.5) * (abs(blues[x]) + abs(reds[x]))
        for x in range(width):
            size[y, x] = np.int32(min(abs(F(seen[x]) - F(expected[x])) + colour[x], F(255)))


@pixel_kernel
def _keep_strong(mask: np.ndarray, inner: np.ndarray, size: np.ndarray, largest: np.ndarray) -> None:
    for i in range(len(mask)):
        mask[i] &= inner[i] | (255 if F(size[i]) + F(_RIM_NOISE) >= F(_RIM_SHARE) * F(largest[i]) else 0)


def trim(band: np.ndarray, top: int, residual: Residual) -> None:
    """Blur and coarse chroma smear a difference past an object's edge: drop rim pixels far fainter than their peers."""
    scratch, size = np.empty(band.shape[1], F), np.empty_like(band)
    _differences(residual.picture.luma, residual.background.luma, residual.half, top, scratch, size)
    _keep_strong(band.ravel(), eroded(band, _RIM).ravel(), size.ravel(), grown(size, _RIM).ravel())


def smoothed(band: np.ndarray) -> np.ndarray:
    """Without ragged edges, or the crumbs that trimming leaves. What is thin all along, as a tail is, stays."""
    smooth = mean_above(band, 127)
    if cv2.countNonZero(thin := cv2.subtract(band, grown(smooth, 1))):
        smooth |= band & grown(thin, 1)
    regions = Regions.of(smooth)
    areas = regions.areas
    kept = areas >= _LEAST_AREA
    if (kept & (areas < _CRUMB_AREA)).any() and (large := areas > _CRUMBS_A_BODY * _CRUMB_AREA).any():
        beside = regions.totals(grown(regions.painted(large), 2 * _RIM)) / 255
        kept &= (areas >= _CRUMB_AREA) | (beside < areas / 3)
    return regions.painted(kept)
