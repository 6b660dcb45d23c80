"""`detect`: check and normalise the input, run a method, and say how far to trust the answer."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..checks import require, require_number
from ..errors import GlimpsError
from .evidence import MATCH_EVIDENCE, SIGMAS, Problem, chance_density, evidence, refine
from .linear import least_squares, objective
from .methods import METHODS, Options, Step

_EXACT_TOLERANCE = 1e-7  # relative to the typical entry


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """What `detect` found. Unless `matched` is true, the rest is only the best guess at a match that is not there."""

    matched: bool
    """Whether more entries agree with θ, and more closely, than chance would give."""
    theta: np.ndarray
    inliers: np.ndarray
    """One boolean an entry: present, and within `threshold` of Uθ."""
    restored: np.ndarray
    """x, with its outliers and missing entries replaced from Uθ."""
    evidence: float
    """log₁₀ of the odds of a match against chance. `matched` needs more than 2."""
    objective: float
    """Σ min(1, λe²) over the entries present. Without noise, that is the number of outliers."""
    threshold: float
    """τ = 1/√λ, in the units of x."""
    step: Step
    """The last step reached."""
    optimal_over: np.ndarray
    """One boolean an entry: those over which the MILP's optimum was proved, before the final refit."""

    @property
    def optimal(self) -> bool:
        """Whether an optimum was proved, over the entries in `optimal_over`."""
        return bool(self.optimal_over.any())


def _real_array(name: str, values: ArrayLike) -> tuple[np.ndarray, float]:
    """The values as float64, and the rounding of the type in which they came."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError
        precision = float(np.finfo(array.dtype).eps) if array.dtype.kind == "f" else 0.0
        return array.astype(np.float64), precision
    except (TypeError, ValueError):
        raise GlimpsError(f"{name} must be an array of real numbers") from None


def _check_arrays(U: np.ndarray, x: np.ndarray) -> None:
    if U.ndim != 2 or U.shape[1] == 0:
        raise GlimpsError(f"U must be a d×r matrix, but its shape is {U.shape}")
    if x.shape != U.shape[:1]:
        raise GlimpsError(f"x must have shape ({len(U)},), an entry for each row of U, but its shape is {x.shape}")
    if not np.isfinite(U).all():
        raise GlimpsError("U holds NaN or infinity")
    if len(U) <= U.shape[1]:
        raise GlimpsError(f"U must have more rows than columns (d > r), but its shape is {U.shape}")


def _orthonormalise(U: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Q with orthogonal columns of unit mean square, and R such that U = QR."""
    sizes = np.abs(U).max(axis=0, initial=0.0)
    rank = np.linalg.matrix_rank(U / np.where(sizes > 0, sizes, 1)) if len(U) else 0
    if rank < U.shape[1]:
        raise GlimpsError(f"U is rank-deficient: its {U.shape[1]} columns have rank {rank} on the entries present")
    Q, R = np.linalg.qr(U)
    return np.ascontiguousarray(Q * math.sqrt(len(U))), R / math.sqrt(len(U))


def _without_copies(problem: Problem, U: np.ndarray) -> Problem:
    """An entry repeated along with its row agrees with itself for nothing, so count it once.

    Where U has only a few distinct rows, as in a design by groups, repeats are the only evidence and are kept.
    """
    if len(np.unique(U, axis=0)) <= 2 * U.shape[1]:
        return problem
    first = np.sort(np.unique(np.column_stack([U, problem.x]), axis=0, return_index=True)[1])
    return problem.among(first)


def detect(
    U: ArrayLike,
    x: ArrayLike,
    noise: float = 0.0,
    *,
    method: Literal["auto", "greedy", "greedy-l1", "milp", "glimps"] = "auto",
    erase: float = 0.4,
    penalty: float | None = None,
    draw_limit: int = 2_000_000,
    node_limit: int = 200,
    time_limit: float | None = None,
    seed: int = 0,
) -> Fit:
    """Find the θ for which x = Uθ on the most entries, though most of x may be outliers.

    Args:
        U: the basis, d×r with d > r, of full column rank.
        x: d values. NaN marks a missing one.
        noise: the inliers' standard deviation σ; 0 asks for agreement to rounding error.
        method: "auto" climbs the ladder of erasure, proof, search and HiGHS. The others are the paper's.
        erase: the share of entries that stage 1 drops. "greedy" erases until the rest fits, and "milp" erases none.
        penalty: the paper's λ, in place of 1/(3σ)². An entry further than 1/√λ from Uθ is an outlier.
        draw_limit: the most random subsets that the search draws.
        node_limit: the most branch-and-bound nodes that HiGHS visits. With 0, "auto" never calls it.
        time_limit: the most seconds that HiGHS takes. Results then depend on the machine and its load.
        seed: for the search.

    Raises:
        GlimpsError: a ValueError, for wrong shapes, a rank-deficient U, too few entries or an option out of range.
    """
    basis, basis_rounding = _real_array("U", U)
    values, rounding = _real_array("x", x)
    _check_arrays(basis, values)
    require(isinstance(method, str) and method in METHODS, "method", f"one of {', '.join(METHODS)}", repr(method))
    require_number(noise, "noise", "zero or positive", lambda value: 0 <= value < math.inf)
    require_number(erase, "erase", "at least 0 and below 1", lambda value: 0 <= value < 1)
    require_number(penalty, "penalty", "positive", lambda value: 0 < value < math.inf, optional=True)
    require_number(time_limit, "time_limit", "positive", lambda value: value > 0, optional=True)
    for name, count in (("draw_limit", draw_limit), ("node_limit", node_limit), ("seed", seed)):
        require_number(count, name, "zero or positive", lambda value: value >= 0)

    rank = basis.shape[1]
    used = np.isfinite(values) & basis.any(axis=1)  # a zero row says nothing about θ
    if np.isfinite(values).sum() <= rank:
        raise GlimpsError(f"x has {np.isfinite(values).sum()} entries present, but rank {rank} needs {rank + 1}")
    Q, R = _orthonormalise(basis[used])
    sizes = np.abs(values[used])
    scale = float(np.median(sizes[sizes > 0])) if sizes.any() else noise or 1.0
    scaled = np.clip(values[used] / scale, -1e100, 1e100)
    finest = max(_EXACT_TOLERANCE, 30 * rounding, 30 * basis_rounding)
    exact = noise == 0 and penalty is None
    tau = finest
    if not exact:
        given = penalty**-0.5 if penalty else SIGMAS * noise
        tau = max(given / scale, 1e-7 * finest)
    problem = Problem(Q, scaled, chance_density(scaled), float(tau), bool(exact))

    answer = METHODS[method](problem, Options(erase, draw_limit, int(node_limit), time_limit, seed))
    theta = answer.theta
    if method == "auto":
        theta = refine(problem, theta)
    elif (agreeing := problem.inliers_of(theta)).sum() > rank:
        theta = least_squares(Q, scaled, agreeing)
    weight = evidence(_without_copies(problem, basis[used]), theta)

    theta = np.linalg.solve(R, theta) * scale
    fitted = basis @ theta
    errors = values - fitted
    inliers = np.abs(errors) <= tau * scale
    optimal_over = np.zeros(len(values), bool)
    if answer.optimal_over is not None:
        optimal_over[used] = answer.optimal_over
    return Fit(
        matched=bool(weight > MATCH_EVIDENCE),
        theta=theta,
        inliers=inliers,
        restored=np.where(inliers, values, fitted),
        evidence=weight / math.log(10),
        objective=objective(errors[~np.isnan(values)], tau * scale),
        threshold=tau * scale,
        step=answer.step,
        optimal_over=optimal_over,
    )
