"""From a residual to a mask: by the network, or by the paper's test."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..background.sample import inlier_threshold
from ..pixels.jit import F, kernel
from ..pixels.masks import above, doubled, eroded, grown, halved, mask_of, share
from ..pixels.picture import BLACK, NEUTRAL
from ..pixels.regions import Regions
from .network import EVEN_ODDS, STEPS_A_LOGIT, odds_in
from .residual import UNIT, Noise, Residual
from .windows import windows_around

_CANDIDATE = 4 * UNIT  # the score around which the network runs
_LIKELY, _SURE = EVEN_ODDS - STEPS_A_LOGIT // 2, EVEN_ODDS + 2 * STEPS_A_LOGIT  # for a region, and for its seed
_DISTURBED = 3 * UNIT  # a place above this differs from the background
_STRONG = 12 * UNIT  # a score that no background reaches
_BLACKEST = 0.2  # of the background's brightness, that a shadow leaves
_VIVID = 50  # levels by which the change of colour exceeds that of brightness
_MOST_SHADOW = 0.1  # of a sample: more is the lights going off, which the basis must learn
_CALM = 0.03  # the share of a frame that may be disturbed besides its objects: light and surf are more widespread
_LASTING = 0.5  # of an outlier's residual, that the frame before must have had there too: rain has none
_UNCHANGED = 0.4  # a region's distance from its last background levels over that from Uθ


@dataclass(frozen=True)
class Labels:
    residual: Residual
    score: np.ndarray
    """The residual's, at half size."""
    mask: np.ndarray
    ghosts: np.ndarray | None = None
    """Where the background shows something that the frame does not."""
    odds: np.ndarray | None = None
    """The network's, for each pixel."""

    def strong_outliers(self) -> np.ndarray:
        """At half size: the outliers of a calm frame, whatever the network takes them for."""
        regions = Regions.of(above(self.score, _DISTURBED))
        is_calm = share(regions.mask & ~halved(self.mask)) < _CALM
        return regions.painted(is_calm & (regions.totals(above(self.score, _STRONG)) > 0))

    def explained(self) -> np.ndarray:
        """At half size: where Uθ fits."""
        return ~above(self.score, _DISTURBED)

    def disturbed(self) -> np.ndarray:
        """At half size: the mask, with the shadows, reflections and halos that touch it, and a margin."""
        objects = above(halved(self.mask), 0)
        if not cv2.countNonZero(objects):
            return objects
        regions = Regions.of(above(self.score, _DISTURBED) | grown(objects, 1))
        return grown(regions.painted(regions.totals(objects) > 0), 1)


@kernel
def _raise_obvious(
    odds: np.ndarray,
    score: np.ndarray,
    smooth: np.ndarray,
    luma: np.ndarray,
    back: np.ndarray,
    chromas: tuple[np.ndarray, np.ndarray],
) -> None:
    """What is darker than shadows get, or more coloured than light makes things, is an object."""
    for y in range(len(score)):
        for x in range(score.shape[1]):
            if score[y, x] > _STRONG:
                gained = F(0)  # colour that has gone is a ghost's
                for plane in range(2):
                    gained += abs(F(chromas[0][plane, y, x]) - NEUTRAL) - abs(F(chromas[1][plane, y, x]) - NEUTRAL)
                is_vivid = gained > 0 and abs(smooth[1, y, x]) + abs(smooth[2, y, x]) - abs(smooth[0, y, x]) > _VIVID
                for row in range(2 * y, 2 * y + 2):
                    for column in range(2 * x, 2 * x + 2):
                        if is_vivid or luma[row, column] + 0.5 < BLACK + _BLACKEST * (F(back[row, column]) - BLACK):
                            odds[row, column] = max(odds[row, column], _SURE + 1)


def _is_unchanged(regions: Regions, residual: Residual, last_background: np.ndarray) -> np.ndarray:
    """Whether each region still looks as it did when it was background. Then it is Uθ that has changed."""
    now = residual.picture.luma
    since, misfit = (regions.totals(cv2.absdiff(now, luma)) for luma in (last_background, residual.background.luma))
    return since < _UNCHANGED * misfit


def _seeded(odds: np.ndarray, residual: Residual, last_background: np.ndarray) -> np.ndarray:
    regions = Regions.of(above(odds, _LIKELY))
    return regions.painted(
        (regions.totals(above(odds, _SURE)) > 0) & ~_is_unchanged(regions, residual, last_background)
    )


def _add_overlooked(
    labels: Labels, previous: np.ndarray, last_background: np.ndarray, ghosts: np.ndarray, odds: np.ndarray
) -> None:
    """A strong outlier that lasts, and stands alone. The network can be sure that a dim, soft animal is light."""
    known = halved(labels.mask) | ghosts
    if not cv2.hasNonZero(above(labels.score, _STRONG) & ~grown(known, 2)):
        return
    regions, picture, background = (
        Regions.of(labels.strong_outliers()),
        labels.residual.picture,
        labels.residual.background,
    )
    if not (is_alone := regions.totals(known) == 0).any():
        return
    now, before = (halved(cv2.absdiff(luma, background.luma)) for luma in (picture.luma, previous))
    chosen = is_alone & (regions.totals(np.minimum(now, before)) > _LASTING * regions.totals(now))
    regions = Regions.of(doubled(regions.painted(chosen) & above(labels.score, _STRONG // 2)))
    overlooked = regions.painted(~_is_unchanged(regions, labels.residual, last_background))
    labels.mask[:] |= overlooked
    np.maximum(odds, overlooked & _SURE, out=odds)


def _shadows_of(mask: np.ndarray, residual: Residual, noise: Noise) -> np.ndarray:
    """What is darker than its noise allows, and touches an object."""
    darker = mask_of(cv2.subtract(residual.background.luma, residual.picture.luma) > inlier_threshold(noise.fine, None))
    near = grown(mask, 1)
    regions = Regions.of(grown(eroded(darker | near, 1), 1))
    return regions.painted(regions.totals(near) > 0) & darker


def learned_labels(
    residual: Residual,
    noise: Noise,
    previous: np.ndarray,
    watched: np.ndarray | None = None,
    keep_shadows: bool = False,
    for_learning: bool = False,
    last_background: np.ndarray | None = None,
) -> Labels:
    """`previous` is the luma of an earlier frame, and `last_background` each pixel's when it was last background."""
    score = residual.score(noise)
    candidates = above(score, _CANDIDATE)
    if watched is not None:
        candidates &= above(halved(watched), 0)
    odds = odds_in(windows_around(candidates), residual, noise, previous)
    ghosts = above(odds.ghosts, EVEN_ODDS)
    if for_learning:
        mask = above(odds.objects, EVEN_ODDS)
    else:
        picture, back = residual.picture, residual.background
        _raise_obvious(odds.objects, score, residual.smooth, picture.luma, back.luma, (picture.chroma, back.chroma))
        last_background = back.luma if last_background is None else last_background
        mask = _seeded(odds.objects, residual, last_background)
        _add_overlooked(Labels(residual, score, mask), previous, last_background, ghosts, odds.objects)
    if keep_shadows and cv2.hasNonZero(mask):
        shadows = _shadows_of(mask, residual, noise)
        if not for_learning or share(shadows) < _MOST_SHADOW:
            mask |= shadows
    if watched is not None:
        mask &= watched
    return Labels(residual, score, mask, doubled(ghosts) & ~mask if cv2.hasNonZero(ghosts) else None, odds.objects)


def residual_labels(residual: Residual, noise: Noise, watched: np.ndarray | None, threshold: float | None) -> Labels:
    """A grey pixel is an outlier where it leaves Uθ by more than τ."""
    mask = mask_of(
        cv2.absdiff(residual.picture.luma, residual.background.luma) > inlier_threshold(noise.fine, threshold)
    )
    return Labels(residual, residual.score(noise), mask if watched is None else mask & watched)
