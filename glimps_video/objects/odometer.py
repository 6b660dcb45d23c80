"""The length of an object's path, without the jitter of its centre."""

import math

import numpy as np

_STRETCH = 256  # places that are measured at once, so that a long track needs no more memory
_JITTERS = 5.5  # standard deviations, by which a place must lie off a straight way to be a turn
_SURE_TURN = 0.5  # of its size. Where frames are far apart, real moves look like jitter.
_THIRD_DIFFERENCE = math.sqrt(20 * 2 * math.log(2))  # its median length, for a jitter of 1 in x and in y


class Odometer:
    """It fits straight legs, each at a steady speed. Places are complex numbers, in pixels."""

    def __init__(self, area: float) -> None:
        self._measured = 0.0
        self._places = [0j]
        self._areas = [area]

    def add(self, step: complex, area: float) -> None:
        if not step:  # frames that share a result would hide the jitter
            return
        self._places.append(self._places[-1] + step)
        self._areas.append(area)
        if len(self._places) > 2 * _STRETCH:  # enough is left to tell its jitter by
            self._measured += _length(self._places[: _STRETCH + 1], self._areas[: _STRETCH + 1])
            del self._places[:_STRETCH]
            del self._areas[:_STRETCH]

    @property
    def distance(self) -> float:
        return self._measured + _length(self._places, self._areas)


def _length(path: list[complex], areas: list[float]) -> float:
    places = np.array(path)
    turns = _turns(places, _tolerance(places, np.array(areas)))
    return float(np.abs(np.diff(_fitted_corners(places, turns))).sum())


def _tolerance(places: np.ndarray, areas: np.ndarray) -> float:
    third_differences = np.abs(np.diff(places, 3))  # in which smooth motion leaves next to nothing
    if not len(third_differences):
        return 0.0
    # The centre jumps where the outline does, as when a tail comes and goes in the mask. Those frames count most.
    weights = 1 + np.square(np.diff(areas, 3))
    median = np.quantile(third_differences, 0.5, weights=weights, method="inverted_cdf")
    return min(_JITTERS * float(median) / _THIRD_DIFFERENCE, _SURE_TURN * math.sqrt(areas.mean()))


def _turns(places: np.ndarray, tolerance: float) -> list[int]:
    """Douglas and Peucker's, with both ends. Unlike OpenCV's it heeds time, and so sees a walk to and fro on a line."""
    turns = {0, len(places) - 1}
    legs = [(0, len(places) - 1)]
    while legs:
        first, last = legs.pop()
        misses = np.abs(places[first : last + 1] - np.linspace(places[first], places[last], last + 1 - first))
        if misses.max() > tolerance:
            turn = first + int(misses.argmax())
            turns.add(turn)
            legs += [(first, turn), (turn, last)]
    return sorted(turns)


def _fitted_corners(places: np.ndarray, turns: list[int]) -> np.ndarray:
    """Of the legs between those turns that fit the places with the least squares."""
    corners = np.arange(len(turns))
    progress = np.interp(np.arange(len(places)), turns, corners)
    weights = np.maximum(1 - np.abs(progress - corners[:, None]), 0)
    return np.linalg.solve(weights @ weights.T, weights @ places)
