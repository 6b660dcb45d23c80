"""Whether a camera only seems to move. On a plain road or on water, all the landmarks may lie on what passes."""

from itertools import pairwise

import cv2
import numpy as np

from ...pixels.homography import Homography
from ...pixels.likeness import fine_detail
from ...pixels.masks import halved

_LEAST_MOVE = 2.0  # pixels, between two samples that are compared
_MOST_PAIRS = 12
_WINDOW = (5, 5)  # half-size pixels
_LEAST_VARIANCE = 0.05  # squared levels, under which a place is flat
_ALIKE = 0.5  # a correlation
_CLEARLY_MORE = 0.3  # than the other
_MAJORITY = 1.2  # votes for rest, to each for the move


def _correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Around each pixel."""
    first_variance, second_variance = (cv2.blur(each * each, _WINDOW) + _LEAST_VARIANCE for each in (first, second))
    return cv2.blur(first * second, _WINDOW) / np.sqrt(first_variance * second_variance)


def _votes(earlier: np.ndarray, later: np.ndarray, move: Homography) -> tuple[int, int]:
    """The pixels whose texture has stayed where it was, and those whose texture has gone along with the move."""
    before = fine_detail(halved(earlier))
    after = fine_detail(halved(later))
    size_wh = after.shape[1], len(after)
    in_both = move.halved.footprint(size_wh, size_wh) > 0
    at_rest = _correlation(before, after)[in_both]
    moved = _correlation(move.halved.warp(before, size_wh), after)[in_both]
    for_rest = np.count_nonzero(at_rest > np.maximum(moved + _CLEARLY_MORE, _ALIKE))
    for_move = np.count_nonzero(moved > np.maximum(at_rest + _CLEARLY_MORE, _ALIKE))
    return int(for_rest), int(for_move)


def rests_after_all(lumas: list[np.ndarray], to_scene: dict[int, Homography]) -> bool:
    """Every pixel has a say, however faint its texture. `to_scene` has the samples' places, by their numbers."""
    size_wh = lumas[0].shape[1], len(lumas[0])
    pairs = [(a, b) for a, b in pairwise(to_scene) if to_scene[a].distance(to_scene[b], size_wh) > _LEAST_MOVE]
    some = pairs[:: len(pairs) // _MOST_PAIRS + 1]
    votes = [_votes(lumas[a], lumas[b], to_scene[b].inverse @ to_scene[a]) for a, b in some]
    return sum(for_rest for for_rest, _ in votes) > _MAJORITY * sum(for_move for _, for_move in votes)
