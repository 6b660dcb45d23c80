"""Label a view's frames in order, in the way that the settings ask for."""

import numpy as np

from ..background.align import Aligned
from ..background.basis import Basis
from ..foreground.label import Labels, learned_labels, residual_labels
from ..foreground.network import require_weights
from ..foreground.residual import Noise, Residual
from ..pixels.picture import Picture
from ..settings import Settings


class Labeller:
    def __init__(self, basis: Basis, settings: Settings, watched: np.ndarray | None) -> None:
        self.noise, self._settings, self._watched = Noise.of(basis), settings, watched
        self._previous: np.ndarray | None = None
        if settings.labelling == "learned":
            require_weights()

    def label(self, aligned: Aligned, background: Picture) -> Labels:
        watched, settings, residual = self._watched, self._settings, Residual.of(aligned.picture, background)
        if aligned.moved:
            watched = aligned.within_frame() & (255 if watched is None else watched)
        if settings.labelling == "residual":
            return residual_labels(residual, self.noise, watched, settings.threshold)
        previous, self._previous = background.luma if self._previous is None else self._previous, aligned.picture.luma
        return learned_labels(residual, self.noise, previous, watched, settings.keep_shadows)
