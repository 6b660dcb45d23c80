"""How a view is lit from frame to frame, where that goes beyond what its basis has seen."""

import numpy as np

from ..background.basis import EXPOSURE_COLUMNS, Basis
from ..background.fit import FrameFit
from ..background.relight import relit
from ..pixels.jit import kernel
from ..pixels.picture import Picture

_FRAMES_BETWEEN_LOOKS = 4
_HABIT_RATE = 0.03  # of the gap to a new exposure, at each update of the basis
_EXPLAINED, _SUDDEN_FALL = 0.85, 0.15  # shares of inliers: below the one, or down by the other, light may be strange
_COLOUR_ERROR = (0.06, 0.25)  # for each level of unfamiliar change in luma, and in chroma


@kernel
def _colour_error(familiar: np.ndarray, theta: np.ndarray) -> float:
    """In levels, from how far θ's exposure is from the nearest familiar one."""
    least = np.inf
    for state in range(len(familiar)):
        error = 0.0
        for row in range(2):
            change = 0.0
            for column in range(EXPOSURE_COLUMNS):
                change = max(change, abs(familiar[state, row, column] - theta[row, column]))
            error += _COLOUR_ERROR[row] * change
        least = min(least, error)
    return least


class Lighting:
    def __init__(self, basis: Basis, theta: np.ndarray) -> None:
        self.background = basis.render(theta)
        """That of the latest frame."""
        self.is_strange = False
        self._frames, self._last_share = 0, 1.0
        # The exposures of training, and last the one to which the basis has lately adapted.
        self._familiar = np.concatenate([basis.states, [theta]])[..., :EXPOSURE_COLUMNS].copy()

    def light(self, picture: Picture, fit: FrameFit) -> Picture:
        """Uθ, corrected for strange light. Where a crowd was the cause a moment ago, it is not asked every frame."""
        fell = fit.inlier_share < self._last_share - _SUDDEN_FALL
        ask = fell or self._frames % _FRAMES_BETWEEN_LOOKS == 0 or self.is_strange
        self.background = relit(picture, fit.background) if fit.inlier_share < _EXPLAINED and ask else fit.background
        self.is_strange, self._last_share = self.background is not fit.background, fit.inlier_share
        self._frames += 1
        return self.background

    def colour_error(self, theta: np.ndarray) -> float:
        """The levels by which an unfamiliar exposure may get colours wrong."""
        return _colour_error(self._familiar, theta)

    def grow_used_to(self, theta: np.ndarray) -> None:
        self._familiar[-1] += _HABIT_RATE * (theta[:, :EXPOSURE_COLUMNS] - self._familiar[-1])
