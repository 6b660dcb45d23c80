"""Region by region: is a difference an object, a ghost, or only light and the scene's own motion?"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.masks import above
from ..pixels.regions import Regions
from .score import UNIT, Residual

_LEAST_SEED_PIXELS = 4
_LEAST_SEED_SHARE = 0.05
_SEED_LOSS = 4.5**2  # the score at which a pixel has surely lost its texture
_LOSS_SHARE = 0.4  # a region that hides this much texture needs neither seed nor outline
_GHOST_RATIO = 2.0  # of the background's step across the outline to the frame's
_OUTLINE_RATIO = 1.1  # the other way round
_STEP_NOISE = 3.0  # levels
_PLAIN_SCORE = 9 * UNIT  # a region that scores this much on average need not beat the edges that it lies among
_PLAIN_AREA = 1500  # nor need one of more pixels than this
_OWN_STEP = 0.4  # of a region's mean difference: a smaller step is the soft rim of light
_SMALL = 1200  # pixels
_QUIET_VARIANCE = 4  # squared levels, after smoothing: a sensor's noise, without leaves or water
_KEPT_TEXTURE = 0.8  # the factor above which the background's texture shows through
_SOFT, _LONE_OWN, _FAINT_OWN = 0.1, 0.1, 0.6  # shares of the outline that are a region's own
_THIN_SIZE = 15.0  # standard deviations of the smoothed noise, by which a thin thing must differ
_SMOOTH = 0.05  # of a region's mean difference: what smoothing takes from light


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
        area, total = regions.totals(sizes, half_size=True)
        size = total / area
        return cls(area, size, *regions.outline_contrast(residual.picture, residual.background, _OWN_STEP * size))


def hold_seeds(regions: Regions, coarse: np.ndarray, seed: float) -> np.ndarray:
    area, seeds = regions.totals(above(coarse, seed * UNIT), half_size=True)
    return seeds / 255 >= np.maximum(_LEAST_SEED_PIXELS, _LEAST_SEED_SHARE * area)


def hide_texture(regions: Regions, lost: np.ndarray) -> np.ndarray:
    area, lost_pixels = regions.totals((lost > _SEED_LOSS).view(np.uint8), half_size=True)
    return lost_pixels > _LOSS_SHARE * area + 20


def may_be_faint_objects(evidence: Evidence) -> np.ndarray:
    return (evidence.area >= _LEAST_SEED_PIXELS) & (evidence.own > _LONE_OWN)


def are_ghosts(evidence: Evidence) -> np.ndarray:
    return evidence.expected > _GHOST_RATIO * np.maximum(evidence.seen, 0.6 * evidence.ordinary) + _STEP_NOISE


def have_outlines(regions: Regions, evidence: Evidence, coarse: np.ndarray) -> np.ndarray:
    """For regions beyond what shade would explain."""
    area, striking = evidence.area, regions.totals(coarse, half_size=True)[1] > _PLAIN_SCORE * evidence.area
    return striking | (area > _PLAIN_AREA) | (evidence.seen > _OUTLINE_RATIO * evidence.expected + _STEP_NOISE)


def are_light(regions: Regions, evidence: Evidence, residual: Residual) -> np.ndarray:
    """Light is smooth within, and fades out or ends at an edge that the scene has anyway."""
    soft = evidence.own < _SOFT
    if not (soft & (evidence.area > _SMALL)).any():
        return soft
    roughness = cv2.convertScaleAbs(residual.half[0] - residual.smooth[0], alpha=8)
    rough = regions.totals(roughness, half_size=True)[1] / 8 / evidence.area / (evidence.size + 1)
    return soft & ((evidence.area <= _SMALL) | (rough < _SMOOTH))


def are_faint_objects(
    regions: Regions, evidence: Evidence, residual: Residual, variance: np.ndarray, seeded: np.ndarray
) -> np.ndarray:
    """For regions that shade might explain, or that are too thin to show after smoothing.

    Little else stirs a small and quiet place, so less is asked there.
    """
    noise = regions.totals(cv2.convertScaleAbs(variance), half_size=True)[1] / evidence.area
    lone, sharp = (evidence.area < _SMALL) & (noise < _QUIET_VARIANCE), evidence.own > _FAINT_OWN
    thin = lone & sharp & (evidence.size > _THIN_SIZE * np.sqrt(noise + 1))
    opaque = regions.texture_kept(residual.picture.luma, residual.background.luma) < _KEPT_TEXTURE
    return opaque & (thin | (seeded & (sharp | lone)))
