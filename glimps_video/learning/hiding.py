"""Choose the pixels of each sample to learn from: hide foreground, but admit light that the basis still lacks."""

import numpy as np

from ..background.basis import Basis
from ..background.relight import LEAST_TEXTURE_KEPT, relit
from ..foreground.label import FOR_LEARNING, Sensitivity, disturbed_by, label
from ..foreground.score import TRACE, Residual
from ..pixels.likeness import same_texture
from ..pixels.masks import doubled, grown, halved, share
from ..pixels.picture import Picture, flat_mask, light_of
from ..pixels.regions import Regions

MARGIN = 2  # pixels hidden around each region
_LIT_SHARE = 0.3  # of a region: with so much texture kept, it is light
_LIT_REACH = 6  # half-size pixels, from that texture to the light's rim
_LIGHT_QUANTILE = 0.8  # of the errors where texture is kept: the rest may be objects
_CROWDED = 0.15  # of a sample


def residual_of(basis: Basis, sample: np.ndarray, theta: np.ndarray) -> Residual:
    picture = Picture(sample, basis.size_wh)
    return Residual.of(picture, basis.render(theta, picture))


def _allowing_for_light(residual: Residual, usual: Sensitivity) -> tuple[Residual, Sensitivity, np.ndarray | None]:
    """Light keeps texture and objects do not, so the residual where texture is kept shows how far light goes."""
    luma = halved(residual.picture.luma)
    same, kept = same_texture(luma, halved(residual.background.luma))
    if (background := relit(residual.picture, residual.background, (same, kept))) is not residual.background:
        residual = Residual.of(residual.picture, background)
        same, kept = same_texture(luma, halved(background.luma))
    if kept < LEAST_TEXTURE_KEPT:
        return residual, usual, None
    some = residual.smooth.reshape(3, -1).take(np.flatnonzero(same)[::4], axis=1)
    errors = np.quantile(np.abs(some), _LIGHT_QUANTILE, axis=1)
    return residual, usual.widened(float(errors[0] ** 2), float(errors[1:].max() ** 2)), same.view(np.uint8)


def _without_patches_of_light(mask: np.ndarray, kept_texture: np.ndarray) -> np.ndarray:
    """A region that keeps much texture is light, out to its sharp rim; an object that touches it stays."""
    regions = Regions.of(mask)
    area, kept = regions.areas, regions.totals(kept_texture, half_size=True)
    return mask & ~(
        regions.painted(kept > _LIT_SHARE * area) & doubled(grown(kept_texture * np.uint8(255), _LIT_REACH))
    )


def hide_foreground(basis: Basis, samples: np.ndarray, admit_light: bool) -> np.ndarray:
    """Flat masks of the pixels to learn from."""
    visible = np.empty_like(samples)
    usual = FOR_LEARNING.in_light(light_of(Picture(basis.mean, basis.size_wh).luma))
    for t, theta in enumerate(basis.states):
        residual, sensitivity, lit = residual_of(basis, samples[t], theta), usual, None
        if admit_light:
            residual, sensitivity, lit = _allowing_for_light(residual, usual)
        labels = label(residual, (basis.variance, basis.coarse_variance), sensitivity)
        hidden = labels.mask
        if lit is not None:
            hidden = _without_patches_of_light(hidden, lit)
        if share(hidden) > _CROWDED:  # then what nearly matches beside an object is likelier to be more of it
            light = np.float32(sensitivity.coarse.luma - usual.coarse.luma)
            hidden = doubled(disturbed_by(hidden, residual.coarse_score(basis.coarse_variance + light, TRACE)))
        if labels.ghosts is not None:
            hidden = hidden | (labels.ghosts if lit is None else _without_patches_of_light(labels.ghosts, lit))
        visible[t] = flat_mask(~grown(hidden, MARGIN))
    return visible
