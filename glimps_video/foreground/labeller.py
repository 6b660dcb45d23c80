"""The one labeller of a run, which serves both learning and frames."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..pixels.masks import AnalysisMask, HalfMask, doubled
from ..settings import Settings
from .label import Ghosts, Labels, labels_for_learning, learned_labels, residual_labels
from .network import Network
from .residual import Noise, Residual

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
    """It keeps nothing of any frame, so views and threads share it."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._network = Network(settings.network)

    def label_sample(self, residual: Residual, noise: Noise, previous: np.ndarray) -> tuple[Labels, Ghosts]:
        """Learning needs the network's ghosts and effects, whichever way the frames are labelled."""
        return labels_for_learning(self._network, residual, noise, previous)

    def label_frame(
        self, residual: Residual, noise: Noise, memory: LabelMemory, watched: AnalysisMask | None
    ) -> tuple[Labels, LabelMemory]:
        """In the way that the settings ask for. Also returns what it leaves to the next frame."""
        if self._settings.labelling == "residual":
            return residual_labels(residual, noise, watched, self._settings.threshold), memory

        picture = residual.picture
        background = residual.background
        labels = learned_labels(
            self._network,
            residual,
            noise,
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
