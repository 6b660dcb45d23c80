"""Score and refine θ on a frame's sample of pixels.

Every kernel takes Uᵀ and x divided by each pixel's threshold τ, so that |e| < 1 marks an inlier. `rarity` is how
unlikely the pixel is to land within τ of a given level by chance: agreeing with a large flat occluder is worth little.
"""

import numpy as np

from ..pixels.jit import F, inner_kernel, kernel, pixel_kernel
from ..solver.linear import cholesky, solve_factored
from ..solver.voting import propose

_VOTERS = 128
_DRAWS = 12
_PRIOR_SHARE = 0.3  # of inliers
_SHARPNESS = 5.0
_PEAK = 2.85  # height of 1/(1 + 5e²)², made a density, over that of a box from −1 to 1
_PRECISION = 9.0  # of an inlier's error, in units of 1/τ²


@pixel_kernel
def errors_of(columns: np.ndarray, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
    errors = x.copy()
    for j in range(len(theta)):
        weight = F(theta[j])
        for i in range(len(x)):
            errors[i] -= weight * columns[j, i]
    return errors


@pixel_kernel
def _odds(errors: np.ndarray, rarity: np.ndarray, widening: float) -> np.ndarray:
    """Each pixel's odds of being an inlier. The tails are heavy, as those of real residuals are."""
    odds = np.empty(len(errors), F)
    height = F(_PEAK / widening * _PRIOR_SHARE / (1 - _PRIOR_SHARE))
    sharpness = F(_SHARPNESS / widening**2)
    for i in range(len(errors)):
        fall = F(1) + sharpness * errors[i] * errors[i]
        odds[i] = height * rarity[i] / (fall * fall)
    return odds


@pixel_kernel
def memberships(errors: np.ndarray, rarity: np.ndarray, widening: float) -> np.ndarray:
    weights = _odds(errors, rarity, widening)
    for i in range(len(weights)):
        weights[i] /= F(1) + weights[i]
    return weights


@pixel_kernel
def support(columns: np.ndarray, x: np.ndarray, rarity: np.ndarray, theta: np.ndarray, widening: float) -> float:
    """The log likelihood of θ over that of chance, which is near or below zero for a wrong θ."""
    odds = _odds(errors_of(columns, x, theta), rarity, widening)
    total = len(odds) * np.log(1 - _PRIOR_SHARE)
    for start in range(0, len(odds), 128):  # one logarithm serves a product of many
        product, piece = 1.0, odds[start : start + 128]
        for i in range(len(piece)):
            product *= 1.0 + piece[i]
        total += np.log(product)
    return total


@pixel_kernel
def ridge_fit(
    columns: np.ndarray, x: np.ndarray, weights: np.ndarray, centre: np.ndarray, precision: np.ndarray
) -> np.ndarray:
    """Weighted least squares, drawn to `centre` in the directions that the pixels leave open."""
    rank = len(columns)
    gram, moment = np.empty((rank, rank)), np.empty(rank)
    errors, weighted = errors_of(columns, x, centre), np.empty(len(x), F)
    for j in range(rank):
        total = F(0)
        for i in range(len(x)):
            weighted[i] = weights[i] * columns[j, i]
            total += weighted[i] * errors[i]
        moment[j] = total
        for k in range(j + 1):
            total = F(0)
            for i in range(len(x)):
                total += weighted[i] * columns[k, i]
            gram[j, k] = gram[k, j] = total
        gram[j, j] += precision[j] + 1e-5 * gram[j, j]
    theta = solve_factored(cholesky(gram), moment)
    for j in range(rank):
        theta[j] += centre[j]
    return theta


@inner_kernel
def _within(theta: np.ndarray, limits: np.ndarray) -> np.ndarray:
    for j in range(len(theta)):
        theta[j] = min(max(theta[j], limits[0, j]), limits[1, j])
    return theta


@kernel
def refine(
    columns: np.ndarray, x: np.ndarray, rarity: np.ndarray, theta: np.ndarray, limits: np.ndarray, widening: float
) -> np.ndarray:
    """Reweighted least squares from a threshold of `widening`·τ down to τ.

    The rows of `limits` are θ's lower bounds, its upper bounds, and the precision of a step.
    """
    theta, precision = _within(theta.copy(), limits), np.empty(len(theta))
    for j in range(len(theta)):
        precision[j] = limits[2, j] / _PRECISION
    while True:
        weights = memberships(errors_of(columns, x, theta), rarity, max(widening, 1.0))
        theta = _within(ridge_fit(columns, x, weights, theta, precision), limits)
        if widening < 1:
            return theta
        widening /= 1.7


@kernel
def best_start(
    columns: np.ndarray, x: np.ndarray, rarity: np.ndarray, starts: np.ndarray, limits: np.ndarray
) -> np.ndarray:
    """Of the known states, the best supported, or that under a gain and offset which minimal subsets vote for."""
    best, best_support = starts[0], -np.inf
    for number in range(len(starts)):  # iterating over the array would compile `support` for a second layout
        start = starts[number]
        weight = support(columns, x, rarity, start, 1.5)
        if weight > best_support:
            best, best_support = start, weight
    count = min(_VOTERS, len(x))
    exposure, rest, worth = np.empty((count, 2)), np.empty(count), np.empty(count)
    errors = errors_of(columns, x, best)
    for i in range(count):
        exposure[i, 0], exposure[i, 1] = columns[0, i], columns[1, i]
        rest[i], worth[i] = errors[i], np.log(max(rarity[i], 1.0))
    # Seeded by the frame, so that the next frame draws other pixels and yet runs repeat.
    state, change, known = np.full(1, np.uint64(errors[0] ** 2 * 1e6)), np.zeros(2), best
    for _ in range(_DRAWS):
        if propose(exposure, rest, worth, np.arange(count), 0.7, state, change) > 0:
            start = known.copy()
            for j in range(2):
                start[j] = min(max(start[j] + change[j], limits[0, j]), limits[1, j])
            weight = support(columns, x, rarity, start, 1.5)
            if weight > best_support:
                best, best_support = start, weight
    return best


@kernel
def _reweighted(
    columns: np.ndarray, x: np.ndarray, trust: np.ndarray, theta: np.ndarray, precision: np.ndarray
) -> tuple[np.ndarray, float]:
    """θ after two rounds, and the weight of its inliers."""
    for widening in range(2, 0, -1):
        theta = ridge_fit(
            columns, x, memberships(errors_of(columns, x, theta), trust, float(widening)), theta, precision
        )
    weights, total = memberships(errors_of(columns, x, theta), trust, 1.0), 0.0
    for i in range(len(weights)):
        total += weights[i]
    return theta, total


def trusted_fit(
    columns: np.ndarray, x: np.ndarray, trust: np.ndarray, last: np.ndarray, precision: np.ndarray
) -> np.ndarray:
    """On pixels thought to be inliers, the better of two reweighted fits: from `last`, and from least squares."""
    starts, held = (last, ridge_fit(columns, x, trust, last, precision * 0.01)), precision * 0.1
    return max((_reweighted(columns, x, trust, start, held) for start in starts), key=lambda fit: fit[1])[0]
