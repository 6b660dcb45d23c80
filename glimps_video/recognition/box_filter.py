"""Where a thing's box is expected: a Kalman filter of its centre at a steady speed. Lengths count in its size."""

import math

import numpy as np

from ..pixels.boxes import box_at, centres_of, sides_of, size_of
from ..pixels.homography import Homography
from ..pixels.picture import Size

# The errors of a box.
SIGHTED = 0.1
ALONE = 0.2  # around its mask, which may have its shadow or lack its legs
JOINED = 0.6  # around its share of a group's

_FIRST_SPEED = 1.2  # sizes a second, while nothing is known of it
_SWERVE = 0.5  # the change of speed in a second
_OF_SPEED = 0.5  # and this share of its speed along that axis: who walks across the picture seldom turns up it
_RESIZING = 0.5  # the share of the way to a sighted box's sides
_AT_EDGE = 0.05
_CUT_WEIGHT = 0.3  # of a change in a side that the frame cuts, since it grows as the thing comes in
_SHAPE_ERROR = 0.12  # of a side


class BoxFilter:
    def __init__(self, box: np.ndarray) -> None:
        self.centre = centres_of(box)
        self.sides = sides_of(box)
        self.velocity = np.zeros(2)
        """Pixels a second, in the scene."""
        self._covariances = np.tile(np.diag([SIGHTED**2, _FIRST_SPEED**2]), (2, 1, 1))  # of place and speed, by axis

    @property
    def box(self) -> np.ndarray:
        return box_at(self.centre, self.sides)

    @property
    def size(self) -> float:
        return math.sqrt(self.sides[0] * self.sides[1])

    @property
    def errors(self) -> np.ndarray:
        """Of its centre, along each axis."""
        return np.sqrt(self._covariances[:, 0, 0])

    def wait(self, seconds: float, is_still: bool) -> None:
        """What is seen to be still has no speed, and is as surely placed as it was."""
        if is_still:
            self.stop()
            return
        self.centre = self.centre + seconds * self.velocity
        step = np.array([[1, seconds], [0, 1]])
        spread = np.array([[seconds**3 / 3, seconds**2 / 2], [seconds**2 / 2, seconds]])
        swerves = _SWERVE + _OF_SPEED * np.abs(self.velocity) / self.size
        self._covariances = step @ self._covariances @ step.T + swerves[:, None, None] ** 2 * spread

    def stop(self) -> None:
        self.velocity = np.zeros(2)

    def carry(self, motion: Homography) -> None:
        """The scene has moved so in the picture."""
        self.centre = motion.points(self.centre[None])[0]

    def see(self, box: np.ndarray, error: float) -> None:
        of_place = self._covariances[:, 0]
        gains = of_place / (of_place[:, :1] + error**2)
        surprise = centres_of(box) - self.centre
        self.centre = self.centre + gains[:, 0] * surprise
        self.velocity = self.velocity + gains[:, 1] * surprise
        self._covariances = self._covariances - gains[:, :, None] * of_place[:, None]
        self.sides = self.sides + _RESIZING * (SIGHTED / error) ** 2 * (sides_of(box) - self.sides)


def misfits(expected: np.ndarray, errors: np.ndarray, boxes: np.ndarray, frame_wh: Size) -> np.ndarray:
    """How unlikely each of the boxes is to be the expected one, as negative log odds beside a perfect fit."""
    size = size_of(expected)
    changes = np.abs(sides_of(boxes) - sides_of(expected)) / size
    # A box that is cut short by something in front keeps one of its edges, so some of a shift is free.
    shifts = (np.abs(centres_of(boxes) - centres_of(expected)) / size - changes / 4).clip(0)
    is_cut = (expected[:2] <= _AT_EDGE * size) | (expected[2:] >= np.subtract(frame_wh, _AT_EDGE * size))
    changes = changes * np.where(is_cut, _CUT_WEIGHT, 1)
    variances = errors**2 + SIGHTED**2
    of_place = (shifts**2 / variances + np.log(variances / (2 * SIGHTED**2))) / 2
    return (of_place + changes / _SHAPE_ERROR).sum(axis=1)
