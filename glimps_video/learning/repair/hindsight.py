"""Take out of the estimate whoever stood in a place nearly all the time, if a few samples show it uncovered.

Against the estimate, those samples have a ghost. They then give that place its background, for the whole clip.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import cv2
import numpy as np

from ...pixels.masks import HalfMask, above, closed, doubled, grown, halved, mask_of, mean_within, share_within
from ...pixels.picture import BLACK, Picture, flat_mask, flat_of_half
from ...pixels.regions import Regions
from ..basis.masking import SampleLabels
from ..empty_scene.scene import EmptyScene
from ..thumbnails import distance, median, thumbnail_of, weighted_median
from .never_uncovered import filled_in
from .partly_uncovered import behind, body_at

Look = Callable[[Picture, list[int]], list[SampleLabels]]
"""What the network sees in those samples, against that estimate."""

_LEAST_AREA = 16  # half-size pixels
_LEAST_SAMPLES = 2  # that show a place uncovered
_LEAST_DOUBTFUL_SAMPLES = 8
_UNCOVERED = 0.15  # the share of a place that must be a ghost in such a sample
_SHADOW_REACH = 1.2  # times the root of a place's area
_MARGIN = 3  # pixels around an object, where its missed parts may lie
_LIMB_REACH = 8  # half-size pixels
_SMOOTHING = (3, 3)  # half-size pixels, in which ripples cancel
_AGREES = 0.25  # a sample's distance from what is uncovered, over that of the estimate
_LEAST_AGREEING = 0.35  # of the samples that have no object there
_STILL = 0.5  # the share of the place on which they must agree
_BESIDE_A_GHOST = 60  # the weight of a pixel there, to 255 for one within the ghost
_IS_THERE = 0.5  # a sample's distance from the estimate, over that of those that show the place uncovered
_JUST_THERE = 0.15  # the same, for someone who has not stirred
_STANDING = 0.25  # the share of the samples in which they must not have
_RING = (2, 5)  # half-size pixels from a place
_ALONE = 0.45  # the share of that ring which must match
_MOST_MOVES = 4  # away or back
_SAME_LIGHT = 0.25  # in log brightness: more than a body sways the exposure by
_WITNESSES = 3  # samples that are looked at again
_CONFIRMED = 0.35  # the share of the place that they must take for an object
_CHANGED = 6  # levels, summed over the planes
_WINDOW = (3, 3)  # half-size pixels


def _haunted_places(sample_labels: list[SampleLabels]) -> Iterator[HalfMask]:
    counts = sum(labels.ghosts // 255 for labels in sample_labels)
    regions = Regions.of(closed(mask_of(np.greater_equal(counts, _LEAST_SAMPLES)), 1))
    return map(regions.only, np.flatnonzero(regions.areas >= _LEAST_AREA))


def _weights_in(labels: SampleLabels, place: HalfMask) -> np.ndarray:
    """Flat, for a sample's pixels.

    The network may take the ghost of a head or a leg for an object, and that of a shadow for a lamp. So an object that
    keeps within reach of the place is passed over, and an effect counts a little.
    """
    objects = Regions.of(labels.objects)
    limbs = objects.painted(objects.totals(~doubled(grown(place, _LIMB_REACH))) == 0)
    weight_beside = np.uint8(_BESIDE_A_GHOST * share_within(labels.ghosts, place))
    passed = labels.shown | grown(doubled(labels.ghosts) | limbs, _MARGIN)
    beside = np.maximum(passed & weight_beside, 1) & ~grown(labels.objects & ~limbs, _MARGIN)
    return flat_mask(doubled(labels.ghosts) | beside)


def _smooth(picture: Picture) -> np.ndarray:
    return cv2.blur(thumbnail_of(picture), _SMOOTHING)


def _agreed(samples: np.ndarray, weights: np.ndarray, seen: Picture, estimate: Picture) -> HalfMask:
    """Where `seen` plainly differs from the estimate, and several samples bear it out. What passes never repeats."""
    wanted = _smooth(seen)
    change = distance(wanted, _smooth(estimate))
    errors = (distance(_smooth(Picture(sample, seen.size_wh)), wanted) for sample in samples)
    agreeing = np.sum([error < _AGREES * change for error in errors], axis=0)
    voting = np.count_nonzero([Picture(each, seen.size_wh).chroma[0] for each in weights], axis=0)
    return mask_of((change > _CHANGED) & (agreeing >= np.maximum(_LEAST_SAMPLES, _LEAST_AGREEING * voting)))


def _uncovered(
    estimate: Picture, samples: np.ndarray, sample_labels: list[SampleLabels], place: HalfMask
) -> Picture | None:
    """The estimate, with that place and its shadow as these samples show them. None if they do not agree."""
    weights = np.stack([_weights_in(each, place) for each in sample_labels])
    seen = Picture(np.where(weights.any(axis=0), weighted_median(samples, weights), estimate.data), estimate.size_wh)
    agreed = _agreed(samples, weights, seen, estimate)
    if share_within(agreed, place) < _STILL:
        return None

    around = grown(place, 2 + int(_SHADOW_REACH * cv2.countNonZero(place) ** 0.5))
    touched = Regions.of(grown(agreed & around, 1) | grown(place, 1))
    replaced = flat_of_half(touched.painted(touched.totals(place) > 0))
    return Picture(np.where(replaced, seen.data, estimate.data), estimate.size_wh)


def _is_enough(sample_labels: list[SampleLabels], showing: list[int], place: HalfMask) -> bool:
    """Whether to believe those samples. A few must be sure and follow one another, since cars that pass look alike."""
    sure = [number for number in showing if share_within(sample_labels[number].sure_ghosts, place) > _UNCOVERED]
    return bool((np.diff(sure) == 1).any()) or len(showing) >= _LEAST_DOUBTFUL_SAMPLES


def _stands_still(showing: list[int], errors: np.ndarray) -> bool:
    """Whether many samples show just what the estimate does. A cloud or a branch is only ever near it."""
    return bool(np.quantile(errors[np.isfinite(errors)], _STANDING) < _JUST_THERE * np.median(errors[showing]))


def _stands_alone(distances: np.ndarray, place: HalfMask) -> bool:
    """Whether those samples match the estimate around the place. If not, it is a mark that some plain thing hides."""
    usual = median(distances)
    ring = grown(place, _RING[1]) & ~grown(place, _RING[0])
    return share_within(~above(usual, _AGREES * mean_within(usual, place)), ring) > _ALONE


def _is_there(showing: list[int], errors: np.ndarray) -> np.ndarray:
    """Which samples have what the estimate has. `errors` are each one's distance from the estimate in that place."""
    return errors < _IS_THERE * np.median(errors[showing])


def _comes_and_goes(showing: list[int], errors: np.ndarray) -> bool:
    """As a branch, a door or a blinking lamp does."""
    is_away = np.isin(np.arange(len(errors)), showing)
    return bool(np.count_nonzero(np.diff(is_away[is_away | _is_there(showing, errors)])) > _MOST_MOVES)


def _lights_of(scene: EmptyScene) -> np.ndarray:
    """Each sample's brightness, over what it would be in the estimate's light."""
    size_wh = scene.estimate.size_wh
    own, evened = (
        np.array([max(cv2.mean(Picture(sample, size_wh).luma)[0] - BLACK, 1) for sample in samples])
        for samples in (scene.samples, scene.in_one_light)
    )
    return own / evened


def _goes_with_the_light(showing: list[int], errors: np.ndarray, lights: np.ndarray) -> bool:
    """Whether it is there only in another light than the one that uncovers it, as the patch that a lamp throws is."""
    changes = np.abs(np.log(lights / np.median(lights[showing])))
    return bool(np.count_nonzero(_is_there(showing, errors) & (changes < _SAME_LIGHT)) < _LEAST_SAMPLES)


def _is_confirmed(look: Look, mended: Picture, errors: np.ndarray, place: HalfMask) -> bool:
    """Whether what was taken out is an object, in the samples that show it best. If not, it was the scene."""
    witnesses = look(mended, np.argsort(errors, kind="stable")[:_WITNESSES].tolist())
    as_object = np.median([share_within(halved(each.objects), place) for each in witnesses])
    as_ghost = np.median([share_within(each.ghosts, place) for each in witnesses])
    return bool(as_object > max(as_ghost, _CONFIRMED))


def _changed(old: Picture, new: Picture) -> HalfMask:
    return above(distance(thumbnail_of(old), thumbnail_of(new)), _CHANGED)


def _distances(thumbnails: list[np.ndarray], picture: Picture) -> np.ndarray:
    wanted = thumbnail_of(picture)
    return np.stack([cv2.blur(distance(each, wanted), _WINDOW) for each in thumbnails])


def _errors_at(place: HalfMask, distances: np.ndarray, in_frame: np.ndarray) -> np.ndarray:
    """Each sample's mean distance there. It is infinite for one whose frame has next to none of the place."""
    errors = np.full(len(distances), np.inf)
    for number, (distance_of, shown) in enumerate(zip(distances, in_frame, strict=True)):
        if share_within(shown, place) > _UNCOVERED:
            errors[number] = mean_within(distance_of, place & shown)
    return errors


def with_hindsight(scene: EmptyScene, sample_labels: list[SampleLabels], look: Look) -> EmptyScene | None:
    """The scene without those who stood in it, or None if nobody did. `sample_labels` are against its estimate."""
    places = list(_haunted_places(sample_labels))
    if not places:
        return None
    thumbnails = [thumbnail_of(Picture(sample, scene.estimate.size_wh)) for sample in scene.in_one_light]
    from_old = _distances(thumbnails, scene.estimate)
    lights = _lights_of(scene)
    estimate = scene.estimate
    unseen = scene.unseen
    for place in places:
        showing = [number for number, each in enumerate(sample_labels) if share_within(each.ghosts, place) > _UNCOVERED]
        if not _is_enough(sample_labels, showing, place):
            continue
        own_labels = [sample_labels[number] for number in showing]
        errors = _errors_at(place, from_old, scene.laid.in_frame)
        if np.isinf(errors[showing]).any() or not _stands_still(showing, errors) or _comes_and_goes(showing, errors):
            continue
        if _goes_with_the_light(showing, errors, lights):
            continue
        if not _stands_alone(from_old[showing] | ~scene.laid.in_frame[showing], place):
            continue
        mended = _uncovered(estimate, scene.in_one_light[showing], own_labels, place)
        if mended is None:
            continue
        body = body_at(place, scene.estimate, own_labels)
        hidden = body.mask & ~_changed(scene.estimate, mended)
        mended, never_glimpsed = behind(body, hidden, mended, scene.in_one_light[showing])
        if _is_confirmed(look, filled_in(mended, never_glimpsed), errors, place):
            estimate = mended
            unseen = unseen | never_glimpsed
    if estimate is scene.estimate:
        return None

    # The network may miss a part of whoever stood there, and so many samples would then bring that part back.
    changed = _changed(scene.estimate, estimate)
    shows_old = mask_of(from_old < _distances(thumbnails, estimate)) & changed
    trusted = np.stack([own & ~grown(old, 1) for own, old in zip(scene.trusted, shows_old, strict=True)])
    unseen = grown(unseen & ~changed, 1)  # its rim is part body, which would darken the whole fill
    return replace(scene, estimate=estimate, trusted=trusted, unseen=unseen, mended=grown(changed, 1))
