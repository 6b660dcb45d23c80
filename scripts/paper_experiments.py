"""Rerun the GLIMPS paper's five experiments, and measure the default ladder beyond them.

    python scripts/paper_experiments.py RESULTS [--quick] [--only NAME ...]

Each trial is appended to RESULTS/trials.jsonl as it ends, so a stopped run resumes. Tables go to standard output and
plots to RESULTS.
"""

import argparse
import json
import time
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from glimps_video import detect

PAPER_PENALTY = 1000.0
NO_NODE_LIMIT = 2**31 - 1
METHODS = ("greedy", "greedy-l1", "milp", "glimps", "auto")
SHARES = (0.2, 0.4, 0.6, 0.7, 0.76, 0.8, 0.84, 0.88, 0.9)
HARD_SHARES = (0.6, 0.7, 0.76, 0.8, 0.84)
RECOVERED_BELOW = {0.0: 1e-6, 1e-9: 1e-6, 1e-3: 0.01, 0.1: 0.05}


@dataclass(frozen=True)
class Case:
    method: str
    outliers: float
    noise: float = 0.0
    erase: float = 0.4
    d: int = 100
    r: int = 5


EXPERIMENTS = {
    "methods": [Case(method, p) for method in METHODS for p in SHARES],  # gives error against p, and time, too
    "minute": [*(Case(method, p) for method in ("greedy", "glimps") for p in (0.7, 0.76, 0.8)), Case("milp", 0.7)],
    "erased": [Case("glimps", p, erase=erase) for erase in (0.3, 0.4, 0.5) for p in HARD_SHARES],
    "noise": [Case(m, p, noise) for m in ("glimps", "auto") for noise in (1e-9, 1e-3, 0.1) for p in HARD_SHARES],
    "targets": [Case("auto", p, noise) for noise, p in ((0.0, 0.8), (0.0, 0.9), (1e-3, 0.8), (1e-3, 0.86), (0.1, 0.7))],
    "limits": [
        *(Case("auto", p) for p in (0.92, 0.94)),
        *(Case("auto", p, 1e-3) for p in (0.9, 0.92)),
        *(Case("auto", p, 0.1) for p in (0.8, 0.85)),
        *(Case("auto", p, d=d) for d in (1000, 10_000) for p in (0.8, 0.9, 0.95, 0.98, 0.99)),
        *(Case("auto", p, r=10) for p in (0.6, 0.7, 0.8, 0.85, 0.9)),
    ],
}
SECONDS = {"minute": 60.0}  # for HiGHS, where not 5
TRIALS = {"methods": 10, "minute": 10, "erased": 10, "noise": 10, "targets": 200, "limits": 10}


def make_problem(generator, outliers, noise=0.0, d=100, r=5):
    """The paper's random problem: U, x, the true θ and the true inliers."""
    U = generator.normal(size=(d, r))
    theta = generator.normal(size=r)
    inliers = generator.random(d) >= outliers
    x = np.where(inliers, U @ theta + noise * generator.normal(size=d), generator.normal(size=d))
    return U, x, theta, inliers


def theta_error(true, found):
    return float(np.linalg.norm(true - found) / (np.linalg.norm(true) + np.linalg.norm(found)))


def run_trial(case, trial, seconds, seed):
    # The seed leaves out the method, so that all methods meet the same problems.
    generator = np.random.default_rng([seed, trial, zlib.crc32(repr((case.outliers, case.d, case.r)).encode())])
    U, x, theta, inliers = make_problem(generator, case.outliers, case.noise, case.d, case.r)
    options = {}
    if case.method != "auto":
        options = {"time_limit": seconds, "node_limit": NO_NODE_LIMIT, "penalty": PAPER_PENALTY if case.noise else None}
    began = time.perf_counter()
    fit = detect(U, x, case.noise, method=case.method, erase=case.erase, **options)
    return {
        "seconds": time.perf_counter() - began,
        "error": theta_error(theta, fit.theta),
        "misclassified": float((fit.inliers != inliers).sum() / max(inliers.sum(), 1)),
        "identifiable": bool(inliers.sum() > case.r),
        "matched": fit.matched,
    }


class Journal:
    """Finished trials, on disk."""

    def __init__(self, path, seed):
        self.path, self.seed = path, seed
        lines = path.read_text().split("\n")[:-1] if path.exists() else []  # a last line cut short is run again
        path.write_text("".join(line + "\n" for line in lines))
        self.done = {record["key"]: record for record in map(json.loads, lines)}

    def trial(self, case, number, seconds):
        key = json.dumps([asdict(case), number, seconds, self.seed])
        if key not in self.done:
            self.done[key] = {"key": key, **run_trial(case, number, seconds, self.seed)}
            with self.path.open("a") as file:
                file.write(json.dumps(self.done[key]) + "\n")
        return self.done[key]


def label_of(case, name):
    return {"erased": f"{case.erase:.0%} erased", "noise": f"{case.method}, σ = {case.noise:g}"}.get(name, case.method)


def report_curves(name, results, folder):
    """A table and a plot for each measure, against the share of outliers."""
    curves = {}
    for case, trials in results.items():
        curves.setdefault(label_of(case, name), {})[case.outliers] = trials
    shares = sorted({case.outliers for case in results})
    figure = Figure(figsize=(12, 3.4), layout="constrained")
    titles = {"error": "error of θ", "misclassified": "misclassified / true inliers", "seconds": "seconds"}
    for axes, (measure, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        print(f"\n{name}: mean {title}\n\n| p | " + " | ".join(f"{p:.2f}" for p in shares) + " |")
        print("|---" * (len(shares) + 1) + "|")
        for label, curve in curves.items():
            means = [np.mean([trial[measure] for trial in curve[p]]) if p in curve else np.nan for p in shares]
            print(f"| {label} | " + " | ".join(f"{mean:.2f}" for mean in means).replace("nan", "") + " |")
            axes.plot(shares, means, marker="o", markersize=3, label=label)
        axes.set(xlabel="share of outliers", ylabel=title, yscale="log" if measure == "seconds" else "linear")
    figure.axes[0].legend()
    figure.savefig(folder / f"paper-{name}.png", dpi=80)


def report_recovery(name, results):
    print(f"\n{name}: over trials with more than r inliers\n")
    print("| d | r | σ | outliers | trials | recovered | `matched` | `matched` but wrong | median s |")
    print("|---" * 9 + "|")
    for case, trials in results.items():
        trials = [trial for trial in trials if trial["identifiable"]]
        if trials:
            right = np.array([trial["error"] < RECOVERED_BELOW[case.noise] for trial in trials])
            matched = np.array([trial["matched"] for trial in trials])
            print(
                f"| {case.d} | {case.r} | {case.noise:g} | {case.outliers:.0%} | {len(trials)} | {right.mean():.1%} "
                f"| {matched.mean():.1%} | {(matched & ~right).sum()} "
                f"| {np.median([trial['seconds'] for trial in trials]):.2f} |"
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results", type=Path)
    parser.add_argument("--quick", action="store_true", help="1 trial a case, with 0.5 s for HiGHS")
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    parser.add_argument("--seed", type=int, default=2026)
    arguments = parser.parse_args()
    arguments.results.mkdir(parents=True, exist_ok=True)
    journal = Journal(arguments.results / "trials.jsonl", arguments.seed)
    for method in METHODS:  # so that no timed trial compiles or imports
        run_trial(Case(method, 0.7), 0, 0.1, 0)
    for name in arguments.only:
        count, seconds = (1, 0.5) if arguments.quick else (TRIALS[name], SECONDS.get(name, 5.0))
        results = {
            case: [journal.trial(case, number, seconds) for number in range(count)] for case in EXPERIMENTS[name]
        }
        if name in ("targets", "limits"):
            report_recovery(name, results)
        else:
            report_curves(name, results, arguments.results)


if __name__ == "__main__":
    main()
