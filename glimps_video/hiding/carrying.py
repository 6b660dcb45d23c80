"""From the frame in which people were seen to the others of its stretch."""

import cv2
import numpy as np
from scipy.ndimage import binary_closing

from ..pixels.boxes import areas_of, padded, shifted, sides_of, within_frame
from .body_parts import busts_of, trunks_of
from .moment import Moment

_SAMPLES = np.dstack(np.meshgrid(*[np.linspace(0, 1, 5)] * 2)).reshape(-1, 2)  # places in a trunk, as shares
_DRIFT = 0.1  # of the way that a box has gone, by which flow may have misled it
_MOST_DRIFT = 0.1  # of its size
_SURE_SECONDS = 0.5  # from a look, in which no mask is asked. Where masks are poor, looks are no further apart.
_PASSING_FRAMES = 45  # for which a passer-by may stand before someone who is still

# Shares of a trunk.
_STILL = 0.25  # at most, that has changed
_MASKED = 0.5  # at least, that is foreground
_EMPTY = 0.2  # at most, that is foreground


def carry(stretch: list[Moment], seen_at: int, boxes: np.ndarray, first: int, last: int) -> None:
    """Hide them wherever the flow takes them, back to the frame `first` and on to `last`.

    One who is as they were seen is hidden in that place, in all the stretch, since other looks may miss them.
    """
    seen = stretch[seen_at]
    is_masked = _shares_in(seen.movers.bodies, boxes) >= _MASKED
    is_still = _stillness(stretch, seen, boxes) & ~is_masked
    is_still[seen_at] = True
    for moment, is_held in zip(stretch, is_still, strict=True):
        moment.people.append(_to_hide(boxes, is_masked)[is_held])

    for places in range(seen_at - 1, first - 1, -1), range(seen_at + 1, last + 1):
        carried = boxes
        step = _flow_at(seen, boxes)
        for place in places:
            moment = stretch[place]
            if place < seen_at:
                carried = shifted(carried, _flow_at(stretch[place + 1], carried))
            else:
                step = _flow_at(moment, shifted(carried, -step))  # flow is known where they arrive
                carried = shifted(carried, -step)
            carried[is_still[place]] = boxes[is_still[place]]  # a passer-by may have drawn the box along
            # Flow loses some. If the masks had such a one, they also tell that the box is now empty.
            is_lost = is_masked & (_shares_in(moment.movers.bodies, carried) <= _EMPTY)
            is_lost &= abs(moment.time - seen.time) > _SURE_SECONDS
            moment.people.append(_to_hide(_with_drift(carried, boxes), is_masked)[~is_lost & ~is_still[place]])


def _to_hide(boxes: np.ndarray, is_masked: np.ndarray) -> np.ndarray:
    """One whom the masks have is hidden by their outline, which may yet lack the head."""
    return np.where(is_masked[:, None], busts_of(boxes), boxes)


def _stillness(stretch: list[Moment], seen: Moment, boxes: np.ndarray) -> np.ndarray:
    """For each frame and each box."""
    is_still = np.array([_shares_in(moment.changed_from(seen.luma), boxes) <= _STILL for moment in stretch])
    return is_still | binary_closing(is_still, np.ones((_PASSING_FRAMES, 1)))


def _shares_in(mask: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """How much of each one's trunk it covers."""
    trunks = within_frame(padded(trunks_of(boxes), 0.5), mask.shape[::-1]).round().astype(int)
    left, top, right, bottom = trunks.T
    sums = cv2.integral(mask.clip(max=1))
    covered = sums[bottom, right] - sums[bottom, left] - sums[top, right] + sums[top, left]
    return covered / areas_of(trunks).clip(1)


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
