"""The GLIMPS paper's five experiments, and the default method beyond them. It also draws docs/images/paper-*.png."""

import time
import zlib
from collections.abc import Callable
from dataclasses import astuple, dataclass, replace
from functools import cache, partial
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from paper_problem import make_problem, theta_error

from glimps_video import detect

from ..bench import Bench, recorded
from ..pages import Figures, table

SEED = 2026
PAPER_PENALTY = 1000.0
NO_NODE_LIMIT = 2**31 - 1
METHODS = ("greedy", "greedy-l1", "milp", "glimps", "auto")
HARD_SHARES = (0.6, 0.7, 0.76, 0.8, 0.84)
TABLED_SHARES = (0.7, 0.8, 0.84, 0.9)
MINUTE_SHARES = (0.7, 0.76, 0.8)
RECOVERED_BELOW = {0.0: 1e-6, 1e-3: 0.01, 0.1: 0.05}  # the error, for each level of noise
PLOTTED = {"error": "error of θ", "misclassified": "misclassified / true inliers", "seconds": "seconds"}


@dataclass(frozen=True)
class Case:
    method: str
    outliers: float
    noise: float = 0.0
    erase: float = 0.4
    d: int = 100
    r: int = 5
    time_limit: float = 5.0
    trials: int = 10


RECOVERY = (
    Case("auto", 0.9, trials=200),
    Case("auto", 0.86, noise=1e-3, trials=200),
    Case("auto", 0.92, noise=1e-3),
    Case("auto", 0.7, noise=0.1, trials=200),
    Case("auto", 0.85, noise=0.1),
    Case("auto", 0.95, d=10_000),
    Case("auto", 0.99, d=10_000),
    Case("auto", 0.8, r=10),
    Case("auto", 0.85, r=10),
)
# For each plot, each curve's cases.
CURVES = {
    "methods": {method: [Case(method, p) for p in (0.2, 0.4, *HARD_SHARES, 0.88, 0.9)] for method in METHODS},
    "erased": {
        f"{erase:.0%} erased": [Case("glimps", p, erase=erase) for p in HARD_SHARES] for erase in (0.3, 0.4, 0.5)
    },
    "noise": {
        f"{method}, σ = {noise:g}": [Case(method, p, noise) for p in HARD_SHARES]
        for method in ("glimps", "auto")
        for noise in (1e-9, 1e-3, 0.1)
    },
}

Trials = Callable[[Case], list[dict[str, Any]]]


def run_trial(case: Case, number: int) -> dict[str, Any]:
    # The seed leaves out the method, so that all methods meet the same problems.
    generator = np.random.default_rng([SEED, number, zlib.crc32(repr((case.outliers, case.d, case.r)).encode())])
    U, x, theta, inliers = make_problem(generator, case.outliers, case.noise, case.d, case.r)
    options: dict[str, Any] = {"method": case.method, "erase": case.erase}
    if case.method != "auto":
        penalty = PAPER_PENALTY if case.noise else None
        options |= {"time_limit": case.time_limit, "node_limit": NO_NODE_LIMIT, "penalty": penalty}
    began = time.perf_counter()
    fit = detect(U, x, case.noise, **options)
    return {
        "seconds": time.perf_counter() - began,
        "error": theta_error(theta, fit.theta),
        "misclassified": float((fit.inliers != inliers).sum() / max(inliers.sum(), 1)),
        "is solvable": bool(inliers.sum() > case.r),
        "matched": fit.matched,
    }


def run_case(case: Case) -> list[dict[str, Any]]:
    run_trial(replace(case, outliers=0.7, time_limit=0.1), 0)  # so that no timed trial compiles or imports
    return [run_trial(case, number) for number in range(case.trials)]


def mean_of(trials: list[dict[str, Any]], what: str) -> float:
    return fmean(trial[what] for trial in trials)


def recovery_row(case: Case, trials_of: Trials) -> list[object]:
    solvable = [trial for trial in trials_of(case) if trial["is solvable"]]
    missed = [trial for trial in solvable if trial["error"] >= RECOVERED_BELOW[case.noise]]
    return [
        f"{case.d}×{case.r}",
        f"{case.noise:g}",
        f"{case.outliers:.0%}",
        f"{len(solvable) - len(missed)}/{len(solvable)}",
        sum(trial["matched"] for trial in missed),
    ]


def methods_table(trials_of: Trials) -> str:
    in_the_paper = recorded("peers.toml")["paper"]
    rows = []
    for method in (*in_the_paper, "auto"):
        if method in in_the_paper:
            rows.append([f"paper's {method}", *(f"{error:.2f}" for error in in_the_paper[method])])
        errors = (mean_of(trials_of(Case(method, p)), "error") for p in TABLED_SHARES)
        rows.append([f"`{method}`", *(f"{error:.2f}" for error in errors)])
    return table(["outliers", *(f"{p:.0%}" for p in TABLED_SHARES)], rows)


def minute_table(trials_of: Trials) -> str:
    def recovered(method: str, p: float) -> int:
        return sum(trial["error"] < RECOVERED_BELOW[0] for trial in trials_of(Case(method, p, time_limit=60.0)))

    rows = [[f"`{method}`", *(recovered(method, p) for p in MINUTE_SHARES)] for method in ("greedy", "glimps")]
    return table(["outliers", *(f"{p:.0%}" for p in MINUTE_SHARES)], rows)


def draw(curves: dict[str, list[Case]], trials_of: Trials, path: Path) -> None:
    figure = Figure(figsize=(12, 3.4), layout="constrained")
    for axes, (what, title) in zip(figure.subplots(1, len(PLOTTED)), PLOTTED.items(), strict=True):
        for label, cases in curves.items():
            means = [mean_of(trials_of(case), what) for case in cases]
            axes.plot([case.outliers for case in cases], means, marker="o", markersize=3, label=label)
        axes.set(xlabel="share of outliers", ylabel=title, yscale="log" if what == "seconds" else "linear")
    figure.axes[0].legend()
    figure.savefig(path, dpi=80)


def measure(bench: Bench) -> Figures:
    @cache
    def trials_of(case: Case) -> list[dict[str, Any]]:
        return bench.kept(" ".join(map(str, astuple(case))), partial(run_case, case))

    recovery = [recovery_row(case, trials_of) for case in RECOVERY]
    figures = {
        "recovery": table(["d×r", "σ", "outliers", "recovered", "wrongly `matched`"], recovery),
        "paper-methods": methods_table(trials_of),
        "paper-minute": minute_table(trials_of),
    }
    for name, curves in CURVES.items():
        draw(curves, trials_of, bench.pages / "docs" / "images" / f"paper-{name}.png")
    return figures
