"""The cheapest way to pair tracks with objects."""

import numpy as np


def cheapest_pairs(costs: np.ndarray) -> list[tuple[int, int]]:
    """Rows and columns, each at most once, with the least total cost. Only pairs that cost less than 0 are made."""
    rows, columns = np.nonzero(costs < 0)
    if len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
        from scipy.optimize import linear_sum_assignment  # slow to import, so only once there is a choice

        rows, columns = linear_sum_assignment(costs.clip(max=0))
    return [pair for pair in zip(rows.tolist(), columns.tolist(), strict=True) if costs[pair] < 0]
