"""Label a view's frames in order, in the way that the settings ask for."""

import cv2
import numpy as np

from ..background.align import Aligned
from ..background.basis import Basis
from ..foreground.label import Labels, learned_labels, residual_labels
from ..foreground.network import require_weights
from ..foreground.residual import Noise, Residual
from ..pixels.masks import doubled
from ..pixels.picture import Picture
from ..settings import Settings

_STEP = np.array([6.0, 0, 0, 0])  # levels, as OpenCV takes a scalar


class Labeller:
    def __init__(self, basis: Basis, settings: Settings, watched: np.ndarray | None) -> None:
        self.noise, self._settings, self._watched = Noise.of(basis), settings, watched
        self._previous: np.ndarray | None = None
        self._last_background: np.ndarray | None = None
        if settings.labelling == "learned":
            require_weights()

    def label(self, aligned: Aligned, background: Picture) -> Labels:
        watched, settings, residual = self._watched, self._settings, Residual.of(aligned.picture, background)
        if aligned.moved:
            watched = aligned.within_frame() & (255 if watched is None else watched)
        if settings.labelling == "residual":
            return residual_labels(residual, self.noise, watched, settings.threshold)
        previous, self._previous = background.luma if self._previous is None else self._previous, aligned.picture.luma
        last = self._last_background
        labels = learned_labels(residual, self.noise, previous, watched, settings.keep_shadows, last_background=last)
        if last is None:  # the scene as it is at the start, whatever training saw later
            is_doubtful = doubled(labels.disturbed() | labels.strong_outliers())
            self._last_background = np.where(is_doubtful, background.luma, aligned.picture.luma)
        return labels

    def go_on_from(self, earlier: "Labeller") -> None:
        self._previous, self._last_background = earlier._previous, earlier._last_background

    def remember(self, labels: Labels, disturbed: np.ndarray) -> None:
        """Follow the levels of the background by steps: θ may take someone who fills the picture for darkness."""
        if (last := self._last_background) is not None:
            steps = np.clip(labels.residual.picture.luma, cv2.subtract(last, _STEP), cv2.add(last, _STEP))
            cv2.copyTo(steps, doubled(labels.explained() & ~disturbed), last)
