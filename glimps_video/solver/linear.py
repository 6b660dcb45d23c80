"""Small least-squares kernels. They avoid BLAS, whose rounding can depend on its thread count."""

import numpy as np

from ..pixels.jit import kernel, pixel_kernel


@pixel_kernel
def residuals(U: np.ndarray, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
    errors = np.empty(len(x))
    for i in range(len(x)):
        error = x[i]
        for j in range(len(theta)):
            error -= U[i, j] * theta[j]
        errors[i] = error
    return errors


@pixel_kernel
def normal_equations(U: np.ndarray, x: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """UᵀWU and UᵀWx."""
    rank = U.shape[1]
    gram = np.zeros((rank, rank))
    moment = np.zeros(rank)
    for i in range(len(x)):
        if weights[i] > 0:
            for j in range(rank):
                weighted = weights[i] * U[i, j]
                moment[j] += weighted * x[i]
                for k in range(j + 1):
                    gram[j, k] += weighted * U[i, k]
    for j in range(rank):
        for k in range(j):
            gram[k, j] = gram[j, k]
    return gram, moment


@kernel
def cholesky(gram: np.ndarray) -> np.ndarray:
    """The lower factor. A direction that the data leave open gets a huge pivot, so that solving leaves it alone."""
    rank = len(gram)
    lower = np.zeros((rank, rank))
    for j in range(rank):
        for k in range(j + 1):
            value = gram[j, k]
            for m in range(k):
                value -= lower[j, m] * lower[k, m]
            if k < j:
                lower[j, k] = value / lower[k, k]
            else:
                lower[j, j] = np.sqrt(value) if value > 1e-13 * gram[j, j] else 1e100
    return lower


@kernel
def solve_factored(lower: np.ndarray, right: np.ndarray) -> np.ndarray:
    rank = len(right)
    solution = np.empty(rank)
    for j in range(rank):
        value = right[j]
        for k in range(j):
            value -= lower[j, k] * solution[k]
        solution[j] = value / lower[j, j]
    for j in range(rank - 1, -1, -1):
        for k in range(j + 1, rank):
            solution[j] -= lower[k, j] * solution[k]
        solution[j] /= lower[j, j]
    return solution


@kernel
def refit(U: np.ndarray, x: np.ndarray, weights: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Weighted least squares, as a correction to `start`: a second call removes the first one's rounding."""
    gram, moment = normal_equations(U, residuals(U, x, start), weights)
    theta = solve_factored(cholesky(gram), moment)
    for j in range(len(theta)):
        theta[j] += start[j]
    return theta


def least_squares(U: np.ndarray, x: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """θ from the entries marked in `chosen`, to full precision."""
    weights = chosen.astype(np.float64)
    return refit(U, x, weights, refit(U, x, weights, np.zeros(U.shape[1])))


def objective(errors: np.ndarray, tau: float) -> float:
    """What the noisy MILP minimises: Σ min(1, λe²), with λ = 1/τ²."""
    return float(np.square(np.minimum(np.abs(errors), tau) / tau).sum())
