"""The map between two pictures of one scene, taken by a camera that has turned or zoomed."""

import math
from functools import cache, cached_property

import cv2
import numpy as np

from .jit import kernel
from .picture import NEUTRAL, Picture, Size

FAR_AWAY = 1e7  # pixels: where a point goes that lies behind the camera
_RIM = 2  # pixels that interpolation may read beyond a picture


@kernel
def _map_points(matrix: np.ndarray, points: np.ndarray) -> None:
    for point in points:
        x = point[0]
        y = point[1]
        depth = matrix[2, 0] * x + matrix[2, 1] * y + matrix[2, 2]
        for axis in range(2):
            place = (matrix[axis, 0] * x + matrix[axis, 1] * y + matrix[axis, 2]) / depth if depth > 0 else FAR_AWAY
            point[axis] = min(max(place, -FAR_AWAY), FAR_AWAY)


class Homography:
    """Maps x and y, in pixels whose centres lie at whole numbers. `second @ first` applies `first` first."""

    def __init__(self, matrix: np.ndarray) -> None:
        """The sign of the 3×3 `matrix` tells what lies before the camera from what lies behind it."""
        self.matrix = np.ascontiguousarray(matrix, float)

    @classmethod
    def shift(cls, x: float, y: float) -> "Homography":
        if x == y == 0:
            return IDENTITY
        return cls(np.array([[1.0, 0, x], [0, 1, y], [0, 0, 1]]))

    @classmethod
    def stretch(cls, from_wh: Size, to_wh: Size) -> "Homography":
        """As resizing a picture does."""
        if from_wh == to_wh:
            return IDENTITY
        across = to_wh[0] / from_wh[0]
        down = to_wh[1] / from_wh[1]
        return cls(np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2], [0, 0, 1]]))

    @classmethod
    def affine(cls, matrix: np.ndarray) -> "Homography":
        """From OpenCV's 2×3."""
        return cls(np.vstack([matrix, (0, 0, 1)]))

    @classmethod
    def shift_between(cls, sources: np.ndarray, targets: np.ndarray) -> "Homography":
        """By least squares, for two n×2 arrays."""
        return cls.shift(*(targets - sources).mean(axis=0).tolist())

    @classmethod
    def similarity_between(cls, sources: np.ndarray, targets: np.ndarray) -> "Homography":
        """A shift, roll and zoom, by least squares."""
        before, after = (points @ np.array([1, 1j]) for points in (sources, targets))
        arms = before - before.mean()
        turn = (arms.conj() * after).sum() / (arms.conj() * arms).sum()
        shift = after.mean() - turn * before.mean()
        return cls(np.array([[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag], [0, 0, 1]]))

    def __matmul__(self, first: "Homography") -> "Homography":
        if first.is_identity:
            return self
        if self.is_identity:
            return first
        return Homography(self.matrix @ first.matrix)

    @cached_property
    def is_identity(self) -> bool:
        return self.matrix.tolist() == [[1, 0, 0], [0, 1, 0], [0, 0, 1]]

    @property
    def is_shift(self) -> bool:
        return bool(np.allclose(self.matrix[:, :2], np.eye(3, 2) * self.matrix[2, 2], atol=1e-7))

    @cached_property
    def inverse(self) -> "Homography":
        if self.is_identity:
            return self
        return Homography(cv2.invert(self.matrix)[1])

    def between(self, from_wh: tuple[Size, Size], to_wh: tuple[Size, Size]) -> "Homography":
        """The same map once both pictures are resized. Each pair is a picture's old size and its new one."""
        if self.is_identity and from_wh == to_wh:
            return self
        return Homography.stretch(*to_wh) @ self @ Homography.stretch(*from_wh[::-1])

    def points(self, points_xy: np.ndarray) -> np.ndarray:
        """For an n×2 array."""
        mapped = np.array(points_xy, float, order="C")
        _map_points(self.matrix, mapped)
        return mapped

    def point(self, point: complex) -> complex:
        (x, y), *_ = self.points(np.array([[point.real, point.imag]])).tolist()
        return complex(x, y)

    def corners(self, size_wh: Size) -> np.ndarray:
        """Where those of a picture go, clockwise from the top left."""
        return self.points(corners_of(size_wh))

    def distance(self, other: "Homography", size_wh: Size) -> float:
        """The most by which the two differ at a corner of a picture."""
        if other is self:
            return 0.0
        return float(np.abs(self.corners(size_wh) - other.corners(size_wh)).max())

    def scales(self, size_wh: Size) -> tuple[float, float]:
        """The least and the most by which it lengthens a side of a picture."""
        corners = self.corners(size_wh).tolist()
        sides = (math.dist(corners[number - 1], corners[number]) for number in range(4))
        width, height = (max(side - 1, 1) for side in size_wh)
        ratios = [side / own for side, own in zip(sides, (height, width, height, width), strict=True)]
        return min(ratios), max(ratios)

    def rigid(self, size_wh: Size) -> "Homography":
        """The nearest shift, roll and zoom. A step can be repeated so, where errors of perspective would grow."""
        return Homography.similarity_between(corners_of(size_wh), self.corners(size_wh))

    def warp(
        self, plane: np.ndarray, size_wh: Size, interpolation: int = cv2.INTER_LINEAR, outside: float | None = None
    ) -> np.ndarray:
        """A plane as it looks once mapped. What it does not reach is `outside`, or else repeats its edge."""
        if self.is_identity and plane.shape[1::-1] == size_wh:
            return plane
        border = cv2.BORDER_REPLICATE if outside is None else cv2.BORDER_CONSTANT
        flags = interpolation | cv2.WARP_INVERSE_MAP
        value = (outside or 0,) * 4
        return cv2.warpPerspective(plane, self.inverse.matrix, size_wh, None, flags, border, value)

    def warp_picture(self, picture: Picture, size_wh: Size, interpolation: int = cv2.INTER_LINEAR) -> Picture:
        """Chroma is smooth, so `interpolation` is for luma alone. The picture may have any type of levels."""
        if self.is_identity and picture.size_wh == size_wh:
            return picture
        result = Picture(np.empty(size_wh[0] * size_wh[1] * 3 // 2, picture.data.dtype), size_wh)
        result.luma[:] = self.warp(picture.luma, size_wh, interpolation)
        for source, target in zip(picture.chroma, result.chroma, strict=True):
            target[:] = self.halved.warp(source, target.shape[::-1])
        return result

    def lay(self, picture: Picture, size_wh: Size, interpolation: int = cv2.INTER_LINEAR) -> Picture:
        """As `warp_picture`, but grey beyond the picture's footprint. Repeating its edge there takes thrice as long."""
        result = Picture.empty(size_wh)
        of_luma, of_chroma = (each @ _FROM_PADDED for each in (self, self.halved))
        steps = (of_luma, interpolation), (of_chroma, cv2.INTER_LINEAR), (of_chroma, cv2.INTER_LINEAR)
        for source, target, (to_target, kind) in zip(picture.planes, result.planes, steps, strict=True):
            padded = cv2.copyMakeBorder(source, _RIM, _RIM, _RIM, _RIM, cv2.BORDER_REPLICATE)
            target[:] = to_target.warp(padded, target.shape[::-1], kind, outside=NEUTRAL)
        return result

    def footprint(self, from_wh: Size, to_wh: Size) -> np.ndarray:
        """A mask of the pixels that a picture reaches."""
        mask = np.zeros(to_wh[::-1], np.uint8)
        corners = self.corners(from_wh)
        if np.abs(corners).max() < 1 << 14:
            sixteenths = np.rint(16 * corners).astype(np.int32)
            return cv2.fillConvexPoly(mask, sixteenths, 255, shift=4)
        rows, columns = np.indices(mask.shape)
        sources = self.inverse.points(np.column_stack([columns.ravel(), rows.ravel()]))
        mask.ravel()[((sources >= 0) & (sources <= np.subtract(from_wh, 1))).all(axis=1)] = 255
        return mask

    @cached_property
    def halved(self) -> "Homography":
        """For pictures of half the size."""
        if self.is_identity:
            return self
        return Homography(_HALVING @ self.matrix @ _DOUBLING)


IDENTITY = Homography(np.eye(3))
_FROM_PADDED = Homography.shift(-_RIM, -_RIM)
_HALVING = Homography.stretch((2, 2), (1, 1)).matrix
_DOUBLING = Homography.stretch((1, 1), (2, 2)).matrix


@cache
def corners_of(size_wh: Size) -> np.ndarray:
    """Callers share the array, and must not change it."""
    right, bottom = size_wh[0] - 1, size_wh[1] - 1
    return np.array([(0, 0), (right, 0), (right, bottom), (0, bottom)], float)


def grid_over(size_wh: Size, columns: int, rows: int) -> np.ndarray:
    """The centres of so many equal cells, as an n×2 array."""
    across = (np.arange(columns) + 0.5) * size_wh[0] / columns - 0.5
    down = (np.arange(rows) + 0.5) * size_wh[1] / rows - 0.5
    return np.stack(np.meshgrid(across, down), axis=-1).reshape(-1, 2)
