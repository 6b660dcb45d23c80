"""Fill what no sample uncovers from the scene around it. The estimate there is made of bodies."""

from dataclasses import replace

import cv2
import numpy as np

from ...pixels.jit import F
from ...pixels.likeness import same_texture
from ...pixels.masks import AnalysisMask, HalfMask, above, closed, doubled, eroded, grown, halved, mask_of, share
from ...pixels.picture import Picture
from ...pixels.regions import Regions
from ...pixels.spread import spread
from ..basis.masking import SampleLabels
from ..empty_scene.scene import EmptyScene
from ..thumbnails import distance, thumbnail_of

Box = tuple[int, int, int, int]  # x, y, width and height

_LEAST_SAMPLES = 10  # of fewer, a passer-by may be in all
_ALWAYS = 0.95  # the share of the samples that have an object in a place that is surely never uncovered
_MOSTLY = 0.45  # the same in one that may be
_SAME = 24  # levels, summed over the planes, within which a sample looks like the estimate
_MOSTLY_AS_BODY = 1.5  # such samples that have an object there, for each that has none
_LEAST_SHOWING = 3  # samples, from which a place that was filled in is learned after all
_LEAST_AREA = 16  # half-size pixels
_SELDOM = 0.2  # the share of the samples that show a place as the estimate has it
_CLOSING = 4  # half-size pixels
_ISLAND = 0.02  # of the picture: a smaller place amid seldom shown ones is part of them
_MOST_SELDOM = 0.4  # of the picture: more has too little around it
_UNLIKE = 30  # levels, summed over the planes
_PARTLY_BODY = 0.05  # of a patch
_MUCH_SEEN = 0.85  # of a patch
_PATCH_MARGIN = 2  # half-size pixels
_ENDS_AGREE = 50.0  # levels, summed over the planes, at which a line across a hole counts 1/e
_ONE_END = 0.8  # the weight of that line, for a hole that runs out of the picture
_BLENDING = (5, 5)  # pixels


def _never_uncovered(scene: EmptyScene, sample_labels: list[SampleLabels]) -> HalfMask:
    """An estimate that shows a body is matched mostly by samples that have an object there."""
    if len(sample_labels) < _LEAST_SAMPLES:
        return scene.unseen
    is_object = np.stack([halved(labels.objects) > 0 for labels in sample_labels])
    covered_share = is_object.mean(axis=0, dtype=F)
    if covered_share.max() <= _MOSTLY:
        return scene.unseen

    estimate = thumbnail_of(scene.estimate)
    thumbnails = (thumbnail_of(Picture(sample, scene.estimate.size_wh)) for sample in scene.in_one_light)
    matches = np.stack([distance(thumbnail, estimate) < _SAME for thumbnail in thumbnails])
    is_body = (matches & is_object).sum(axis=0) >= _MOSTLY_AS_BODY * (matches & ~is_object).sum(axis=0)
    bodies = Regions.of(closed(grown(eroded(mask_of(is_body & (covered_share > _MOSTLY)), 1), 1), 2))

    # So is a dark door behind someone in a dark coat, so there must be another sign too.
    signs = mask_of(covered_share > _ALWAYS) | scene.mostly_covered
    holes = bodies.painted((bodies.areas >= _LEAST_AREA) & (bodies.totals(signs) > 0))
    in_crowds = holes & ~grown(scene.pieced, _CLOSING)  # what a slow mover hides is known already
    return scene.unseen | holes | _whole_patches(in_crowds, scene, sample_labels)


def _whole_patches(bodies: HalfMask, scene: EmptyScene, sample_labels: list[SampleLabels]) -> HalfMask:
    """What goes on from those bodies, is seldom shown, and is unlike the scene around: the rest of a coat, or a glare.

    Left in, it would be what the holes are filled from.
    """
    if not cv2.hasNonZero(bodies):
        return bodies
    shown_share = np.mean([labels.shown[::2, ::2] > 0 for labels in sample_labels], axis=0)
    seldom = closed(mask_of(shown_share < _SELDOM), _CLOSING)
    # Amid a plain patch, the network misses a coat that matches it.
    rest = Regions.of(~seldom)
    seldom |= rest.painted(rest.areas < _ISLAND * seldom.size)
    if share(seldom) > _MOST_SELDOM:
        return bodies

    estimate = scene.estimate
    unlike = above(distance(thumbnail_of(estimate), thumbnail_of(filled_in(estimate, seldom))), _UNLIKE)
    patches = Regions.of(grown(eroded(seldom & unlike, 1), 1))
    is_partly_body = patches.totals(bodies) / 255 > _PARTLY_BODY * patches.areas
    is_the_scenes = patches.totals(_seen_clearly(scene, sample_labels)) / 255 > _MUCH_SEEN * patches.areas
    return grown(patches.painted(is_partly_body & ~is_the_scenes), _PATCH_MARGIN)


def _seen_clearly(scene: EmptyScene, sample_labels: list[SampleLabels]) -> HalfMask:
    """Where several samples have the estimate's own detail, and no object. Neither a plain coat nor a glare has any."""
    back = halved(scene.estimate.luma)
    counts = np.zeros(back.shape, int)
    for sample, labels in zip(scene.in_one_light, sample_labels, strict=True):
        has_detail, _ = same_texture(halved(Picture(sample, scene.estimate.size_wh).luma), back)
        counts += has_detail & (labels.shown[::2, ::2] > 0)
    return mask_of(counts >= _LEAST_SHOWING)


def _along_rows(levels: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """`levels`, drawn towards a line between the known pixels on each side, as far as those two agree.

    Shores, kerbs and skirting boards run across the picture, and what lies above them must not bleed down.
    """
    width = is_known.shape[1]
    columns = np.arange(width)
    left = np.maximum.accumulate(np.where(is_known, columns, 0), axis=1)
    right = np.minimum.accumulate(np.where(is_known, columns, width - 1)[:, ::-1], axis=1)[:, ::-1]
    rows = np.arange(len(is_known))[:, None]
    has_left = is_known[rows, left]
    has_right = is_known[rows, right]
    at_left = levels[rows, np.where(has_left, left, right)]
    at_right = levels[rows, np.where(has_right, right, left)]
    line = at_left + (at_right - at_left) * ((columns - left) / np.maximum(right - left, 1))[..., None]
    agreement = np.exp(-np.square(np.abs(at_right - at_left).sum(axis=2) / _ENDS_AGREE))
    agreement *= np.where(has_left & has_right, 1, _ONE_END * (has_left | has_right))
    return levels + cv2.blur(agreement[..., None] * (line - levels), (3, 3)).astype(F)


def filled_in(estimate: Picture, holes: HalfMask) -> Picture:
    """Smoothly, from around each hole."""
    is_known = grown(holes, 1) == 0
    weights = is_known.astype(F)
    smooth = spread(np.dstack([thumbnail_of(estimate) * weights[..., None], weights]))
    levels = cv2.split(_along_rows(smooth, is_known).clip(0, 255))
    filled = Picture.empty(estimate.size_wh)
    cover = np.maximum(cv2.blur(doubled(holes), _BLENDING), doubled(holes)) / F(255)
    for old, level, target in zip(estimate.planes, levels, filled.planes, strict=True):
        fill, weight = (cv2.resize(each, old.shape[::-1]) for each in (level, cover))
        target[:] = np.rint(old + weight * (fill - old))
    return filled


def with_holes_filled(scene: EmptyScene, sample_labels: list[SampleLabels]) -> EmptyScene | None:
    """None if there is nothing to fill."""
    holes = _never_uncovered(scene, sample_labels)
    if not cv2.hasNonZero(holes):
        return None
    mostly_covered = scene.mostly_covered | grown(holes, 2)
    return replace(scene, estimate=filled_in(scene.estimate, holes), mostly_covered=mostly_covered, unseen=holes)


def still_unseen(holes: HalfMask, shown: list[AnalysisMask]) -> HalfMask:
    """Against the fill, the network may find the scene in a few samples. In one or two, it may have missed a body."""
    if not cv2.hasNonZero(holes):
        return holes
    showing = np.sum([halved(each) == 255 for each in shown], axis=0)
    return grown(holes, 1) & mask_of(showing < _LEAST_SHOWING)


def boxes_of(holes: HalfMask) -> list[Box]:
    """Of those that are more than specks, at the size of analysis."""
    _, _, boxes, _ = cv2.connectedComponentsWithStats(closed(holes, 2))
    return [
        (2 * x, 2 * y, 2 * width, 2 * height) for x, y, width, height, area in boxes[1:].tolist() if area >= _LEAST_AREA
    ]
