"""From a residual to a mask: regions that differ, hold a seed and have an outline of their own."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..pixels.masks import above, grown, halved, mean_above
from ..pixels.regions import Regions
from .score import TRACE, UNIT, WEAK, Residual, Tolerance
from .tidy import fill_holes, smoothed, trim

_LEAST_SEED_PIXELS = 4
_LEAST_SEED_SHARE = 0.05
_SEED_LOSS = 4.5**2
_LOSS_SHARE = 0.4  # a region that hides this much texture needs neither seed nor outline
_GHOST_RATIO = 2.0
_OUTLINE_RATIO = 1.1
_PLAIN_SCORE = 9 * UNIT  # a region that scores this much on average needs no outline
_PLAIN_AREA = 1500  # nor does one of more pixels than this


@dataclass(frozen=True)
class Sensitivity:
    fine: Tolerance
    coarse: Tolerance
    seed: float
    """The coarse score, in standard deviations, that part of a region must reach."""
    trims: bool

    def widened(self, luma: float, chroma: float) -> "Sensitivity":
        return Sensitivity(self.fine.widened(luma, chroma), self.coarse.widened(luma, chroma), self.seed, self.trims)

    def keeping_shadows(self) -> "Sensitivity":
        fine, coarse = (allowed._replace(darker=allowed.brighter) for allowed in (self.fine, self.coarse))
        return replace(self, fine=fine, coarse=coarse)


FOR_MASKS = Sensitivity(Tolerance(2.25, 5.0, 0.09, 0.03), Tolerance(2.0, 4.0, 0.045, 0.03), seed=5.5, trims=True)
# Learning can afford false alarms but not misses, and must not take in shadows.
FOR_LEARNING = Sensitivity(Tolerance(2.25, 1.5, 0.05, 0.03), Tolerance(1.0, 1.5, 0.04, 0.03), seed=5.0, trims=False)


@dataclass(frozen=True)
class Labels:
    residual: Residual
    mask: np.ndarray
    ghosts: np.ndarray | None
    """Where the background shows something that the frame does not."""


def label(
    residual: Residual,
    variances: tuple[np.ndarray, np.ndarray],
    sensitivity: Sensitivity,
    watched: np.ndarray | None = None,
) -> Labels:
    lost = residual.lost_texture(variances[0])
    fine = residual.fine_score(variances[0], sensitivity.fine, lost)
    candidates = mean_above(fine, WEAK)
    if watched is not None:
        candidates &= watched
    regions = Regions.of(candidates)
    if regions.count == 0:
        return Labels(residual, candidates, None)

    coarse = residual.coarse_score(variances[1], sensitivity.coarse)
    area, lost_pixels = regions.totals((lost > _SEED_LOSS).view(np.uint8), half_size=True)
    hides_texture = lost_pixels > _LOSS_SHARE * area + 20
    chosen = _hold_seeds(regions, coarse, sensitivity.seed)
    contrast = regions.outline_contrast(residual.picture, residual.background)
    ghosts = chosen & _are_ghosts(*contrast)
    chosen &= ~ghosts & _have_outlines(regions, coarse, *contrast[:2])
    chosen |= hides_texture & ~ghosts

    mask = regions.painted(chosen)
    if chosen.any():
        top, bottom = regions.rows(chosen, margin=4)
        band = fill_holes(mask[top:bottom], top, residual, variances[1])
        if sensitivity.trims:
            trim(band, top, residual)
        mask[top:bottom] = smoothed(band)
        if watched is not None:
            mask &= watched
    return Labels(residual, mask, regions.painted(ghosts) if ghosts.any() else None)


def _hold_seeds(regions: Regions, coarse: np.ndarray, seed: float) -> np.ndarray:
    area, seeds = regions.totals(above(coarse, seed * UNIT), half_size=True)
    return seeds / 255 >= np.maximum(_LEAST_SEED_PIXELS, _LEAST_SEED_SHARE * area)


def _are_ghosts(seen: np.ndarray, expected: np.ndarray, ordinary: np.ndarray) -> np.ndarray:
    return expected > _GHOST_RATIO * np.maximum(seen, 0.6 * ordinary) + 3


def _have_outlines(regions: Regions, coarse: np.ndarray, seen: np.ndarray, expected: np.ndarray) -> np.ndarray:
    area, score = regions.totals(coarse, half_size=True)
    return (area > _PLAIN_AREA) | (score > _PLAIN_SCORE * area) | (seen > _OUTLINE_RATIO * expected + 3)


def disturbed_by(mask: np.ndarray, residual: Residual, coarse_variance: np.ndarray) -> np.ndarray:
    """At half size: the mask, with the shadows, reflections and halos that touch it, and a margin."""
    objects = above(halved(mask), 0)
    if not cv2.countNonZero(objects):
        return objects
    regions = Regions.of(above(residual.coarse_score(coarse_variance, TRACE), WEAK) | grown(objects, 1))
    return grown(regions.painted(regions.totals(objects)[1] > 0), 1)
