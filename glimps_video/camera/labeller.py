"""Label a view's frames at the noise and the sensitivity that the settings and each fit call for."""

import numpy as np

from ..background.align import Aligned
from ..background.basis import Basis
from ..background.fit import FrameFit
from ..foreground.label import FOR_MASKS, Labels, label
from ..foreground.score import Residual
from ..pixels.masks import eroded
from ..pixels.picture import LEVELS_PER_GREY, Picture
from ..settings import Settings


def _variances(basis: Basis, threshold: float | None) -> tuple[np.ndarray, np.ndarray]:
    if threshold is None:
        return basis.variance, basis.coarse_variance
    level = (threshold * LEVELS_PER_GREY / 3) ** 2
    return np.full_like(basis.variance, level), np.full_like(basis.coarse_variance, level / 4)


class Labeller:
    def __init__(self, basis: Basis, settings: Settings, watched: np.ndarray | None) -> None:
        self._watched, self._zone_rim = watched, None if watched is None else watched & ~eroded(watched, 1)
        self._sensitivity = FOR_MASKS.keeping_shadows() if settings.keep_shadows else FOR_MASKS
        self._variances = _variances(basis, settings.threshold)

    def label(self, aligned: Aligned, background: Picture, fit: FrameFit, colour_error: float) -> Labels:
        watched = self._watched
        if aligned.moved:
            watched = aligned.within_frame() & (255 if watched is None else watched)
        noise = 4 * (fit.widening**2 - 1)  # of a frame that is noisier than usual
        sensitivity = self._sensitivity.widened(noise, noise + colour_error**2)
        return label(Residual.of(aligned.picture, background), self._variances, sensitivity, watched, self._zone_rim)
