"""Things that move less than their own length in the whole clip, so that part of the scene is never uncovered."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import cv2
import numpy as np

from ...pixels.likeness import same_texture
from ...pixels.masks import above, closed, doubled, eroded, grown, mean_within, share_within
from ...pixels.picture import Picture
from ...pixels.regions import Regions
from ..thumbnails import distance, median, steepness

_END_SAMPLES = 3
_CHECKED_SAMPLES = 16  # at which a mover is looked for
_CHANGES_IN_NOISE = (15.0, 5.0)  # the higher is clear of a codec's smears, and the lower finds what is faint
_MOST_CHANGES = 16  # the largest, which are tried alone and in pairs
_LEAST_AREA = 6  # half-size pixels, of a change and of a place never uncovered
_UNLIKE_ENDS = 2.5  # the largest ratio between what a mover newly covers and what it leaves
_LEAST_CHANGED = 0.1  # of its path
_OUTLINED = 0.75  # the share of its rim that must have an edge
_EDGE = 0.4  # of its contrast with what it uncovers
_UNEXPLAINED = 0.3  # the share of the squared change that may be left once the move is undone
_LEAST_TRAVEL = 2  # half-size pixels
_KEPT_TEXTURE = 0.4  # the share of the changed pixels above which the mover is a shadow
_MARGIN = 4
_LEAST_OVERLAP = 0.4  # of the path, with itself once shifted
_AS_GOOD = 0.02  # of the error without a shift, by which one may be worse than the best
_POSES = 9  # along its way, at which a mover is looked for
_MOSTLY_FOUND = 0.75  # of the samples
_PART_OF_THE_WAY = 0.3


@dataclass(frozen=True)
class SlowMover:
    """Masks at half size."""

    path: np.ndarray
    """All that it covered at some time."""
    clear_at_first: np.ndarray
    never_clear: np.ndarray


def _paths(changed: np.ndarray) -> Iterator[np.ndarray]:
    """A plain mover changes only the two ends of its path, and a patterned one all of it."""
    regions = Regions.of(changed)
    areas = regions.areas
    largest = [number for number in np.argsort(-areas, kind="stable")[:_MOST_CHANGES] if areas[number] >= _LEAST_AREA]
    points = {number: cv2.convexHull(cv2.findNonZero(regions.only(number))) for number in largest}
    pairs = [pair for pair in combinations(largest, 2) if areas[pair[0]] < _UNLIKE_ENDS * areas[pair[1]]]
    for group in (*pairs, *((number,) for number in largest)):
        hull = cv2.convexHull(np.vstack([points[number] for number in group]))
        if areas[list(group)].sum() > _LEAST_CHANGED * cv2.contourArea(hull):
            yield cv2.fillConvexPoly(np.zeros_like(changed), hull, 255)


def _shifted(image: np.ndarray, shift_xy: np.ndarray) -> np.ndarray:
    return cv2.warpAffine(image, np.column_stack([np.eye(2), shift_xy]), image.shape[1::-1])


def _travel(first: np.ndarray, last: np.ndarray, path: np.ndarray) -> np.ndarray | None:
    """The shortest shift that carries `first` onto `last` within the path, and leaves the two overlapping."""
    size = 2 * path.shape[0], 2 * path.shape[1]

    def spectrum(plane: np.ndarray) -> np.ndarray:
        return np.fft.rfft2(plane * (path > 0), size, axes=(0, 1))

    def for_each_shift(product: np.ndarray) -> np.ndarray:
        return np.rint(np.fft.irfft2(product, size, axes=(0, 1)))

    # Σ(a − b)² = Σa² + Σb² − 2Σab, over the overlap at each shift.
    before = first.astype(np.float64).transpose(2, 0, 1)
    after = last.astype(np.float64).transpose(2, 0, 1)
    inside = spectrum(np.ones(path.shape))
    squares = spectrum(np.square(before).sum(0)).conj() * inside + inside.conj() * spectrum(np.square(after).sum(0))
    squares -= 2 * sum(spectrum(one).conj() * spectrum(other) for one, other in zip(before, after, strict=True))
    overlaps = for_each_shift(inside.conj() * inside)
    errors = for_each_shift(squares) / np.maximum(overlaps, 1)
    errors[overlaps <= _LEAST_OVERLAP * overlaps[0, 0]] = np.inf

    if errors.min() >= _UNEXPLAINED * errors[0, 0]:
        return None
    good = np.argwhere(errors <= errors.min() + _AS_GOOD * errors[0, 0])
    shifts_yx = (good + path.shape) % size - path.shape
    return shifts_yx[np.square(shifts_yx).sum(axis=1).argmin(), ::-1].astype(np.float64)


def _moves_by_degrees(checked: np.ndarray, body: np.ndarray, travel: np.ndarray, contrast: float) -> bool:
    """Whether the thing is somewhere along its way in most of the samples, and halfway at some. A branch turns back."""
    shares = np.linspace(0, 1, _POSES)
    poses = [(_shifted(checked[0], share * travel), above(_shifted(body, share * travel), 127)) for share in shares]
    errors = np.array([[mean_within(distance(thumbnail, pose), mask) for pose, mask in poses] for thumbnail in checked])
    is_found = errors.min(axis=1) < _EDGE * contrast
    progress = shares[errors.argmin(axis=1)][is_found]

    is_seen_halfway = (np.abs(progress - 0.5) < _PART_OF_THE_WAY).any()
    turns_back = (np.maximum.accumulate(progress) - progress > _PART_OF_THE_WAY).any()
    return bool(is_found.mean() > _MOSTLY_FOUND and is_seen_halfway and not turns_back)


def _mover_along(path: np.ndarray, checked: np.ndarray, changed: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """What is clear at first, and what is never clear."""
    first, last = checked[0], checked[-1]
    contrast = mean_within(distance(first, last), path & changed)
    edges = [grown(above(steepness(thumbnail), _EDGE * contrast), 1) for thumbnail in (first, last)]

    def is_outlined(mask: np.ndarray, edge: np.ndarray) -> bool:
        return share_within(edge, mask & ~eroded(mask, 1)) > _OUTLINED

    stands_alone = share_within(changed, grown(path, 3) & ~grown(path, 1)) < 1 - _OUTLINED
    if not stands_alone or not is_outlined(path, edges[0] | edges[1]):
        return None
    travel = _travel(first, last, path)
    if travel is None or np.abs(travel).max() < _LEAST_TRAVEL:
        return None
    at_first = path & _shifted(path, -travel)
    at_last = path & _shifted(path, travel)
    is_mover = (
        cv2.countNonZero(at_first & at_last) >= _LEAST_AREA
        and share_within(changed, at_first ^ at_last) > _OUTLINED
        and is_outlined(at_first, edges[0])
        and is_outlined(at_last, edges[1])
        and same_texture(first[..., 0], last[..., 0])[0][(path & changed) > 0].mean() < _KEPT_TEXTURE
        and _moves_by_degrees(checked, at_first, travel, contrast)
    )
    if not is_mover:
        return None
    clear_at_first = grown(path, 1) & ~grown(at_first, 1)
    never_clear = grown(at_first, 1) & grown(at_last, 1)
    return clear_at_first, never_clear


def slow_movers(thumbnails: np.ndarray, noise: float) -> list[SlowMover]:
    """`thumbnails` are in time order and in one light. `noise` is the usual distance between two of them."""
    if len(thumbnails) <= 2 * _END_SAMPLES:
        return []
    checked = thumbnails[
        np.linspace(0, len(thumbnails) - 1, min(_CHECKED_SAMPLES, len(thumbnails))).round().astype(int)
    ]
    checked[0] = median(thumbnails[:_END_SAMPLES])
    checked[-1] = median(thumbnails[-_END_SAMPLES:])
    movers: list[SlowMover] = []
    apart = distance(checked[0], checked[-1])
    for level in _CHANGES_IN_NOISE:
        changed = closed(above(apart, level * noise), 1)
        for path in _paths(changed):
            x, y, width, height = cv2.boundingRect(grown(path, _MARGIN))
            box = np.s_[y : y + height, x : x + width]
            taken = any((path & mover.path).any() for mover in movers)
            if not taken and (found := _mover_along(path[box], checked[:, box[0], box[1]], changed[box])):
                movers.append(SlowMover(grown(path, 1), np.zeros_like(path), np.zeros_like(path)))
                movers[-1].clear_at_first[box], movers[-1].never_clear[box] = found
    return movers


def take_out(mover: SlowMover, estimate: Picture, samples: np.ndarray) -> None:
    """Mend `estimate` from the two ends of the clip, but for what neither shows."""
    first, last = (Picture(median(end), estimate.size_wh) for end in (samples[:_END_SAMPLES], samples[-_END_SAMPLES:]))
    for number, target in enumerate(estimate.planes):
        path, clear_at_first = (mask if number else doubled(mask) for mask in (mover.path, mover.clear_at_first))
        cv2.copyTo(last.planes[number], path, target)
        cv2.copyTo(first.planes[number], clear_at_first, target)
