"""From a residual to a mask: by the network, or by the paper's test."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from ..background.sample import inlier_threshold
from ..pixels.masks import AnalysisMask, HalfMask, above, doubled, eroded, grown, halved, mask_of, share
from ..pixels.regions import Regions
from .guards import STRONG, SURE, overrule
from .network import Network
from .residual import UNIT, Noise, Residual
from .shadows import broad_shadows
from .windows import windows_around

# Scores of the residual.
_DISTURBED = 3 * UNIT  # a place above this differs from the background
_LEAST_OBJECT = 2.75 * UNIT  # on average
_CANDIDATE = 4 * UNIT  # the network runs around these

# The network's logits.
_LIKELY = -0.5  # for all of an effect or a ghost
_SURE_EFFECT = 1.0

_MOST_SHADOW = 0.1  # of a sample: more is the lights going off, which the basis must learn
_CALM = 0.03  # the share of a frame that may be disturbed besides its objects: light and surf are more widespread
_LASTING = 0.5  # of an outlier's residual, that the frame before must have had there too: rain has none
_MOST_UNEXPLAINED = 4.0  # the area of a disturbed region, over that of the objects and effects in it
_SPREAD = 4  # pixels
_FAINTER = 4  # times less than the residual nearby, from which a pixel is no part of an outlier
_EFFECT_REACH = 16  # half-size pixels
_UNCHANGED = 0.4  # a region's distance from its last background levels over that from Uθ
_UNCHANGED_MARGIN = 3  # pixels


@dataclass(frozen=True)
class Labels:
    """What one frame's residual is taken for. The optional parts need the network."""

    residual: Residual
    score: HalfMask
    """The residual's, in `UNIT`s to a standard deviation."""
    mask: AnalysisMask
    ghosts: AnalysisMask | None = None
    """Where the background shows something that the frame does not."""
    logits: np.ndarray | None = None
    """The network's, that each pixel is an object's."""
    effects: HalfMask | None = None
    """Objects' shadows and reflections, and the light of their lamps."""
    coverage: Callable[[], np.ndarray] | None = None
    """Makes the network's logits, whose probability is the share of each pixel that objects cover."""

    def strong_outliers(self) -> HalfMask:
        """The outliers of a calm frame, whatever the network takes them for."""
        return _strong_outliers(self.score, halved(self.mask))

    def explained(self) -> HalfMask:
        """Where Uθ fits."""
        return ~above(self.score, _DISTURBED)

    def overruled(self, logits: np.ndarray) -> "Labels":
        """With the objects that other logits give. Of the network's effects, those beside them are kept."""
        mask = mask_of(logits > 0)
        near = grown(halved(mask), _EFFECT_REACH)
        effects = None if self.effects is None else self.effects & near
        score = self.score & grown(halved(mask), _SPREAD)
        return Labels(self.residual, score, mask, None, logits, effects, logits.copy)

    @cached_property
    def disturbed(self) -> HalfMask:
        return disturbed_around(self.mask, self.score, self.effects)


class Ghosts(NamedTuple):
    """Where the background holds something that the frame does not."""

    likely: HalfMask
    sure: HalfMask


def disturbed_around(mask: AnalysisMask, score: HalfMask, effects: HalfMask | None) -> HalfMask:
    """The mask with its effects, whatever else differs and touches it, and a margin."""
    objects = above(halved(mask), 0)
    known = objects if effects is None else objects | effects
    if not cv2.hasNonZero(objects):
        return grown(known, 1)
    regions = Regions.of(above(score, _DISTURBED) | grown(objects, 1))
    is_theirs = regions.totals(objects) > 0
    if effects is not None:
        # Far more than the network accounts for is the scene's own doing, such as a cloud's edge.
        is_theirs &= regions.areas < _MOST_UNEXPLAINED * regions.totals(known) / 255
    return grown(regions.painted(is_theirs) | grown(known, 1), 1)


def _strong_outliers(score: HalfMask, objects: HalfMask) -> HalfMask:
    disturbed = above(score, _DISTURBED)
    if share(disturbed & ~objects) >= _CALM:
        return np.zeros_like(disturbed)
    regions = Regions.of(disturbed)
    return regions.painted(regions.peaks(score) > STRONG)


def _sure_places(logits: np.ndarray, sure: float) -> HalfMask:
    """The likely regions that hold a place with a logit over `sure`."""
    regions = Regions.of(logits > _LIKELY)
    return regions.painted(regions.peaks(logits) > sure)


def _changed(mask: AnalysisMask, residual: Residual, last_background: np.ndarray) -> AnalysisMask:
    """The mask, less the regions that still look as they did when they were background. There Uθ has changed.

    A margin counts too, or a plain thing would be lost for matching the levels that an earlier light gave.
    """
    if not cv2.hasNonZero(mask):
        return mask
    now = residual.picture.luma
    regions = Regions.of(grown(mask, _UNCHANGED_MARGIN))
    change = regions.differences(now, last_background)
    misfit = regions.differences(now, residual.background.luma)
    has_changed = change >= _UNCHANGED * misfit
    return mask if has_changed.all() else mask & regions.painted(has_changed)


def _sure_objects(logits: np.ndarray, score: HalfMask) -> AnalysisMask:
    """The likely regions that hold a sure pixel, and differ. The network may fill a whole window for one speck."""
    regions = Regions.of(logits > 0)
    is_sure = regions.peaks(logits) > SURE
    differs = regions.totals(score) > _LEAST_OBJECT * regions.areas
    return regions.painted(is_sure & differs)


def _overlooked(
    labels: Labels, strong: Regions, ghosts: HalfMask, previous: np.ndarray, last_background: np.ndarray
) -> AnalysisMask | None:
    """Strong outliers that last, and stand alone. The network can be sure that a dim, soft animal is light."""
    if not strong.count:
        return None
    objects = halved(labels.mask)
    known = objects | ghosts
    if strong.totals(grown(known, 2)).all():
        return None
    outliers = Regions.of(_strong_outliers(labels.score, objects))
    is_alone = outliers.totals(known) == 0
    if not is_alone.any():
        return None

    background = labels.residual.background.luma
    now = halved(cv2.absdiff(labels.residual.picture.luma, background))
    before = halved(cv2.absdiff(previous, background))
    lasts = outliers.totals(np.minimum(now, before)) > _LASTING * outliers.totals(now)
    # Smoothing has spread the score, by more than a tiny thing's own size.
    errors = cv2.absdiff(labels.residual.picture.luma, background)
    is_own = mask_of(errors >= grown(errors, _SPREAD) // _FAINTER)
    cores = doubled(outliers.painted(is_alone & lasts) & above(labels.score, STRONG // 2)) & is_own
    return _changed(cores, labels.residual, last_background)


def _shadows_of(mask: AnalysisMask, residual: Residual, noise: Noise) -> AnalysisMask:
    """What is darker than its noise allows, and touches an object."""
    darkening = cv2.subtract(residual.background.luma, residual.picture.luma)
    darker = mask_of(darkening > inlier_threshold(noise.fine, None))
    near = grown(mask, 1)
    regions = Regions.of(grown(eroded(darker | near, 1), 1))
    return regions.painted(regions.totals(near) > 0) & darker


def learned_labels(
    network: Network,
    residual: Residual,
    noise: Noise,
    previous: np.ndarray,
    watched: AnalysisMask | None,
    keep_shadows: bool,
    last_background: np.ndarray | None,
) -> Labels:
    """`previous` is the luma of an earlier frame, and `last_background` each pixel's when it was last background."""
    if last_background is None:
        last_background = residual.background.luma

    score = residual.score(noise)
    watched_score = score if watched is None else score & above(halved(watched), 0)
    windows = windows_around(Regions.above(watched_score, _CANDIDATE))
    answers = network.logits_in(windows, residual, noise, previous)
    logits = answers.objects()
    ghosts = mask_of(answers.ghosts() > 0)
    strong = Regions.above(score, STRONG)
    overrule(logits, strong, residual)

    mask = _changed(_sure_objects(logits, score), residual, last_background)
    overlooked = _overlooked(Labels(residual, score, mask), strong, ghosts, previous, last_background)
    if overlooked is not None:
        mask |= overlooked
        np.maximum(logits, SURE, out=logits, where=overlooked > 0)
    if keep_shadows and cv2.hasNonZero(mask):
        mask |= _shadows_of(mask, residual, noise)
    if watched is not None:
        mask &= watched
    ghost_mask = doubled(ghosts) & ~mask if cv2.hasNonZero(ghosts) else None
    effects = _sure_places(answers.effects(), _SURE_EFFECT)
    return Labels(residual, score, mask, ghost_mask, logits, effects, answers.coverage)


def labels_for_learning(
    network: Network, residual: Residual, noise: Noise, previous: np.ndarray
) -> tuple[Labels, Ghosts]:
    """All that is likelier an object than not, since a pixel too many does learning no harm; and the ghosts."""
    score = residual.score(noise)
    answers = network.logits_in(windows_around(Regions.above(score, _CANDIDATE)), residual, noise, previous)
    mask = mask_of(answers.objects() > 0)
    effects = _sure_places(answers.effects(), _SURE_EFFECT)
    if cv2.hasNonZero(mask):
        effects |= broad_shadows(residual.picture, residual.background, mask)
        shadows = _shadows_of(mask, residual, noise)
        if share(shadows) < _MOST_SHADOW:
            mask |= shadows
    ghost_logits = answers.ghosts()
    ghosts = Ghosts(likely=mask_of(ghost_logits > 0), sure=_sure_places(ghost_logits, SURE))
    return Labels(residual, score, mask, effects=effects), ghosts


def residual_labels(residual: Residual, noise: Noise, watched: AnalysisMask | None, threshold: float | None) -> Labels:
    """A grey pixel is an outlier where it leaves Uθ by more than τ."""
    errors = cv2.absdiff(residual.picture.luma, residual.background.luma)
    mask = mask_of(errors > inlier_threshold(noise.fine, threshold))
    if watched is not None:
        mask &= watched
    return Labels(residual, residual.score(noise), mask)
