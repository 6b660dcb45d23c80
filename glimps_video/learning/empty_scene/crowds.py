"""Places where things pass for most of the time. Measured there, the noise would be the crowd's own variety."""

import math

import cv2
import numpy as np

from ...background.basis import Basis
from ...pixels.jit import F
from ...pixels.likeness import same_texture
from ...pixels.masks import HalfMask, doubled, eroded, grown, halved, mask_of, mean_within
from ...pixels.picture import BLACK, Picture
from ...pixels.regions import Regions

_MOST_SAMPLES = 32
_USUAL = 0.65  # a quantile over time: rarer passers-by are hidden one by one
_RESTLESS = 0.15  # the change between near samples, over the scene's mean brightness: a crowd moves on, light stays
_LEAST_CHANGE = 0.2  # the change from the estimate, in the same unit: more than surf makes
_COHERENT = 0.7  # the share of a change that smoothing leaves: in leaves and ripples, most of it cancels
_WINDOW = (3, 3)  # half-size pixels
_LEAST_AREA = 0.01  # of the picture: less is a swaying branch
_FADING = 0.15  # the unrest just outside a screen over that just inside
_SQUARE = 0.87  # the share of its box that a screen fills; an ellipse fills 0.79
_BRIGHTNESS_STEP = 32  # levels
_LEAST_QUIET = 50  # pixels
_LEEWAY = 3.0  # times the variance of a quiet pixel
_QUIET_QUANTILE = 0.25
_LEAST_UNREST = 2  # levels
_NEAR_SAMPLES = 2  # between two whose difference is the unrest
_MARGIN = 3  # half-size pixels around a crowd
_SLIP = 0.1  # pixels by which an edge may be out of place


def _usual(planes: list[np.ndarray]) -> np.ndarray:
    return np.sort(planes, axis=0, kind="stable")[int(_USUAL * len(planes))].astype(F)


def _is_a_screen(place: np.ndarray, unrest: np.ndarray) -> bool:
    """A crowd thins out. A screen ends at once, and along straight sides."""
    inside = place & ~eroded(place, 3)
    outside = grown(place, 3) & ~grown(place, 1)
    ends_at_once = mean_within(unrest, outside) < _FADING * mean_within(unrest, inside)
    width, height = cv2.minAreaRect(cv2.findNonZero(place))[1]
    return ends_at_once and bool(outside.any()) and cv2.countNonZero(place) > _SQUARE * width * height


def crowded_places(samples: np.ndarray, estimate: Picture) -> HalfMask:
    """Where the picture keeps changing, strongly and solidly. The samples must be in the estimate's light."""
    stride = math.ceil(len(samples) / _MOST_SAMPLES)
    lumas = [Picture(sample, estimate.size_wh).luma for sample in samples[::stride]]
    halves = [halved(luma) for luma in lumas]
    back = halved(estimate.luma)

    change = _usual([_smoothed(halved(cv2.absdiff(luma, estimate.luma))) for luma in lumas])
    solid_change = _usual([_solid_change(half, back) for half in halves])
    earlier = [halves[max(number - _NEAR_SAMPLES, 0)] for number in range(len(halves))]
    unrest = _usual([_smoothed(cv2.absdiff(before, half)) for before, half in zip(earlier, halves, strict=True)])

    brightness = float(back.mean()) - BLACK
    restless = Regions.of(mask_of(unrest > max(_RESTLESS * brightness, _LEAST_UNREST)))
    places = np.zeros_like(back)
    for number in np.flatnonzero(restless.areas > _LEAST_AREA * back.size):
        place = restless.only(number)
        amount = mean_within(change, place)
        is_strong = amount > _LEAST_CHANGE * brightness
        is_solid = mean_within(solid_change, place) > _COHERENT * amount
        if is_strong and is_solid and not _is_a_screen(place, unrest):
            places |= grown(place, _MARGIN)
    return places


def _smoothed(plane: np.ndarray) -> np.ndarray:
    return cv2.blur(plane, _WINDOW)


def _solid_change(luma: np.ndarray, back: np.ndarray) -> np.ndarray:
    """What smoothing leaves of their difference. A place that keeps its texture has changed only in light."""
    keeps_texture, _ = same_texture(luma, back)
    return cv2.absdiff(_smoothed(luma), _smoothed(back)) * ~keeps_texture


def borrow_noise(basis: Basis, crowded: HalfMask, unmeasured: HalfMask, in_frame: HalfMask) -> None:
    """Hold the noise of crowded places to that of quiet ones of like brightness. The unmeasured ones take it."""
    crowded = crowded | unmeasured
    if not crowded.any():
        return
    lending = in_frame & ~crowded
    mean = Picture(basis.mean, basis.size_wh)
    luma_variance, *chroma_variances = Picture(basis.variance, basis.size_wh).planes
    _borrow(luma_variance, mean.luma, mean.luma, doubled(crowded), doubled(unmeasured), doubled(lending))

    brightness = halved(mean.luma)
    variances = *chroma_variances, *basis.coarse_variance
    for variance, levels in zip(variances, (*mean.chroma, brightness, *mean.chroma), strict=True):
        _borrow(variance, levels, brightness, crowded, unmeasured, lending)


def _borrow(
    variance: np.ndarray,
    levels: np.ndarray,
    brightness: np.ndarray,
    crowded: np.ndarray,
    unmeasured: np.ndarray,
    lending: np.ndarray,
) -> None:
    """For one plane, whose mean is `levels`."""
    measured = variance[::2, ::2][unmeasured[::2, ::2] == 0]
    quiet = np.full_like(variance, np.quantile(measured if len(measured) else variance, _QUIET_QUANTILE))
    variance[unmeasured > 0] = np.inf
    steps = brightness // _BRIGHTNESS_STEP
    uncrowded = {step: variance[(steps == step) & (lending > 0)] for step in np.unique(steps[::2, ::2]).tolist()}
    medians = {step: np.median(own) for step, own in uncrowded.items() if len(own) >= _LEAST_QUIET}
    if medians:
        for step in uncrowded:
            nearest_step = min(medians, key=lambda other: abs(other - step))
            quiet[steps == step] = medians[nearest_step]
    edges = grown(levels, 1) - eroded(levels, 1)
    np.minimum(variance, _LEEWAY * quiet + np.square(_SLIP * edges), out=variance, where=crowded > 0)
