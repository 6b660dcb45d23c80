"""The basis U, and Uθ.

A frame's luma is `mean + gain·(mean − PIVOT) + offset + curve·bend(mean) + Σ weight·component`. The first three
columns follow any change of exposure, seen in training or not; the components are learned by SVD. Chroma has the same
form around neutral, with an offset for each of its two planes in place of offset and curve.

θ is a 2×r array, luma's row and then chroma's, in levels: it is zero where the frame equals the mean.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..pixels.jit import F, pixel_kernel
from ..pixels.masks import above, halved
from ..pixels.picture import BLACK, NEUTRAL, WHITE, Picture, Size

EXPOSURE_COLUMNS = 3
COMPONENT_UNIT = 256  # components are int16, which halves the memory traffic of a frame
UNDO_DRIFT = 4.0  # the weight at which an adaptable basis's last component undoes all that its mean has followed
PIVOT = 112.0
SPAN = 64.0  # a gain coefficient of SPAN doubles the contrast
_BRIGHTENED = 1.15  # times the trained contrast
_NEARLY_WHITE = WHITE - 15
_PIECE = 2048  # pixels that stay in the first-level cache


@pixel_kernel
def _render(
    mean: np.ndarray,
    components: np.ndarray,
    theta: np.ndarray,
    low: float,
    high: float,
    levels: np.ndarray,
    result: np.ndarray,
) -> None:
    """Uθ, a piece of each plane at a time. Luma is clipped to `low` and `high`; `levels` is scratch."""
    luma_end = len(mean) * 2 // 3
    edges = (0, luma_end, luma_end + luma_end // 4, len(mean))
    for plane in range(3):
        row = theta[min(plane, 1)]
        pivot = F(NEUTRAL if plane else PIVOT)
        gain = F(1 + row[0] / SPAN)
        offset = F(pivot + row[max(plane, 1)] + 0.5)
        curve = F(0 if plane else row[2] / SPAN**2)
        floor = F(0 if plane else low)
        ceiling = F(255 if plane else high)
        for start in range(edges[plane], edges[plane + 1], len(levels)):
            stop = min(start + len(levels), edges[plane + 1])
            piece = mean[start:stop]
            target = result[start:stop]
            for i in range(len(piece)):
                centred = piece[i] - pivot
                levels[i] = offset + centred * (gain + curve * centred)
            for k in range(len(components)):
                weight = F(row[EXPOSURE_COLUMNS + k] / COMPONENT_UNIT)
                loading = components[k, start:stop]
                for i in range(len(loading) if weight else 0):
                    levels[i] += weight * F(loading[i])
            for i in range(len(target)):
                target[i] = np.int32(min(max(levels[i], floor), ceiling))


def rows_at(mean: np.ndarray, components: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Uᵀ at these places of the flat picture."""
    is_luma = places < len(mean) * 4 // 6
    is_last_plane = places >= len(mean) * 5 // 6
    centred = (mean.take(places) - np.where(is_luma, PIVOT, NEUTRAL)) / SPAN
    exposure = centred, ~is_last_plane, np.where(is_luma, centred**2, is_last_plane)
    return np.vstack([*exposure, components.take(places, axis=1) / F(COMPONENT_UNIT)], dtype=F)


def contrast_of(theta: np.ndarray) -> np.ndarray:
    """The factors by which θ stretches the mean's luma and chroma."""
    return 1 + theta[:, 0] / SPAN


def _blow_out(background: Picture, frame: Picture) -> None:
    """More light clips red, green and blue one by one. Where both are nearly white, colour thus tells nothing."""
    is_white = above(halved(cv2.min(background.luma, frame.luma)), _NEARLY_WHITE)
    for seen, expected in zip(frame.chroma, background.chroma, strict=True):
        cv2.copyTo(seen, is_white, expected)


@dataclass(eq=False)
class Basis:
    """Everything learned about one view, at the size of analysis."""

    size_wh: Size
    mean: np.ndarray
    """float32, laid out as a Picture."""
    components: np.ndarray
    """int16, k such pictures, each with a root mean square of COMPONENT_UNIT."""
    states: np.ndarray
    """The θ of the training frames, n×2×r."""
    variance: np.ndarray
    """float32, laid out as a Picture: the background's residual at each pixel."""
    coarse_variance: np.ndarray
    """float32, 3 planes of half size: the same for the residual after smoothing."""
    usual: int | None = None
    """Which of the states shows the empty scene in its usual light."""

    @property
    def columns(self) -> int:
        return EXPOSURE_COLUMNS + len(self.components)

    def render(self, theta: np.ndarray, like: Picture | None = None) -> Picture:
        """Uθ. Cameras differ in where they clip luma, so it passes black or white only as far as `like` does."""
        low, high = (0, 255) if like is None else cv2.minMaxLoc(like.luma)[:2]
        result = Picture.empty(self.size_wh)
        low = float(min(low, BLACK))
        high = float(max(high, WHITE))
        _render(self.mean, self.components, theta, low, high, np.empty(_PIECE, F), result.data)
        if like is not None and contrast_of(theta)[0] > _BRIGHTENED:
            _blow_out(result, like)
        return result

    def central_state(self, weights: np.ndarray | float = 1.0) -> int:
        """The number of the training θ nearest to all the others: a light that the scene really had."""
        flat = self.states.reshape(len(self.states), -1)
        return int((np.abs(flat[:, None] - flat).sum(axis=2) * weights).sum(axis=1).argmin())

    def typical_state(self) -> np.ndarray:
        return self.states[self.central_state() if self.usual is None else self.usual]

    def adaptable(self) -> "Basis":
        """A copy with one more component, which records how far the mean has drifted, so that θ can undo that.

        A light that training saw is thus recognised at once, however long another has been on.
        """
        components = np.vstack([self.components, np.zeros((1, len(self.mean)), np.int16)])
        states = np.pad(self.states, ((0, 0), (0, 0), (0, 1)))
        fine = self.variance.copy()
        coarse = self.coarse_variance.copy()
        return replace(
            self, mean=self.mean.copy(), components=components, states=states, variance=fine, coarse_variance=coarse
        )
