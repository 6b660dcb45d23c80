"""Which foreground has changed lately, and which is parked and so of no concern to events."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ..pixels.homography import IDENTITY, Homography
from ..pixels.jit import kernel
from ..pixels.masks import eroded, grown
from ..pixels.regions import Regions
from ..pixels.run_length import REGION, ROW, START, STOP

_REFERENCE_SECONDS = 0.5  # between the frames kept. The third last is compared, so a step shows in two frames at least.
CHANGE_SECONDS = 1.6  # for which it may show
_NOISE_OVER_QUARTILE = 7.0
_LEAST_LEVELS = 4.0
_OF_CONTRAST = 0.35  # the share of a thing's own contrast by which a pixel must change
_NOISE_GRID = 24  # pixels to a side
_SLIP = 2  # pixels, by which a frame that is laid on another may be off
_NOT_PARKED = -32768


@kernel
def _count_changes(runs: np.ndarray, lumas: tuple[np.ndarray, ...], levels: np.ndarray, counts: np.ndarray) -> None:
    now, before, old, older = lumas
    for run in range(len(runs)):
        y = runs[run, ROW]
        region = runs[run, REGION]
        once = 0
        twice = 0
        for x in range(runs[run, START], runs[run, STOP]):
            changed = abs(float(now[y, x]) - float(old[y, x])) > levels[region]
            once += changed
            twice += changed and abs(float(before[y, x]) - float(older[y, x])) > levels[region]
        counts[0, region] += once
        counts[1, region] += twice


@kernel
def _part_from_parked(
    runs: np.ndarray, lumas: tuple[np.ndarray, ...], noise: float, parked: tuple[np.ndarray, ...], rest: np.ndarray
) -> tuple[int, int, int]:
    """Returns how many pixels of the runs have something parked, how many still show it, and the length of `rest`.

    That gets the runs of the other pixels, each with its region.
    `parked` holds the residuals of what is parked, before and after. Exposure changes those less than levels.
    """
    luma, back = lumas
    before, after = parked
    taken = 0
    showing = 0
    count = 0
    for run in range(len(runs)):
        y = runs[run, ROW]
        is_in_rest = False
        for x in range(runs[run, START], runs[run, STOP]):
            usual = np.int32(before[y, x])
            change = np.int32(luma[y, x]) - np.int32(back[y, x]) - usual
            taken += usual != _NOT_PARKED
            if usual != _NOT_PARKED and abs(change) <= noise + _OF_CONTRAST * abs(usual):
                after[y, x] = usual + (change > 0) - (change < 0)
                showing += 1
                is_in_rest = False
                continue
            after[y, x] = usual
            if not is_in_rest:
                rest[count, ROW] = y
                rest[count, START] = x
                rest[count, REGION] = runs[run, REGION]
                count += 1
                is_in_rest = True
            rest[count - 1, STOP] = x + 1
    return taken, showing, count


def _pieces_of(rest: np.ndarray, whole: Regions) -> tuple[Regions, np.ndarray]:
    """The connected pieces of the runs that are left of some regions, and the region of each."""
    width = whole.shape[1]
    connected = Regions.of(Regions(whole.shape, rest, whole.areas).painted(np.ones(whole.count, bool))).runs
    places, connected_places = (runs[:, ROW] * width + runs[:, START] for runs in (rest, connected))
    patches = connected[np.searchsorted(connected_places, places, side="right") - 1, REGION].astype(np.int64)

    # Regions may touch, and they stay apart. One may be in several parts, and is one piece while none is parked.
    lengths = rest[:, STOP] - rest[:, START]
    is_intact = np.bincount(rest[:, REGION], lengths, whole.count) == whole.areas
    patches[is_intact[rest[:, REGION]]] = 0
    pairs, rest[:, REGION] = np.unique(patches * whole.count + rest[:, REGION], return_inverse=True)
    return Regions(whole.shape, rest, np.bincount(rest[:, REGION], lengths)), pairs % whole.count


class _Earlier(NamedTuple):
    """A frame's luma, and how the scene has moved in the picture since then."""

    luma: np.ndarray
    motion: Homography = IDENTITY

    def carried(self, motion: Homography) -> "_Earlier":
        return _Earlier(self.luma, motion @ self.motion)

    def laid_on(self, now: np.ndarray, box_xywh: Sequence[int]) -> np.ndarray:
        """It is right only within the box. What differs by a slip of a pixel, or was out of sight, is as it is now."""
        if self.motion.is_identity:
            return self.luma
        x, y, width, height = box_xywh
        box = np.s_[y : y + height, x : x + width]
        to_box = Homography.shift(-x, -y) @ self.motion
        part = to_box.warp(self.luma, (width, height), cv2.INTER_NEAREST)
        part = np.clip(now[box], eroded(part, _SLIP), grown(part, _SLIP))
        laid = now.copy()
        cv2.copyTo(part, to_box.footprint(self.luma.shape[::-1], (width, height)), laid[box])
        return laid

    def noise_beside(self, now: np.ndarray) -> float:
        """A low quantile of the differences, over a coarse grid."""
        step_y, step_x = (side // _NOISE_GRID + 1 for side in now.shape)
        some = now[::step_y, ::step_x]
        then = self.luma[::step_y, ::step_x]
        if not self.motion.is_identity:
            to_grid = Homography(np.diag([1 / step_x, 1 / step_y, 1])) @ self.motion
            then = to_grid.warp(self.luma, some.shape[::-1])
        differences = np.sort(cv2.absdiff(some, then), axis=None)
        return float(differences[len(differences) // 4])


class Stillness:
    """Call `carry` if the camera has moved, and then `advance`, for each frame."""

    def __init__(self) -> None:
        self._frames: list[_Earlier] = []  # this one, and the one before
        self._references: list[tuple[float, list[_Earlier]]] = []
        self._parked: np.ndarray | None = None
        self._since_parking = IDENTITY
        self._noise = 0.0

    def carry(self, motion: Homography) -> None:
        """The scene has moved so in the picture. What is parked must then be found anew."""
        self._frames = [each.carried(motion) for each in self._frames]
        self._references = [(time, [each.carried(motion) for each in pair]) for time, pair in self._references]
        self._since_parking = motion @ self._since_parking
        if self._parked is None or self._since_parking.distance(IDENTITY, self._parked.shape[::-1]) > _SLIP:
            self._parked = None
            self._since_parking = IDENTITY

    def advance(self, luma: np.ndarray, time: float) -> None:
        now = _Earlier(luma)
        self._frames = [now, self._frames[0] if self._frames else now]
        if not self._references or time - self._references[-1][0] >= _REFERENCE_SECONDS:
            self._references = [*self._references[-2:], (time, self._frames)]
        self._noise = _LEAST_LEVELS + _NOISE_OVER_QUARTILE * self._references[0][1][0].noise_beside(luma)

    def change_in(self, regions: Regions, contrasts: np.ndarray) -> np.ndarray:
        """Two rows: each region's changed pixels, and those changed in the frame before too, as no raindrop's are."""
        frames = (*self._frames, *self._references[0][1])
        box_xywh = regions.box_xywh
        lumas = tuple(each.laid_on(frames[0].luma, box_xywh) for each in frames)
        levels = np.maximum(_OF_CONTRAST * contrasts, self._noise)
        counts = np.zeros((2, regions.count))
        _count_changes(regions.runs, lumas, levels, counts)
        if not all(each.motion.is_identity for each in frames):
            counts[0] = counts[1]  # an edge flickers as the camera moves, so one frame's change proves nothing
        return counts

    def park(self, regions: Regions, chosen: np.ndarray, back: np.ndarray) -> None:
        if self._parked is None:
            self._parked = np.full(regions.shape, _NOT_PARKED, np.int16)
        places = np.nonzero(regions.painted(chosen) > 0)
        self._parked[places] = self._frames[0].luma[places].astype(np.int16) - back[places]

    def without_parked(self, regions: Regions, back: np.ndarray) -> tuple[Regions, np.ndarray]:
        """The pieces that are left of the regions, and the region of each.

        Whoever passes a parked car is thus a piece of their own, and so is the car once it moves.
        """
        if self._parked is None:
            return regions, np.arange(regions.count)
        lumas = self._frames[0].luma, back
        parked = np.full_like(self._parked, _NOT_PARKED)
        rest = np.empty((int(regions.areas.sum()), 4), np.int32)
        taken, showing, count = _part_from_parked(regions.runs, lumas, self._noise, (self._parked, parked), rest)
        self._parked = parked if taken else None
        return _pieces_of(rest[:count], regions) if showing else (regions, np.arange(regions.count))
