"""Learn one view's basis from sample frames that may all hold foreground.

From a first plate, each round hides what looks like foreground and redoes the SVD on the rest.
"""

import numpy as np

from ..background.align import Aligner
from ..background.basis import Basis
from ..pixels.likeness import same_texture
from ..pixels.masks import doubled, halved
from ..pixels.picture import Picture, Size, flat_mask
from .ghosts import repair_ghosts
from .hiding import hide_foreground, residual_of
from .noise import NoiseMeter, guess_noise
from .plate import first_plate
from .subspace import fit_visible, relearn

_MOST_COMPONENTS = (2, 4, 6)  # in each round; spare ones would learn the objects that early rounds miss
_REPAIRS = 3


def learn_basis(samples: np.ndarray, size_wh: Size, rank: int | None) -> tuple[Basis, np.ndarray]:
    """From a flat picture a row. Also returns flat masks of what each sample shows of the background in place."""
    samples, plate, shaken = _steadied(samples, first_plate(samples, size_wh), size_wh)
    basis = _first_basis(samples, plate, size_wh)
    visible, ghosts = hide_foreground(basis, samples, admit_light=True)
    for _ in range(_REPAIRS):
        if not repair_ghosts(basis, samples, ghosts):
            break
        guess_noise(basis, samples)
        visible, ghosts = hide_foreground(basis, samples, admit_light=True)

    count = None if rank is None else rank - 1
    for done, most in enumerate(_MOST_COMPONENTS):
        if done:
            visible, _ = hide_foreground(basis, samples, admit_light=done < len(_MOST_COMPONENTS) - 1)
        relearn(basis, samples, visible, count, most)
        meter = NoiseMeter(basis)
        for sample, theta, shown in zip(samples, basis.states, visible, strict=True):
            residual = residual_of(basis, sample, theta)
            meter.add(residual.picture, residual.background, residual.smooth, shown)
        meter.store()
    visible[shaken] = 0
    return basis, visible


def _steadied(samples: np.ndarray, plate: np.ndarray, size_wh: Size) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The samples laid on the plate, the plate made again from them, and which of them were moved."""
    pictures = [Picture(sample, size_wh) for sample in samples]
    for _ in range(2):
        luma = Picture(plate, size_wh).luma
        aligner = Aligner(luma)
        shifts = [aligner.shift_of(picture.luma, luma) for picture in pictures]
        shaken = np.any(shifts, axis=1)
        if shaken.any():
            samples = np.stack(
                [picture.shifted((-x, -y)).data for picture, (x, y) in zip(pictures, shifts, strict=True)]
            )
        if shaken.mean() < 0.1:
            break
        plate = first_plate(samples, size_wh)
    return samples, plate, shaken


def _first_basis(samples: np.ndarray, plate: np.ndarray, size_wh: Size) -> Basis:
    """The plate alone, with each sample's exposure measured where it has the plate's texture."""
    unknown = np.zeros(0)
    basis = Basis(size_wh, plate, np.zeros((0, len(plate)), np.int16), unknown, unknown, unknown)
    back = halved(Picture(plate, size_wh).luma)
    visible = np.empty_like(samples)
    for sample, shown in zip(samples, visible, strict=True):
        luma = halved(Picture(sample, size_wh).luma)
        same, kept = same_texture(luma, back)
        if kept < 0.05 or np.count_nonzero(same) < 20:
            change = luma - back
            same = np.abs(change - (np.median(change) if back.std() < 10 else 0)) < 10
        shown[:] = flat_mask(doubled(same.view(np.uint8)))
    basis.states = fit_visible(basis, samples, visible)
    guess_noise(basis, samples)
    return basis
