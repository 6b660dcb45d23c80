"""Choose the pixels of each sample to learn from. The network passes light, so the basis can learn what it lacks."""

from typing import NamedTuple

import numpy as np

from ...background.basis import Basis
from ...foreground.labeller import Labeller
from ...foreground.residual import Noise, Residual
from ...pixels.masks import AnalysisMask, HalfMask, doubled, grown
from ...pixels.picture import Picture
from ...settings import Settings

_MARGIN = 2  # pixels hidden around each region


class SampleLabels(NamedTuple):
    """What the network sees in one sample."""

    shown: AnalysisMask
    """Where the sample shows the background."""
    objects: AnalysisMask
    ghosts: HalfMask
    """Where the background holds something that the sample does not."""
    sure_ghosts: HalfMask


def residual_of(basis: Basis, sample: np.ndarray, theta: np.ndarray) -> Residual:
    picture = Picture(sample, basis.size_wh)
    return Residual(picture, basis.render(theta, picture))


def labels_of_sample(
    labeller: Labeller, basis: Basis, samples: np.ndarray, number: int, settings: Settings
) -> SampleLabels:
    neighbour = number - 1 if number else min(1, len(samples) - 1)
    previous = Picture(samples[neighbour], basis.size_wh).luma
    residual = residual_of(basis, samples[number], basis.states[number])
    labels, ghosts = labeller.label_sample(residual, Noise.of(basis), previous)
    hidden = labels.mask | doubled(ghosts.sure)
    if labels.effects is not None and settings.uses("effects"):
        hidden = hidden | doubled(labels.effects)
    if settings.uses("strong-outliers"):
        # What the network misses would become noise, and then hide its like.
        hidden = hidden | doubled(labels.strong_outliers())
    return SampleLabels(~grown(hidden, _MARGIN), labels.mask, ghosts.likely, ghosts.sure)
