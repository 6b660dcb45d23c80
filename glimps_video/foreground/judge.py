"""Region by region: is a difference an object, a ghost, or only light and the scene's own motion?"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.masks import above
from ..pixels.regions import Regions
from .score import UNIT, Residual

_LEAST_SEED_PIXELS = 4
_LEAST_SEED_SHARE = 0.05  # of a region
_SEED_LOSS = 4.5**2  # the score at which a pixel has surely lost its texture
_LOSS_SHARE, _LOSS_PIXELS = 0.4, 20  # a region that hides this share, and these besides, needs no seed or outline
_ORDINARY_STEP = 0.6  # of the steps around a ghost: the least that counts as seen, since leaves hide an outline
_GHOST_RATIO = 2.0  # of the background's step across the outline to the frame's
_OUTLINE_RATIO = 1.1  # the other way round
_STEP_NOISE = 3.0  # levels
_PLAIN_SCORE = 9 * UNIT  # a region that scores this much on average need not beat the edges that it lies among
_PLAIN_AREA = 1500  # nor need one of more pixels than this
_OWN_STEP = 0.4  # of a region's mean difference: a smaller step is the soft rim of light
_SMALL = 1200  # pixels
_KNOWN_SHARE = 0.4  # of a region, that the last mask must have covered
_QUIET_VARIANCE = 4  # squared levels, after smoothing: a sensor's noise, without leaves or water
_KEPT_TEXTURE = 0.8  # the factor above which the background's texture shows through
_SOFT, _LONE_OWN, _THIN_OWN, _FAINT_OWN = 0.1, 0.1, 0.4, 0.6  # shares of the outline that are a region's own
_THIN_SIZE = 12.0  # standard deviations of the smoothed noise, by which a thin thing must differ
_SMOOTH = 0.05  # of a region's mean difference: what smoothing takes from light
_SHIVER = 0.45  # the same for an edge that has only slipped
_STRONG_STEP = 20.0  # levels: a weaker edge makes no region by slipping, so a faint one there is something new
_SAME_STEP = 1.2  # times the background's step across the outline: up to this, the frame's is the same edge


@dataclass(frozen=True)
class Evidence:
    """What is measured of each region."""

    area: np.ndarray
    size: np.ndarray
    """Its mean difference, in levels."""
    seen: np.ndarray
    """The mean step across its outline in the frame."""
    expected: np.ndarray
    """The same in the background."""
    ordinary: np.ndarray
    """The background's mean step just outside it."""
    own: np.ndarray
    """The share of its outline that is a sharp edge in the frame alone."""

    @classmethod
    def of(cls, regions: Regions, residual: Residual, sizes: np.ndarray) -> "Evidence":
        area, total = regions.areas, regions.totals(sizes, half_size=True)
        size = total / area
        return cls(area, size, *regions.outline_contrast(residual.picture, residual.background, _OWN_STEP * size))


def hold_seeds(regions: Regions, coarse: np.ndarray, seed: float) -> np.ndarray:
    area, seeds = regions.areas, regions.totals(above(coarse, seed * UNIT), half_size=True)
    return seeds / 255 >= np.maximum(_LEAST_SEED_PIXELS, _LEAST_SEED_SHARE * area)


def hide_texture(regions: Regions, lost: np.ndarray) -> np.ndarray:
    area, lost_pixels = regions.areas, regions.totals((lost > _SEED_LOSS).view(np.uint8), half_size=True)
    return lost_pixels > _LOSS_SHARE * area + _LOSS_PIXELS


def may_be_faint_objects(evidence: Evidence) -> np.ndarray:
    return (evidence.area >= _LEAST_SEED_PIXELS) & (evidence.own > _LONE_OWN)


def were_objects(regions: Regions, evidence: Evidence, last_mask: np.ndarray | None) -> np.ndarray:
    """Small regions that lie where the last frame's mask did. Once dropped, a faint object would soon be learned."""
    if last_mask is None:
        return np.zeros(regions.count, bool)
    return (evidence.area < _SMALL) & (regions.totals(last_mask) > 255 * _KNOWN_SHARE * evidence.area)


def are_ghosts(evidence: Evidence) -> np.ndarray:
    return (
        evidence.expected > _GHOST_RATIO * np.maximum(evidence.seen, _ORDINARY_STEP * evidence.ordinary) + _STEP_NOISE
    )


def have_outlines(regions: Regions, evidence: Evidence, coarse: np.ndarray) -> np.ndarray:
    """For regions beyond what shade would explain."""
    area, striking = evidence.area, regions.totals(coarse, half_size=True) > _PLAIN_SCORE * evidence.area
    return striking | (area > _PLAIN_AREA) | (evidence.seen > _OUTLINE_RATIO * evidence.expected + _STEP_NOISE)


def _roughness(regions: Regions, evidence: Evidence, residual: Residual) -> np.ndarray:
    """The share of each region's difference that smoothing takes away."""
    rough = cv2.convertScaleAbs(residual.half[0] - residual.smooth[0], alpha=4)
    return regions.totals(rough, half_size=True) / 4 / evidence.area / (evidence.size + 1)


def are_light(regions: Regions, evidence: Evidence, residual: Residual, chosen: np.ndarray) -> np.ndarray:
    """Light is smooth within, and fades out or ends at an edge that the scene has anyway."""
    soft = chosen & (evidence.own < _SOFT)
    if not (soft & (evidence.area > _SMALL)).any():
        return soft
    return soft & ((evidence.area <= _SMALL) | (_roughness(regions, evidence, residual) < _SMOOTH))


def are_shivers(regions: Regions, evidence: Evidence, residual: Residual, chosen: np.ndarray) -> np.ndarray:
    """The scene's own edges, a little out of place: a difference of fine detail alone, with no new outline."""
    same = chosen & (evidence.expected > _STRONG_STEP) & (evidence.seen + 1 < _SAME_STEP * (evidence.expected + 1))
    return same & (_roughness(regions, evidence, residual) > _SHIVER) if same.any() else same


def are_faint_objects(
    regions: Regions, evidence: Evidence, residual: Residual, variance: np.ndarray, seeded: np.ndarray
) -> np.ndarray:
    """For regions that shade might explain, or that are too thin to show after smoothing.

    Little else stirs a small and quiet place, so less is asked there.
    """
    noise = regions.totals(cv2.convertScaleAbs(variance), half_size=True) / evidence.area
    lone, sharp = (evidence.area < _SMALL) & (noise < _QUIET_VARIANCE), evidence.own > _FAINT_OWN
    thin = lone & (evidence.own > _THIN_OWN) & (evidence.size > _THIN_SIZE * np.sqrt(noise + 1))
    opaque = regions.texture_kept(residual.picture.luma, residual.background.luma) < _KEPT_TEXTURE
    return opaque & (thin | (seeded & (sharp | lone)))
