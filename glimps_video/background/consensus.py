"""Score and refine θ on a frame's sample of pixels."""

from typing import NamedTuple

import cv2
import numpy as np

from ..pixels.jit import F, pixel_kernel
from ..solver.erasure import erase
from ..solver.linear import cholesky, solve_factored
from ..solver.voting import propose, scratch_for
from .basis import PIVOT, SPAN
from .limits import HIGHEST, LOWEST, PRECISION

_VOTERS = 128
_DRAWS = 12
_PRIOR_SHARE = 0.3  # of inliers
_SHARPNESS = 5.0
_PEAK = 2.85  # height of 1/(1 + 5e²)², made a density, over that of a box from −1 to 1
_INLIER_PRECISION = 9.0  # of an inlier's error, in units of 1/τ²
_NARROWING = 1.7  # of the threshold, in each round
_FACTORS_A_LOGARITHM = 128  # multiplying is far quicker, and so many cannot overflow
_START_WIDENING = 1.5  # of the threshold, for a θ that has not been refined
_VOTE_TOLERANCE = 0.7  # in τ
_NO_RIVAL = 0.8  # a share of inliers, beside which no other start can do better


class Weighing(NamedTuple):
    """How the pixels bear out a θ."""

    theta: np.ndarray
    errors: np.ndarray
    memberships: np.ndarray
    """Each pixel's probability of being an inlier."""
    support: float
    """The log likelihood a pixel over that of chance, which is near or below zero for a wrong θ."""
    inlier_share: float


def best_supported(*candidates: Weighing) -> Weighing:
    return max(candidates, key=lambda candidate: candidate.support)


@pixel_kernel
def _subtract(columns: np.ndarray, theta: np.ndarray, errors: np.ndarray) -> None:
    for j in range(len(theta)):
        weight = F(theta[j])
        for i in range(len(errors)):
            errors[i] -= weight * columns[j, i]


def errors_of(columns: np.ndarray, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
    errors = x.copy()
    _subtract(columns, theta, errors)
    return errors


@pixel_kernel
def _weigh(
    errors: np.ndarray, inverse_frequency: np.ndarray, widening: float, memberships: np.ndarray
) -> tuple[float, float]:
    """An inlier's errors have heavy tails, as real residuals do."""
    height = F(_PEAK / widening * _PRIOR_SHARE / (1 - _PRIOR_SHARE))
    sharpness = F(_SHARPNESS / widening**2)
    total = 0.0
    inliers = np.int32(0)
    for start in range(0, len(errors), _FACTORS_A_LOGARITHM):
        product = 1.0
        piece = errors[start : start + _FACTORS_A_LOGARITHM]
        rare = inverse_frequency[start:]
        probabilities = memberships[start:]
        for i in range(len(piece)):
            fall = F(1) + sharpness * piece[i] * piece[i]
            odds = height * rare[i] / (fall * fall)
            probabilities[i] = odds / (F(1) + odds)
            product *= 1.0 + odds
            inliers += abs(piece[i]) < 1
        total += np.log(product)
    return total / len(errors) + np.log(1 - _PRIOR_SHARE), inliers / len(errors)


class Sample(NamedTuple):
    """A frame's sampled levels less the mean, and Uᵀ there. Both are divided by τ, so that |e| < 1 marks an inlier."""

    columns: np.ndarray
    x: np.ndarray
    inverse_frequency: np.ndarray
    """One over the chance that a pixel lands within τ by luck: agreeing with a large flat occluder is worth little."""

    def weighed(self, theta: np.ndarray, widening: float = 1.0) -> Weighing:
        errors = errors_of(self.columns, self.x, theta)
        memberships = np.empty(len(errors), F)
        return Weighing(theta, errors, memberships, *_weigh(errors, self.inverse_frequency, widening, memberships))

    def distance(self, first: np.ndarray, second: np.ndarray) -> float:
        """Between the backgrounds that two θs give, on average."""
        return cv2.norm(errors_of(self.columns, np.zeros(len(self.x), F), first - second), cv2.NORM_L1) / len(self.x)

    def agreement(self, theta: np.ndarray) -> float:
        """The share of inliers, each counted by how closely it fits."""
        return float(np.maximum(1 - np.abs(errors_of(self.columns, self.x, theta)), 0).sum()) / len(self.x)

    def leading(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """U and x of the first pixels, as the solver takes them."""
        return np.ascontiguousarray(self.columns[:, :count].T, np.float64), self.x[:count].astype(np.float64)

    def erased(self, count: int, erasures: int, enough: float = 0.0) -> tuple[np.ndarray, np.ndarray, float]:
        """Greedy erasure of the first `count` pixels: which are kept, their θ, and their misfit.

        Its ratio ‖x̂‖/‖x‖ needs Uθ to dominate x, so it is given the levels themselves. With the mean taken off, next
        to no signal is left, and the ratio keeps whichever outliers U can bend to.
        """
        U, x = self.leading(count)
        kept, theta, misfit = erase(U, x + SPAN * U[:, 0] + PIVOT * U[:, 1], erasures, enough)
        theta[:2] -= SPAN, PIVOT  # the mean, in terms of the gain and offset columns
        return kept, theta, misfit


@pixel_kernel
def _ridge(
    columns: np.ndarray,
    errors: np.ndarray,
    weights: np.ndarray,
    precision: np.ndarray,
    weighted: np.ndarray,
    system: np.ndarray,
) -> None:
    """Leaves the step in the last row of `system`."""
    rank = len(columns)
    gram = system[:rank]
    step = system[rank]
    for j in range(rank):
        total = F(0)
        for i in range(len(errors)):
            weighted[i] = weights[i] * columns[j, i]
            total += weighted[i] * errors[i]
        step[j] = total
        for k in range(j + 1):
            total = F(0)
            for i in range(len(errors)):
                total += weighted[i] * columns[k, i]
            gram[j, k] = total
        gram[j, j] += precision[j] + 1e-5 * gram[j, j]
    cholesky(gram, gram)
    solve_factored(gram, step)


def ridge_fit(columns: np.ndarray, x: np.ndarray, weights: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """Weighted least squares, drawn to zero in the directions that the pixels leave open."""
    system = np.empty((len(columns) + 1, len(columns)))
    _ridge(columns, x, weights, precision, np.empty(len(x), F), system)
    return system[-1]


def refine(sample: Sample, theta: np.ndarray, limits: np.ndarray, widening: float) -> Weighing:
    """Reweighted least squares from a threshold of `widening`·τ down to τ."""
    low = limits[LOWEST]
    high = limits[HIGHEST]
    precision = limits[PRECISION] / _INLIER_PRECISION
    theta = np.minimum(np.maximum(theta, low), high)
    is_last = False
    while not is_last:
        now = sample.weighed(theta, max(widening, 1.0))
        step = ridge_fit(sample.columns, now.errors, now.memberships, precision)
        theta = np.minimum(np.maximum(theta + step, low), high)
        is_last = widening < 1
        widening = widening / _NARROWING
    return sample.weighed(theta)


def best_start(sample: Sample, starts: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """Of the known states, the best supported, or that under a gain and offset which minimal subsets vote for."""
    best = known = best_supported(*(sample.weighed(start, _START_WIDENING) for start in starts))
    exposure = np.ascontiguousarray(sample.columns[:2, :_VOTERS].T, float)
    rest = known.errors[:_VOTERS].astype(float)
    worth = np.log(np.maximum(sample.inverse_frequency[:_VOTERS], 1), dtype=float)
    pool = np.arange(len(rest))
    # Seeded by the frame, so that the next frame draws other pixels and yet runs repeat.
    state = np.array([int(float(known.errors[0] ** 2) * 1e6) % 2**64], np.uint64)
    scratch = scratch_for(len(rest), 2)
    change = np.zeros(len(known.theta))
    for _ in range(_DRAWS):
        if propose(exposure, rest, worth, pool, _VOTE_TOLERANCE, state, scratch, change[:2]) > 0:
            start = known.theta + change
            start[:2] = np.minimum(np.maximum(start[:2], limits[LOWEST, :2]), limits[HIGHEST, :2])
            best = best_supported(best, sample.weighed(start, _START_WIDENING))
    return best.theta


def trusted_fit(
    columns: np.ndarray, x: np.ndarray, trust: np.ndarray, last: np.ndarray, precision: np.ndarray
) -> np.ndarray:
    """On pixels thought to be inliers, the better of two reweighted fits: from `last`, and from least squares."""
    sample = Sample(columns, x, trust)
    fits = []
    held = precision * 0.1
    for is_afresh in (False, True):
        theta = last + ridge_fit(columns, errors_of(columns, x, last), trust, precision * 0.01) if is_afresh else last
        for widening in (2.0, 1.0):
            now = sample.weighed(theta, widening)
            theta = theta + ridge_fit(columns, now.errors, now.memberships, held)
        fits.append(sample.weighed(theta))
        if fits[0].inlier_share > _NO_RIVAL:
            break
    return max(fits, key=lambda fit: fit.memberships.sum()).theta
