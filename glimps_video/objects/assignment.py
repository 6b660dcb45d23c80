"""The cheapest way to pair rows with columns. SciPy's would add most of a second of imports to every clip."""

import numpy as np

from ..pixels.jit import kernel

_FREE = -1


@kernel
def _assign(costs: np.ndarray, reals: np.ndarray, wholes: np.ndarray) -> None:
    """The Hungarian method: each row in turn takes the shortest path to a free column, from a spare last column."""
    rows, columns = costs.shape
    row_price, column_price, distance = reals[0], reals[1], reals[2]
    owner, came_from, reached = wholes[0], wholes[1], wholes[2]
    for newcomer in range(rows):
        here, owner[columns] = columns, newcomer
        for column in range(columns):
            distance[column] = np.inf
        while owner[here] != _FREE:
            row, step, nearest, reached[here] = owner[here], np.inf, here, newcomer
            for column in range(columns):
                if reached[column] != newcomer:
                    length = costs[row, column] - row_price[row] - column_price[column]
                    if length < distance[column]:
                        distance[column], came_from[column] = length, here
                    if distance[column] < step:
                        step, nearest = distance[column], column
            for column in range(columns + 1):
                if reached[column] == newcomer:
                    row_price[owner[column]] += step
                    column_price[column] -= step
                else:
                    distance[column] -= step
            here = nearest
        while here != columns:
            owner[here], here = owner[came_from[here]], came_from[here]


def cheapest_pairs(costs: np.ndarray) -> list[tuple[int, int]]:
    """As many pairs of a row and a column as the shorter side allows. The costs must be finite."""
    if len(costs) > costs.shape[1]:
        return [(row, column) for column, row in cheapest_pairs(costs.T)]
    wholes = np.full((3, costs.shape[1] + 1), _FREE)
    _assign(np.ascontiguousarray(costs), np.zeros(wholes.shape), wholes)
    return [(row, column) for column, row in enumerate(wholes[0, :-1].tolist()) if row != _FREE]
