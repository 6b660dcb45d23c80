"""The random search behind `detect`: propose, refine the promising, keep the best evidence."""

import math

import numpy as np

from ..pixels.jit import allocating_kernel
from .evidence import MATCH_EVIDENCE, Problem, evidence, refine
from .voting import Scratch, propose, scratch_for

_VOTERS = 256  # a longer x is searched through changing subsamples of this size
_REFINED_SHARE = 0.04
_MISS_CHANCE = 1e-3


@allocating_kernel
def _best_of(
    problem: Problem, worth: np.ndarray, pools: tuple[np.ndarray, ...], draws: int, state: np.ndarray, scratch: Scratch
) -> np.ndarray:
    U, x, _, tau, _ = problem
    proposal = np.zeros(U.shape[1])
    best = np.zeros(U.shape[1])
    best_evidence = -np.inf
    gate = 0.0  # follows the votes, so that a steady share of proposals is refined
    for draw in range(draws):
        vote = propose(U, x, worth, pools[draw % 2], 1.5 * tau, state, scratch, proposal)
        if vote <= gate:
            gate *= 1 - 0.02 * _REFINED_SHARE
            continue
        gate = max(1.02 * gate, 0.5 * vote)
        theta = refine(problem, proposal)
        weight = evidence(problem, theta)
        if weight > best_evidence:
            best = theta
            best_evidence = weight
    return best


def draws_to_find(inliers: float, size: int, rank: int) -> float:
    """Draws after which a consensus of this many entries has almost surely been drawn from."""
    hit = math.prod(max(inliers - j, 0) / (size - j) for j in range(rank - 1))
    hit *= 0.5  # half of the draws are uniform
    if hit > 0:
        return math.log(_MISS_CHANCE) / math.log1p(-hit)
    return math.inf


def search(problem: Problem, start: np.ndarray, draw_limit: int, seed: int) -> tuple[np.ndarray, float]:
    """The best θ found and its evidence.

    Stops once that θ beats chance and a larger consensus is unlikely to have been missed, or when one barely larger
    than chance would have been found.
    """
    U, _, density, tau, exact = problem
    size, rank = U.shape
    generator = np.random.default_rng(seed)
    state = generator.integers(1, 2**63, 1).astype(np.uint64)
    by_chance = np.minimum(2 * tau * density, 1)
    worth = np.maximum(-np.log(by_chance), 0.1)
    patience = 1 if exact else 3  # with noise, not every draw of inliers points at θ
    hopeless = min(draw_limit, patience * draws_to_find(rank + 1 + by_chance.sum(), size, rank))
    best = refine(problem, start)
    best_evidence = evidence(problem, best)
    done = 0
    while True:
        limit = hopeless
        if best_evidence > MATCH_EVIDENCE:
            inliers = int(problem.inliers_of(best).sum())
            limit = min(limit, patience * draws_to_find(inliers + 1, size + 1, rank))
        if done >= limit:
            return best, best_evidence
        draws = math.ceil(min(max(done, 200), 10_000, limit - done))
        voters = np.sort(generator.permutation(size)[:_VOTERS])
        everyone = np.arange(len(voters))
        inverse_frequency = np.minimum(density[voters].max() / density[voters], 40)
        pools = (everyone, np.repeat(everyone, np.rint(inverse_frequency).astype(np.int64)))
        scratch = scratch_for(len(voters), rank)
        theta = refine(problem, _best_of(problem.among(voters), worth[voters], pools, draws, state, scratch))
        weight = evidence(problem, theta)
        if weight > best_evidence:
            best = theta
            best_evidence = weight
        done += draws
