"""The empty scene, from samples in time order that may all hold foreground."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...pixels.masks import HalfMask, above, grown
from ...pixels.picture import Picture, flat_of_half
from ...settings import Settings
from ...threads import stacked
from ..basis.gain import exposed, gain_normalised
from ..stepwise import Stepwise
from ..thumbnails import distance, median, thumbnail_of, weighted_median
from .crowds import crowded_places
from .laying import Laid, Shots, laid_on, steadied
from .outlines import emptied
from .slow_movers import slow_movers, take_out

_QUIET = 0.12  # a quantile over time: foreground may cover the other samples
_NOISE_OVER_QUIET = 1.5
_LEAST_NOISE = 1.0  # levels
_DIFFERS_IN_NOISE = 3.5
_DIFFERS_IN_CONTRAST = 0.2  # of the standard deviation of the scene's luma
_MOST_CONTRAST = 60.0  # levels
_AGREEMENT_WINDOW = (7, 7)  # half-size pixels: wider than the fragments that an object leaves
_MISFIT_STEPS = 25  # to a unit of log distance, so that a misfit can be kept in a byte
_MISFIT_WIDTH = 10  # steps behind the best sample, at which another's weight has fallen to 1/e


@dataclass(frozen=True)
class EmptyScene:
    """An estimate of it, and what each sample may add to that."""

    estimate: Picture
    laid: Laid
    in_one_light: np.ndarray
    """The samples, in the estimate's light."""
    trusted: np.ndarray
    """A half-size mask for each, of where it may be learned from."""
    mostly_covered: HalfMask
    """The places that are seen too seldom to tell their own noise."""
    pieced: HalfMask
    """Those among them where the estimate is pieced together or filled in, and the samples would only spoil it."""
    unseen: HalfMask
    """The places where the estimate shows bodies, and is to be filled in."""
    mended: HalfMask | None = None
    """Those from which hindsight has taken someone out."""
    is_plate: bool = False
    """Whether the estimate is the user's own picture."""

    @property
    def samples(self) -> np.ndarray:
        """Laid on the estimate, each in its own light."""
        return self.laid.samples


def scene_of_plate(shots: Shots, plate: Picture, settings: Settings) -> EmptyScene:
    """The plate has the frames' size."""
    # The plate may be from another hour, and it is the clip's light that counts.
    samples = np.stack([frame.data for frame in shots.frames])
    in_clips_light = exposed(median(samples)[None], plate)
    plate = in_clips_light.render(in_clips_light.states[0])

    laid = laid_on(shots, plate, settings)
    in_one_light = gain_normalised(laid.samples, plate)
    # Someone who never moves would pass for noise in every sample, so such places must borrow theirs.
    usual = thumbnail_of(Picture(median(in_one_light), plate.size_wh))
    difference = cv2.blur(distance(usual, thumbnail_of(plate)), (3, 3))
    least_difference = _DIFFERS_IN_NOISE * max(float(np.median(difference)), _LEAST_NOISE)
    crowded = crowded_places(in_one_light, plate) | grown(above(difference, least_difference), 2)
    nowhere = np.zeros_like(crowded)
    return EmptyScene(plate, laid, in_one_light, laid.in_frame, crowded, nowhere, nowhere, is_plate=True)


def empty_scene(shots: Shots, settings: Settings) -> Stepwise[EmptyScene]:
    estimate, laid = yield from steadied(shots, settings)
    size_wh = shots.view_wh
    samples = laid.samples
    in_frame = laid.in_frame

    in_one_light = gain_normalised(samples, estimate) if settings.uses("one-light") else samples
    yield len(samples)
    thumbnails = stacked(lambda sample: thumbnail_of(Picture(sample, size_wh)), in_one_light)
    wanted = thumbnail_of(estimate)
    noise = _noise(thumbnails, wanted, in_frame)
    contrast = min(float(estimate.luma.std()), _MOST_CONTRAST)
    least_difference = max(_DIFFERS_IN_NOISE * noise, _DIFFERS_IN_CONTRAST * contrast)
    yield len(samples)

    if settings.uses("outline-contest"):
        wanted = yield from emptied(wanted, _as_last_seen(thumbnails, in_frame), noise, least_difference)
    estimate = Picture(_median_of_agreeing(in_one_light, thumbnails, in_frame, wanted, noise), size_wh)
    yield len(samples)

    nowhere = np.zeros_like(in_frame[0])
    crowded = crowded_places(in_one_light, estimate) if settings.uses("crowds") else nowhere
    yield len(samples)

    pieced = unseen = nowhere
    camera_drifts = laid.shaken[0] or laid.shaken[-1]  # which makes fixed things seem to creep
    if settings.uses("slow-movers") and not camera_drifts:
        for mover in slow_movers(thumbnails, noise):
            take_out(mover, estimate, in_one_light)
            pieced = pieced | mover.path
            unseen = unseen | mover.never_clear
    yield len(samples)
    mostly_covered = crowded | grown(pieced, 1)
    trusted = in_frame & ~pieced
    return EmptyScene(estimate, laid, in_one_light, trusted, mostly_covered, pieced, unseen)


def _as_last_seen(thumbnails: np.ndarray, in_frame: np.ndarray) -> np.ndarray:
    """Where a sample does not show a place, it repeats the last that did, or else the first that will."""
    if in_frame.all():
        return thumbnails
    held = thumbnails.copy()
    has_shown = np.bitwise_or.accumulate(in_frame)
    for number in range(1, len(held)):
        cv2.copyTo(held[number - 1], ~in_frame[number], held[number])
    for number in reversed(range(len(held) - 1)):
        cv2.copyTo(held[number + 1], ~has_shown[number], held[number])
    return held


def _noise(thumbnails: np.ndarray, estimate: np.ndarray, in_frame: np.ndarray) -> float:
    """The usual distance between two thumbnails of an undisturbed place."""
    distances = [cv2.blur(distance(thumbnail, estimate), (3, 3))[::3, ::3] for thumbnail in thumbnails]
    is_shown = in_frame[:, ::3, ::3] > 0
    is_mostly_shown = is_shown.mean(axis=0) >= np.median(is_shown.mean(axis=0))
    when_quiet = np.quantile(np.where(is_shown, distances, 255)[:, is_mostly_shown], _QUIET, axis=0)
    return max(_NOISE_OVER_QUIET * float(np.median(when_quiet)), _LEAST_NOISE)


def _median_of_agreeing(
    samples: np.ndarray, thumbnails: np.ndarray, in_frame: np.ndarray, wanted: np.ndarray, noise: float
) -> np.ndarray:
    """A flat picture, from the samples that agree best with the thumbnail `wanted` around each pixel."""
    levels = np.arange(256)
    misfit_of_distance = np.rint(_MISFIT_STEPS * np.log1p(levels / (2 * noise))).astype(np.uint8)
    weight_of_misfit = (255 * np.exp(-np.square(levels / _MISFIT_WIDTH))).astype(np.uint8)

    def misfit_of(thumbnail: np.ndarray) -> np.ndarray:
        return cv2.blur(cv2.LUT(distance(thumbnail, wanted), misfit_of_distance), _AGREEMENT_WINDOW)

    misfits = stacked(misfit_of, thumbnails)
    misfits[in_frame == 0] = 255
    misfits -= misfits.min(axis=0)
    weights = stacked(lambda misfit: flat_of_half(cv2.LUT(misfit, weight_of_misfit)), misfits)
    return weighted_median(samples, weights)
