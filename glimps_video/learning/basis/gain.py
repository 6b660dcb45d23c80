"""Bring samples into one light, so that they can be compared."""

import cv2
import numpy as np

from ...background.basis import PIVOT, SPAN, Basis
from ...background.relight import relit
from ...pixels.likeness import same_texture
from ...pixels.masks import halved
from ...pixels.picture import NEUTRAL, Picture, flat_of_half
from ...threads import stacked
from .subspace import fit_visible

_LEAST_KEPT = 0.05  # of the estimate's texture
_LEAST_PIXELS = 20
_PLAIN = 10  # levels
_LEAST_CONTRAST = 0.1


def exposed(samples: np.ndarray, estimate: Picture) -> Basis:
    """The estimate alone as a basis, with each sample's exposure measured where it has the estimate's texture."""
    size_wh = estimate.size_wh
    unknown = np.zeros(0)
    basis = Basis(
        size_wh,
        mean=estimate.data.astype(np.float32),
        components=np.zeros((0, estimate.data.size), np.int16),
        states=unknown,
        variance=unknown,
        coarse_variance=unknown,
    )
    back = halved(Picture(basis.mean, size_wh).luma)
    visible = stacked(lambda sample: _alike(halved(Picture(sample, size_wh).luma), back), samples)
    basis.states = fit_visible(basis, samples, visible)
    return basis


def _alike(luma: np.ndarray, back: np.ndarray) -> np.ndarray:
    """A flat mask of where a sample shows the estimate, from both their lumas at half size."""
    same, kept = same_texture(luma, back)
    if kept < _LEAST_KEPT or np.count_nonzero(same) < _LEAST_PIXELS:
        # There is no texture to go by, so take the pixels that are near the estimate's level.
        change = luma - back
        same = np.abs(change - (np.median(change) if back.std() < _PLAIN else 0)) < _PLAIN
    return flat_of_half(same.view(np.uint8))


def _undoing(theta: np.ndarray) -> list[np.ndarray]:
    """For each plane, the table that takes a level back to what it would be at θ = 0."""
    levels = np.arange(256.0)
    (gain, offset, curve), (colour_gain, *tints) = theta
    centred = (levels - PIVOT) / SPAN
    curves = [levels + gain * centred + offset + curve * centred**2]
    curves += [levels + colour_gain * (levels - NEUTRAL) / SPAN + tint for tint in tints]
    rising = (each[0] + np.cumsum(np.maximum(np.diff(each, prepend=each[0]), _LEAST_CONTRAST)) for each in curves)
    return [np.rint(np.interp(levels, each - _LEAST_CONTRAST, levels)).astype(np.uint8) for each in rising]


def _undone(sample: Picture, theta: np.ndarray) -> Picture:
    picture = Picture.empty(sample.size_wh)
    for plane, table, target in zip(sample.planes, _undoing(theta), picture.planes, strict=True):
        cv2.LUT(plane, table, dst=target)
    return picture


def exposed_like(estimate: Picture, sample: Picture) -> Picture:
    """The sample, with the estimate's exposure."""
    return _undone(sample, exposed(sample.data[None], estimate).states[0])


def gain_normalised(samples: np.ndarray, estimate: Picture) -> np.ndarray:
    """Each sample as it would appear in the estimate's light."""
    states = exposed(samples, estimate).states

    def normalised(number: int) -> np.ndarray:
        return relit(estimate, _undone(Picture(samples[number], estimate.size_wh), states[number])).data

    return stacked(normalised, range(len(samples)))
