"""One frame's θ: the GLIMPS ladder on a sample of its pixels."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import cv2
import numpy as np

from ..pixels.focus import blur_of, focused_like
from ..pixels.likeness import texture_share
from ..pixels.masks import AnalysisMask
from ..pixels.picture import Picture
from ..settings import Settings
from ..solver.milp import SteppingMilp
from ..solver.program import Status
from .basis import UNDO_DRIFT, Basis
from .budget import HighsBudget
from .consensus import Sample, Weighing, best_start, best_supported, refine, trusted_fit
from .limits import HIGHEST, LOWEST, PRECISION, distinct_states, limits_of
from .sample import SAMPLE_SIZE, Sites, chroma_places, inverse_frequencies_of, spread_places

Step = Literal["proved", "searched", "highs"]

_ERASURE_SIZE = 50  # pixels: enough for a consensus, and few enough for HiGHS
_STATES_TRIED = 12
_NODE_LIMIT = 500
_MOST_MILP_STEPS = 4
_MILP_TAU = 2.0  # in the sample's τ: the proof must fit the errors of all kept pixels into it together

# Distances between two backgrounds, in τ on average.
_SAME_FIT = 0.25  # nearer θs refine to the same
_LEAP = 0.5  # a θ that is farther from the last needs a reason

# Thresholds, in τ.
_NEAR = 1.7  # from which a good start is refined
_FAR = 5.0  # from which a rough one is
_WIDENINGS = (1.0, 1.5, 2.2, 3.3)  # for a frame that is noisier than usual

# Shares of inliers.
_HALF = 0.5
_MAJORITY = 0.6
NEARLY_ALL = 0.8
_LEAST_TEXTURE_GAIN = 0.008

# Support, which is a log likelihood for each pixel.
_LEAST_SUPPORT = 0.02
_CLEAR_SUPPORT = 0.2  # no occluder reaches it by chance
_LEAST_GAIN = 0.002  # less is only a further round of refinement
_KEPT_SUPPORT = 0.7  # times the last frame's

_TEXTURED = 0.05  # of the view
_PLAIN_INVERSE_FREQUENCY = 2.0  # below it, most pixels are alike, and chance fits the view too
_DISPLACEMENT = 4  # pixels across and down, by which texture is put out of place
_LEAST_DRIFT = 1.0  # levels, on average
_MOST_UNDONE = 1.5  # times the drift


@dataclass(frozen=True)
class FitMemory:
    """What one frame's fit leaves to the next."""

    theta: np.ndarray
    support: float
    budget: HighsBudget


@dataclass(frozen=True)
class HighsOutcome:
    """How a frame's MILP ended."""

    status: Status
    improved: bool
    """Whether its θ has more support on the whole sample than the start had."""
    failure: str


@dataclass(frozen=True)
class FrameFit:
    """A frame's θ and Uθ, and how they were found."""

    memory: FitMemory
    background: Picture
    step: Step
    supported: bool
    """False when no θ beat chance, so that the last frame's stands."""
    inlier_share: float
    highs: HighsOutcome | None
    blur: float = 0.0
    """By how many pixels the frame is out of focus. Its background then is too."""

    @property
    def theta(self) -> np.ndarray:
        return self.memory.theta


class _Rung(NamedTuple):
    """Where on the ladder a frame ended, and with what."""

    best: Weighing
    step: Step
    highs: HighsOutcome | None
    budget: HighsBudget


class Fitter:
    """Fits frames to an adaptable basis. Fitting changes nothing here; `refresh` follows the basis."""

    def __init__(self, basis: Basis, settings: Settings, watched: AnalysisMask | None = None, area: float = 1) -> None:
        """`area` is that of the basis, in frames."""
        self._basis = basis
        self._settings = settings
        self._milp = SteppingMilp(_NODE_LIMIT)
        self._limits = limits_of(basis)
        self._trained_states = distinct_states(basis.states[:, 0], _STATES_TRIED)
        self._trained_states[:, -1] = UNDO_DRIFT

        places = spread_places(basis.size_wh, watched, round(SAMPLE_SIZE * area))
        self._luma = Sites(basis, places, settings.threshold)
        self._chroma = Sites(basis, chroma_places(places, basis.size_wh), settings.threshold)

        self.first_memory = FitMemory(basis.typical_state().copy(), math.inf, HighsBudget())
        usual = basis.render(self.first_memory.theta)
        inverse_frequencies = inverse_frequencies_of(usual.data[places], self._luma.tau)
        self._is_plain = np.median(inverse_frequencies) < _PLAIN_INVERSE_FREQUENCY
        self.is_textured = texture_share(usual.luma) > _TEXTURED
        self.has_drifted = False

    def refresh(self) -> None:
        """Call after the basis adapts."""
        self._luma.refresh()
        self._chroma.refresh()
        # Until the mean has gone some way, its drift is mere noise, and the weight of that column would wander.
        drift = np.abs(self._luma.columns[-1] * self._luma.tau).mean() * UNDO_DRIFT
        self.has_drifted = bool(drift > _LEAST_DRIFT)
        self._limits[HIGHEST, -1] = _MOST_UNDONE * UNDO_DRIFT * self.has_drifted

    def fit(self, picture: Picture, last: FitMemory, shown: AnalysisMask | None = None) -> FrameFit:
        """θ and Uθ for a frame that is aligned to the basis. The last frame's θ is one of the starts.

        If the frame has only some rows of U, they are set in `shown`, and the others have no say.
        """
        fit = self._fit(picture, last, shown)
        blur = blur_of(picture.luma, fit.background.luma, shown)
        if not blur:
            return fit
        # Blur would pass for a loss of contrast, so θ is fitted again to the frame with its detail put back.
        blurred = focused_like(picture, fit.background, blur)
        detail = cv2.subtract(fit.background.data, blurred.data, dtype=cv2.CV_16S)
        sharpened = Picture(cv2.add(picture.data, detail.ravel(), dtype=cv2.CV_8U).ravel(), picture.size_wh)
        fit = self._fit(sharpened, replace(last, budget=fit.memory.budget), shown)
        blur = blur_of(picture.luma, fit.background.luma, shown) or blur
        return replace(fit, background=focused_like(picture, fit.background, blur), blur=blur)

    def _fit(self, picture: Picture, last: FitMemory, shown: AnalysisMask | None) -> FrameFit:
        luma = self._luma
        chroma = self._chroma
        if shown is not None:
            chosen = np.flatnonzero(shown.take(luma.places))
            if len(chosen) < min(_ERASURE_SIZE, len(luma.places) // 2):
                return FrameFit(last, self._basis.render(last.theta, picture), "searched", False, 0.0, None)
            luma = luma.among(chosen)
            chroma = chroma.among(chosen)

        sample = luma.sample(picture.data.take(luma.places))
        steady = refine(sample, last.theta[0], self._limits, 1.0)
        best, step, highs, budget = self._climb(sample, steady, last)
        if best is not steady and self._follows_an_occluder(picture, luma, sample, best.theta, steady.theta):
            best = steady

        support = _support_at_any_noise(sample, best)
        supported = support > _LEAST_SUPPORT or (self._is_plain and best.inlier_share > _HALF)
        theta = last.theta
        if supported:
            theta = np.array([best.theta, self._fit_chroma(picture, chroma, best, last.theta[1])])
        background = self._basis.render(theta, picture)
        return FrameFit(FitMemory(theta, support, budget), background, step, supported, best.inlier_share, highs)

    def _climb(self, sample: Sample, steady: Weighing, last: FitMemory) -> _Rung:
        """Greedy erasure, the search and the MILP, as far as each is needed."""
        count = min(_ERASURE_SIZE, len(sample.x))
        kept, greedy, misfit = sample.erased(count, round(self._settings.erase * count))
        best = steady
        if not sample.distance(greedy, steady.theta) < _SAME_FIT:
            best = best_supported(steady, refine(sample, greedy, self._limits, _FAR))

        # The proof speaks only of the kept pixels, so θ must hold on most of the whole sample too.
        holds = (best.support > _CLEAR_SUPPORT or self._is_plain) and best.inlier_share > _MAJORITY
        is_proved = bool(holds and misfit <= _MILP_TAU**2)
        # In a lasting crowd, the last θ needs no rival for as long as its support stays clear.
        continues = steady.support > max(_CLEAR_SUPPORT / 2, _KEPT_SUPPORT * last.support)
        if not (holds or continues) and self._settings.uses("search"):
            start = best_start(sample, np.vstack([best.theta, self._trained_states]), self._limits)
            best = best_supported(best, *(refine(sample, start, self._limits, widening) for widening in (_NEAR, _FAR)))

        budget = last.budget.after_frame(is_proved)
        if self._settings.solver == "auto":
            if is_proved:
                return _Rung(best, "proved", None, budget)
            if not budget.allows_a_solve:
                return _Rung(best, "searched", None, budget)
        return self._solved(sample, kept, best, budget)

    def _solved(self, sample: Sample, kept: np.ndarray, start: Weighing, budget: HighsBudget) -> _Rung:
        """The MILP on the kept pixels. A step that reaches its bound and helps the whole sample is taken again."""
        U, x = sample.leading(len(kept))
        best = start
        for _ in range(_MOST_MILP_STEPS):
            result = self._milp.step(
                U[kept], x[kept], _MILP_TAU, best.theta, self._limits[LOWEST], self._limits[HIGHEST]
            )
            budget = budget.after_solving(result.work)
            found = refine(sample, result.theta, self._limits, _NEAR)
            if result.status == "failed" or found.support < best.support + _LEAST_GAIN:
                break
            best = found
            if not result.at_bound:
                break
        outcome = HighsOutcome(result.status, improved=best is not start, failure=result.failure)
        return _Rung(best, "highs", outcome, budget)

    def _follows_an_occluder(
        self, picture: Picture, sites: Sites, sample: Sample, theta: np.ndarray, steady: np.ndarray
    ) -> bool:
        """Whether θ leaps from the last frame's only to match something smooth, which it would do anywhere.

        The true θ matches the scene's texture, and so loses its inliers when the frame is displaced a little.
        """
        if not self.is_textured or sample.distance(theta, steady) < _LEAP:
            return False
        displaced_places = (sites.places + _DISPLACEMENT * (picture.size_wh[0] + 1)) % picture.luma.size
        displaced = sample._replace(x=sites.scaled(picture.data[displaced_places]))
        texture_matched = sample.agreement(theta) - displaced.agreement(theta)
        texture_matched_by_steady = sample.agreement(steady) - displaced.agreement(steady)
        return texture_matched < texture_matched_by_steady + _LEAST_TEXTURE_GAIN

    def _fit_chroma(self, picture: Picture, sites: Sites, luma: Weighing, last: np.ndarray) -> np.ndarray:
        """Chroma's own coefficients, from luma's inliers: white balance and night mode change colour alone."""
        x = sites.scaled(picture.data.take(sites.places))
        x -= float(luma.theta[-1]) * sites.columns[-1]  # drift is undone as far as in luma
        theta = luma.theta.copy()
        columns = sites.columns[:-1]
        theta[:-1] = trusted_fit(columns, x, luma.memberships, last[:-1], self._limits[PRECISION, :-1])
        return theta


def _support_at_any_noise(sample: Sample, best: Weighing) -> float:
    """A frame that is noisier than usual has few inliers, but clear support at a wider threshold."""
    if best.inlier_share >= NEARLY_ALL:
        return best.support
    support = max(sample.weighed(best.theta, widening).support for widening in _WIDENINGS)
    return support if support > _CLEAR_SUPPORT else best.support
