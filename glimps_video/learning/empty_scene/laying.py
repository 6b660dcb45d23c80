"""Lay samples on their view. What one does not show is filled in from the others, and is not learned from."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...motion.aligned import Aligned
from ...motion.registration import Registrar
from ...pixels.exposure import gain_between, with_gain
from ...pixels.homography import Homography
from ...pixels.masks import AnalysisMask, above, halved
from ...pixels.picture import Picture, Size, flat_mask
from ...settings import Settings
from ..stepwise import Stepwise
from .first_estimate import first_estimate

_STEADYING_ROUNDS = 2
_MOSTLY_STEADY = 0.1  # the share of samples that were out of place, below which the first estimate is sharp enough
_OUT_OF_PLACE = 0.4  # pixels
_WITNESSES = 10  # samples, by which landmarks are confirmed


@dataclass(frozen=True)
class Shots:
    """Frames of one view, in time order, and roughly where they lie on it."""

    frames: list[Picture]
    to_view: list[Homography]
    view_wh: Size
    missing: list[AnalysisMask | None]
    """What each does not show of the scene."""
    burned_in: AnalysisMask | None = None

    def laid(self, number: int, to_view: Homography) -> Aligned:
        frame = self.frames[number]
        return Aligned.of(frame, to_view, self.view_wh, self.burned_in, cv2.INTER_CUBIC, self.missing[number])


@dataclass(frozen=True)
class Laid:
    """Samples on their view."""

    aligned: list[Aligned]
    samples: np.ndarray
    """A flat picture a row, each in its own light."""
    in_frame: np.ndarray
    """A half-size mask for each, of what it shows."""

    @classmethod
    def of(cls, aligned: list[Aligned], estimate: Picture) -> "Laid":
        samples = np.stack([_filled(each, estimate) for each in aligned])
        return cls(aligned, samples, _in_frame(aligned))

    @property
    def shaken(self) -> np.ndarray:
        """Which of them had to be moved."""
        return np.array([each.moved for each in self.aligned])


def laid_on(shots: Shots, estimate: Picture, settings: Settings, usable: AnalysisMask | None = None) -> Laid:
    """Each is registered to a picture of the view."""
    places = shots.to_view
    if settings.follows_camera and settings.uses("steadying"):
        registrar = Registrar(estimate.luma, shots.frames[0].size_wh, usable)
        some = slice(None, None, len(places) // _WITNESSES + 1)
        registrar = registrar.confirmed_by(zip((frame.luma for frame in shots.frames[some]), places[some], strict=True))
        registrations = [registrar.register(frame.luma, last) for frame, last in zip(shots.frames, places, strict=True)]
        places = [each.to_reference for each in registrations]
    return Laid.of([shots.laid(*each) for each in enumerate(places)], estimate)


def steadied(shots: Shots, settings: Settings) -> Stepwise[tuple[Picture, Laid]]:
    """A first estimate of the view, and the samples laid on it. Each makes the other sharper."""
    aligned = [shots.laid(*each) for each in enumerate(shots.to_view)]
    estimate = yield from _estimate_of(aligned, settings)
    for _ in range(_STEADYING_ROUNDS):
        is_all_seen = any(each.shown is None for each in aligned)
        seen = None if is_all_seen else np.bitwise_or.reduce([each.shown_mask() for each in aligned])
        laid = laid_on(shots, estimate, settings, seen)
        yield len(aligned)
        moves = [
            new.to_view.distance(old.to_view, old.frame_wh) for old, new in zip(aligned, laid.aligned, strict=True)
        ]
        if np.mean(np.greater(moves, _OUT_OF_PLACE)) < _MOSTLY_STEADY:
            break
        aligned = laid.aligned
        shots = replace(shots, to_view=[each.to_view for each in aligned])
        estimate = yield from _estimate_of(aligned, settings)
    return estimate, laid


def _in_frame(aligned: list[Aligned]) -> np.ndarray:
    return np.stack([above(halved(each.shown_mask()), 254) for each in aligned])


def _estimate_of(aligned: list[Aligned], settings: Settings) -> Stepwise[Picture]:
    view_wh = aligned[0].picture.size_wh
    if all(each.shown is None for each in aligned):
        return (yield from first_estimate(np.stack([each.picture.data for each in aligned]), view_wh, settings))

    # Exposure changes as a camera turns, and an estimate from samples in their own lights would be a patchwork.
    mosaic = Picture(aligned[0].picture.data.copy(), view_wh)
    is_covered = aligned[0].shown_mask().copy()
    in_one_light = []
    for each in aligned:
        gain = gain_between(each.picture, mosaic, each.shown_mask() & is_covered)
        in_one_light.append(with_gain(each.picture, gain).data)
        np.copyto(mosaic.data, in_one_light[-1], where=flat_mask(each.shown_mask() & ~is_covered) > 0)
        is_covered |= each.shown_mask()
    shown = (flat_mask(each.shown_mask()) for each in aligned)
    samples = np.stack([np.where(own, sample, mosaic.data) for own, sample in zip(shown, in_one_light, strict=True)])
    yield len(samples)
    return (yield from first_estimate(samples, view_wh, settings, _in_frame(aligned)))


def _filled(aligned: Aligned, estimate: Picture) -> np.ndarray:
    if aligned.shown is None:
        return aligned.picture.data
    fill = with_gain(estimate, gain_between(estimate, aligned.picture, aligned.shown))
    return np.where(flat_mask(aligned.shown), aligned.picture.data, fill.data)
