"""Lay a frame on a reference picture, to a fraction of a pixel, or find that it has not moved."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..pixels.homography import Homography, corners_of
from ..pixels.masks import AnalysisMask
from ..pixels.picture import Size
from .correction import correction_for
from .landmarks import Matches, choose_landmarks, count_in_place, glance_at
from .search import Features, by_flow
from .simplest import simplest

_LEAST_LANDMARKS = 10  # fewer would agree by chance
_LEAST_TO_SET_OUT = 20  # or a few waves would take a resting camera along
_PLENTY = 120  # for each frame, of which half will mostly do
_GLANCE_STRIDE = 5  # one landmark in so many is enough to see that a camera is at rest
_ELSEWHERE = 1.2  # pixels from its place
_SURELY_MOVED = 0.5  # pixels

# Shares of the landmarks that lie within the frame.
_LEAST_SUPPORT = 0.12
_CLEAR_SUPPORT = 0.45  # no other place can do much better
_SURELY_AT_REST = 0.6

_CONFIRMING = 0.3  # of the frames that reach a landmark
_GAIN = 1.15  # times the support of staying at rest, which a move must reach
_WIDESPREAD = 0.7  # of each side, over which that support must spread: an object seldom reaches so far both ways
_LEAST_SPREAD = 0.2  # the same, where next to nothing speaks for rest
_LEAST_SPAN = 0.45
_GAIN_IN_PART = 3.0  # which a move must then reach
_PASSES = 5
_SMALL_CORRECTION = 1.0  # pixels, after which no further pass is needed
_WHOLE_PIXELS = 0.2  # a frame that is so near to a plain shift by whole pixels needs no interpolating


@dataclass(frozen=True)
class Registration:
    """Where a frame lies on a reference, and how well the landmarks bear that out."""

    to_reference: Homography
    sought: int = 0
    """The landmarks that lie within the frame."""
    in_place: float = 0.0
    """How many of them are, each counted by how nearly."""
    spread: float = 0.0
    """How far those in place reach, as a share of the reach of all, in the direction in which that is less."""
    span: float = 0.0
    """The same as a share of the frame, in the direction in which that is more."""

    @property
    def support(self) -> float:
        return self.in_place / max(self.sought, _LEAST_LANDMARKS)

    @property
    def is_found(self) -> bool:
        return self.in_place >= _LEAST_LANDMARKS * 0.7 and self.support >= _LEAST_SUPPORT

    @property
    def is_clear(self) -> bool:
        return self.is_widespread and self.support >= _CLEAR_SUPPORT

    @property
    def is_widespread(self) -> bool:
        return self.is_found and self.spread >= _WIDESPREAD and self.spans_the_frame

    @property
    def spans_the_frame(self) -> bool:
        """On a plain floor, all the landmarks may be on one object."""
        return self.span >= _LEAST_SPAN

    def beats_rest(self, at_rest: "Registration", was_moving: bool = False) -> bool:
        """Whether the camera has moved, rather than something large in front of it."""
        is_convincing = self.spans_the_frame and (self.is_clear or self.in_place >= _LEAST_TO_SET_OUT)
        if not self.is_found or not (was_moving or is_convincing):
            return False
        if self.is_widespread or was_moving:
            return not at_rest.is_found or self.support > _GAIN * at_rest.support
        return self.spread >= _LEAST_SPREAD and self.support > _GAIN_IN_PART * at_rest.support


class Registrar:
    """Registers frames to one picture, by landmarks that are chosen once. Registering changes nothing here.

    Args:
        reference: luma, which may be larger than a frame.
        usable: where it shows the scene, if not everywhere.
        landmarks: if they have been chosen already.
    """

    def __init__(
        self,
        reference: np.ndarray,
        frame_wh: Size,
        usable: AnalysisMask | None = None,
        landmarks: np.ndarray | None = None,
    ) -> None:
        self._reference = reference
        self._frame_wh = frame_wh
        self._frame_area = frame_wh[0] * frame_wh[1]
        self._usable = usable
        self._landmarks = choose_landmarks(reference, self._frame_area, usable) if landmarks is None else landmarks

    @property
    def has_landmarks(self) -> bool:
        """A plain scene has none, and its camera is taken to be at rest."""
        return len(self._landmarks) >= _LEAST_LANDMARKS

    def confirmed_by(self, frames: Iterable[tuple[np.ndarray, Homography]]) -> "Registrar":
        """With only the landmarks that these frames have in place. The others are on objects, water or leaves."""
        sought = np.zeros(len(self._landmarks))
        in_place = np.zeros(len(self._landmarks))
        for luma, to_reference in frames:
            matches = Matches.of(self._reference, self._landmarks, luma, to_reference)
            sought += 1
            sought[matches.outside] -= 1
            in_place[matches.numbers[matches.misfits() < _ELSEWHERE]] += 1
        is_confirmed = in_place >= _CONFIRMING * sought
        if np.count_nonzero(is_confirmed & (sought > 0)) < _LEAST_LANDMARKS:
            return self
        return Registrar(self._reference, self._frame_wh, self._usable, self._landmarks[is_confirmed])

    def register(
        self, luma: np.ndarray, last: Homography, predicted: Homography | None = None, now: np.ndarray | None = None
    ) -> Registration:
        """For a frame that lies near `last`. If the camera is at rest, or in doubt, that very object is kept.

        Args:
            predicted: where it would lie by now, if the camera has been moving.
            now: the reference as it looks by now.
        """
        if not self.has_landmarks:
            return Registration(last)
        reference = self._reference if now is None else now
        moved = Registration(last)
        if predicted is not None:
            moved = self._refined(reference, luma, predicted, self._enough_landmarks)
            if not moved.is_clear and self._enough_landmarks is not self._landmarks:
                moved = self._refined(reference, luma, predicted)
            if moved.is_clear and moved.to_reference.distance(last, self._frame_wh) > _SURELY_MOVED:
                return moved

        glance = Registration(last, *glance_at(reference, self._few_landmarks, luma, last), spread=1.0, span=1.0)
        if glance.support > _SURELY_AT_REST and glance.is_found:
            is_creeping = moved.is_clear and moved.support > _GAIN * glance.support
            return self._snapped(moved) if is_creeping else glance
        matches = Matches.of(reference, self._landmarks, luma, last)
        at_rest = self._weighed(last, matches)
        if len(matches.places) > _GAIN * at_rest.in_place:
            moved = _better(moved, self._refined(reference, luma, last, matches=matches))
        may_have_leapt = not at_rest.is_widespread or (predicted is not None and not at_rest.is_clear)
        if may_have_leapt:
            moved = self._searched(reference, luma, predicted or last, moved)
        if predicted is not None and not (moved.is_found or at_rest.is_found):
            # A frame that is blurred by its motion shows no landmark, but flow may still tell where it lies.
            return Registration(next(by_flow(reference, luma, last), last))
        if predicted is None and moved.is_found and not moved.is_clear:
            # Uθ may have taken on something large that passes, and the camera must not set out with that.
            moved = self._refined(self._reference, luma, moved.to_reference)
        return self._snapped(moved) if moved.beats_rest(at_rest, predicted is not None) else at_rest

    def refine(self, luma: np.ndarray, guess: Homography, now: np.ndarray | None = None) -> Registration:
        """For a frame that lies within a few pixels of `guess`."""
        return self._snapped(self._refined(self._reference if now is None else now, luma, guess))

    def find_near(self, luma: np.ndarray, guess: Homography) -> Registration:
        """For a frame that lies roughly at `guess`. If it is not found, the guess stands."""
        found = self._searched(self._reference, luma, guess, self._refined(self._reference, luma, guess))
        return self._snapped(found) if found.is_found else Registration(guess)

    def recognise(self, luma: np.ndarray, features: Features) -> Registration | None:
        """For a frame with these features, which may lie anywhere."""
        if not self.has_landmarks or (guess := self._features.guess_for(features)) is None:
            return None
        found = self.refine(luma, guess)
        return found if found.is_found and found.spread >= _LEAST_SPREAD and found.spans_the_frame else None

    @cached_property
    def _few_landmarks(self) -> np.ndarray:
        return self._landmarks[::_GLANCE_STRIDE].copy()

    @cached_property
    def _enough_landmarks(self) -> np.ndarray:
        """To follow a camera whose scene shows clearly."""
        for_each_frame = len(self._landmarks) * self._frame_area / self._reference.size
        return self._landmarks[::2].copy() if for_each_frame > _PLENTY else self._landmarks

    @cached_property
    def _features(self) -> Features:
        return Features.of(self._reference, self._frame_area, self._usable)

    def _searched(self, reference: np.ndarray, luma: np.ndarray, guess: Homography, best: Registration) -> Registration:
        for start in () if best.is_clear else by_flow(reference, luma, guess):
            best = _better(best, self._refined(reference, luma, start))
            if best.is_clear:
                break
        return best

    def _refined(
        self,
        reference: np.ndarray,
        luma: np.ndarray,
        guess: Homography,
        landmarks: np.ndarray | None = None,
        matches: Matches | None = None,
    ) -> Registration:
        """By all the landmarks, unless some are given. `matches` are those at the guess, if they are at hand."""
        landmarks = self._landmarks if landmarks is None else landmarks
        last_pass = None
        for _ in range(_PASSES):
            matches = matches or Matches.of(reference, landmarks, luma, guess)
            if len(matches.places) < _LEAST_LANDMARKS // 2:
                break
            correction = correction_for(matches)
            last_pass = guess, matches, correction
            if (correction @ guess).distance(guess, self._frame_wh) < _SMALL_CORRECTION:
                break
            guess = correction @ guess
            matches = None
        if last_pass is None:
            return Registration(guess)
        guess, matches, correction = last_pass
        return self._weighed(simplest(correction @ guess, guess, matches), matches, correction)

    def _snapped(self, registration: Registration) -> Registration:
        shifts = registration.to_reference.corners(self._frame_wh) - corners_of(self._frame_wh)
        whole = np.rint(shifts.mean(axis=0))
        if np.abs(shifts - whole).max() > _WHOLE_PIXELS:
            return registration
        return replace(registration, to_reference=Homography.shift(*whole.tolist()))

    def _weighed(
        self, to_reference: Homography, matches: Matches, correction: Homography | None = None
    ) -> Registration:
        misfits = matches.misfits(correction)
        near = matches.places[misfits < _ELSEWHERE]
        spread = span = 0.0
        if len(near) > 2:
            reach = _reach(near)
            spread = float((reach / np.maximum(_reach(matches.sought), 1)).min())
            span = float((reach / self._frame_wh).max())
        return Registration(to_reference, len(matches.sought), count_in_place(misfits), spread, span)


def _reach(places: np.ndarray) -> np.ndarray:
    """Across and down, without the outermost, which may agree by chance."""
    ordered = np.sort(places, axis=0)
    stray = 1 + len(places) // 25
    return ordered[-1 - stray] - ordered[stray]


def _better(first: Registration, second: Registration) -> Registration:
    return max(first, second, key=lambda each: (each.is_found, each.support * (each.spread + _LEAST_SPREAD)))
