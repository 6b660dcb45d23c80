"""The ways to find θ: the default ladder, and the four methods that the paper compares."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .erasure import erase
from .evidence import MATCH_EVIDENCE, Problem, evidence, refine
from .linear import least_squares
from .milp import solve_milp
from .search import search

Step = Literal["proved", "searched", "highs", "greedy", "l1"]

_FINEST_NOISY_TAU = 1e-5  # below this, rows scaled by τ defeat HiGHS's tolerances and the exact form serves
_MOST_MILP_ENTRIES = 60  # in the ladder only


@dataclass(frozen=True)
class Options:
    """As `detect` describes them."""

    erase: float
    draw_limit: int
    node_limit: int
    time_limit: float | None
    seed: int


@dataclass(frozen=True)
class Answer:
    theta: np.ndarray
    step: Step
    optimal_over: np.ndarray | None = None


def _stage_one(problem: Problem, options: Options) -> tuple[np.ndarray, np.ndarray, float]:
    return erase(problem.U, problem.x, round(options.erase * len(problem.x)), 0.0)


def _stage_two(problem: Problem, options: Options, kept: np.ndarray, start: np.ndarray) -> Answer:
    # |θ| is the root mean square of Uθ, which seldom exceeds the largest entry of x.
    reach = np.full(len(start), 1.5 * max(np.abs(problem.x[kept]).max(), np.abs(start).max(), 1.0))
    result = solve_milp(
        problem.U[kept],
        problem.x[kept],
        problem.tau,
        start,
        -reach,
        reach,
        exact=problem.exact or problem.tau < _FINEST_NOISY_TAU,
        node_limit=options.node_limit,
        time_limit=options.time_limit,
    )
    if result.status == "failed":
        warnings.warn(f"HiGHS failed, so the best θ known stands: {result.failure}", stacklevel=4)
    return Answer(result.theta, "highs", kept if result.status == "optimal" else None)


def greedy(problem: Problem, options: Options) -> Answer:
    """Erase until what remains fits."""
    return Answer(erase(problem.U, problem.x, len(problem.x), problem.tau**2)[1], "greedy")


def greedy_l1(problem: Problem, options: Options) -> Answer:
    """Erase, then minimise ‖x − Uθ‖₁ on the rest."""
    from scipy.optimize import linprog

    kept, theta, _ = _stage_one(problem, options)
    # The dual program has r constraints, and their multipliers are θ.
    dual = linprog(-problem.x[kept], A_eq=problem.U[kept].T, b_eq=np.zeros(len(theta)), bounds=(-1, 1))
    return Answer(-dual.eqlin.marginals if dual.success else theta, "l1")


def milp(problem: Problem, options: Options) -> Answer:
    everything = np.ones(len(problem.x), bool)
    return _stage_two(problem, options, everything, least_squares(problem.U, problem.x, everything))


def glimps(problem: Problem, options: Options) -> Answer:
    return _stage_two(problem, options, *_stage_one(problem, options)[:2])


def ladder(problem: Problem, options: Options) -> Answer:
    """Erasure, proof, search, HiGHS: stop at the first that settles the question."""
    size = len(problem.x)
    kept, theta, misfit = _stage_one(problem, options)
    # Any z ≠ 0 costs at least 1, so a fit this close is the MILP's optimum over the kept entries.
    fits = misfit <= problem.tau**2
    if fits and 2 * problem.inliers_of(theta).sum() > size and evidence(problem, theta) > MATCH_EVIDENCE:
        return Answer(theta, "proved", kept)

    theta, weight = search(problem, theta, options.draw_limit, options.seed)
    if weight > MATCH_EVIDENCE or options.node_limit == 0:
        return Answer(theta, "searched")

    entries = np.flatnonzero(kept | problem.inliers_of(theta))
    kept = np.zeros(size, bool)
    kept[np.random.default_rng(options.seed).permutation(entries)[: max(_MOST_MILP_ENTRIES, 2 * len(theta))]] = True
    answer = _stage_two(problem, options, kept, theta)
    if evidence(problem, refine(problem, answer.theta)) >= weight:
        return answer
    return Answer(theta, "highs")


METHODS: dict[str, Callable[[Problem, Options], Answer]] = {
    "auto": ladder,
    "greedy": greedy,
    "greedy-l1": greedy_l1,
    "milp": milp,
    "glimps": glimps,
}
