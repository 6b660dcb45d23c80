"""The GLIMPS paper's random problem and its measure of error, for the benchmarks and the tests."""

import numpy as np


def make_problem(
    generator: np.random.Generator, outliers: float, noise: float = 0.0, d: int = 100, r: int = 5
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """U, x, the true θ and the true inliers."""
    U = generator.normal(size=(d, r))
    theta = generator.normal(size=r)
    inliers = generator.random(d) >= outliers
    x = np.where(inliers, U @ theta + noise * generator.normal(size=d), generator.normal(size=d))
    return U, x, theta, inliers


def theta_error(true: np.ndarray, found: np.ndarray) -> float:
    return float(np.linalg.norm(true - found) / (np.linalg.norm(true) + np.linalg.norm(found)))
