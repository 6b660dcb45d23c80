"""Learn one view's basis. From the empty scene, each round hides foreground and redoes the SVD on the rest."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..background.basis import Basis
from ..foreground.labeller import Labeller
from ..pixels.masks import HalfMask, doubled, share
from ..pixels.picture import Picture, flat_mask
from ..settings import Settings
from ..threads import mapped, stacked
from .basis.gain import exposed
from .basis.masking import SampleLabels, labels_of_sample, residual_of
from .basis.noise import NoiseMeter, clear_trails, guess_noise
from .basis.ripples import smooth_ripples
from .basis.subspace import relearn
from .empty_scene.crowds import borrow_noise
from .empty_scene.scene import EmptyScene
from .repair.bystanders import Bystanders
from .repair.confirming import confirmed
from .repair.hindsight import with_hindsight
from .repair.never_uncovered import still_unseen, with_holes_filled
from .repair.plate import trusting_the_plate
from .stepwise import Stepwise
from .thumbnails import median

_MOST_COMPONENTS = (2, 4, 6)  # in each round; spare ones would learn the objects that early rounds miss
_EMPTY = 0.95  # the share of a sample that must show for it to count as empty
_ENOUGH_EMPTY = 0.1  # of the samples
_MASKING_WORK = 4  # the network takes as long as so many other passes over a sample


class Learned(NamedTuple):
    basis: Basis
    visible: np.ndarray
    """For each sample, a flat mask of what it shows of the background."""
    unseen: HalfMask
    """The places that had to be filled from around them."""


def learn_basis(
    scene: EmptyScene, labeller: Labeller, settings: Settings, bystanders: Bystanders | None = None
) -> Stepwise[Learned]:
    samples = scene.samples
    scene, basis, sample_labels = yield from _first_look(scene, labeller, settings)
    if bystanders and (cleared := bystanders.taken_out_of(scene, sample_labels)):
        scene = cleared
        basis = replace(basis, mean=scene.estimate.data.astype(np.float32))
        _mend_noise(basis, scene, settings)
        sample_labels = yield from _label_samples(labeller, basis, samples, settings)

    rounds = _MOST_COMPONENTS if settings.uses("early-rounds") else _MOST_COMPONENTS[-1:]
    for number, most_components in enumerate(rounds):
        if number:
            sample_labels = yield from _label_samples(labeller, basis, samples, settings)
        visible, unseen = _visible(scene, sample_labels)
        relearn(basis, samples, visible, _component_count(settings), most_components, settings.uses("component-test"))
        yield len(samples)
        _measure_noise(basis, samples, visible)
        _mend_noise(basis, replace(scene, unseen=unseen), settings)
        yield len(samples)

    if settings.uses("ripples") and scene.mended is not None:
        smooth_ripples(basis, visible, scene.mended)

    # A large object sways the camera's exposure, so the usual light is that of the empty samples.
    is_empty = np.array([share(shown) > _EMPTY for shown in visible])
    basis.usual = basis.central_state(is_empty if is_empty.mean() >= _ENOUGH_EMPTY else 1.0)
    return Learned(basis, visible, unseen)


def _first_look(
    scene: EmptyScene, labeller: Labeller, settings: Settings
) -> Stepwise[tuple[EmptyScene, Basis, list[SampleLabels]]]:
    """The scene once the network has checked it, its estimate as a basis, and what each sample shows against that."""
    samples = scene.samples
    basis = exposed(samples, scene.estimate)
    yield len(samples)
    guess_noise(basis, samples, scene.laid.in_frame)
    _mend_noise(basis, scene, settings)
    yield len(samples)
    sample_labels = yield from _label_samples(labeller, basis, samples, settings)
    if scene.is_plate:
        return trusting_the_plate(scene, sample_labels), basis, sample_labels
    scene = confirmed(scene, sample_labels)

    def with_estimate(estimate: Picture) -> Basis:
        return replace(basis, mean=estimate.data.astype(np.float32))

    def look(estimate: Picture, numbers: list[int]) -> list[SampleLabels]:
        trial = with_estimate(estimate)
        return [labels_of_sample(labeller, trial, samples, number, settings) for number in numbers]

    if settings.uses("hindsight") and (mended := with_hindsight(scene, sample_labels, look)):
        scene = mended
        basis = with_estimate(scene.estimate)
        sample_labels = yield from _label_samples(labeller, basis, samples, settings)
    yield len(samples)

    if settings.uses("never-uncovered") and (filled := with_holes_filled(scene, sample_labels)):
        scene = filled
        basis = with_estimate(scene.estimate)
        _mend_noise(basis, scene, settings)
        sample_labels = yield from _label_samples(labeller, basis, samples, settings)
    return scene, basis, sample_labels


def _label_samples(
    labeller: Labeller, basis: Basis, samples: np.ndarray, settings: Settings
) -> Stepwise[list[SampleLabels]]:
    label = partial(labels_of_sample, labeller, basis, samples, settings=settings)
    sample_labels = []
    for labels in mapped(label, range(len(samples))):
        sample_labels.append(labels)
        yield _MASKING_WORK
    return sample_labels


def _visible(scene: EmptyScene, sample_labels: list[SampleLabels]) -> tuple[np.ndarray, HalfMask]:
    """For each sample, a flat mask of the pixels to learn from; and the places that stay as they were filled in."""
    shown = [doubled(trusted) & labels.shown for trusted, labels in zip(scene.trusted, sample_labels, strict=True)]
    unseen = still_unseen(scene.unseen, shown)
    is_seen = ~doubled(unseen)
    return stacked(lambda own: flat_mask(own & is_seen), shown), unseen


def _component_count(settings: Settings) -> int | None:
    """None leaves it to the spectrum. The rank counts the mean too."""
    if not settings.uses("components"):
        return 0
    return None if settings.rank is None else settings.rank - 1


def _measure_noise(basis: Basis, samples: np.ndarray, visible: np.ndarray) -> None:
    meter = NoiseMeter(basis)
    for sample, theta, shown in zip(samples, basis.states, visible, strict=True):
        residual = residual_of(basis, sample, theta)
        meter.add(residual.picture, residual.background, residual.smooth(), shown)
    meter.store()


def _mend_noise(basis: Basis, scene: EmptyScene, settings: Settings) -> None:
    """Take out of the noise what foreground has put there."""
    if settings.uses("trails"):
        clear_trails(basis)
    borrow_noise(basis, scene.mostly_covered, scene.pieced | scene.unseen, median(scene.laid.in_frame))
