"""Stage 1 of GLIMPS: greedy erasure."""

import numpy as np

from ..pixels.jit import kernel
from .linear import cholesky, refit, solve_factored, weighted_fit

_STALE = 1e-8  # of the misfit at a refit: below it a huge outlier has left, whose rounding is still in the updates


@kernel
def _erase_some(
    U: np.ndarray,
    x: np.ndarray,
    errors: np.ndarray,
    system: np.ndarray,
    count: int,
    enough: float,
    leverage: np.ndarray,
    kept: np.ndarray,
) -> int:
    """Go on from what `refit` left. Returns the number still to erase after another refit."""
    size, rank = U.shape
    gram = system[0]
    lower = system[1]
    direction = system[2, 0]
    for i in range(size):
        for j in range(rank):
            direction[j] = U[i, j]
        solve_factored(lower, direction)
        leverage[i] = 0.0
        for j in range(rank):
            leverage[i] += direction[j] * U[i, j]
    greatest = 0.0
    for left in range(count, 0, -1):
        misfit = energy = 0.0
        for i in range(size):
            misfit += kept[i] * errors[i] ** 2
            energy += kept[i] * x[i] ** 2
        if misfit < _STALE * greatest:
            return left
        greatest = max(greatest, misfit)
        worst = -1
        lowest = np.inf
        for i in range(size):
            if kept[i] > 0 and leverage[i] < 1 - 1e-9:  # at leverage 1 the rest would no longer fix θ
                ratio = (misfit - errors[i] ** 2 / (1 - leverage[i])) / max(energy - x[i] ** 2, 1e-15 * energy)
                if ratio < lowest:
                    worst = i
                    lowest = ratio
        if worst < 0 or misfit < enough:
            break
        for j in range(rank):
            direction[j] = U[worst, j]
        solve_factored(lower, direction)
        gain = 1 / (1 - leverage[worst])
        pull = errors[worst] * gain
        kept[worst] = 0.0
        for i in range(size):
            coupling = 0.0
            for j in range(rank):
                coupling += U[i, j] * direction[j]
            errors[i] += coupling * pull
            leverage[i] += coupling * coupling * gain
        for j in range(rank):
            for k in range(j + 1):
                gram[j, k] -= U[worst, j] * U[worst, k]
        cholesky(gram, lower)
    return 0


def erase(U: np.ndarray, x: np.ndarray, count: int, enough: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Drop up to `count` entries, each time the one whose loss makes ‖x̂‖/‖x‖ largest.

    Stops early once the residual sum of squares is below `enough`. Returns which entries are kept, their
    least-squares θ, and its residual sum of squares.

    ‖x̂‖²/‖x‖² is 1 − RSS/‖x‖², and dropping entry i lowers RSS by e²/(1−h), so one fit scores every candidate.
    """
    size, rank = U.shape
    kept = np.ones(size)
    system = np.empty((3, rank, rank))
    left = min(count, size - rank - 1)
    while left > 0:
        errors = x.copy()
        refit(U, errors, kept, np.zeros(rank), system)
        left = _erase_some(U, x, errors, system, left, enough, np.empty(size), kept)
    return kept > 0, *weighted_fit(U, x, kept)
