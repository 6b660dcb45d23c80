"""Connected regions of a mask as horizontal runs, whose cost follows the regions' size and not the picture's."""

import numpy as np

from .jit import kernel

ROW, START, STOP, REGION = range(4)


@kernel
def _root(parent: np.ndarray, run: int) -> int:
    while parent[run] != run:
        parent[run] = parent[parent[run]]
        run = parent[run]
    return run


@kernel
def find_runs(mask: np.ndarray, inside: bool) -> tuple[np.ndarray, int]:
    """Runs of set (or, without `inside`, clear) pixels, a row each: ROW, START, STOP, REGION; and the region count.

    Set pixels connect across corners; clear ones do not, so a hole is what an outline encloses.
    """
    height, width = mask.shape
    flat, changes = mask.reshape(-1), np.int32(height)
    before, after = flat[:-1], flat[1:]
    for i in range(len(after)):
        changes = np.int32(changes + (before[i] != after[i]))
    runs, parent = np.empty((changes, 4), np.int32), np.empty(changes, np.int32)
    words = flat[: mask.size // 8 * 8].view(np.uint64)  # to stride along a long run
    count = above = 0
    touch = 1 if inside else 0
    for y in range(height):
        row, row_start, x = mask[y], count, 0
        while x < width:
            start, value = x, row[x]
            eight = np.uint64(value) * np.uint64(0x0101010101010101)
            while x < width and row[x] == value and (y * width + x) & 7:
                x += 1
            while x + 8 <= width and row[x] == value and words[np.uint32((y * width + x) >> 3)] == eight:
                x += 8
            while x < width and row[x] == value:
                x += 1
            if (value > 0) != inside:
                continue
            runs[count, ROW], runs[count, START], runs[count, STOP] = y, start, x
            parent[count] = count
            while above < row_start and runs[above, STOP] + touch <= start:
                above += 1
            other = above
            while other < row_start and runs[other, START] < x + touch:
                first, second = _root(parent, other), _root(parent, count)
                parent[max(first, second)] = min(first, second)
                other += 1
            count += 1
        above = row_start
    regions = 0
    for run in range(count):
        root = _root(parent, run)
        if root == run:
            runs[run, REGION] = regions
            regions += 1
        else:
            runs[run, REGION] = runs[root, REGION]
    return runs[:count], regions


@kernel
def paint(mask: np.ndarray, runs: np.ndarray, chosen: np.ndarray, level: int) -> None:
    """Set the pixels of the chosen regions."""
    for run in range(len(runs)):
        if chosen[runs[run, REGION]]:
            mask[runs[run, ROW], runs[run, START] : runs[run, STOP]] = level


@kernel
def totals(runs: np.ndarray, regions: int, values: np.ndarray, halvings: int) -> np.ndarray:
    """For each region, its area and the sum over it of `values`: uint8, at the mask's size or halved once."""
    result = np.zeros((2, regions))
    for run in range(len(runs)):
        start, last = runs[run, START], runs[run, STOP] - 1
        total, row = 0, values[runs[run, ROW] >> halvings, start >> halvings : (last >> halvings) + 1]
        for x in range(len(row)):
            total += row[x]
        if halvings:  # each value stands for two pixels, but those at the ends may stand for one
            total = 2 * total - (start & 1) * row[0] - (~last & 1) * row[-1]
        result[0, runs[run, REGION]] += runs[run, STOP] - runs[run, START]
        result[1, runs[run, REGION]] += total
    return result


@kernel
def enclosed(runs: np.ndarray, regions: int, height: int, width: int) -> np.ndarray:
    """Whether each region stays clear of the picture's border."""
    result = np.ones(regions, np.bool_)
    for run in runs:
        if run[ROW] == 0 or run[ROW] == height - 1 or run[START] == 0 or run[STOP] == width:
            result[run[REGION]] = False
    return result


@kernel
def peaks(runs: np.ndarray, regions: int, values: np.ndarray) -> np.ndarray:
    """For each region, the greatest of `values`: uint8, at the mask's size."""
    result = np.zeros(regions, np.uint8)
    for run in range(len(runs)):
        peak, row = result[runs[run, REGION]], values[runs[run, ROW], runs[run, START] : runs[run, STOP]]
        for x in range(len(row)):
            peak = max(peak, row[x])
        result[runs[run, REGION]] = peak
    return result


@kernel
def fill(plane: np.ndarray, runs: np.ndarray, values: np.ndarray) -> None:
    """Give each region's pixels its value."""
    for run in range(len(runs)):
        plane[runs[run, ROW], runs[run, START] : runs[run, STOP]] = values[runs[run, REGION]]
