"""Keep a basis true over hours: follow slow change on inliers, and take in what has come to stay."""

import cv2
import numpy as np

from ...background.basis import COMPONENT_UNIT, UNDO_DRIFT, Basis, contrast_of
from ...background.fit import Fitter, FrameFit
from ...background.view import LEARNED, UNSEEN, View
from ...foreground.label import Labels
from ...motion.aligned import Aligned
from ...motion.new_ground import guess_noise_of
from ...pixels.jit import F, pixel_kernel
from ...pixels.masks import AnalysisMask, HalfMask, above, doubled, grown, mask_of
from ...pixels.picture import Picture, flat_mask
from ...pixels.regions import Regions

_UPDATES_AN_ADAPTATION = 6
_LONGEST_WAIT = 0.5  # seconds between adaptations
_GHOST_SECONDS = 0.4
_MEAN_RATE = 0.1  # of the gap, at each update
_VARIANCE_RATE = 0.1
_HOLDS_LEVELS = 6.0  # a pixel counts as unchanged within these
_HOLDS_SHARE = 0.05  # and this share of its level besides
_GHOST_MARGIN = 2  # pixels
_GHOST_RING = (4, 8)  # pixels from a ghost
_FITTING_RING = 0.5  # the share of that ring on which Uθ must fit
_ANCHOR_RATE = 0.1  # of the gap: slow light may move the level that it holds
_LEAST_CONTRAST = 0.1  # of the trained: below it a frame says nothing, as a grey one does of colour
_HALO = 4  # pixels that are absorbed with a region
_SURPRISE_CAP = 25.0  # in variances: one missed object must not blind a pixel


@pixel_kernel
def _follow_mean(
    mean: np.ndarray,
    drift: np.ndarray,
    seen: np.ndarray,
    expected: np.ndarray,
    chosen: np.ndarray,
    rate: float,
    undone: float,
) -> None:
    """Move the chosen pixels towards the frame, and record the share `undone` of that step as drift."""
    for i in range(len(mean)):
        step = (F(seen[i]) - F(expected[i])) * F(chosen[i] > 0) * F(rate)
        step = min(max(step, F(-256) - mean[i]), F(512) - mean[i])
        mean[i] += step
        back = F(drift[i]) - step * F(undone * COMPONENT_UNIT / UNDO_DRIFT)
        drift[i] = np.int32(np.rint(min(max(back, F(-32767)), F(32767))))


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
        rate = F(_ANCHOR_RATE) if holds else F(0)
        anchors[i] += change * (F(1) if ages[i] == 0 else rate)


def _move_mean(basis: Basis, fit: FrameFit, picture: Picture, where: np.ndarray, part: float, is_light: bool) -> None:
    """Close this part of the gap between Uθ and the frame, at the places set in the flat mask `where`.

    A change of light may be undone later, so it is recorded as drift.
    """
    luma_end = picture.luma.size
    for planes, contrast, theta in zip(
        (slice(luma_end), slice(luma_end, None)), contrast_of(fit.theta), fit.theta, strict=True
    ):
        if contrast > _LEAST_CONTRAST:
            undone = is_light * min(max(1 - theta[-1] / UNDO_DRIFT, 0.0), 1.0)
            flats = basis.mean, basis.components[-1], picture.data, fit.background.data, where
            mean, drift, seen, expected, chosen = (flat[planes] for flat in flats)
            _follow_mean(mean, drift, seen, expected, chosen, part / contrast, undone)


def _follow(
    basis: Basis, fit: FrameFit, picture: Picture, errors: np.ndarray, smooth: np.ndarray, clear: np.ndarray
) -> None:
    """One step towards a frame, on the pixels set in `clear`."""
    where = flat_mask(clear)
    _move_mean(basis, fit, picture, where, _MEAN_RATE, is_light=True)
    _follow_variance(basis.variance, errors, where, _VARIANCE_RATE)
    for variance, plane in zip(basis.coarse_variance, smooth, strict=True):
        _follow_variance(variance.ravel(), plane.ravel(), where[-plane.size :], _VARIANCE_RATE)


def _amid_the_scene(ghosts: AnalysisMask, labels: Labels) -> AnalysisMask:
    """The ghosts around which Uθ fits. Amid a crowd, the network can take a plain part of that for one."""
    if not cv2.hasNonZero(ghosts):
        return ghosts
    wide = grown(ghosts, _GHOST_RING[1])
    ring = wide & ~grown(ghosts, _GHOST_RING[0])
    regions = Regions.of(wide)
    is_amid = regions.totals(ring & doubled(labels.explained())) >= _FITTING_RING * regions.totals(ring)
    return ghosts & regions.painted(is_amid)


class StaticAges:
    """For how many seconds each pixel of a mask has looked the same."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.ages = np.zeros(shape, F)
        self._anchors = np.zeros(shape, F)

    def update(self, luma: np.ndarray, mask: np.ndarray, seconds: float) -> None:
        _age(self.ages.ravel(), self._anchors.ravel(), luma.ravel(), mask.ravel(), seconds)

    def older_than(self, seconds: float) -> np.ndarray:
        return mask_of(self.ages >= seconds)


class Adapter:
    """Changes a view's basis in place."""

    def __init__(self, view: View, fitter: Fitter, absorb_after: float) -> None:
        self._basis = basis = view.basis
        self._extent = view.extent
        self._fitter = fitter
        self._absorb_after = absorb_after
        self._object_ages = StaticAges(basis.size_wh[::-1])
        self._ghost_ages = StaticAges(basis.size_wh[::-1])
        self._updates = 0
        self._seconds_waited = 0.0
        self._seconds_to_adapt_over = 0.0

    def count_update(self, seconds: float) -> bool:
        """Call at each update, with the time since the last. Returns whether it is time to `adapt`."""
        self._updates += 1
        self._seconds_waited += seconds
        is_due = self._updates % _UPDATES_AN_ADAPTATION == 0 or self._seconds_waited >= _LONGEST_WAIT
        if is_due:
            self._seconds_to_adapt_over = self._seconds_waited
            self._seconds_waited = 0.0
        return is_due

    def take_in(self, aligned: Aligned, fit: FrameFit, labels: Labels, is_travelling: bool) -> int:
        """Learn at once the ground that the view has not seen, or only roughly. Returns how many pixels were unseen.

        A camera that travels takes in all that is clear, so that its background is that of the frames just before.
        """
        if self._extent is None:
            return 0
        known = self._extent.known
        wanted = aligned.shown_mask()
        if not is_travelling:
            wanted = wanted & ~above(known, LEARNED - 1)
        if not cv2.hasNonZero(wanted):
            return 0
        unseen = wanted & ~above(known, UNSEEN)
        taken = unseen | (wanted & ~doubled(labels.disturbed))
        _move_mean(self._basis, fit, aligned.picture, flat_mask(taken), 1.0, is_light=False)
        guess_noise_of(self._basis, unseen, known)
        known |= taken
        self._fitter.refresh()
        return cv2.countNonZero(unseen)

    def adapt(
        self,
        aligned: Aligned,
        fit: FrameFit,
        labels: Labels,
        disturbed: HalfMask,
        light_is_strange: bool,
        held: AnalysisMask | None = None,
    ) -> bool:
        """Follow the frame where it is clear, and take in what has come to stay. Returns whether anything had."""
        picture = aligned.picture
        clear = ~doubled(disturbed) & aligned.shown_mask()
        objects = labels.mask
        ghosts = labels.ghosts
        if ghosts is None:
            ghosts = np.zeros_like(clear)
        else:
            clear &= ~grown(ghosts, _GHOST_MARGIN)
        if held is not None:
            clear, objects, ghosts = clear & ~held, objects & ~held, ghosts & ~held
        errors = cv2.absdiff(picture.data, labels.residual.background.data).ravel()
        _follow(self._basis, fit, picture, errors, labels.residual.smooth(), clear)

        # One kind at a time, since absorbing puts the fit out of date.
        staying = self._staying(picture, objects, labels.mask, self._object_ages, self._absorb_after)
        if staying is None:
            ghosts = _amid_the_scene(ghosts, labels)
            staying = self._staying(picture, ghosts, labels.mask, self._ghost_ages, _GHOST_SECONDS)
        if staying is not None:
            is_light = light_is_strange or self._fitter.has_drifted
            _move_mean(self._basis, fit, picture, flat_mask(staying), 1.0, is_light)
        self._fitter.refresh()
        return staying is not None

    def _staying(
        self, picture: Picture, changed: AnalysisMask, objects: AnalysisMask, ages: StaticAges, patience: float
    ) -> AnalysisMask | None:
        """The regions of `changed` that have mostly held still for `patience`, without the objects that pass them."""
        ages.update(picture.luma, changed, self._seconds_to_adapt_over)
        if ages.ages.max() < patience:
            return None
        regions = Regions.of(changed)
        settled_areas = regions.totals(ages.older_than(patience)) / 255
        lasting = regions.painted(settled_areas > regions.areas / 2)
        if not cv2.hasNonZero(lasting):
            return None
        passing = objects & ~grown(ages.older_than(patience / 2), 1)
        return grown(lasting, _HALO) & ~passing
