"""Whether a camera is fixed, turning or travelling, from where the scene's texture has gone between two frames.

Every pixel has a vote, however faint its texture: on a plain road or on water, all the landmarks may lie on what
passes. It votes for rest, for one homography or for dense flow, if that finds it again clearly better than the others.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import TypeVar

import cv2
import numpy as np

from ..pixels.flow import LEAST_SIDE, common_motion, places_before
from ..pixels.homography import IDENTITY, Homography
from ..pixels.likeness import fine_detail, same_texture
from ..pixels.masks import halved

FRAMES_APART = 5  # for parallax to add up. Quick parallax is then beyond flow's reach, so neighbours are compared too.

_WINDOW = (5, 5)  # pixels, which are halved unless the picture is tiny
_LEAST_VARIANCE = 0.05  # squared levels, under which a place is flat
_ALIKE = 0.6  # a correlation
_CLEARLY_MORE = 0.3  # than the other
_GRID = np.s_[2::6, 2::6]
_RIM = 5  # a side over the depth of the rim, which tells rest from a move: what a camera follows keeps its place too
_MAJORITY = 2.0  # votes for a move to each for rest: leaves may sway over most of a view, while the ground rests
_MAJORITY_UNAIDED = 3.0  # where registering tells of no move
_LEAST_SHARE = 0.06  # of the pixels that are found again, for their votes to count
_LEAST_FOUND = 0.5  # of those in both frames, that count as such at least: flow finds a few anywhere by chance
_MOST_PAIRS = 9
_OFTEN = 1 / 3  # of the moves: a camera that travels shows parallax only while something near is in sight

Pair = TypeVar("Pair")


class Movement(Enum):
    FIXED = auto()
    TURNING = auto()
    """Or zooming, or sliding over something flat: one homography lays its frames on one another."""
    TRAVELLING = auto()
    """Near things slide past far ones."""


def movement_between(before: np.ndarray, now: np.ndarray, move: Homography | None = None) -> Movement | None:
    """For two lumas. None if they cannot be compared, as across a cut.

    Args:
        before: if it still has its objects, they can pass for parallax.
        move: from `before` to `now`, if registering has found one. Without one, rest has the benefit of every doubt.
    """
    to_now = move or IDENTITY
    if min(now.shape) >= 2 * LEAST_SIDE:
        before, now, to_now = halved(before), halved(now), to_now.halved
    if min(now.shape) < LEAST_SIDE:
        return None
    if move is None and same_texture(now, before)[1] > _ALIKE:  # this spares a camera at rest the flow
        return Movement.FIXED

    size_wh = now.shape[1], len(now)
    laid = to_now.warp(before, size_wh)
    here, there = places_before(now, laid)
    detail, laid_detail = fine_detail(now), fine_detail(laid)
    in_both = to_now.footprint(size_wh, size_wh) > 0

    def likeness_of(other: np.ndarray, places: np.ndarray = here) -> np.ndarray:
        return in_both * _correlation(detail, cv2.remap(other, places, None, cv2.INTER_LINEAR))

    at_rest = likeness_of(fine_detail(before))
    by_flow = likeness_of(laid_detail, there)
    is_found = by_flow > _ALIKE
    turn = common_motion(here[_GRID][is_found[_GRID]], there[_GRID][is_found[_GRID]])
    if turn is None:
        return None
    turned = likeness_of(laid_detail, cv2.perspectiveTransform(here, turn))
    moved = turned if move is None else likeness_of(laid_detail)

    on_rim = np.ones(now.shape, bool)
    on_rim[size_wh[1] // _RIM : -size_wh[1] // _RIM, size_wh[0] // _RIM : -size_wh[0] // _RIM] = False
    for_rest = _votes(at_rest[on_rim], moved[on_rim], _CLEARLY_MORE if move else 0.0)
    for_move = _votes(moved[on_rim], at_rest[on_rim])
    least_votes = _LEAST_SHARE * max(np.count_nonzero(is_found), _LEAST_FOUND * np.count_nonzero(in_both))
    if for_move < (_MAJORITY * for_rest if move else max(_MAJORITY_UNAIDED * for_rest, least_votes)):
        return Movement.FIXED if move or 2 * np.count_nonzero(at_rest > _ALIKE) > np.count_nonzero(is_found) else None
    # What slips by more than the camera has moved may well be a thing that was left in, and has half a vote.
    rival = np.maximum(turned, moved)
    is_near = np.linalg.norm(there - here, axis=2) < to_now.distance(IDENTITY, size_wh)
    for_parallax = (_votes(by_flow, rival) + _votes(by_flow[is_near], rival[is_near])) / 2
    return Movement.TRAVELLING if for_parallax > least_votes else Movement.TURNING


def usual_movement(pairs: Sequence[Pair], movement_of: Callable[[Pair], Movement | None]) -> Movement | None:
    """Over some of these pairs of frames."""
    answers = Counter(map(movement_of, pairs[:: len(pairs) // _MOST_PAIRS + 1]))
    moves = answers[Movement.TURNING] + answers[Movement.TRAVELLING]
    if answers[Movement.FIXED] > moves:
        return Movement.FIXED
    if not moves:
        return None
    return Movement.TRAVELLING if answers[Movement.TRAVELLING] >= _OFTEN * moves else Movement.TURNING


def _correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Around each pixel."""
    first_variance, second_variance = (cv2.blur(each * each, _WINDOW) + _LEAST_VARIANCE for each in (first, second))
    return cv2.blur(first * second, _WINDOW) / np.sqrt(first_variance * second_variance)


def _votes(likeness: np.ndarray, rival: np.ndarray, margin: float = _CLEARLY_MORE) -> int:
    return int(np.count_nonzero(likeness > np.maximum(rival + margin, _ALIKE)))
