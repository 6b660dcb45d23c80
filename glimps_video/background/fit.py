"""One frame's θ: the GLIMPS ladder on a sample of its pixels."""

import math
from copy import copy
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..pixels.likeness import texture_share
from ..pixels.picture import Picture
from ..settings import Settings
from ..solver.milp import SteppingMilp
from ..solver.program import Status
from .basis import EXPOSURE_COLUMNS, PIVOT, SPAN, WAY_BACK, Basis
from .budget import HighsBudget
from .consensus import Weighing, best_start, best_supported, refine, trusted_fit
from .sample import SAMPLE_SIZE, Sample, Sites, chroma_places, rarities, spread_places

Step = Literal["proved", "searched", "highs"]

_ERASURE_SIZE = 50  # pixels: enough for a consensus, and few enough for HiGHS
_NODE_LIMIT = 500
_MOST_MILP_STEPS = 4
_SAME_FIT, _LEAP = 0.25, 0.5  # in τ, on average: nearer θs refine to the same, and farther ones need a reason
_NEAR, _FAR = 1.7, 5.0  # in τ: the thresholds from which a good start and a rough one are refined
_KEPT_SUPPORT = 0.7  # of the last frame's
_TEXTURED = 0.05  # of the view
_PLAIN_RARITY = 2.0  # below it, most pixels are alike
_LEAST_GAIN = 0.002  # in support a pixel: less is only a further round of refinement
_STATES_TRIED = 12
_MILP_TAU = 2.0  # in the sample's τ: the proof must fit the errors of all kept pixels into it together
_MAJORITY, _NEARLY_ALL = 0.6, 0.8  # shares of inliers
_LEAST_SUPPORT = 0.02  # a pixel
_CLEAR_SUPPORT = 0.2  # a pixel: no occluder reaches it by chance
_LEAST_TEXTURE_GAIN = 0.008  # in the share of inliers
_LEAST_DRIFT = 1.0  # levels, on average
_WIDENINGS = (1.0, 1.5, 2.2, 3.3)  # times τ, for a frame that is noisier than usual


@dataclass(frozen=True)
class HighsOutcome:
    status: Status
    improved: bool
    """Whether its θ has more support on the whole sample than the start had."""
    failure: str


@dataclass(frozen=True)
class FrameFit:
    theta: np.ndarray
    background: Picture
    step: Step
    supported: bool
    """False when no θ beat chance, so that the last frame's stands."""
    inlier_share: float
    highs: HighsOutcome | None


class Fitter:
    """Fits frames in order to an adaptable basis; the last θ is a start for the next."""

    def __init__(self, basis: Basis, settings: Settings, watched: np.ndarray | None = None) -> None:
        self._basis, self._settings = basis, settings
        places = spread_places(basis.size_wh, watched, SAMPLE_SIZE)
        self._luma = Sites(basis, places, settings.threshold)
        self._chroma = Sites(basis, chroma_places(places, basis.size_wh), settings.threshold)
        self._displaced = (places + 4 * basis.size_wh[0] + 4) % math.prod(basis.size_wh)
        self._limits = _limits(basis)
        self._states = _distinct(basis.states[:, 0], _STATES_TRIED)
        self._states[:, -1] = WAY_BACK
        self._milp, self._budget, self._last_support = SteppingMilp(_NODE_LIMIT), HighsBudget(), math.inf
        self._read_only_milp = SteppingMilp(_NODE_LIMIT)  # HiGHS remembers its last solve
        self.drifted = False
        self.theta = basis.typical_state().copy()
        usual = basis.render(self.theta)
        self.textured = texture_share(usual.luma) > _TEXTURED
        self._plain = np.median(rarities(usual.data[places], self._luma.tau)) < _PLAIN_RARITY  # chance fits it too

    def read_only_copy(self) -> "Fitter":
        """A copy whose frames leave no mark on this one. It holds until the basis adapts."""
        twin = copy(self)
        twin._milp, twin._budget = self._read_only_milp, copy(self._budget)
        return twin

    def refresh(self) -> None:
        """Call after the basis adapts."""
        self._luma.refresh()
        self._chroma.refresh()
        # Until the mean has gone some way, the way back is mere noise, and its weight would wander.
        self.drifted = bool(np.abs(self._luma.columns[-1] * self._luma.tau).mean() * WAY_BACK > _LEAST_DRIFT)
        self._limits[1, -1] = 1.5 * WAY_BACK * self.drifted

    def fit(self, picture: Picture) -> FrameFit:
        sample = self._luma.sample(picture.data.take(self._luma.places))
        steady = self._refined(sample, self.theta[0], 1.0)
        best, step, highs = self._climb(sample, steady)
        if best is not steady and self._follows_an_occluder(picture, sample, best.theta, steady.theta):
            best = steady
        inlier_share = best.inlier_share
        if inlier_share < _NEARLY_ALL:
            support = max(sample.weighed(best.theta, wider).support for wider in _WIDENINGS)
            if support > _CLEAR_SUPPORT:
                best = best._replace(support=support)
        supported = best.support > _LEAST_SUPPORT or (self._plain and inlier_share > 0.5)
        self._last_support = best.support
        if supported:
            self.theta = np.array([best.theta, self._fit_chroma(picture, best)])
        background = self._basis.render(self.theta, picture)
        return FrameFit(self.theta, background, step, supported, inlier_share, highs)

    def _climb(self, sample: Sample, steady: Weighing) -> tuple[Weighing, Step, HighsOutcome | None]:
        count = min(_ERASURE_SIZE, len(sample.x))
        kept, greedy, misfit = sample.erased(count, round(self._settings.erase * count))
        agrees = sample.distance(greedy, steady.theta) < _SAME_FIT
        best = steady if agrees else best_supported(steady, self._refined(sample, greedy, _FAR))
        # The proof speaks only of the kept pixels, so θ must hold on most of the whole sample too.
        holds = (best.support > _CLEAR_SUPPORT or self._plain) and best.inlier_share > _MAJORITY
        proved = bool(holds and misfit <= _MILP_TAU**2)
        # In a lasting crowd, the last θ needs no rival for as long as its support stays clear.
        continues = steady.support > max(_CLEAR_SUPPORT / 2, _KEPT_SUPPORT * self._last_support)
        if not (holds or continues):
            best = self._searched(sample, best)

        self._budget.note_frame(proved)
        if self._settings.solver == "auto" and (proved or not self._budget.allows):
            return best, "proved" if proved else "searched", None
        best, outcome = self._solved(sample, kept, best)
        return best, "highs", outcome

    def _solved(self, sample: Sample, kept: np.ndarray, start: Weighing) -> tuple[Weighing, HighsOutcome]:
        """The MILP on the kept pixels. A step that reaches its bound and helps the whole sample is taken again."""
        (U, x), (low, high, _), best = sample.leading(len(kept)), self._limits, start
        for _ in range(_MOST_MILP_STEPS):
            result = self._milp.step(U[kept], x[kept], _MILP_TAU, best.theta, low, high)
            self._budget.spend(result.work)
            found = self._refined(sample, result.theta, _NEAR)
            if result.status == "failed" or found.support < best.support + _LEAST_GAIN:
                break
            best = found
            if not result.at_bound:
                break
        return best, HighsOutcome(result.status, best is not start, result.failure)

    def _searched(self, sample: Sample, best: Weighing) -> Weighing:
        known = np.vstack([best.theta, self._states])
        start = best_start(sample.columns, sample.x, sample.rarity, known, self._limits)
        return best_supported(best, self._refined(sample, start, _NEAR), self._refined(sample, start, _FAR))

    def _refined(self, sample: Sample, start: np.ndarray, widening: float) -> Weighing:
        return refine(sample.columns, sample.x, sample.rarity, start, self._limits, widening)

    def _follows_an_occluder(self, picture: Picture, sample: Sample, theta: np.ndarray, steady: np.ndarray) -> bool:
        """Whether θ leaps from the last frame's only to match something smooth, which it would do anywhere.

        The true θ matches the scene's texture, and so loses its inliers when the frame is displaced a little.
        """
        if not self.textured or sample.distance(theta, steady) < _LEAP:
            return False
        displaced = Sample(sample.columns, self._luma.scaled(picture.data[self._displaced]), sample.rarity)
        bold, careful = (sample.agreement(each) - displaced.agreement(each) for each in (theta, steady))
        return bold < careful + _LEAST_TEXTURE_GAIN

    def _fit_chroma(self, picture: Picture, luma: Weighing) -> np.ndarray:
        """Chroma's own coefficients, from luma's inliers: white balance and night mode change colour alone."""
        x = self._chroma.scaled(picture.data.take(self._chroma.places))
        columns, way_back = self._chroma.columns[:-1], float(luma.theta[-1])
        x -= way_back * self._chroma.columns[-1]
        theta = luma.theta.copy()
        theta[:-1] = trusted_fit(columns, x, luma.memberships, self.theta[1, :-1], self._limits[2, :-1])
        return theta


def _limits(basis: Basis) -> np.ndarray:
    """Bounds on θ and the precision of a step. Exposure may go far beyond what training saw; components may not."""
    seen = basis.states[:, 0]
    span = np.ptp(seen, axis=0)
    low, high = seen.min(axis=0) - span / 2 - 0.5, seen.max(axis=0) + span / 2 + 0.5
    low[:EXPOSURE_COLUMNS] = -0.9 * SPAN, -PIVOT - 20, -30
    high[:EXPOSURE_COLUMNS] = 5 * SPAN, 400, 30
    step = span / 4 + 0.2
    step[:EXPOSURE_COLUMNS] += 4, 8, 1
    low[-1], high[-1], step[-1] = 0, 0, 0.5
    return np.stack([low, high, step**-2])


def _distinct(states: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` states, each as far as can be from those before it."""
    chosen = [0]
    distance = np.abs(states - states[0]).sum(axis=1)
    while len(chosen) < count and distance.max() > 2:
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, np.abs(states - states[chosen[-1]]).sum(axis=1))
    return states[chosen]
