"""Where water is uncovered for only a moment, the mean of so few samples is itself a frozen ripple."""

import cv2
import numpy as np

from ...background.basis import Basis
from ...pixels.jit import F
from ...pixels.masks import HalfMask, doubled
from ...pixels.picture import Picture

_WINDOW = (15, 7)  # pixels: water is most alike along a row
_CALM_VARIANCE = 25.0  # squared levels, under which nothing ripples
_DETAIL_VARIANCE = 10.0  # squared levels that the true mean of such a place may have as fine detail


def smooth_ripples(basis: Basis, visible: np.ndarray, where: HalfMask) -> None:
    """Draw the mean's luma towards that of its neighbours, as far as its own error calls for."""
    mean, variance = (Picture(flat, basis.size_wh).luma for flat in (basis.mean, basis.variance))
    counts = np.count_nonzero(visible[:, : mean.size], axis=0).reshape(mean.shape).astype(F)
    counts_around = cv2.blur(counts, _WINDOW) + F(1e-3)
    mean_around, variance_around = (cv2.blur(counts * each, _WINDOW) / counts_around for each in (mean, variance))

    # In samples: what the neighbours are worth, and nothing where every sample shows the place.
    worth = np.maximum(variance_around - _CALM_VARIANCE, 0) / _DETAIL_VARIANCE * (1 - counts / len(visible))
    worth *= (counts_around > 1) & (doubled(where) > 0)
    mean += worth / (worth + counts + F(1e-3)) * (mean_around - mean)
