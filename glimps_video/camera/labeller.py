"""Label a view's frames, in the way that the settings ask for."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..background.basis import Basis
from ..foreground.label import Labels, learned_labels, residual_labels
from ..foreground.network import Network
from ..foreground.residual import Noise, Residual
from ..pixels.masks import AnalysisMask, HalfMask, doubled
from ..pixels.picture import Picture
from ..settings import Settings

_LARGEST_STEP = np.array([6.0, 0, 0, 0])  # levels, as OpenCV takes a scalar


@dataclass(frozen=True)
class LabelMemory:
    """What labelling one frame leaves to the next. Both are None before a view's first frame."""

    previous: np.ndarray | None = None
    """That frame's luma."""
    last_background: np.ndarray | None = None
    """Each pixel's luma when it was last background."""

    def following(self, labels: Labels, disturbed: HalfMask) -> "LabelMemory":
        """With the background's levels a step nearer to the frame.

        It goes by steps because θ may take someone who fills the picture for darkness.
        """
        if self.last_background is None:
            return self
        levels = self.last_background.copy()
        lowest = cv2.subtract(levels, _LARGEST_STEP)
        highest = cv2.add(levels, _LARGEST_STEP)
        stepped = cv2.min(cv2.max(labels.residual.picture.luma, lowest), highest)
        cv2.copyTo(stepped, doubled(labels.explained() & ~disturbed), levels)
        return replace(self, last_background=levels)


class Labeller:
    def __init__(self, basis: Basis, settings: Settings, watched: AnalysisMask | None) -> None:
        self._basis = basis
        self._settings = settings
        self._watched = watched
        # Loaded now, so that a broken install fails at once, and not at the first frame that has something in it.
        self._network = Network(settings.weights) if settings.labelling == "learned" else None

    @property
    def noise(self) -> Noise:
        """The view's, which follows the basis as that adapts."""
        return Noise.of(self._basis)

    def label(
        self, picture: Picture, background: Picture, memory: LabelMemory, compared: AnalysisMask | None = None
    ) -> tuple[Labels, LabelMemory]:
        """The frame's labels, and what it leaves to the next. `compared` is where both are known, if not everywhere."""
        residual = Residual(picture, background)
        watched = self._watched
        if compared is not None:
            watched = compared if watched is None else compared & watched
        if self._network is None:
            return residual_labels(residual, self.noise, watched, self._settings.threshold), memory

        labels = learned_labels(
            self._network,
            residual,
            self.noise,
            previous=background.luma if memory.previous is None else memory.previous,
            watched=watched,
            keep_shadows=self._settings.keep_shadows,
            last_background=memory.last_background,
        )
        last_background = memory.last_background
        if last_background is None:
            # The scene as it is at the start, whatever training saw later.
            is_doubtful = doubled(labels.disturbed | labels.strong_outliers())
            last_background = np.where(is_doubtful, background.luma, picture.luma)
        return labels, LabelMemory(picture.luma, last_background)
