"""Choose the pixels of each sample to learn from. The network passes light, so the basis can learn what it lacks."""

import numpy as np

from ..background.basis import Basis
from ..foreground.label import DISTURBED, Labels, learned_labels
from ..foreground.residual import UNIT, Noise, Residual
from ..pixels.masks import above, doubled, grown, halved, share
from ..pixels.picture import Picture, flat_mask
from ..pixels.regions import Regions

MARGIN = 2  # pixels hidden around each region
_GLARING = 12 * UNIT  # a score that no background reaches
_CALM = 0.03  # the share of a sample that may be disturbed besides its objects: light and surf are more widespread


def residual_of(basis: Basis, sample: np.ndarray, theta: np.ndarray) -> Residual:
    picture = Picture(sample, basis.size_wh)
    return Residual.of(picture, basis.render(theta, picture))


def _glaring(labels: Labels) -> np.ndarray:
    """Outliers in a calm sample, whatever they are. One that the network misses would become noise."""
    regions = Regions.of(above(labels.score, DISTURBED))
    is_calm = share(regions.mask & ~halved(labels.mask)) < _CALM
    return doubled(regions.painted(is_calm & (regions.totals(above(labels.score, _GLARING)) > 0)))


def hide_foreground(basis: Basis, samples: np.ndarray) -> np.ndarray:
    """Flat masks of the pixels to learn from."""
    visible, noise = np.empty_like(samples), Noise.of(basis)
    for t, theta in enumerate(basis.states):
        previous = Picture(samples[t - 1 if t else min(1, len(samples) - 1)], basis.size_wh).luma
        labels = learned_labels(
            residual_of(basis, samples[t], theta), noise, previous, keep_shadows=True, needs_seed=False
        )
        hidden = labels.mask | _glaring(labels)
        visible[t] = flat_mask(~grown(hidden, MARGIN))
    return visible
