"""Keep a basis true over hours: follow slow change on inliers, and take in what has come to stay."""

import cv2
import numpy as np

from ..background.align import Aligned
from ..background.basis import COMPONENT_UNIT, WAY_BACK, Basis, contrast_of
from ..background.fit import Fitter, FrameFit
from ..foreground.label import Labels
from ..pixels.jit import F, pixel_kernel
from ..pixels.masks import doubled, grown, mask_of, share
from ..pixels.picture import Picture, flat_mask
from ..pixels.regions import Regions
from .lighting import Lighting

_FRAMES_BETWEEN_UPDATES = 6
_MOST_SECONDS_BETWEEN_UPDATES = 0.5
_GHOST_SECONDS = 0.4
_MEAN_RATE = _VARIANCE_RATE = 0.1  # of the gap, at each update
_HOLDS_LEVELS, _HOLDS_SHARE = 6.0, 0.05  # within which a pixel counts as unchanged
_ANCHOR_RATE = 0.1  # of the gap: slow light may move the level that it holds
_LEAST_CONTRAST = 0.1  # of the trained: below it a frame says nothing, as a grey one does of colour
_HALO = 4  # pixels that are absorbed with a region
_SURPRISE_CAP = 25.0  # in variances: one missed object must not blind a pixel


@pixel_kernel
def _follow_mean(
    mean: np.ndarray,
    way_back: np.ndarray,
    seen: np.ndarray,
    expected: np.ndarray,
    chosen: np.ndarray,
    rate: float,
    undone: float,
) -> None:
    for i in range(len(mean)):
        step = (F(seen[i]) - F(expected[i])) * F(chosen[i] > 0) * F(rate)
        step = min(max(step, F(-256) - mean[i]), F(512) - mean[i])
        mean[i] += step
        back = F(way_back[i]) - step * F(undone * COMPONENT_UNIT / WAY_BACK)
        way_back[i] = np.int32(np.rint(min(max(back, F(-32767)), F(32767))))


@pixel_kernel
def _follow_variance(variance: np.ndarray, errors: np.ndarray, chosen: np.ndarray, rate: float) -> None:
    for i in range(len(variance)):
        square = min(F(errors[i]) ** 2, F(_SURPRISE_CAP) * (variance[i] + F(1)))
        variance[i] += F(chosen[i] > 0) * F(rate) * (square + F(0.01) - variance[i])


@pixel_kernel
def _age(ages: np.ndarray, anchors: np.ndarray, luma: np.ndarray, mask: np.ndarray, seconds: float) -> None:
    """A pixel ages while it holds its level. Passers-by set it back only for as long as they hide it."""
    for i in range(len(ages)):
        change = F(luma[i]) - anchors[i]
        holds = abs(change) < F(_HOLDS_LEVELS) + F(_HOLDS_SHARE) * anchors[i]
        age = ages[i] + F(seconds) if holds else ages[i] - F(seconds)
        ages[i] = max(age if mask[i] else F(0.5) * ages[i] - F(seconds), F(0))
        anchors[i] += change * (F(1) if ages[i] == 0 else F(_ANCHOR_RATE) if holds else F(0))


def _move_mean(basis: Basis, fit: FrameFit, picture: Picture, where: np.ndarray, part: float, is_light: bool) -> None:
    """Close this part of the gap between Uθ and the frame, at the places set in the flat mask `where`.

    A change of light may be undone later, so the way back records it.
    """
    luma_end = picture.luma.size
    for planes, contrast, theta in zip(
        (slice(luma_end), slice(luma_end, None)), contrast_of(fit.theta), fit.theta, strict=True
    ):
        if contrast > _LEAST_CONTRAST:
            undone = is_light * min(max(1 - theta[-1] / WAY_BACK, 0.0), 1.0)
            flats = basis.mean, basis.components[-1], picture.data, fit.background.data, where
            mean, way_back, seen, expected, chosen = (flat[planes] for flat in flats)
            _follow_mean(mean, way_back, seen, expected, chosen, part / contrast, undone)


def _follow(
    basis: Basis, fit: FrameFit, picture: Picture, errors: np.ndarray, smooth: np.ndarray, clear: np.ndarray
) -> None:
    """One step towards a frame, on the pixels set in `clear`."""
    where = flat_mask(clear)
    _move_mean(basis, fit, picture, where, _MEAN_RATE, is_light=True)
    _follow_variance(basis.variance, errors, where, _VARIANCE_RATE)
    for variance, plane in zip(basis.coarse_variance, smooth, strict=True):
        _follow_variance(variance.ravel(), plane.ravel(), where[-plane.size :], _VARIANCE_RATE)


class StaticAges:
    """For how many seconds each pixel of a mask has looked the same."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.ages, self._anchors = np.zeros(shape, F), np.zeros(shape, F)

    def update(self, luma: np.ndarray, mask: np.ndarray, seconds: float) -> None:
        _age(self.ages.ravel(), self._anchors.ravel(), luma.ravel(), mask.ravel(), seconds)

    def older_than(self, seconds: float) -> np.ndarray:
        return mask_of(self.ages >= seconds)


class Adapter:
    def __init__(self, basis: Basis, fitter: Fitter, lighting: Lighting, absorb_after: float) -> None:
        self._basis, self._fitter, self._lighting = basis, fitter, lighting
        self._patiences = absorb_after, _GHOST_SECONDS
        self._ages = [StaticAges(basis.size_wh[::-1]) for _ in ("objects", "ghosts")]
        self._frames, self._waited, self._seconds = 0, 0.0, 0.0

    def is_due(self, seconds: float) -> bool:
        """Call once a frame, with the time since the last."""
        self._frames += 1
        self._waited += seconds
        due = self._frames % _FRAMES_BETWEEN_UPDATES == 0 or self._waited >= _MOST_SECONDS_BETWEEN_UPDATES
        if due:
            self._seconds, self._waited = self._waited, 0.0
        return due

    def adapt(self, aligned: Aligned, fit: FrameFit, labels: Labels, disturbed: np.ndarray) -> bool:
        """Returns whether something was absorbed."""
        picture, residual, ghosts = aligned.picture, labels.residual, labels.ghosts
        clear = ~doubled(disturbed) & aligned.within_frame()
        if ghosts is None:
            ghosts = np.zeros_like(clear)
        else:
            clear &= ~grown(ghosts, 2)
        errors = cv2.absdiff(picture.data, residual.background.data).ravel()
        _follow(self._basis, fit, picture, errors, residual.smooth, clear)
        absorbed = self._absorb(picture, fit, labels.mask, ghosts)
        self._fitter.refresh()
        return absorbed

    def _absorb(self, picture: Picture, fit: FrameFit, mask: np.ndarray, ghosts: np.ndarray) -> bool:
        for changed, ages, patience in zip((mask, ghosts), self._ages, self._patiences, strict=True):
            ages.update(picture.luma, changed, self._seconds)
            if ages.ages.max() >= patience:
                regions = Regions.of(changed)
                area, settled = regions.areas, regions.totals(ages.older_than(patience))
                lasting = regions.painted(settled > 0.5 * 255 * area)
                if share(lasting):
                    is_light = self._lighting.is_strange or self._fitter.drifted
                    passing = mask & ~grown(ages.older_than(patience / 2), 1)
                    _move_mean(self._basis, fit, picture, flat_mask(grown(lasting, _HALO) & ~passing), 1.0, is_light)
                    return True  # the fit is now out of date
        return False
