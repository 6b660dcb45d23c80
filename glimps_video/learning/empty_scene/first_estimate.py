"""A first guess at the empty scene: in each block, the patch that recurs most exactly.

Background repeats to within noise, even where it shows in few frames. Moving things never quite repeat. What stands
still repeats too, and is for `outlines` to find.
"""

import math

import cv2
import numpy as np

from ...pixels.jit import pixel_kernel
from ...pixels.picture import WHITE, Picture, Size, light_of
from ...settings import Settings
from ...threads import mapped
from ..stepwise import Stepwise
from ..thumbnails import median

_BLOCK = 8  # pixels: smaller than an object, and large enough to hold some texture
_OVERLAP = 2  # pixels by which a patch passes its block on each side
_LEVEL_WEIGHT = 0.1  # of a difference in brightness alone, which may be light

# Two patches are the same within this noise, in squared levels, plus this share of their own variance.
_NOISE = 4.0
_SLIP = 0.03
_WARPED_SLIP = 0.15  # for samples of a moving camera, whose pixels never quite coincide
_ROUGH_NOISE = 300.0  # the same for a rough likeness
_ROUGH_WEIGHT = 0.03  # what that is worth
_NEIGHBOUR_WEIGHT = 0.3  # of the very next sample: what stands still for a while repeats only then

_SCORE_FLOOR = 0.01
_SURROUNDINGS = (5, 5)  # blocks
_SAME_LIGHT = 10.0  # levels
_USUAL_CHANGE = 0.6  # a quantile over the blocks
_CLIPPING_POWER = 8
_SAMPLES_A_CHOSEN_ONE = 12
_LEAST_CHOSEN = 3


@pixel_kernel
def _recurrence(patches: np.ndarray, colours: np.ndarray, slip: float, scratch: np.ndarray, score: np.ndarray) -> None:
    """For each frame's patch, how many of the others are the same, up to a modest change of light."""
    count, size = patches.shape
    levels = scratch[0]
    energy = scratch[1]
    overlaps = scratch[2]
    for t in range(count):
        total = np.float32(0)
        for i in range(size):
            total += patches[t, i]
        levels[t] = total / size
        total = np.float32(0)
        for i in range(size):
            patches[t, i] -= levels[t]
            total += patches[t, i] ** 2
        energy[t] = total / size
    for t in range(count):
        for s in range(t):
            total = np.float32(0)
            for i in range(size):
                total += patches[t, i] * patches[s, i]
            overlaps[s] = total
        own_score = 0.0
        for s in range(t):  # a loop of its own, so that it becomes SIMD
            difference = energy[t] + energy[s] - 2 * overlaps[s] / size + _LEVEL_WEIGHT * (levels[t] - levels[s]) ** 2
            difference += (colours[t, 0] - colours[s, 0]) ** 2 + (colours[t, 1] - colours[s, 1]) ** 2
            noise = _NOISE + slip * min(energy[t], energy[s])
            likeness = (noise / (noise + difference)) ** 2
            likeness += _ROUGH_WEIGHT * _ROUGH_NOISE / (_ROUGH_NOISE + difference)  # on water, where nothing repeats
            likeness *= min(_NEIGHBOUR_WEIGHT + 3 * (t - s) / count, 1.0)
            own_score += likeness
            score[s] += likeness
        score[t] += own_score


def _recurrence_scores(luma: np.ndarray, chroma: np.ndarray, is_shown: np.ndarray, slip: float) -> Stepwise[np.ndarray]:
    """For each sample and block, how well its patch recurs, as a share of the best in that block."""
    count, rows, columns = is_shown.shape
    side = _BLOCK + 2 * _OVERLAP
    gain = 1 / light_of(luma)

    def scores_along(row: int) -> np.ndarray:
        top = max(row * _BLOCK - _OVERLAP, 0)
        strip = luma[:, top : top + side] * np.float32(gain)
        strip_colours = chroma[:, :, top // 2 : (top + side) // 2].mean(axis=2) * gain
        along = np.zeros((count, columns), np.float32)
        for column in range(columns):
            left = max(column * _BLOCK - _OVERLAP, 0)
            showing = np.flatnonzero(is_shown[:, row, column])
            if not len(showing):
                continue
            patches = strip[showing, :, left : left + side].reshape(len(showing), -1)
            colours = strip_colours[showing, :, left // 2 : (left + side) // 2].mean(axis=2)
            score = np.zeros(len(showing))
            _recurrence(patches, colours, slip, np.empty((3, len(showing))), score)
            along[showing, column] = score
        return along

    scores = np.zeros(is_shown.shape, np.float32)
    for row, along in enumerate(mapped(scores_along, range(rows))):
        scores[:, row] = along
        yield math.ceil(count / rows)
    return (scores + _SCORE_FLOOR) / (scores.max(axis=0) + _SCORE_FLOOR)


def _nearness_in_light(luma: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """How like the clearest frame's light each frame's is, so that the estimate is not a patchwork of day and dusk."""
    levels = np.stack([cv2.resize(frame, scores.shape[:0:-1], interpolation=cv2.INTER_AREA) for frame in luma])
    clipped = (levels >= WHITE).mean(axis=(1, 2))  # what is clipped cannot predict other light
    clearest = (scores.mean(axis=(1, 2)) * (1 - clipped) ** _CLIPPING_POWER).argmax()
    changes = np.abs(levels.astype(np.float32) - levels[clearest]).reshape(len(luma), -1)
    clear_in_both = (scores * scores[clearest]).reshape(len(luma), -1) + 1e-30
    usual = np.quantile(changes, _USUAL_CHANGE, axis=1, weights=clear_in_both, method="inverted_cdf")
    return 1 / (1 + np.square(usual / _SAME_LIGHT)) ** 2


def _blocks_shown(in_frame: np.ndarray | None, count: int, size_wh: Size) -> np.ndarray:
    """For each sample and block, whether it shows all of that."""
    columns, rows = (math.ceil(side / _BLOCK) for side in size_wh)
    if in_frame is None:
        return np.ones((count, rows, columns), bool)
    half = _BLOCK // 2
    beyond = (0, 0), (0, rows * half - in_frame.shape[1]), (0, columns * half - in_frame.shape[2])
    blocks = np.pad(in_frame, beyond, "edge").reshape(count, rows, half, columns, half)
    return blocks.min(axis=(2, 4)) > 0


def first_estimate(
    samples: np.ndarray, size_wh: Size, settings: Settings, in_frame: np.ndarray | None = None
) -> Stepwise[Picture]:
    """`samples` holds a flat picture a row, and `in_frame` a half-size mask of what each shows, if not all."""
    if not settings.uses("recurrence"):
        return Picture(median(samples), size_wh)
    width, height = size_wh
    count = len(samples)
    luma = samples[:, : width * height].reshape(count, height, width)
    chroma = samples[:, width * height :].reshape(count, 2, height // 2, width // 2)

    is_shown = _blocks_shown(in_frame, count, size_wh)
    scores = yield from _recurrence_scores(luma, chroma, is_shown, _SLIP if in_frame is None else _WARPED_SLIP)
    if settings.uses("clear-surroundings"):
        # A frame that is clear around a block is likelier to be clear in it.
        for score, shown in zip(scores, is_shown, strict=True):
            usual = score[shown].mean() if shown.any() else np.float32(0)
            score *= cv2.blur(np.where(shown, score, usual), _SURROUNDINGS) ** 2 * usual
    if settings.uses("nearest-light"):
        scores *= _nearness_in_light(luma, scores)[:, None, None]

    chosen_count = max(min(count, _LEAST_CHOSEN), count // _SAMPLES_A_CHOSEN_ONE) | 1  # odd, for a median
    chosen = np.argsort(np.where(is_shown, -scores, 1), axis=0, kind="stable")[:chosen_count]
    if in_frame is not None:
        # Where few samples show a block, the best third of them are enough, and take the places of the others.
        enough = np.maximum(is_shown.sum(axis=0) // 3, 1)
        chosen = np.take_along_axis(chosen, np.arange(len(chosen))[:, None, None] % enough, axis=0)
    estimate = Picture.empty(size_wh)
    stacks = luma, chroma[:, 0], chroma[:, 1]
    for target, stack, block in zip(estimate.planes, stacks, (_BLOCK, _BLOCK // 2, _BLOCK // 2), strict=True):
        frames = chosen.repeat(block, axis=1).repeat(block, axis=2)[:, : target.shape[0], : target.shape[1]]
        target[:] = median(np.take_along_axis(stack, frames, axis=0))
    yield count
    return estimate
