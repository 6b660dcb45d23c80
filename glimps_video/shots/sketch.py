"""A frame in a few thousand grey cells, by which shots are told apart in any light."""

from functools import cached_property

import cv2
import numpy as np

from ..pixels.flow import places_before
from ..pixels.masks import above, share
from ..pixels.picture import shrink

SIZE_WH = (64, 48)
_COARSE_WH = (16, 12)
_READ_WH = (4 * SIZE_WH[0], 4 * SIZE_WH[1])  # pixels that are read of a large frame
_CHANGE = 8  # levels
_NEW_PICTURE = 0.15  # the share of cells that a cut changes at least; bars may fill two thirds of the frame
_FILLED = 0.6  # the share of a line of cells, or of a cell's neighbours, that then change

_FADED_RANGE = 24  # levels from darkest to brightest
_SNOW = 1.0  # the step from one cell to the next, in standard deviations; in any scene it is less
_ONE_COLOUR = np.ones(5)  # levels, within which a codec ruffles it
_CARD = 0.85  # the share of cells that have one colour, or that of the cell above as in colour bars

_LEAST_GRAIN = 3.0  # levels, under which it is noise
_GRAIN_STEPS = 4  # on either side of zero. Sums of so small whole numbers are exact, in any order.
_PLAIN = 0.03  # the share of cells that have grain
_ONE_WAY = 0.85  # of the cells that change
_REACH_XY = (20, 16)  # cells, by which a camera may have moved

# Likenesses.
_TRACE = 0.13  # over chance, without a shift
_OVER_CHANCE = 0.2
_SAME_SHADING = 0.85


class Sketch:
    def __init__(self, luma: np.ndarray) -> None:
        if luma.shape[1] > _READ_WH[0] and len(luma) > _READ_WH[1]:
            luma = cv2.resize(luma, _READ_WH, interpolation=cv2.INTER_NEAREST)
        self.levels = shrink(luma, SIZE_WH).copy()

    @cached_property
    def coarse(self) -> np.ndarray:
        """In cells so large that motion changes them little."""
        return shrink(self.levels, _COARSE_WH)

    @cached_property
    def is_blank(self) -> bool:
        """Whether it is the end of a fade, a title or a lost signal, none of which tells of the scene."""
        darkest, brightest = cv2.minMaxLoc(self.levels)[:2]
        if brightest - darkest < _FADED_RANGE:
            return True
        steps = cv2.absdiff(self.levels[1:], self.levels[:-1])
        if cv2.mean(steps)[0] > _SNOW * cv2.meanStdDev(self.levels)[1][0, 0]:
            return True
        counts = np.bincount(self.levels.ravel())
        of_one_colour = np.convolve(counts, _ONE_COLOUR).max() / self.levels.size
        return max(of_one_colour, 1 - share(steps)) > _CARD

    @cached_property
    def detail(self) -> float:
        """The usual strength of its grain, in levels."""
        return cv2.norm(self._corners, cv2.NORM_L1) / self.levels.size

    def difference(self, other: "Sketch") -> float:
        """In levels, on average."""
        return cv2.norm(self.levels, other.levels, cv2.NORM_L1) / self.levels.size

    def distance(self, other: "Sketch") -> float:
        """The same in coarse cells."""
        return cv2.norm(self.coarse, other.coarse, cv2.NORM_L1) / self.coarse.size

    def likeness(self, other: "Sketch") -> float:
        """Of their grain, as they lie: 1 if it is the same, and about 0 for two scenes."""
        return _correlation(*self._grains_with(other))

    def likeness_all_over(self, other: "Sketch") -> float:
        """The same, where what has not changed always counts."""
        return _correlation(self._grain, other._grain)

    def likeness_by_flow(self, other: "Sketch") -> float:
        """The same, once each part is laid where it suits best. A zoom or a roll fits no one shift."""
        _, there = places_before(self.levels, other.levels)
        return self.likeness_all_over(Sketch(cv2.remap(other.levels, there, None, cv2.INTER_LINEAR)))

    def likeness_anywhere(self, other: "Sketch") -> float:
        """As `likeness`, at the best of all shifts, which takes far longer."""
        return _best_shift(*self._grains_with(other))[0]

    def likeness_of_shading(self, other: "Sketch") -> float:
        return float(cv2.matchTemplate(self.levels, other.levels, cv2.TM_CCOEFF_NORMED)[0, 0])

    def is_like(self, other: "Sketch") -> bool:
        """Whether they show one scene, though the light has changed or the camera has moved."""
        changes = self._changes(other)
        if not _has_band(changes) or self._is_relit_as(other, changes):
            return True
        return _best_shift(*self._grains_within(changes, other))[0] > _OVER_CHANCE

    def laid_on(self, other: "Sketch") -> np.ndarray:
        """Its levels, shifted to where they suit the other's best, if anywhere. What they do not reach is NaN."""
        likeness, shift_xy = _best_shift(*self._grains_with(other))
        shift = np.c_[np.eye(2), shift_xy * (likeness > _OVER_CHANCE)]
        levels = self.levels.astype(np.float32)
        return cv2.warpAffine(levels, shift, SIZE_WH, flags=cv2.INTER_NEAREST, borderValue=(np.nan,))

    def _changes(self, other: "Sketch") -> np.ndarray:
        return above(cv2.absdiff(self.levels, other.levels), _CHANGE)

    def _is_relit_as(self, other: "Sketch", changes: np.ndarray) -> bool:
        """Mist keeps the shading. A lamp changes all one way, and keeps a little of the grain if there is any."""
        own, others = (sketch.levels[changes > 0][None] for sketch in (self, other))
        if cv2.matchTemplate(own, others, cv2.TM_CCOEFF_NORMED)[0, 0] > _SAME_SHADING:
            return True
        is_one_way = bool(max(np.mean(own > others), np.mean(own < others)) > _ONE_WAY)
        are_plain = self._is_plain, other._is_plain
        return all(are_plain) or (is_one_way and (any(are_plain) or self.likeness(other) > _TRACE))

    def _grains_with(self, other: "Sketch") -> tuple[np.ndarray, np.ndarray]:
        """A band that has changed may be the picture, and the rest captions that outlast a cut."""
        changes = self._changes(other)
        return self._grains_within(changes, other) if _has_band(changes) else (self._grain, other._grain)

    def _grains_within(self, changes: np.ndarray, other: "Sketch") -> tuple[np.ndarray, np.ndarray]:
        is_within = cv2.blur(changes, (3, 3)) > 255 * _FILLED
        return self._grain * is_within, other._grain * is_within

    @cached_property
    def _corners(self) -> np.ndarray:
        """The mixed derivative. It is blind to the edges of bars and banners, which outlast a cut."""
        return cv2.Sobel(self.levels, cv2.CV_32F, 1, 1)

    @cached_property
    def _is_plain(self) -> bool:
        return bool(np.mean(np.abs(self._corners) > _LEAST_GRAIN) < _PLAIN)

    @cached_property
    def _grain(self) -> np.ndarray:
        """Clipped at its usual strength, so that neither the light nor one bright logo counts for much."""
        usual = max(self.detail, _LEAST_GRAIN)
        return np.rint(self._corners * (_GRAIN_STEPS / usual)).clip(-_GRAIN_STEPS, _GRAIN_STEPS)


def _has_band(changes: np.ndarray) -> bool:
    """Whether they fill a band from side to side, as a new picture does and a swarm does not."""
    if share(changes) < _FILLED * _NEW_PICTURE:
        return False
    return any(np.mean(changes.mean(axis) > 255 * _FILLED) > _NEW_PICTURE for axis in (0, 1))


def _strength(first: np.ndarray, second: np.ndarray) -> float:
    return cv2.norm(first) * cv2.norm(second) + 1


def _correlation(grain: np.ndarray, other: np.ndarray) -> float:
    return float(np.vdot(grain, other)) / _strength(grain, other)


def _best_shift(grain: np.ndarray, other: np.ndarray) -> tuple[float, np.ndarray]:
    """Their correlation where that is highest, and the shift that takes the first there."""
    across, down = _REACH_XY
    around = cv2.copyMakeBorder(other, down, down, across, across, cv2.BORDER_CONSTANT)
    _, best, _, place = cv2.minMaxLoc(cv2.matchTemplate(around, grain, cv2.TM_CCORR))
    return best / _strength(grain, other), np.subtract(place, _REACH_XY)
