"""How much better a θ explains x than chance does.

Chance means that every entry is drawn from the spread of x itself, whatever its row of U. Agreement on a rare value
therefore counts for more than agreement on a common one.
"""

import math
from typing import NamedTuple

import numpy as np

from ..pixels.jit import allocating_kernel
from .linear import fill_residuals, refit, residuals

SIGMAS = 3.0  # τ in units of σ
MATCH_EVIDENCE = math.log(100.0)  # chance reaches a Bayes factor of B at most once in B tries
_BANDWIDTH = 0.45
_PEAK = 1 / math.sqrt(2 * math.pi)


class Problem(NamedTuple):
    """U has orthogonal columns of unit mean square, and x a typical size of 1."""

    U: np.ndarray
    x: np.ndarray
    density: np.ndarray
    tau: float
    exact: bool
    """Whether τ only caps the error, so that agreement is weighed at the precision that it really has."""

    def inliers_of(self, theta: np.ndarray) -> np.ndarray:
        return np.abs(residuals(self.U, self.x, theta)) <= self.tau

    def among(self, entries: np.ndarray) -> "Problem":
        return self._replace(U=self.U[entries], x=self.x[entries], density=self.density[entries])


def chance_density(x: np.ndarray) -> np.ndarray:
    """The density of x's values at each entry, by a Gaussian kernel."""
    stride = -(-len(x) // 400)
    total = np.zeros(len(x))
    centres = np.sort(x)[stride // 2 :: stride]
    for centre in centres:
        total += np.exp(-0.5 * np.square(np.minimum(np.abs(x - centre) / _BANDWIDTH, 40)))
    return np.maximum(total, stride**-1) * _PEAK / (_BANDWIDTH * len(centres))


@allocating_kernel
def _memberships(errors: np.ndarray, density: np.ndarray, sigma: float) -> tuple[np.ndarray, float]:
    """Each entry's probability of being an inlier, and the log likelihood ratio of that mixture to chance."""
    size = len(errors)
    close = (np.abs(errors) < 2 * sigma).sum()
    share = min(max(close, 1.0), size - 0.5) / size
    membership = np.zeros(size)
    ratio = size * math.log(1 - share)
    for i in range(size):
        if abs(errors[i]) < 6 * sigma:
            odds = share / (1 - share) * _PEAK * math.exp(-0.5 * (errors[i] / sigma) ** 2) / (sigma * density[i])
            membership[i] = odds / (1 + odds)
            ratio += math.log(1 + odds)
    return membership, ratio


@allocating_kernel
def refine(problem: Problem, theta: np.ndarray) -> np.ndarray:
    """Climb to the nearest peak of the likelihood, from a wide σ because a minimal subset magnifies noise."""
    U, x, density, tau, _ = problem
    theta = theta.copy()
    errors = np.empty(len(x))
    system = np.empty((3, len(theta), len(theta)))
    for widening in (2.5, 1.6, 1.0, 1.0, 1.0):
        fill_residuals(U, x, theta, errors)
        refit(U, errors, _memberships(errors, density, tau / SIGMAS * widening)[0], theta, system)
    return theta


@allocating_kernel
def evidence(problem: Problem, theta: np.ndarray) -> float:
    """The log Bayes factor of "some entries follow a θ near this one" against chance, by Laplace's method."""
    U, x, density, tau, exact = problem
    size, rank = U.shape
    errors = np.empty(size)
    system = np.empty((3, rank, rank))
    fill_residuals(U, x, theta, errors)
    agreeing = errors[np.abs(errors) <= tau]
    if len(agreeing) <= rank:
        return -np.inf
    length = np.square(theta).sum()
    sigma = tau / SIGMAS
    if exact:
        sigma = max(math.sqrt(np.square(agreeing).sum() / (len(agreeing) - rank)), 2e-16 * (1 + math.sqrt(length)))
    membership, total = _memberships(errors, density, sigma)
    refit(U, errors, membership, theta.copy(), system)  # for its factor
    for j in range(rank):
        total += math.log(sigma / (_PEAK * system[1, j, j]))
    half = (rank + 1) / 2  # a Cauchy prior on θ, which has no strong view on its size
    total += math.lgamma(half) - half * math.log(math.pi * (1 + length))
    return total - 0.5 * math.log(size)
