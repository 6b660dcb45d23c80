"""Stage 2 of GLIMPS: the mixed-integer program, over a whole range of θ or in short steps from a good start."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import cause_of
from .linear import least_squares, objective, residuals
from .program import Program, Status

# These problems are small and come with a start, so HiGHS's own ways to find or shrink one cost more than they save.
_LEAN = {
    "threads": 1,
    "parallel": "off",
    "mip_rel_gap": 0.0,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}
_FINE_TANGENTS = (-1.0, -0.75, -0.5, -0.25, 0.25, 0.5, 0.75, 1.0)
CUT_ERROR = (0.25 / 2) ** 2  # the most by which they underestimate an entry's cost
_COARSE_TANGENTS = (-0.8, -0.4, 0.4, 0.8)  # they can underestimate an entry's cost by 0.04
STEP_BOUND = 0.5  # in τ: how far one step may move any entry of Uθ
STEP_GAP = 0.5  # of the cost of one outlier
SOLVE_WORK = 40  # what any solve costs, in simplex iterations


@dataclass(frozen=True)
class MilpResult:
    """The best θ known, which is never worse than the start."""

    theta: np.ndarray
    status: Status
    failure: str = ""
    work: int = SOLVE_WORK
    """In simplex iterations."""
    at_bound: bool = False
    """Whether a step went as far as it may, so that another might go further."""


def solve_milp(
    U: np.ndarray,
    x: np.ndarray,
    tau: float,
    start: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    *,
    exact: bool,
    node_limit: int,
    time_limit: float | None = None,
) -> MilpResult:
    """Minimise the outlier count (`exact`) or Σ min(1, e²/τ²) over θ within [low, high], warm-started from `start`."""
    options: dict[str, Any] = {**_LEAN, "mip_max_nodes": node_limit, "time_limit": float(time_limit or math.inf)}
    unit = 1.0 if exact else tau
    inside = np.clip(start, low, high)
    try:
        program = Program(len(x), len(start), () if exact else _FINE_TANGENTS, math.inf, options)
        solution = program.solve(U / unit, x / unit, tau / unit, inside, low, high)
    except (RuntimeError, ValueError) as error:
        return MilpResult(start, "failed", cause_of(error))

    # M times the integrality tolerance can hide error, so judge by the true objective rather than by z.
    candidates = [start, inside + solution.step, least_squares(U, x, solution.inliers)]
    costs = [objective(residuals(U, x, theta), tau) for theta in candidates]
    hidden = min(costs) > solution.cost + (0.5 if exact else len(x) * CUT_ERROR + 1e-6)
    return MilpResult(candidates[int(np.argmin(costs))], "limit" if hidden else solution.status)


class SteppingMilp:
    """The noisy MILP for a series of problems of one shape, each with a good start.

    Bounding the step makes each M small and settles the far outliers beforehand, and HiGHS then takes milliseconds.
    """

    def __init__(self, node_limit: int) -> None:
        self._options = {**_LEAN, "mip_max_nodes": node_limit, "mip_abs_gap": STEP_GAP}
        self._program: Program | None = None

    def __getstate__(self) -> dict[str, object]:
        """HiGHS can be neither copied nor pickled, so a copy builds its own program."""
        return self.__dict__ | {"_program": None}

    def step(
        self, U: np.ndarray, x: np.ndarray, tau: float, start: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> MilpResult:
        """The best θ within [low, high] whose Uθ is nowhere further than STEP_BOUND·τ from the start's."""
        U = U / tau
        x = x / tau
        start = np.clip(start, low, high)
        try:
            self._program = self._program or Program(len(x), len(start), _COARSE_TANGENTS, STEP_BOUND, self._options)
            solution = self._program.solve(U, x, 1.0, start, low, high)
        except (RuntimeError, ValueError) as error:
            return MilpResult(start, "failed", cause_of(error))
        theta = min(start, start + solution.step, key=lambda each: objective(residuals(U, x, each), 1.0))
        at_bound = np.abs(residuals(U, 0 * x, theta - start)).max() > 0.999 * STEP_BOUND
        return MilpResult(theta, solution.status, work=SOLVE_WORK + solution.iterations, at_bound=bool(at_bound))
