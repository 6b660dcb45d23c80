"""The cheapest way to pair tracks with objects. scipy has it too, but takes most of a second to import."""

import numpy as np

_NONE = -1


def cheapest_pairs(costs: np.ndarray) -> list[tuple[int, int]]:
    """Rows and columns, each at most once, with the least total cost. Only pairs that cost less than 0 are made."""
    rows = np.flatnonzero(costs.min(axis=1) < 0)
    if not len(rows):
        return []
    staying_single = np.zeros((len(rows), len(rows)))
    columns = _column_of_each_row(np.hstack([costs[rows].clip(max=0), staying_single]))
    pairs = zip(rows.tolist(), columns, strict=True)
    return [(row, column) for row, column in pairs if column < costs.shape[1] and costs[row, column] < 0]


def _column_of_each_row(costs: np.ndarray) -> list[int]:
    """By Jonker and Volgenant's shortest augmenting paths. There must be a column for every row."""
    column_of = [_NONE] * len(costs)
    row_of = [_NONE] * costs.shape[1]
    prices = np.zeros(costs.shape[1])

    # Most rows have no rival for their cheapest column.
    for row, column in enumerate(costs.argmin(axis=1).tolist()):
        if row_of[column] == _NONE:
            row_of[column] = row
            column_of[row] = column

    for newcomer in [row for row, column in enumerate(column_of) if column == _NONE]:
        column, reached_from = _way_to_a_free_column(costs, prices, row_of, newcomer)
        while column != _NONE:  # each row on the way moves on, and leaves its column to the one before
            row = reached_from[column]
            row_of[column] = row
            column_of[row], column = column, column_of[row]
    return column_of


def _way_to_a_free_column(
    costs: np.ndarray, prices: np.ndarray, row_of: list[int], newcomer: int
) -> tuple[int, list[int]]:
    """The nearest by Dijkstra's search, and the row from which each column was reached.

    It raises the `prices` of the columns that were contested, so that each row still holds its cheapest.
    """
    distances = costs[newcomer] + prices
    reached_from = np.full(len(prices), newcomer)
    is_open = np.ones(len(prices), bool)
    while True:
        column = int(np.where(is_open, distances, np.inf).argmin())
        row = row_of[column]
        if row == _NONE:
            break
        is_open[column] = False
        priced = costs[row] + prices
        by_this_row = distances[column] + priced - priced[column]
        is_nearer = is_open & (by_this_row < distances)
        distances[is_nearer] = by_this_row[is_nearer]
        reached_from[is_nearer] = row
    prices[~is_open] += distances[column] - distances[~is_open]
    return column, reached_from.tolist()
