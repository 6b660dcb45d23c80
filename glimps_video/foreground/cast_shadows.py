"""Deep shadows, told by the colour that a clip's shadows share and by their lying on the ground."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..background.basis import Shade
from ..pixels.jit import F, kernel, pixel_kernel
from ..pixels.masks import above, closed, doubled, grown, halved
from ..pixels.picture import BLACK
from ..pixels.regions import Regions
from .score import Residual

_LUMA_SLACK, _RELATIVE_SLACK = 5.0, 0.2  # levels, and a share of the shadow's own brightness
_CHROMA_SLACK = 6.0  # levels
_CORE, _BETWEEN, _SHADED_ALREADY = 1, 2, 4  # bits: the shadow's colour; on the way to it; no darker than the background
_PENUMBRA = 2  # half-size pixels
_LEAST_PART = 8  # half-size pixels: less, whether of an object or of a shadow, is a speck in the other
_LEAST_CORE = 0.3  # of a shadow
_LEAST_CASTER = 0.15  # of a region: with less that is unlike shadow, it may be one dark object


@pixel_kernel
def _likeness(
    luma: np.ndarray, back: np.ndarray, chroma: np.ndarray, back_chroma: np.ndarray, shade: Shade, flags: np.ndarray
) -> None:
    for y in range(len(luma)):
        for x in range(luma.shape[1]):
            seen, lit = F(luma[y, x]) - F(BLACK), F(back[y, x]) - F(BLACK)
            level = F(shade.level) + F(shade.share) * lit
            slack = F(_LUMA_SLACK) + F(_RELATIVE_SLACK) * level
            depth = min(max((lit - seen) / max(lit - level, F(1)), F(0)), F(1))
            blue = F(chroma[0, y, x]) - (F(1) - depth) * F(back_chroma[0, y, x]) - depth * F(shade.blue)
            red = F(chroma[1, y, x]) - (F(1) - depth) * F(back_chroma[1, y, x]) - depth * F(shade.red)
            fits = max(abs(blue), abs(red)) < F(_CHROMA_SLACK)
            flags[y, x] = (
                _CORE * (fits & (abs(seen - level) < slack))
                + _BETWEEN * (fits & (seen > level) & (seen < lit + slack))
                + _SHADED_ALREADY * (lit - level < F(2) * slack)
            )


@kernel
def _mark_lying(like: np.ndarray, solid: np.ndarray, across: np.ndarray, lying: np.ndarray) -> None:
    height, width = like.shape
    for y in range(height):
        run = 0
        for x in range(width + 1):
            if x < width and like[y, x]:
                run += 1
            else:
                for earlier in range(x - run, x):
                    across[y, earlier] = run
                run = 0
    for x in range(width):
        run = 0
        for y in range(height):
            if like[y, x]:
                run += 1
                continue
            for earlier in range(y - run, y):
                lying[earlier, x] = 255 if across[earlier, x] > run and not solid[y, x] else 0
            run = 0


def _lying(like: np.ndarray, solid: np.ndarray) -> np.ndarray:
    """The pixels of `like` where it is wider than tall, and has open ground below. Trousers and windows have not."""
    _mark_lying(like, solid, np.zeros(like.shape, np.int32), lying := np.zeros_like(like))
    return lying


def _without_specks(mask: np.ndarray) -> np.ndarray:
    regions = Regions.of(mask)
    return regions.painted(regions.areas >= _LEAST_PART)


@dataclass(frozen=True)
class Shadows:
    """Masks at half size."""

    found: np.ndarray
    objects: np.ndarray

    @classmethod
    def within(cls, mask: np.ndarray, residual: Residual, shade: Shade) -> "Shadows":
        picture, background, covered = residual.picture, residual.background, above(halved(mask), 127)
        flags = np.empty_like(covered)
        _likeness(halved(picture.luma), halved(background.luma), picture.chroma, background.chroma, shade, flags)
        core, between, shaded = (above(flags & bit, 0) for bit in (_CORE, _BETWEEN, _SHADED_ALREADY))
        unlike = covered & ~core & ~(between & grown(~covered | shaded, _PENUMBRA))
        solid = closed(_without_specks(cv2.morphologyEx(unlike, cv2.MORPH_OPEN, np.ones((2, 2)))), 2) & covered
        like = covered & ~solid

        wholes, parts = Regions.of(covered), Regions.of(_lying(like, solid))
        whole_area, caster = wholes.areas, wholes.totals(solid)
        area, of_core = parts.areas, parts.totals(core)
        found = parts.painted((of_core > 255 * _LEAST_CORE * area) & (area >= _LEAST_PART))
        found &= wholes.painted(caster > 255 * _LEAST_CASTER * whole_area)
        return cls(found, covered & ~found)

    def clear_from(self, mask: np.ndarray) -> None:
        mask &= ~doubled(grown(self.found, 1) & ~self.objects)
