"""Stage 1 of GLIMPS: greedy erasure."""

import numpy as np

from ..pixels.jit import inner_kernel, kernel
from .linear import cholesky, normal_equations, refit, residuals, solve_factored


@inner_kernel
def _leverages(U: np.ndarray, lower: np.ndarray) -> np.ndarray:
    leverage = np.zeros(len(U))
    for i in range(len(U)):
        direction = solve_factored(lower, U[i])
        for j in range(U.shape[1]):
            leverage[i] += direction[j] * U[i, j]
    return leverage


@kernel
def erase(U: np.ndarray, x: np.ndarray, count: int, enough: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Drop up to `count` entries, each time the one whose loss makes ‖x̂‖/‖x‖ largest.

    Stops early once the residual sum of squares is below `enough`. Returns weights (1 kept, 0 erased), the
    least-squares θ of what is kept, and its residual sum of squares.

    ‖x̂‖²/‖x‖² is 1 − RSS/‖x‖², and dropping entry i lowers RSS by e²/(1−h), so one fit scores every candidate.
    """
    size, rank = U.shape
    kept = np.ones(size)
    gram, _ = normal_equations(U, x, kept)
    errors = residuals(U, x, refit(U, x, kept, np.zeros(rank)))
    leverage = _leverages(U, cholesky(gram))
    misfit_at_refit = 0.0
    for _ in range(min(count, size - rank - 1)):
        misfit = energy = 0.0
        for i in range(size):
            misfit += kept[i] * errors[i] ** 2
            energy += kept[i] * x[i] ** 2
        if misfit < 1e-8 * misfit_at_refit:  # a huge outlier has left: its rounding is still in the updates
            errors = residuals(U, x, refit(U, x, kept, np.zeros(rank)))
            misfit = 0.0
            for i in range(size):
                misfit += kept[i] * errors[i] ** 2
            misfit_at_refit = misfit
        misfit_at_refit = max(misfit_at_refit, misfit)
        if misfit < enough:
            break
        worst, lowest = -1, np.inf
        for i in range(size):
            if kept[i] > 0 and leverage[i] < 1 - 1e-9:  # at leverage 1 the rest would no longer fix θ
                ratio = (misfit - errors[i] ** 2 / (1 - leverage[i])) / max(energy - x[i] ** 2, 1e-15 * energy)
                if ratio < lowest:
                    worst, lowest = i, ratio
        if worst < 0:
            break
        direction = solve_factored(cholesky(gram), U[worst])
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
            for k in range(rank):
                gram[j, k] -= U[worst, j] * U[worst, k]
    theta = refit(U, x, kept, refit(U, x, kept, np.zeros(rank)))
    errors = residuals(U, x, theta)
    misfit = 0.0
    for i in range(size):
        if kept[i] > 0:
            misfit += errors[i] ** 2
    return kept, theta, misfit
