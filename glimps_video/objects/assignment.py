"""The cheapest way to pair tracks with objects."""

import numpy as np


def cheapest_pairs(costs: np.ndarray) -> list[tuple[int, int]]:
    """Rows and columns, each at most once, with the least total cost. Only pairs that cost less than 0 are made."""
    for axis in (1, 0):
        # If each row can have its own cheapest column, or the other way round, nothing can cost less.
        rows, columns = np.nonzero((costs < 0) & (costs == costs.min(axis, keepdims=True)))
        if len(set(rows)) == len(set(columns)) == len(rows):
            return list(zip(rows.tolist(), columns.tolist(), strict=True))

    from scipy.sparse import csgraph, csr_array  # slow to import, though scipy.optimize is far slower

    # Each row has a column of its own for staying unpaired. A weight of 0 means no edge, so all are lowered by 1.
    weights = np.hstack([np.where(costs < 0, costs - 1, 0), -np.eye(len(costs))])
    rows, columns = csgraph.min_weight_full_bipartite_matching(csr_array(weights))
    is_paired = columns < costs.shape[1]
    return list(zip(rows[is_paired].tolist(), columns[is_paired].tolist(), strict=True))
