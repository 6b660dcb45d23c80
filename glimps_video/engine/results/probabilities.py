"""How likely each pixel of a frame is to be foreground."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...foreground.network import probability_of
from ...pixels.masks import FullMask
from ...pixels.picture import even

_OVER_EVEN = np.float32(0.51)
_UNDER_EVEN = np.float32(0.49)


@dataclass(frozen=True)
class Probabilities:
    """All that is needed to work that out later, which is far less than the frame's whole result."""

    mask: FullMask
    logits: np.ndarray | None = None
    """The network's, at the size of analysis. Without them, each probability is 0 or 1."""
    watched: FullMask | None = None

    def at_full_size(self) -> np.ndarray:
        """As float32."""
        is_foreground = self.mask > 0
        if self.logits is None:
            return is_foreground.astype(np.float32)
        height, width = self.mask.shape
        probabilities = cv2.resize(probability_of(self.logits), even((width, height)))[:height, :width]
        # Later steps overrule the network here and there, and the mask has the last word.
        probabilities = np.where(is_foreground, probabilities.clip(_OVER_EVEN, 1), probabilities.clip(0, _UNDER_EVEN))
        if self.watched is not None:
            probabilities[self.watched == 0] = 0
        return probabilities
