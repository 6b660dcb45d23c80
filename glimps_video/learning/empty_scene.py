"""The empty scene, from samples in time order that may all hold foreground."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..background.align import Aligned, Aligner
from ..pixels.masks import above, doubled, grown, halved
from ..pixels.picture import Picture, Size, flat_mask
from ..pixels.regions import Regions
from .crowds import crowded_places, never_seen
from .first_estimate import first_estimate
from .gain import gain_normalised
from .outlines import emptied
from .slow_movers import slow_movers, take_out
from .thumbnails import distance, thumbnail_of, weighted_median

_MOSTLY_STEADY = 0.1  # the share of shaken samples below which the first estimate is sharp enough
_QUIET = 0.12  # a quantile over time: foreground may cover the other samples
_NOISE_OVER_QUIET = 1.5
_DIFFERS_IN_NOISE = 3.5
_DIFFERS_IN_CONTRAST = 0.2  # of the standard deviation of the scene's luma
_MOST_CONTRAST = 60.0  # levels
_AGREEMENT_WINDOW = (7, 7)  # half-size pixels: wider than the crumbs that an object leaves


@dataclass(frozen=True)
class EmptyScene:
    estimate: Picture
    samples: np.ndarray
    """Laid on the estimate, each in its own light."""
    shaken: np.ndarray
    """Which of them had to be moved."""
    in_frame: np.ndarray
    """A half-size mask for each, of the part of the estimate that it reaches."""
    mostly_covered: np.ndarray
    """A half-size mask of the places that are seen too seldom to tell their own noise."""
    pieced: np.ndarray
    """Those among them where the estimate is pieced together or filled in, and the samples would only spoil it."""
    never_uncovered: list[tuple[int, int, int, int]]
    """The x, y, width and height of each place that had to be filled from around it."""


def empty_scene(samples: np.ndarray, size_wh: Size) -> EmptyScene:
    """From a flat picture a row."""
    estimate, samples, aligned = _steadied(samples, size_wh)
    shaken = np.array([each.moved for each in aligned])
    in_frame = np.stack([above(halved(each.within_frame()), 254) for each in aligned])
    even = gain_normalised(samples, estimate)
    thumbnails, guess = np.stack([thumbnail_of(Picture(sample, size_wh)) for sample in even]), thumbnail_of(estimate)
    noise = _noise(thumbnails, guess)
    least = max(_DIFFERS_IN_NOISE * noise, _DIFFERS_IN_CONTRAST * min(float(estimate.luma.std()), _MOST_CONTRAST))

    thumbnail = emptied(guess, thumbnails, noise, least)
    estimate = Picture(_median_of_agreeing(even, thumbnails, in_frame, thumbnail, noise), size_wh)
    covered = crowded_places(even, estimate)
    pieced = unseen = never_seen(covered, thumbnails, thumbnail_of(estimate), least)
    for mover in (
        [] if shaken[0] or shaken[-1] else slow_movers(thumbnails, noise)
    ):  # drift makes fixed things seem to creep
        take_out(mover, estimate, even)
        pieced, unseen = pieced | mover.path, unseen | mover.never_clear
    return EmptyScene(
        estimate, samples, shaken, in_frame, covered | grown(pieced, 1), pieced, _fill_in(estimate, unseen)
    )


def _fill_in(estimate: Picture, unseen: np.ndarray) -> list[tuple[int, int, int, int]]:
    """Fill the places in the half-size mask from around them, and give their boxes."""
    regions = Regions.of(doubled(unseen))
    if regions.count:
        for plane, hole in zip(estimate.planes, (regions.mask, unseen, unseen), strict=True):
            plane[:] = cv2.inpaint(plane, hole, 3, cv2.INPAINT_NS)
    boxes = (cv2.boundingRect(regions.only(number)) for number in range(regions.count))
    return [(x, y, width, height) for x, y, width, height in boxes]


def _steadied(samples: np.ndarray, size_wh: Size) -> tuple[Picture, np.ndarray, list[Aligned]]:
    """A first estimate, the samples laid on it, and how each was moved."""
    pictures, estimate = [Picture(sample, size_wh) for sample in samples], first_estimate(samples, size_wh)
    for _ in range(2):
        aligner = Aligner(estimate.luma)
        aligned = [aligner.align(picture, estimate.luma) for picture in pictures]
        shaken = np.array([each.moved for each in aligned])
        if shaken.any():
            samples = np.stack([each.picture.data for each in aligned])
        if shaken.mean() < _MOSTLY_STEADY:
            break
        estimate = first_estimate(samples, size_wh)
    return estimate, samples, aligned


def _noise(thumbnails: np.ndarray, estimate: np.ndarray) -> float:
    """The usual distance between two thumbnails of an undisturbed place."""
    distances = [cv2.blur(distance(thumbnail, estimate), (3, 3))[::3, ::3] for thumbnail in thumbnails]
    return max(_NOISE_OVER_QUIET * float(np.median(np.quantile(distances, _QUIET, axis=0))), 1.0)


def _median_of_agreeing(
    samples: np.ndarray, thumbnails: np.ndarray, in_frame: np.ndarray, wanted: np.ndarray, noise: float
) -> np.ndarray:
    """A flat picture, from the samples that agree best with the thumbnail `wanted` around each pixel."""
    levels = np.arange(256)
    misfit_of = np.rint(25 * np.log1p(levels / (2 * noise))).astype(np.uint8)
    weight_of = (255 * np.exp(-np.square(levels / 10))).astype(np.uint8)
    misfits = np.stack(
        [cv2.blur(cv2.LUT(distance(thumbnail, wanted), misfit_of), _AGREEMENT_WINDOW) for thumbnail in thumbnails]
    )
    misfits[in_frame == 0] = 255
    misfits -= misfits.min(axis=0)
    return weighted_median(samples, np.stack([flat_mask(doubled(cv2.LUT(each, weight_of))) for each in misfits]))
