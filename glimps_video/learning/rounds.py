"""Learn one view's basis. From the empty scene, each round hides foreground and redoes the SVD on the rest."""

import numpy as np

from ..background.basis import Basis
from ..pixels.masks import doubled, share
from ..pixels.picture import flat_mask
from .crowds import borrow_noise
from .empty_scene import EmptyScene
from .gain import exposed
from .masking import mask_foreground, residual_of
from .noise import NoiseMeter, clear_trails, guess_noise
from .subspace import relearn

_MOST_COMPONENTS = (2, 4, 6)  # in each round; spare ones would learn the objects that early rounds miss
_EMPTY, _ENOUGH_EMPTY = 0.95, 0.1  # the share of a sample that must show, and of the samples that must be so


def learn_basis(scene: EmptyScene, rank: int | None) -> tuple[Basis, np.ndarray]:
    """Also returns flat masks of what each sample shows of the background in place."""
    samples = scene.samples
    basis = exposed(samples, scene.estimate)
    guess_noise(basis, samples)
    clear_trails(basis)
    borrow_noise(basis, scene.mostly_covered, scene.pieced)
    for most in _MOST_COMPONENTS:
        visible = mask_foreground(basis, samples)
        for shown, in_frame in zip(visible, scene.in_frame, strict=True):
            shown &= flat_mask(doubled(in_frame & ~scene.pieced))
        relearn(basis, samples, visible, None if rank is None else rank - 1, most)
        meter = NoiseMeter(basis)
        for sample, theta, shown in zip(samples, basis.states, visible, strict=True):
            residual = residual_of(basis, sample, theta)
            meter.add(residual.picture, residual.background, residual.smooth, shown)
        meter.store()
        clear_trails(basis)
        borrow_noise(basis, scene.mostly_covered, scene.pieced)
    empty = np.array([share(shown) > _EMPTY for shown in visible])  # a large object sways the camera's exposure
    basis.usual = basis.central_state(empty if empty.mean() >= _ENOUGH_EMPTY else 1.0)
    visible[scene.shaken] = 0
    return basis, visible
