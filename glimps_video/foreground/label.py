"""From a residual to a mask: regions that differ, hold a seed and have an outline of their own."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..background.basis import Shade
from ..pixels.masks import above, grown, halved, mean_above
from ..pixels.regions import Regions
from .cast_shadows import Shadows
from .glow import are_aglow, glow_in
from .judge import (
    Evidence,
    are_faint_objects,
    are_ghosts,
    are_light,
    are_shivers,
    have_outlines,
    hide_texture,
    hold_seeds,
    may_be_faint_objects,
    were_objects,
)
from .score import TRACE, WEAK, Residual, Tolerance
from .shade import shadable
from .tidy import fill_holes, smoothed, trim

_FAINT_SEED = 0.75  # of the seed that a region needs without an outline of its own
_KNOWN_SEED = 0.6  # the same for one that was an object a frame ago
_HARDLY_ANY_SHADE = 0.03  # of the background's brightness
_DIM_SHADE = 0.3  # of the allowance for shade, that goes with the light: in the dark, noise takes its place
_MARGIN = 4  # rows, into which closing may reach


@dataclass(frozen=True)
class Sensitivity:
    fine: Tolerance
    coarse: Tolerance
    seed: float
    """The coarse score, in standard deviations, that part of a region must reach."""
    pares: bool
    """Whether to take halos, glow and shivering edges off the mask."""
    shade: Shade | None = None
    """The colour of the deep shadows to leave out."""

    def widened(self, luma: float, chroma: float) -> "Sensitivity":
        if not (luma or chroma):
            return self
        fine, coarse = self.fine.widened(luma, chroma), self.coarse.widened(luma, chroma)
        return Sensitivity(fine, coarse, self.seed, self.pares, self.shade)

    def in_light(self, light: float) -> "Sensitivity":
        """For a view with this share of full light, in which all differences are smaller."""
        shade = 1 - _DIM_SHADE * (1 - light)
        fine, coarse = (
            Tolerance(t.luma * light, t.chroma * light, t.darker * shade, t.brighter * shade)
            for t in (self.fine, self.coarse)
        )
        return replace(self, fine=fine, coarse=coarse)

    def keeping_shadows(self) -> "Sensitivity":
        fine, coarse = (allowed._replace(darker=_HARDLY_ANY_SHADE) for allowed in (self.fine, self.coarse))
        return replace(self, fine=fine, coarse=coarse, shade=None)


FOR_MASKS = Sensitivity(Tolerance(0.4, 7.0, 0.088, 0.04), Tolerance(0.6, 6.0, 0.055, 0.04), seed=5.5, pares=True)
# Learning can afford false alarms but not misses, and must not take in shadows.
FOR_LEARNING = Sensitivity(Tolerance(0.4, 1.5, 0.05, 0.03), Tolerance(0.3, 1.5, 0.04, 0.03), seed=5.0, pares=False)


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
    last_mask: np.ndarray | None = None,
) -> Labels:
    lost = residual.lost_texture(variances[0])
    trace, sizes = residual.coarse_score(variances[1], TRACE), residual.sizes()
    light = shadable(above(trace, WEAK), sizes, residual.brightness)
    candidates = mean_above(residual.fine_score(variances[0], sensitivity.fine, lost, light), WEAK)
    if watched is not None:
        candidates &= watched
    regions = Regions.of(candidates)
    if regions.count == 0:
        return Labels(residual, trace, candidates, None)

    evidence, coarse = Evidence.of(regions, residual, sizes), residual.coarse_score(variances[1], sensitivity.coarse)
    strong, opaque = hold_seeds(regions, coarse, sensitivity.seed), hide_texture(regions, lost)
    ghosts, chosen = strong & are_ghosts(evidence), strong & have_outlines(regions, evidence, coarse)
    whole = np.ones_like(chosen) if zone_rim is None else regions.totals(zone_rim) == 0  # or its outline is cut off
    aglow = are_aglow(regions, evidence, residual, chosen & whole & ~opaque & sensitivity.pares)
    chosen = (chosen & ~are_light(regions, evidence, residual, chosen & whole & ~aglow)) | opaque
    known = were_objects(regions, evidence, last_mask)
    if (doubtful := ~chosen & may_be_faint_objects(evidence)).any():
        rest, coarse = regions.among(doubtful), residual.coarse_score(variances[1], sensitivity.coarse, light)
        seeded = hold_seeds(rest, coarse, _FAINT_SEED * sensitivity.seed)
        chosen |= doubtful & are_faint_objects(rest, evidence, residual, variances[1][0], seeded)
        if (doubtful & known).any():
            chosen |= doubtful & known & hold_seeds(rest, coarse, _KNOWN_SEED * sensitivity.seed)
    chosen &= ~ghosts
    if sensitivity.pares:
        chosen &= ~are_shivers(regions, evidence, residual, chosen & whole & ~known)

    mask = regions.painted(chosen)
    if chosen.any():
        if (aglow := aglow & chosen).any():
            mask &= ~glow_in(regions, aglow, evidence, residual)
        _shape(mask, regions.rows(chosen, margin=_MARGIN), residual, trace, sensitivity)
        if watched is not None:
            mask &= watched
    return Labels(residual, trace, mask, regions.painted(ghosts) if ghosts.any() else None)


def _shape(
    mask: np.ndarray, rows: tuple[int, int], residual: Residual, trace: np.ndarray, sensitivity: Sensitivity
) -> None:
    top, band = rows[0], mask[slice(*rows)]
    fill_holes(band, top, trace)
    if sensitivity.pares:
        trim(band, top, residual)
    if sensitivity.shade:
        Shadows.within(mask, residual, sensitivity.shade).clear_from(mask)
    band[:] = smoothed(band)


def disturbed_by(mask: np.ndarray, trace: np.ndarray) -> np.ndarray:
    """At half size: the mask, with the shadows, reflections and halos that touch it, and a margin."""
    objects = above(halved(mask), 0)
    if not cv2.countNonZero(objects):
        return objects
    regions = Regions.of(above(trace, WEAK) | grown(objects, 1))
    return grown(regions.painted(regions.totals(objects) > 0), 1)
