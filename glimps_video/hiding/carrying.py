"""From the frame in which people were seen to the others of its stretch."""

from collections.abc import Iterator
from itertools import chain

import cv2
import numpy as np

from ..pixels.boxes import areas_of, padded, shifted, sides_of, within_frame
from .body_parts import busts_of, heads_of, trunks_of
from .moment import Moment

_SAMPLES = np.dstack(np.meshgrid(*[np.linspace(0, 1, 5)] * 2)).reshape(-1, 2)  # places in a trunk, as shares
_DRIFT = 0.3  # of the way that a box has gone, by which flow may have misled it
_MOST_DRIFT = 0.2  # of its size
_SURE_SECONDS = 0.5  # from a look. Where masks are poor, looks are no further apart.
_PASSING_FRAMES = 45  # for which a passer-by may stand before someone who is still

# Shares of a trunk.
_STILL = 0.25  # at most, that has changed
_MASKED = 0.5  # at least, that is foreground
_WHOLE = 0.85  # the same, and of the head too
_EMPTY = 0.2  # at most, that is foreground

Way = Iterator[tuple[Moment, np.ndarray]]


def carry(moments: list[Moment], seen_at: int, boxes: np.ndarray, first: int, last: int) -> None:
    """Hide them wherever the flow takes them, back to the place `first` and on to `last`.

    One whom the masks have is hidden by their outline, and by the top of their box where that may lack the head.
    """
    seen = moments[seen_at]
    is_masked = _shares_in(seen.movers.bodies, trunks_of(boxes)) >= _MASKED
    path = chain([(seen, boxes)], _way_back(moments, seen_at, boxes, first), _way_on(moments, seen_at, boxes, last))
    for moment, carried in path:
        needs_bust = is_masked & ~_are_whole(moment, carried)
        if abs(moment.time - seen.time) > _SURE_SECONDS:  # by when flow may have lost them, and the box be empty
            needs_bust &= _shares_in(moment.movers.bodies, trunks_of(carried)) > _EMPTY
        moment.people.append(busts_of(carried[needs_bust]))
        moment.people.append(_with_drift(carried, boxes)[~is_masked])
    _hold(moments, seen, boxes[~is_masked])


def _are_whole(moment: Moment, boxes: np.ndarray) -> np.ndarray:
    """Whose trunk and head its masks have."""
    has_trunk = _shares_in(moment.movers.bodies, trunks_of(boxes)) >= _WHOLE
    return has_trunk & (_shares_in(moment.movers.with_margins, heads_of(boxes)) >= _WHOLE)


def _hold(moments: list[Moment], seen: Moment, boxes: np.ndarray) -> None:
    """Hide them wherever they are as they were seen. Other looks may miss them, and a passer-by misleads the flow."""
    if not len(boxes):
        return
    # Against a background of their own shade, only the surroundings show that they have moved.
    parts = np.stack([trunks_of(boxes), padded(boxes, sides_of(boxes)[:, :1] / 2)])
    changes = (_shares_in(each.changed_since(seen), shifted(parts, each.slide - seen.slide)) for each in moments)
    is_still = [(shares <= _STILL).all(axis=0) for shares in changes]
    for moment, is_held in zip(moments, _with_gaps_bridged(np.array(is_still)), strict=True):
        moment.people.append(shifted(boxes[is_held], moment.slide - seen.slide))


def _with_gaps_bridged(is_still: np.ndarray) -> np.ndarray:
    """It has a row for each frame. Without room beyond them, closing would wear away the ends."""
    from scipy.ndimage import binary_closing  # slow to import, and only a blurred video needs it

    with_room = np.pad(is_still, ((_PASSING_FRAMES, _PASSING_FRAMES), (0, 0)))
    return binary_closing(with_room, np.ones((_PASSING_FRAMES, 1)))[_PASSING_FRAMES:-_PASSING_FRAMES]


def _way_back(moments: list[Moment], seen_at: int, boxes: np.ndarray, first: int) -> Way:
    for place in range(seen_at, first, -1):
        boxes = shifted(boxes, _flow_at(moments[place], boxes))
        yield moments[place - 1], boxes


def _way_on(moments: list[Moment], seen_at: int, boxes: np.ndarray, last: int) -> Way:
    step = -_flow_at(moments[seen_at], boxes)
    for moment in moments[seen_at + 1 : last + 1]:
        step = -_flow_at(moment, shifted(boxes, step))  # flow is known where they arrive
        boxes = shifted(boxes, step)
        yield moment, boxes


def _shares_in(mask: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """How much of each it covers."""
    boxes = within_frame(padded(boxes, 0.5), mask.shape[::-1]).round().astype(int)
    left, top, right, bottom = np.moveaxis(boxes, -1, 0)
    sums = cv2.integral(mask.clip(max=1))
    covered = sums[bottom, right] - sums[bottom, left] - sums[top, right] + sums[top, left]
    return covered / areas_of(boxes).clip(1)


def _flow_at(moment: Moment, boxes: np.ndarray) -> np.ndarray:
    if moment.flow is None:
        return np.zeros((len(boxes), 2))
    trunks = trunks_of(boxes)[:, None] / 2
    places = trunks[..., :2] + _SAMPLES * sides_of(trunks)
    height, width, _ = moment.flow.shape
    columns, rows = places.clip(0, (width - 1, height - 1)).astype(int).T
    return np.median(moment.flow[rows, columns].astype(float), axis=0)


def _with_drift(carried: np.ndarray, seen: np.ndarray) -> np.ndarray:
    ways = np.linalg.norm(carried[:, :2] - seen[:, :2], axis=1)
    return padded(carried, np.minimum(_DRIFT * ways, _MOST_DRIFT * np.sqrt(areas_of(seen)))[:, None])
