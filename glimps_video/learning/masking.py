"""Choose the pixels of each sample to learn from. The network passes light, so the basis can learn what it lacks."""

import numpy as np

from ..background.basis import Basis
from ..foreground.label import learned_labels
from ..foreground.residual import Noise, Residual
from ..pixels.masks import doubled, grown
from ..pixels.picture import Picture, flat_mask

MARGIN = 2  # pixels hidden around each region


def residual_of(basis: Basis, sample: np.ndarray, theta: np.ndarray) -> Residual:
    picture = Picture(sample, basis.size_wh)
    return Residual.of(picture, basis.render(theta, picture))


def mask_foreground(basis: Basis, samples: np.ndarray) -> np.ndarray:
    """Flat masks of the pixels to learn from."""
    visible, noise = np.empty_like(samples), Noise.of(basis)
    for t, theta in enumerate(basis.states):
        previous = Picture(samples[t - 1 if t else min(1, len(samples) - 1)], basis.size_wh).luma
        labels = learned_labels(
            residual_of(basis, samples[t], theta), noise, previous, keep_shadows=True, for_learning=True
        )
        hidden = labels.mask | doubled(
            labels.strong_outliers()
        )  # what is missed becomes noise, and then hides its like
        visible[t] = flat_mask(~grown(hidden, MARGIN))
    return visible
