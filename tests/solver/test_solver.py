"""The solver's stages against slow, obviously right versions."""

import logging
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import combinations

import numpy as np
import pytest
from paper_experiments import make_problem

from glimps_video.solver import milp
from glimps_video.solver.erasure import erase
from glimps_video.solver.linear import objective


def naive_erasure(U, x, count):
    """The paper's loop: refit without each candidate in turn."""
    kept = list(range(len(x)))

    def ratio_without(entry):
        rest = [i for i in kept if i != entry]
        projection = U[rest] @ np.linalg.lstsq(U[rest], x[rest])[0]
        return np.linalg.norm(projection) / np.linalg.norm(x[rest])

    for _ in range(count):
        kept.remove(max(kept, key=ratio_without))
    return kept


def brute_force(U, x, tau):
    """The least Σz + λ‖w‖² over every choice of inliers."""
    best = len(x)
    for size in range(U.shape[1], len(x) + 1):
        for subset in map(list, combinations(range(len(x)), size)):
            errors = x[subset] - U[subset] @ np.linalg.lstsq(U[subset], x[subset])[0]
            best = min(best, len(x) - size + errors @ errors / tau**2)
    return best


def solve(U, x, tau, exact, start=None, node_limit=10**6):
    reach = np.full(U.shape[1], 30.0)
    start = np.zeros(U.shape[1]) if start is None else start
    return milp.solve_milp(U, x, tau, start, -reach, reach, exact=exact, node_limit=node_limit)


@pytest.mark.parametrize("seed", range(8))
def test_fast_erasure_equals_the_naive_loop(seed):
    U, x, _, _ = make_problem(np.random.default_rng(seed), 0.5, noise=0.01, d=30, r=3)
    kept, theta, _ = erase(U, x, 12, 0.0)
    expected = naive_erasure(U, x, 12)
    assert np.flatnonzero(kept).tolist() == expected
    np.testing.assert_allclose(theta, np.linalg.lstsq(U[expected], x[expected])[0])


@pytest.mark.parametrize("seed", range(5))
def test_exact_milp_equals_brute_force(seed):
    U, x, _, _ = make_problem(np.random.default_rng(seed), 0.4, d=10, r=2)
    result = solve(U, x, 1e-7, exact=True)
    assert result.status == "optimal"
    assert objective(x - U @ result.theta, 1e-7) == pytest.approx(brute_force(U, x, 1e-7), abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_noisy_milp_is_within_its_stated_error_of_brute_force(seed):
    U, x, _, _ = make_problem(np.random.default_rng(seed), 0.4, noise=0.05, d=10, r=2)
    result = solve(U, x, 0.15, exact=False)
    excess = objective(x - U @ result.theta, 0.15) - brute_force(U, x, 0.15)
    assert result.status == "optimal"
    assert -1e-9 <= excess <= len(x) * milp.CUT_ERROR


def test_at_its_node_limit_the_solver_keeps_the_warm_start():
    U, x, theta, _ = make_problem(np.random.default_rng(0), 0.8, d=60)
    result = solve(U, x, 1e-7, exact=True, start=theta, node_limit=1)
    assert result.status == "limit"
    np.testing.assert_allclose(result.theta, theta)


def test_a_failing_solver_leaves_the_start(monkeypatch):
    def fail(*_):
        raise RuntimeError("no solver")

    monkeypatch.setattr(milp, "_run_highs", fail)
    U, x, theta, _ = make_problem(np.random.default_rng(0), 0.3, d=10, r=2)
    with pytest.warns(UserWarning, match="no solver"):
        result = solve(U, x, 0.1, exact=False, start=theta)
    assert (result.status, result.theta.tolist()) == ("failed", theta.tolist())


def test_highs_runs_though_a_log_stream_has_closed(monkeypatch, tmp_path):
    with (tmp_path / "log").open("w") as stream:
        monkeypatch.setattr(logging.getLogger("pyomo"), "handlers", [logging.StreamHandler(stream)])
    U, x, _, _ = make_problem(np.random.default_rng(0), 0.3, d=10, r=2)
    assert solve(U, x, 1e-7, exact=True).status == "optimal"


def test_highs_prints_nothing_and_leaves_the_output_to_other_threads(capfd):
    U, x, _, _ = make_problem(np.random.default_rng(0), 0.6, d=40)
    stream, seen = sys.stderr, set()
    with ThreadPoolExecutor() as pool:
        solving = pool.submit(solve, U, x, 0.1, exact=False, node_limit=20)
        while not wait([solving], 0.001).done:
            seen.add(sys.stderr)
    assert (seen, solving.result().status, capfd.readouterr()) == ({stream}, "limit", ("", ""))
