"""From a residual to a mask: regions that differ, hold a seed and have an outline of their own."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..pixels.masks import above, grown, halved, mean_above
from ..pixels.regions import Regions
from .judge import (
    Evidence,
    are_faint_objects,
    are_ghosts,
    are_light,
    have_outlines,
    hide_texture,
    hold_seeds,
    may_be_faint_objects,
)
from .score import TRACE, WEAK, Residual, Tolerance
from .shade import shadable
from .tidy import fill_holes, smoothed, trim

_FAINT_SEED = 0.75  # of the seed that a region needs without an outline of its own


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


FOR_MASKS = Sensitivity(Tolerance(0.4, 5.0, 0.09, 0.03), Tolerance(0.6, 4.0, 0.045, 0.03), seed=5.5, trims=True)
# Learning can afford false alarms but not misses, and must not take in shadows.
FOR_LEARNING = Sensitivity(Tolerance(0.4, 1.5, 0.05, 0.03), Tolerance(0.3, 1.5, 0.04, 0.03), seed=5.0, trims=False)


@dataclass(frozen=True)
class Labels:
    residual: Residual
    trace: np.ndarray
    """At half size, the score of any difference at all."""
    mask: np.ndarray
    ghosts: np.ndarray | None
    """Where the background shows something that the frame does not."""


def label(
    residual: Residual,
    variances: tuple[np.ndarray, np.ndarray],
    sensitivity: Sensitivity,
    watched: np.ndarray | None = None,
    zone_rim: np.ndarray | None = None,
) -> Labels:
    lost = residual.lost_texture(variances[0])
    trace, sizes = residual.coarse_score(variances[1], TRACE), residual.sizes()
    light = shadable(above(trace, WEAK), sizes, residual.brightness)
    fine = residual.fine_score(variances[0], sensitivity.fine, lost, light)
    candidates = mean_above(fine, WEAK)
    if watched is not None:
        candidates &= watched
    regions = Regions.of(candidates)
    if regions.count == 0:
        return Labels(residual, trace, candidates, None)

    evidence, coarse = Evidence.of(regions, residual, sizes), residual.coarse_score(variances[1], sensitivity.coarse)
    strong = hold_seeds(regions, coarse, sensitivity.seed)
    ghosts = strong & are_ghosts(evidence)
    lit = are_light(regions, evidence, residual)
    if zone_rim is not None and lit.any():  # what a zone cuts off has its outline elsewhere
        lit &= regions.totals(zone_rim)[1] == 0
    chosen = (strong & have_outlines(regions, evidence, coarse) & ~lit) | hide_texture(regions, lost)
    if (doubtful := ~chosen & may_be_faint_objects(evidence)).any():
        rest, coarse = regions.among(doubtful), residual.coarse_score(variances[1], sensitivity.coarse, light)
        seeded = hold_seeds(rest, coarse, _FAINT_SEED * sensitivity.seed)
        chosen |= doubtful & are_faint_objects(rest, evidence, residual, variances[1][0], seeded)
    chosen &= ~ghosts

    mask = regions.painted(chosen)
    if chosen.any():
        top, bottom = regions.rows(chosen, margin=4)
        band = fill_holes(mask[top:bottom], top, trace)
        if sensitivity.trims:
            trim(band, top, residual)
        mask[top:bottom] = smoothed(band)
        if watched is not None:
            mask &= watched
    return Labels(residual, trace, mask, regions.painted(ghosts) if ghosts.any() else None)


def disturbed_by(mask: np.ndarray, trace: np.ndarray) -> np.ndarray:
    """At half size: the mask, with the shadows, reflections and halos that touch it, and a margin."""
    objects = above(halved(mask), 0)
    if not cv2.countNonZero(objects):
        return objects
    regions = Regions.of(above(trace, WEAK) | grown(objects, 1))
    return grown(regions.painted(regions.totals(objects)[1] > 0), 1)
