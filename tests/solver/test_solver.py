"""The solver's stages against slow, obviously right versions."""

import logging
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import combinations

import numpy as np
import pytest
from paper_problem import make_problem

from glimps_video import detect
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


def test_a_failing_solver_leaves_the_start_and_warns(failing_highs):
    U, x, theta, _ = make_problem(np.random.default_rng(0), 0.3, d=10, r=2)
    result = solve(U, x, 0.1, exact=False, start=theta)
    assert (result.status, result.theta.tolist()) == ("failed", theta.tolist())
    with pytest.warns(UserWarning, match="HiGHS failed"):
        detect(U, x, method="glimps")


def test_one_model_serves_a_series_of_problems_each_optimal_within_its_bound():
    stepper, wide = milp.SteppingMilp(node_limit=10**6), np.full(2, 30.0)
    steps = np.stack(np.meshgrid(*[np.linspace(-0.3, 0.3, 121)] * 2), axis=-1).reshape(-1, 2)
    gains = []
    for seed in range(8):
        U, x, theta, _ = make_problem(np.random.default_rng(seed), 0.3, noise=0.05, d=30, r=2)
        start = theta + 0.15
        result = stepper.step(U, x, 0.3, start, -wide, wide)
        allowed = steps[np.abs(steps @ U.T).max(axis=1) <= 0.3 * milp.STEP_BOUND]
        best = min(objective(x - U @ (start + step), 0.3) for step in allowed)
        assert (result.status, result.at_bound) == ("optimal", True)
        assert np.abs(U @ (result.theta - start)).max() <= 0.3 * milp.STEP_BOUND + 1e-6
        assert objective(x - U @ result.theta, 0.3) <= best + milp.STEP_GAP
        gains.append(objective(x - U @ start, 0.3) - best)
    assert min(gains) > 2 * milp.STEP_GAP


def test_ctrl_c_stops_a_solve():
    U, x, _, _ = make_problem(np.random.default_rng(0), 0.9)
    detect(U[:8], x[:8], method="milp")  # so that the signal meets neither an import nor the compiler
    threads, usual = threading.active_count(), signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            detect(U, x, method="milp", node_limit=2**31 - 1)  # which would take hours
    finally:
        timer.join()
        signal.signal(signal.SIGINT, usual)
    assert threading.active_count() == threads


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
