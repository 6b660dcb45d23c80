import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from paper_problem import make_problem, theta_error

from glimps_video import GlimpsError, detect

METHODS = ["auto", "greedy", "greedy-l1", "milp", "glimps"]


def problem(seed, *arguments, **options):
    return make_problem(np.random.default_rng(seed), *arguments, **options)


@pytest.mark.parametrize("method", METHODS)
def test_the_papers_worked_example(method):
    fit = detect([[1, 0], [3, 2], [5, 4], [7, 6], [9, 8]], [4, 14, 0, 34, 44], method=method)
    np.testing.assert_allclose(fit.theta, [4, 1])
    np.testing.assert_allclose(fit.restored, [4, 14, 24, 34, 44])
    assert fit.inliers.tolist() == [True, True, False, True, True]
    assert fit.matched
    assert fit.objective == pytest.approx(1)


@pytest.mark.parametrize(("noise", "outliers", "bound"), [(0, 0.88, 1e-9), (1e-3, 0.8, 0.01), (0.1, 0.6, 0.05)])
@pytest.mark.parametrize("seed", range(3))
def test_recovers_theta_among_mostly_outliers(noise, outliers, bound, seed):
    U, x, theta, _ = problem(seed, outliers, noise)
    fit = detect(U, x, noise)
    assert theta_error(theta, fit.theta) < bound
    assert (fit.matched, fit.step, fit.optimal) == (True, "searched", False)


def test_a_proof_names_the_entries_that_it_covers():
    U, x, _, inliers = problem(0, 0.2)
    fit = detect(U, x, erase=0.3)
    assert (fit.step, fit.optimal, fit.optimal_over.sum()) == ("proved", True, 70)
    assert inliers[fit.optimal_over].all()
    assert (fit.inliers == inliers).all()


@pytest.mark.parametrize("noise", [0, 1e-3, 0.1])
@pytest.mark.parametrize("copies", [1, 3])
def test_pure_noise_is_no_match(noise, copies):
    U, x, _, _ = problem(1, 1.0, d=40, r=3)
    assert not detect(np.tile(U, (copies, 1)), np.tile(x, copies), noise, node_limit=0).matched


def test_a_doubtful_answer_goes_to_highs():
    U, x, _, _ = problem(1, 1.0, d=16, r=2)
    fit = detect(U, x)
    assert (fit.step, fit.matched) == ("highs", False)


def test_missing_entries_are_restored():
    U, x, theta, _ = problem(2, 0.5)
    x[::4] = np.nan
    x[1] = np.inf
    fit = detect(U, x)
    np.testing.assert_allclose(fit.restored, U @ theta)
    assert not fit.inliers[::4].any()


def test_repeated_and_zero_rows_do_no_harm():
    U, x, theta, inliers = problem(3, 0.7)
    fit = detect(np.vstack([U, U[:40], np.zeros((50, 5))]), np.concatenate([x, x[:40], np.zeros(49), [1]]))
    np.testing.assert_allclose(fit.theta, theta)
    assert fit.matched
    assert fit.inliers.tolist() == [*inliers, *inliers[:40], *[True] * 49, False]


@pytest.mark.parametrize("size", [1e-4, 1e4, 1e12])
@pytest.mark.parametrize("outliers", [0.3, 0.7])
def test_outliers_of_any_size(size, outliers):
    U, x, theta, inliers = problem(4, outliers)
    fit = detect(U, np.where(inliers, x, x * size))
    np.testing.assert_allclose(fit.theta, theta)
    assert (fit.inliers == inliers).all()


def test_single_precision_input_counts_as_exact():
    U, x, _, inliers = problem(5, 0.7)
    assert (detect(U.astype(np.float32), x.astype(np.float32)).inliers == inliers).all()


def test_penalty_sets_the_threshold():
    U, x, _, _ = problem(6, 0.3, 0.01)
    assert detect(U, x, penalty=400).threshold == pytest.approx(0.05)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 4), st.sampled_from([0, 1e-3]), st.sampled_from([1e-6, 1e6]))
def test_scale_changes_nothing(seed, rank, noise, factor):
    U, x, theta, _ = problem(seed, 0.6, noise, d=60, r=rank)
    plain, scaled = detect(U, x, noise), detect(U, x * factor, noise * factor)
    assert theta_error(theta, plain.theta) < 0.05
    np.testing.assert_allclose(scaled.theta / factor, plain.theta, atol=1e-6)
    assert (scaled.inliers == plain.inliers).all()


@pytest.mark.parametrize(
    ("U", "x", "options", "complaint"),
    [
        (np.ones(5), np.ones(5), {}, "d×r matrix"),
        (np.eye(5, 2), np.ones(4), {}, "x must have shape"),
        (np.eye(3), np.ones(3), {}, "d > r"),
        (np.ones((5, 2)), np.ones(5), {}, "rank-deficient"),
        (np.full((5, 2), np.nan), np.ones(5), {}, "NaN"),
        (np.eye(5, 2), np.full(5, np.nan), {}, "0 entries present"),
        (np.eye(5, 2), list("abcde"), {}, "real numbers"),
        (np.eye(5, 2), np.ones(5), {"noise": -1}, "noise"),
        (np.eye(5, 2), np.ones(5), {"erase": 1}, "erase"),
        (np.eye(5, 2), np.ones(5), {"method": "best"}, "method"),
        (np.eye(5, 2), np.ones(5), {"seed": None}, "seed"),
        (np.eye(5, 2), np.ones(5), {"node_limit": np.nan}, "node_limit"),
    ],
)
def test_bad_input_is_named(U, x, options, complaint):
    with pytest.raises(GlimpsError, match=complaint):
        detect(U, x, **options)


@pytest.mark.filterwarnings("ignore:HiGHS failed")
@pytest.mark.parametrize("size", [1e19, 1e37, 1e300])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_huge_values_get_a_result(size, noise):
    for seed in range(6):
        generator = np.random.default_rng(seed)
        U = generator.normal(size=(20, 2))
        x = np.where(np.arange(20) <= seed, size * generator.normal(size=20), U @ (1, 2))
        found = detect(U, x, noise, method="milp", node_limit=5)
        assert not found.matched or np.allclose(found.theta, (1, 2), atol=0.2)
