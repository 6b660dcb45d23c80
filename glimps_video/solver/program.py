"""The MILP as a Pyomo model that is built once for a shape, and then only given new numbers.

Its unknown is a step from the warm start. HiGHS takes no quadratic objective with integers, so the noisy form bounds
|w| ≤ 1 and puts tangents under w².
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .linear import residuals

Status = Literal["optimal", "limit", "failed"]

_LARGEST = 1e15  # HiGHS leaves a row with a larger coefficient out of the model


@dataclass(frozen=True)
class Solution:
    status: Status
    step: np.ndarray
    inliers: np.ndarray
    cost: float
    iterations: int


def _build(size: int, rank: int, tangents: tuple[float, ...]) -> Any:
    import pyomo.core as pyo

    model = pyo.ConcreteModel()
    rows = range(size)
    columns = range(rank)
    ends = range(2)
    for name, index in (
        ("U", (rows, columns)),
        ("start_error", (rows,)),
        ("error_range", (ends, rows)),
        ("step_range", (ends, columns)),
        ("z_range", (ends, rows)),
    ):
        model.add_component(name, pyo.Param(*index, mutable=True, initialize=0.0, within=pyo.Any))
    model.step = pyo.Var(columns, bounds=lambda m, j: (m.step_range[0, j], m.step_range[1, j]))
    model.error = pyo.Var(rows, bounds=lambda m, i: (m.error_range[0, i], m.error_range[1, i]))
    model.z = pyo.Var(rows, domain=pyo.Binary, bounds=lambda m, i: (m.z_range[0, i], m.z_range[1, i]))
    model.w = pyo.Var(rows if tangents else (), bounds=(-1, 1))
    model.w_squared = pyo.Var(rows if tangents else (), bounds=(0, 1))
    model.limits = pyo.ConstraintList()
    for i in rows:
        z = model.z[i]
        w = model.w[i] if tangents else 0
        model.limits.add(model.error[i] + sum(model.U[i, j] * model.step[j] for j in columns) == model.start_error[i])
        model.limits.add(model.error[i] - w - model.error_range[0, i] * z >= 0)
        model.limits.add(model.error[i] - w - model.error_range[1, i] * z <= 0)
        for touch in tangents:  # scaling by 1 − z changes no integer point, and tightens the relaxation
            model.limits.add(model.w_squared[i] >= 2 * touch * w - touch**2 * (1 - z))
    model.cost = pyo.Objective(expr=sum(model.z.values()) + sum(model.w_squared.values()))
    return model


class Program:
    """Without `tangents`, the exact form. A step moves no entry of Uθ further than `bound`."""

    def __init__(
        self, size: int, rank: int, tangents: tuple[float, ...], bound: float, options: dict[str, Any]
    ) -> None:
        from .highs import QuietHighs

        self._model = _build(size, rank, tangents)
        self._solver = QuietHighs()
        self._step_bound = bound
        self._tolerance = 1.0 if tangents else 0.0  # of an inlier's error
        self._solver.highs_options = options

    def solve(
        self, U: np.ndarray, x: np.ndarray, tau: float, start: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> Solution:
        """For θ within [low, high]. In the noisy form, τ must be 1.

        Raises RuntimeError if HiGHS ends without a solution, which the warm start always is.
        """
        errors = residuals(U, x, start)
        inliers = np.abs(errors) <= tau
        step_range = np.array([low - start, high - start])

        # The least and the most that a step may make each error are its row's two Ms.
        middle = residuals(U, x, (low + high) / 2)
        reach = (np.abs(U) * (high - low) / 2).sum(axis=1)
        least = np.clip(middle - reach, errors - self._step_bound, errors)
        most = np.clip(middle + reach, errors, errors + self._step_bound)
        if not max(np.abs(each).max() for each in (U, least, most, step_range)) < _LARGEST:
            raise RuntimeError("the values span more orders of magnitude than it can take")

        slack = np.where(inliers, errors.clip(-1, 1), 0.0)
        always_out = ((least > self._tolerance) | (most < -self._tolerance)) & ~inliers
        always_in = (least >= -self._tolerance) & (most <= self._tolerance)
        model = self._model
        for component, values in (
            (model.U, U),
            (model.start_error, errors),
            (model.error_range, np.array([least, most])),
            (model.step_range, step_range),
            (model.z_range, 1.0 * np.array([always_out, ~always_in])),
            (model.step, np.zeros(len(start))),
            (model.error, errors),
            (model.z, 1.0 - inliers),
            (model.w, slack),
            (model.w_squared, slack**2),
        ):
            for entry, value in zip(component.values(), values.ravel().tolist(), strict=False):
                entry._value = value  # set_value's checks would take longer than the solve
        results = self._solver.solve(model)
        ending = results.termination_condition.name
        if results.best_feasible_objective is None:
            raise RuntimeError(f"it ended with the status {ending}")
        found = results.solution_loader.get_primals([*model.step.values(), *model.z.values()])
        return Solution(
            "optimal" if ending == "optimal" else "limit",
            np.array([found.get(variable, 0.0) for variable in model.step.values()]),
            np.array([found[variable] < 0.5 for variable in model.z.values()]),
            results.best_feasible_objective,
            self._solver.iterations,
        )
