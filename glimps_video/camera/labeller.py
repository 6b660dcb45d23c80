"""Label a view's frames at the noise and the sensitivity that the settings and each fit call for."""

from dataclasses import replace

import numpy as np

from ..background.align import Aligned
from ..background.basis import Basis
from ..background.fit import FrameFit
from ..foreground.label import FOR_MASKS, Labels, label
from ..foreground.score import Residual
from ..pixels.masks import eroded
from ..pixels.picture import LEVELS_PER_GREY, Picture, light_of
from ..settings import Settings

_USUAL_VARIANCE = 4.0  # squared levels, of a sensor
_SHARED_NOISE = 2.0  # times the view's median variance, which every place is allowed besides its own


def _variances(basis: Basis, threshold: float | None) -> tuple[np.ndarray, np.ndarray]:
    if threshold is None:
        return basis.variance, basis.coarse_variance
    level = (threshold * LEVELS_PER_GREY / 3) ** 2
    return np.full_like(basis.variance, level), np.full_like(basis.coarse_variance, level / 4)


class Labeller:
    def __init__(self, basis: Basis, settings: Settings, watched: np.ndarray | None) -> None:
        self._watched, self._zone_rim = watched, None if watched is None else watched & ~eroded(watched, 1)
        self._last_mask: np.ndarray | None = None
        self._variances = _variances(basis, settings.threshold)
        usual = FOR_MASKS.in_light(light_of(Picture(basis.mean, basis.size_wh).luma))
        # Where most of a view is restless, its few quiet places were only lucky in training.
        coarse = usual.coarse.widened(_SHARED_NOISE * float(np.median(self._variances[1][0])), 0)
        usual = replace(usual, coarse=coarse, shade=basis.shade)
        self._sensitivity = usual.keeping_shadows() if settings.keep_shadows else usual

    def label(self, aligned: Aligned, background: Picture, fit: FrameFit, colour_error: float) -> Labels:
        watched = self._watched
        if aligned.moved:
            watched = aligned.within_frame() & (255 if watched is None else watched)
        noise = _USUAL_VARIANCE * (fit.widening**2 - 1)  # of a frame that is noisier than usual
        sensitivity = self._sensitivity.widened(noise, noise + colour_error**2)
        residual = Residual.of(aligned.picture, background)
        labels = label(residual, self._variances, sensitivity, watched, self._zone_rim, self._last_mask)
        self._last_mask = labels.mask
        return labels
