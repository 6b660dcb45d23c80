"""How a view is lit from frame to frame, where that goes beyond what its basis has seen."""

import numpy as np

from ..background.basis import Basis
from ..background.fit import FrameFit
from ..background.relight import relit
from ..pixels.picture import Picture

_FRAMES_BETWEEN_CHECKS = 4
_EXPLAINED, _SUDDEN_FALL = 0.85, 0.15  # shares of inliers: below the one, or down by the other, light may be strange


class Lighting:
    def __init__(self, basis: Basis, theta: np.ndarray) -> None:
        self.background = basis.render(theta)
        """That of the latest frame."""
        self.is_strange = False
        self._frames, self._last_share = 0, 1.0

    def light(self, picture: Picture, fit: FrameFit) -> Picture:
        """Uθ, corrected for strange light. Where a crowd was the cause a moment ago, it is not asked every frame."""
        fell = fit.inlier_share < self._last_share - _SUDDEN_FALL
        ask = fell or self._frames % _FRAMES_BETWEEN_CHECKS == 0 or self.is_strange
        self.background = relit(picture, fit.background) if fit.inlier_share < _EXPLAINED and ask else fit.background
        self.is_strange, self._last_share = self.background is not fit.background, fit.inlier_share
        self._frames += 1
        return self.background
