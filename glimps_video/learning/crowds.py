"""Places where things pass for most of the time. Measured there, the noise would be the crowd's own variety."""

import cv2
import numpy as np

from ..background.basis import Basis
from ..pixels.jit import F
from ..pixels.likeness import same_texture
from ..pixels.masks import closed, doubled, eroded, grown, halved, mask_of
from ..pixels.picture import BLACK, Picture
from ..pixels.regions import Regions
from .thumbnails import distance

_MOST_SAMPLES = 32
_USUAL = 0.65  # a quantile over time: rarer passers-by are hidden one by one
_RESTLESS = 0.15  # the change between near samples, over the scene's mean brightness: a crowd moves on, light stays
_LEAST_CHANGE = 0.2  # the change from the estimate, in the same unit: more than surf makes
_COHERENT = 0.7  # the share of a change that smoothing leaves: in leaves and ripples, most of it cancels
_WINDOW = (3, 3)  # half-size pixels
_LEAST_AREA = 0.01  # of the picture: less is a swaying branch
_FADING = 0.15  # the unrest just outside a screen over that just inside
_SQUARE = 0.87  # the share of its box that a screen fills; an ellipse fills 0.79
_SEEN = 0.04  # of the samples
_RECURS = 0.55  # a sample's distance from its nearest at another time, over the usual distance
_BRIGHTNESS_STEP = 32  # levels
_LEAST_QUIET = 50  # pixels
_LEEWAY = 3.0  # times the variance of a quiet pixel
_SLIP = 0.1  # pixels by which an edge may be out of place


def _usual(planes: list[np.ndarray]) -> np.ndarray:
    return np.sort(planes, axis=0, kind="stable")[int(_USUAL * len(planes))].astype(F)


def _is_a_screen(place: np.ndarray, unrest: np.ndarray) -> bool:
    """A crowd thins out. A screen ends at once, and along straight sides."""
    inside, outside = place & ~eroded(place, 3), grown(place, 3) & ~grown(place, 1)
    ends_at_once = cv2.mean(unrest, outside)[0] < _FADING * cv2.mean(unrest, inside)[0]
    width, height = cv2.minAreaRect(cv2.findNonZero(place))[1]
    return ends_at_once and bool(outside.any()) and cv2.countNonZero(place) > _SQUARE * width * height


def crowded_places(samples: np.ndarray, estimate: Picture) -> np.ndarray:
    """A half-size mask. The samples must be in the estimate's light."""
    back = halved(estimate.luma)
    lumas = [Picture(sample, estimate.size_wh).luma for sample in samples[:: -(-len(samples) // _MOST_SAMPLES)]]
    halves = [halved(luma) for luma in lumas]
    whole = _usual([cv2.blur(halved(cv2.absdiff(luma, estimate.luma)), _WINDOW) for luma in lumas])
    unrest = _usual([cv2.blur(cv2.absdiff(halves[max(t - 2, 0)], half), _WINDOW) for t, half in enumerate(halves)])
    smooth = cv2.blur(back, _WINDOW)  # what keeps its texture has changed only in light
    change = _usual([cv2.absdiff(cv2.blur(half, _WINDOW), smooth) * ~same_texture(half, back)[0] for half in halves])
    brightness = float(back.mean()) - BLACK
    restless = max(_RESTLESS * brightness, 2)
    regions = Regions.of(mask_of(unrest > restless))
    places = np.zeros_like(back)
    for number in np.flatnonzero(regions.areas > _LEAST_AREA * back.size):
        place = regions.only(number)
        amount = cv2.mean(whole, place)[0]
        is_solid = amount > _LEAST_CHANGE * brightness and cv2.mean(change, place)[0] > _COHERENT * amount
        if is_solid and not _is_a_screen(place, unrest):
            places |= grown(place, 3)
    return places


def _sways(place: np.ndarray, thumbnails: np.ndarray) -> bool:
    """A branch comes back to where it has been. A crowd never looks the same twice."""
    rows = thumbnails[:, place > 0].reshape(len(thumbnails), -1)
    distances = np.array([[cv2.norm(row, other, cv2.NORM_L1) for other in rows] for row in rows])
    is_another_time = np.abs(np.subtract.outer(*[np.arange(len(rows))] * 2)) > len(rows) // 8
    nearest = distances.min(axis=1, where=is_another_time, initial=np.inf)
    return bool(is_another_time.any() and np.median(nearest) < _RECURS * np.median(distances[is_another_time]))


def never_seen(crowded: np.ndarray, thumbnails: np.ndarray, estimate: np.ndarray, least: float) -> np.ndarray:
    """The parts of crowded places where next to no sample shows the estimate, which is then a smear of the crowd."""
    if not crowded.any():
        return crowded
    shown = np.mean(
        [cv2.blur(distance(thumbnail, estimate), _WINDOW) < least for thumbnail in thumbnails], axis=0, dtype=F
    )
    regions = Regions.of(closed(mask_of(shown < _SEEN), 2) & eroded(crowded, 3))
    chosen = regions.areas > 0.2 * _LEAST_AREA * crowded.size
    chosen[chosen] = [not _sways(regions.only(number), thumbnails) for number in np.flatnonzero(chosen)]
    return grown(regions.painted(chosen), 1)


def borrow_noise(basis: Basis, crowded: np.ndarray, unmeasured: np.ndarray) -> None:
    """Hold the noise of crowded places to that of quiet ones of like brightness. The unmeasured ones take it."""
    if not crowded.any():
        return
    mean = Picture(basis.mean, basis.size_wh)
    half = halved(mean.luma)
    fine = zip(Picture(basis.variance, basis.size_wh).planes, mean.planes, strict=True)
    for variance, levels in (*fine, *zip(basis.coarse_variance, (half, *mean.chroma), strict=True)):
        where, blind, brightness = crowded, unmeasured, half
        if variance.shape != half.shape:
            where, blind, brightness = doubled(crowded), doubled(unmeasured), mean.luma
        variance[blind > 0] = np.inf
        steps = brightness // _BRIGHTNESS_STEP
        limit = np.full_like(variance, np.quantile(np.minimum(variance[::2, ::2], 255**2), 0.25))
        for step in np.unique(steps[::2, ::2]):
            if len(quiet := variance[(steps == step) & (where == 0)]) >= _LEAST_QUIET:
                limit[steps == step] = np.median(quiet)
        limit = _LEEWAY * limit + np.square(_SLIP * (grown(levels, 1) - eroded(levels, 1)))
        np.minimum(variance, limit, out=variance, where=where > 0)
