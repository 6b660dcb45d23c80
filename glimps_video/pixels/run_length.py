"""Connected regions of a mask as horizontal runs, whose cost follows the regions' size and not the picture's.

This is our own for its cost: OpenCV's connectedComponentsWithStats would add a quarter to a scan of busy HD video.
"""

import numpy as np

from .jit import inner_kernel, kernel

ROW, START, STOP, REGION = range(4)
_USUAL_RUNS = 2048
_WORD = 8  # pixels that are tested at once, since most have no edge


@inner_kernel
def _root(parent: np.ndarray, run: int) -> int:
    while parent[run] != run:
        parent[run] = parent[parent[run]]
        run = parent[run]
    return run


@inner_kernel
def _number_regions(runs: np.ndarray, areas: np.ndarray) -> int:
    """Replace each run's parent by the number of its region. Returns how many there are."""
    regions = 0
    for run in range(len(runs)):
        parent = runs[run, REGION]
        if parent == run:
            runs[run, REGION] = regions
            areas[regions] = 0
            regions += 1
        else:
            runs[run, REGION] = runs[parent, REGION]
        areas[runs[run, REGION]] += runs[run, STOP] - runs[run, START]
    return regions


@inner_kernel
def _find_edges(row: np.ndarray, level: np.uint8, is_edge: np.ndarray, edges: np.ndarray) -> int:
    """Where its runs start and stop, by turns. Returns how many places that makes. `is_edge` is scratch."""
    has_any = False
    for x in range(len(row)):
        has_any |= row[x] > level
    if not has_any:
        return 0

    following = row[1:]
    is_edge[0] = row[0] > level
    for x in range(len(following)):
        is_edge[x + 1] = (row[x] > level) != (following[x] > level)
    is_edge[len(row)] = row[-1] > level

    found = 0
    words = is_edge.view(np.uint64)
    for word in range(len(words)):
        if words[word]:
            for x in range(word * _WORD, (word + 1) * _WORD):
                edges[np.uint64(found)] = x
                found += is_edge[np.uint64(x)]
    return found


@kernel
def _find_runs(
    mask: np.ndarray, level: int, scratch: tuple[np.ndarray, ...], runs: np.ndarray, areas: np.ndarray
) -> tuple[int, int]:
    """Returns the numbers of runs and of regions, or -1 if there is too little room."""
    is_edge, edges = scratch
    parent = runs[:, REGION]  # until the regions are numbered: the run itself, or an earlier one of its region
    count = above = 0
    for y in range(len(mask)):
        row_start = count
        found = _find_edges(mask[y], np.uint8(level), is_edge, edges)
        if count + found > len(runs):
            return -1, -1
        for edge in range(0, found, 2):
            start, stop = edges[edge], edges[edge + 1]
            runs[count, ROW] = y
            runs[count, START] = start
            runs[count, STOP] = stop
            parent[count] = count
            while above < row_start and runs[above, STOP] < start:
                above += 1
            other = above
            while other < row_start and runs[other, START] <= stop:
                first = _root(parent, other)
                second = _root(parent, count)
                parent[max(first, second)] = min(first, second)
                other += 1
            count += 1
        above = row_start
    return count, _number_regions(runs[:count], areas)


def find_runs(mask: np.ndarray, level: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Runs of pixels above `level`, a row each: ROW, START, STOP, REGION; and the areas of the 8-connected regions."""
    room = _USUAL_RUNS
    places = (mask.shape[1] // _WORD + 1) * _WORD
    scratch = np.zeros(places, np.uint8), np.empty(places, np.int32)
    while True:
        runs = np.empty((room, 4), np.int32)
        areas = np.empty(room)
        count, regions = _find_runs(np.ascontiguousarray(mask), level, scratch, runs, areas)
        if count >= 0:
            return runs[:count], areas[:regions]
        room *= 8


@kernel
def paint(mask: np.ndarray, runs: np.ndarray, chosen: np.ndarray, level: int) -> None:
    """Set the pixels of the chosen regions."""
    for run in range(len(runs)):
        if chosen[runs[run, REGION]]:
            mask[runs[run, ROW], runs[run, START] : runs[run, STOP]] = level


@kernel
def label(labels: np.ndarray, runs: np.ndarray, levels: np.ndarray) -> None:
    """Set the pixels of each region to its own level."""
    for run in range(len(runs)):
        labels[runs[run, ROW], runs[run, START] : runs[run, STOP]] = levels[runs[run, REGION]]


@kernel
def add_totals(runs: np.ndarray, values: np.ndarray, totals: np.ndarray) -> None:
    """For each region, the sum over it of `values`: uint8, at the mask's size."""
    for run in range(len(runs)):
        total = 0
        row = values[runs[run, ROW], runs[run, START] : runs[run, STOP]]
        for x in range(len(row)):
            total += row[x]
        totals[runs[run, REGION]] += total


@kernel
def add_totals_of_half(runs: np.ndarray, values: np.ndarray, totals: np.ndarray) -> None:
    """The same, for `values` of half the mask's size."""
    for run in range(len(runs)):
        start = runs[run, START]
        stop = runs[run, STOP]
        row = values[runs[run, ROW] // 2, start // 2 : (stop + 1) // 2]
        total = 0
        for x in range(len(row)):
            total += row[x]
        totals[runs[run, REGION]] += 2 * total - start % 2 * row[0] - stop % 2 * row[-1]


@kernel
def add_differences(runs: np.ndarray, first: np.ndarray, second: np.ndarray, totals: np.ndarray) -> None:
    """The same, for the absolute difference of two planes."""
    for run in range(len(runs)):
        ones = first[runs[run, ROW], runs[run, START] : runs[run, STOP]]
        others = second[runs[run, ROW], runs[run, START] :]
        total = 0
        for x in range(len(ones)):
            total += max(ones[x], others[x]) - min(ones[x], others[x])
        totals[runs[run, REGION]] += total


@kernel
def raise_peaks(runs: np.ndarray, values: np.ndarray, peaks: np.ndarray) -> None:
    """For each region, the greatest of `values` in it."""
    for run in range(len(runs)):
        row = values[runs[run, ROW], runs[run, START] : runs[run, STOP]]
        peak = peaks[runs[run, REGION]]
        for x in range(len(row)):
            peak = max(peak, row[x])
        peaks[runs[run, REGION]] = peak
