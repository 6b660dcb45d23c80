"""What the background does at each pixel that Uθ does not explain."""

import cv2
import numpy as np

from ...background.basis import Basis
from ...pixels.jit import F, pixel_kernel
from ...pixels.masks import doubled, eroded, grown, halved, mask_of
from ...pixels.picture import Picture, flat_of_half
from ...threads import stacked
from ..thumbnails import ranked

_QUIET_SHARE = 0.04  # of the samples: the least in which a place must be uncovered
_COARSE_SHARE = 0.3  # of the variance, that smoothing leaves
_STEPS = 4  # to a level, in the first estimate
_BORROWED_FRAMES = 3  # the weight of its neighbours' noise beside a pixel's own
_TRAIL_REACH = 7  # half-size pixels: half the width of the widest trail
_QUIET_AROUND = 2.5  # times the median variance
_FAINT_VARIANCE = 400.0  # squared levels: what differs more would not have been missed
_LEEWAY = 1.5  # times the median variance
_SHARPEST = 0.95  # the quantile from which edges show the slip


@pixel_kernel
def _add_squares(sums: np.ndarray, residual: np.ndarray, visible: np.ndarray) -> None:
    for i in range(len(residual)):
        shown = F(visible[i] > 0)
        sums[0, i] += shown * F(residual[i]) ** 2
        sums[1, i] += shown


def guess_noise(basis: Basis, samples: np.ndarray, in_frame: np.ndarray) -> None:
    """A first estimate, from each pixel's few quietest samples: foreground may cover all the others."""

    def error_of(number: int) -> np.ndarray:
        sample = samples[number]
        background = basis.render(basis.states[number], Picture(sample, basis.size_wh))
        error = cv2.absdiff(sample, background.data).ravel()
        for plane in Picture(error, basis.size_wh).planes:
            plane[:] = cv2.blur(cv2.convertScaleAbs(plane, alpha=_STEPS), (5, 5))
        return error if in_frame[number].all() else error | flat_of_half(~in_frame[number])

    errors = stacked(error_of, range(len(samples)))
    rank = min(max(int(len(samples) * _QUIET_SHARE), 1), len(samples) - 1)
    quiet = ranked(errors, rank)
    basis.variance = np.square(quiet / F(_STEPS) + F(0.5))
    noise = Picture(basis.variance, basis.size_wh)
    basis.coarse_variance = np.stack([noise.luma[::2, ::2], *noise.chroma]) * F(_COARSE_SHARE)


class NoiseMeter:
    """Mean squared residuals over the samples in which a pixel is visible."""

    def __init__(self, basis: Basis) -> None:
        self._basis = basis
        self._fine = np.zeros((2, basis.variance.size), F)
        self._coarse = np.zeros((3, 2, basis.coarse_variance[0].size), F)

    def add(self, picture: Picture, background: Picture, smooth: np.ndarray, visible: np.ndarray) -> None:
        _add_squares(self._fine, cv2.absdiff(picture.data, background.data).ravel(), visible)
        for sums, plane in zip(self._coarse, smooth, strict=True):
            _add_squares(sums, plane.ravel(), visible[-plane.size :])

    def store(self) -> None:
        basis = self._basis
        planes = (Picture(flat, basis.size_wh).planes for flat in (basis.variance, *self._fine))
        for target, squares, counts in zip(*planes, strict=True):
            target[:] = self._variance(squares, counts)
        for target, sums in zip(basis.coarse_variance, self._coarse, strict=True):
            target[:] = self._variance(*sums.reshape(2, *target.shape))

    def _variance(self, squares: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """A pixel that was seldom seen borrows from its neighbours."""
        fitted = (1 + len(self._basis.components)) / 2  # the fit itself hides some of the noise
        around = cv2.blur(squares, (5, 5)) / np.maximum(cv2.blur(counts, (5, 5)), 1e-3)
        own = (squares + (fitted + _BORROWED_FRAMES) * around) / (np.maximum(counts - fitted, 0) + _BORROWED_FRAMES)
        return np.maximum(own, around / 2).clip(0.01, 255**2)


def clear_trails(basis: Basis) -> None:
    """Take out of the noise the narrow, faint trails that missed objects leave in a quiet place.

    Left in, a trail hides its object from the next round, and so feeds itself.
    """
    mean, fine = (Picture(flat, basis.size_wh).luma for flat in (basis.mean, basis.variance))
    half = halved(fine)
    around = grown(eroded(cv2.blur(half, (3, 3)), _TRAIL_REACH), _TRAIL_REACH)
    trails = mask_of((around < _QUIET_AROUND * np.median(half)) & (grown(half, 1) < _FAINT_VARIANCE))
    for variance, levels, where in (
        (fine, mean, doubled(trails)),
        (basis.coarse_variance[0], cv2.blur(halved(mean), (3, 3)), trails),
    ):
        # Edges are noisier, by a slip that the sharpest of them show.
        edges = np.square(grown(levels, 1) - eroded(levels, 1))
        usual = np.median(variance[::2, ::2])
        sharp = edges >= np.quantile(edges[::2, ::2], _SHARPEST)
        slip = np.median(np.maximum(variance[sharp] - usual, 0) / (edges[sharp] + 1))
        np.minimum(variance, _LEEWAY * usual + 2 * slip * edges, out=variance, where=where > 0)
