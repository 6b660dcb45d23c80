"""Propose θ from a random minimal subset: r−1 entries fix a line, and the other entries vote along it."""

import numpy as np

from ..pixels.jit import inner_kernel, kernel, pixel_kernel

_MISSES_ALLOWED = 3  # entries differ in slope, so a few near neighbours on the line may disagree


@kernel
def uniform(state: np.ndarray) -> float:
    """The next number in [0, 1) from a one-word generator that the caller owns, so that runs repeat."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(state[0] >> np.uint64(11)) / 2.0**53


@inner_kernel
def _draw(pool: np.ndarray, count: int, state: np.ndarray) -> np.ndarray:
    """Entries from `pool`, distinct unless it holds too few."""
    drawn = np.empty(count, np.int64)
    for j in range(count):
        for _ in range(8):
            drawn[j] = pool[int(uniform(state) * len(pool))]
            repeated = False
            for k in range(j):
                repeated |= drawn[k] == drawn[j]
            if not repeated:
                break
    return drawn


@pixel_kernel
def _line_through(U: np.ndarray, x: np.ndarray, drawn: np.ndarray, point: np.ndarray, heading: np.ndarray) -> bool:
    """Fill `point` and the unit `heading` of the θ that fit the drawn entries; False if those are dependent."""
    rank = U.shape[1]
    frame = np.empty((rank, rank))
    for j in range(rank):
        point[j] = 0.0
    for row in range(rank):
        before = after = gap = 0.0
        for j in range(rank):
            frame[row, j] = U[drawn[row], j] if row < rank - 1 else np.sqrt(2.0 + j) - 1.9
            before += frame[row, j] ** 2
            gap -= frame[row, j] * point[j]
        for earlier in range(row):
            overlap = 0.0
            for j in range(rank):
                overlap += frame[row, j] * frame[earlier, j]
            for j in range(rank):
                frame[row, j] -= overlap * frame[earlier, j]
        for j in range(rank):
            after += frame[row, j] ** 2
        if after <= 1e-12 * before:
            return False
        shrink = 1 / np.sqrt(after)
        for j in range(rank):
            frame[row, j] *= shrink
            if row < rank - 1:
                point[j] += (x[drawn[row]] + gap) * shrink * frame[row, j]
            else:
                heading[j] = frame[row, j]
    return True


@pixel_kernel
def _sorted_order(places: np.ndarray, usable: np.ndarray, unit: float) -> np.ndarray:
    """The usable indices by place: a bucket sort on squashed places, finished by insertion."""
    size = len(places)
    bucket = np.empty(size, np.int32)
    starts = np.zeros(2 * size + 2, np.int32)
    for i in range(size):
        bucket[i] = int(size * (1 + places[i] / (unit + abs(places[i]))))
    for i in range(size):
        starts[bucket[i] + 1] += usable[i]
    for b in range(1, len(starts)):
        starts[b] += starts[b - 1]
    order = np.empty(starts[-1], np.int32)
    for i in range(size):
        if usable[i]:
            order[starts[bucket[i]]] = i
            starts[bucket[i]] += 1
    for n in range(1, len(order)):
        entry, m = order[n], n
        while m > 0 and places[order[m - 1]] > places[entry]:
            order[m] = order[m - 1]
            m -= 1
        order[m] = entry
    return order


@pixel_kernel
def propose(
    U: np.ndarray,
    x: np.ndarray,
    worth: np.ndarray,
    pool: np.ndarray,
    tolerance: float,
    state: np.ndarray,
    theta: np.ndarray,
) -> float:
    """Write one proposal to `theta` and return its vote: 0 when no entry beyond the r that fix it agrees.

    `worth` weighs each entry's vote, and `pool` lists the entries to draw from, a likely one many times.
    """
    size, rank = U.shape
    drawn = _draw(pool, rank - 1, state)
    heading = np.empty(rank)
    if not _line_through(U, x, drawn, theta, heading):
        return 0.0
    slopes, places, usable = np.empty(size), np.empty(size), np.empty(size, np.bool_)
    gaps = slants = 1e-30
    for i in range(size):
        slope, gap = 0.0, x[i]
        for j in range(rank):
            slope += U[i, j] * heading[j]
            gap -= U[i, j] * theta[j]
        usable[i] = abs(slope) > 1e-9
        slopes[i] = abs(slope) / tolerance
        places[i] = gap / slope if usable[i] else 0.0
        gaps += abs(gap)
        slants += abs(slope)
    order = _sorted_order(places, usable, gaps / slants)
    base = 0.0
    for i in drawn:
        base += worth[i]
    best_vote = best_place = 0.0
    for n in range(len(order) - 1):
        first, second = order[n], order[n + 1]
        if (places[second] - places[first]) * min(slopes[first], slopes[second]) > 1:
            continue
        place = places[first] if slopes[first] > slopes[second] else places[second]
        vote = base
        for way in (-1, 1):
            m, misses = n + max(way, 0), 0
            while 0 <= m < len(order) and misses < _MISSES_ALLOWED:
                miss = ((places[order[m]] - place) * slopes[order[m]]) ** 2
                if miss < 1:
                    vote += worth[order[m]] * (1 - 0.5 * miss)
                    misses = 0
                else:
                    misses += 1
                m += way
        if vote > best_vote:
            best_vote, best_place = vote, place
    for j in range(rank):
        theta[j] += best_place * heading[j]
    return best_vote
