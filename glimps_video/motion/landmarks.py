"""Landmarks: small, well textured patches of a reference picture, and where a frame shows them."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.homography import Homography
from ..pixels.jit import F, inner_kernel, pixel_kernel
from ..pixels.masks import AnalysisMask, eroded, grown, halved, mask_of
from ..pixels.picture import light_of

RADIUS = 4  # pixels from a patch's centre to its edge
_SIDE = 2 * RADIUS + 1
_AREA = _SIDE * _SIDE
_MARGIN = RADIUS // 2 + 1  # half-size pixels that a patch needs around it
_LANDMARKS_A_FRAME = 200
_LEAST_CELL = 4  # half-size pixels
_EDGE_WORTH = 0.05  # beside a corner's, since an edge fixes only one direction
_LEAST_STRENGTH = 0.5  # squared levels for each squared half-size pixel, in full light
_LEAST_VARIANCE = 1.0  # squared levels: a flatter patch has faded, or is covered by something plain
_MOST_STEPS = 7
_LONGEST_STEP = 1.5  # pixels
_SETTLED = 0.1  # pixels
_REACH = 5.0  # pixels
_DAMPING = 0.02  # of a patch's strongest gradient, so that it does not slide along an edge
_CORNER = 0.25  # the ratio of a patch's weakest gradient to its strongest, from which both directions count in full
_FOUND = 0.8  # a correlation
_TOLERANCE = 0.45  # pixels from its place, at which a landmark counts as 0.6 in place

# The columns of a match.
_X, _Y, _OFFSET_X, _OFFSET_Y, _NORMAL_X, _NORMAL_Y, _CORNERNESS, _CORRELATION = range(8)
_OUTSIDE = -2.0  # in place of a correlation


def choose_landmarks(luma: np.ndarray, frame_area: int, usable: AnalysisMask | None = None) -> np.ndarray:
    """The best corner or edge in each cell of a grid, as n×2 whole x and y. The picture may be larger than a frame."""
    half = halved(luma)
    cell = max(round((frame_area / _LANDMARKS_A_FRAME) ** 0.5 / 2), _LEAST_CELL)
    strength = _strength(half)
    inside = np.zeros_like(half)
    inside[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN] = 255
    if usable is not None:
        inside &= eroded(halved(usable), _MARGIN)
    strength[inside < 255] = 0

    rows, columns = (-(-side // cell) for side in half.shape)
    padded = cv2.copyMakeBorder(strength, 0, rows * cell - len(half), 0, columns * cell - half.shape[1], 0)
    cells = padded.reshape(rows, cell, columns, cell).transpose(0, 2, 1, 3).reshape(rows * columns, -1)
    chosen = np.flatnonzero(cells.max(axis=1) > _LEAST_STRENGTH * light_of(luma) ** 2)
    down, across = np.divmod(cells[chosen].argmax(axis=1), cell)
    return 2 * np.column_stack([chosen % columns * cell + across, chosen // columns * cell + down])


def stands_out(luma: np.ndarray, variance: np.ndarray) -> AnalysisMask:
    """Where a background's texture is stronger than its noise. On water and leaves, no frame would match it."""
    levels = luma.astype(F)
    window = _SIDE, _SIDE
    texture = cv2.blur(levels * levels, window) - np.square(cv2.blur(levels, window))
    return grown(mask_of(texture > cv2.blur(variance, window)), 2 * _MARGIN)


def _strength(half: np.ndarray) -> np.ndarray:
    """From the structure tensor: its lesser eigenvalue, and a little of its greater one."""
    across = cv2.Sobel(half, cv2.CV_32F, 1, 0, scale=1 / 8)
    down = cv2.Sobel(half, cv2.CV_32F, 0, 1, scale=1 / 8)
    xx, yy, xy = (cv2.blur(product, (3, 3)) for product in (across * across, down * down, across * down))
    spread = cv2.magnitude(xx - yy, 2 * xy)
    return (xx + yy - spread + F(_EDGE_WORTH) * (xx + yy + spread)) / 2


@inner_kernel
def _centred(values: np.ndarray) -> np.float32:
    """Take the mean off, and return the sum of squares."""
    total = F(0)
    for i in range(_AREA):
        total += values[i]
    squares = F(0)
    for i in range(_AREA):
        values[i] -= total / F(_AREA)
        squares += values[i] * values[i]
    return squares


@inner_kernel
def _dot(first: np.ndarray, second: np.ndarray) -> np.float32:
    total = F(0)
    for i in range(_AREA):
        total += first[i] * second[i]
    return total


@inner_kernel
def _level(luma: np.ndarray, y: int, x: int) -> np.float32:
    return F(luma[np.uint64(y), np.uint64(x)])  # unsigned, which spares the test for a negative index


@inner_kernel
def _between(luma: np.ndarray, y: int, x: int, share: np.float32) -> np.float32:
    """The level at that share of the way to the next pixel on the right."""
    return _level(luma, y, x) + share * (_level(luma, y, x + 1) - _level(luma, y, x))


@inner_kernel
def _sample_shifted(luma: np.ndarray, x: np.float32, y: np.float32, patch: np.ndarray) -> None:
    """The patch whose corner is there. All its pixels have the same weights, which is far quicker."""
    left = int(x)
    top = int(y)
    for row in range(_SIDE):
        for column in range(_SIDE):
            upper = _between(luma, top + row, left + column, x - F(left))
            lower = _between(luma, top + row + 1, left + column, x - F(left))
            patch[row * _SIDE + column] = upper + (y - F(top)) * (lower - upper)


@inner_kernel
def _sample(luma: np.ndarray, matrix: np.ndarray, x: float, y: float, patch: np.ndarray) -> bool:
    """What the frame shows around a point of the reference. False if that is not all within the frame."""
    depth = matrix[2, 0] * x + matrix[2, 1] * y + matrix[2, 2]
    if depth <= 0:
        return False
    centre_x = F((matrix[0, 0] * x + matrix[0, 1] * y + matrix[0, 2]) / depth)
    centre_y = F((matrix[1, 0] * x + matrix[1, 1] * y + matrix[1, 2]) / depth)
    # Within so small a patch, the map is as good as affine.
    xx = F((matrix[0, 0] - centre_x * matrix[2, 0]) / depth)
    xy = F((matrix[0, 1] - centre_x * matrix[2, 1]) / depth)
    yx = F((matrix[1, 0] - centre_y * matrix[2, 0]) / depth)
    yy = F((matrix[1, 1] - centre_y * matrix[2, 1]) / depth)
    reach_x = RADIUS * (abs(xx) + abs(xy)) + 0.01
    reach_y = RADIUS * (abs(yx) + abs(yy)) + 0.01
    if not (reach_x <= centre_x < luma.shape[1] - 1 - reach_x and reach_y <= centre_y < len(luma) - 1 - reach_y):
        return False
    if xx == 1 and yy == 1 and xy == 0 and yx == 0:
        _sample_shifted(luma, centre_x - F(RADIUS), centre_y - F(RADIUS), patch)
        return True
    for row in range(_SIDE):
        for column in range(_SIDE):
            at_x = centre_x + xx * F(column - RADIUS) + xy * F(row - RADIUS)
            at_y = centre_y + yx * F(column - RADIUS) + yy * F(row - RADIUS)
            left = np.uint32(at_x)
            top = np.uint32(at_y)
            right = np.uint32(left + np.uint32(1))
            bottom = np.uint32(top + np.uint32(1))
            upper = F(luma[top, left]) + (at_x - F(left)) * (F(luma[top, right]) - F(luma[top, left]))
            lower = F(luma[bottom, left]) + (at_x - F(left)) * (F(luma[bottom, right]) - F(luma[bottom, left]))
            patch[row * _SIDE + column] = upper + (at_y - F(top)) * (lower - upper)
    return True


@pixel_kernel
def _seek(
    reference: np.ndarray,
    landmarks: np.ndarray,
    luma: np.ndarray,
    to_frame: np.ndarray,
    scratch: np.ndarray,
    matches: np.ndarray,
) -> None:
    """Lucas and Kanade's steps for each patch, at whatever brightness and contrast the frame has there."""
    template = scratch[0]
    across = scratch[1]
    down = scratch[2]
    seen = scratch[3]
    for number in range(len(landmarks)):
        x = landmarks[number, 0]
        y = landmarks[number, 1]
        match = matches[number]
        match[_CORRELATION] = _OUTSIDE
        if not _sample(luma, to_frame, float(x), float(y), seen):
            continue
        for row in range(_SIDE):
            for column in range(_SIDE):
                at_y = y + row - RADIUS
                at_x = x + column - RADIUS
                place = row * _SIDE + column
                template[place] = _level(reference, at_y, at_x)
                across[place] = F(0.5) * (_level(reference, at_y, at_x + 1) - _level(reference, at_y, at_x - 1))
                down[place] = F(0.5) * (_level(reference, at_y + 1, at_x) - _level(reference, at_y - 1, at_x))
        energy = _centred(template)
        if energy < _LEAST_VARIANCE * _AREA:
            continue

        xx = _centred(across)
        yy = _centred(down)
        xy = _dot(across, down)
        spread = np.sqrt((xx - yy) ** 2 + 4 * xy * xy)
        strongest = (xx + yy + spread) / 2 + 1e-3
        angle = np.arctan2(2 * xy, xx - yy) / 2
        match[_X] = x
        match[_Y] = y
        match[_NORMAL_X] = np.cos(angle)
        match[_NORMAL_Y] = np.sin(angle)
        match[_CORNERNESS] = min(max(strongest - spread, 0.0) / strongest / _CORNER, 1.0)
        damped_xx = xx + _DAMPING * strongest
        damped_yy = yy + _DAMPING * strongest
        determinant = damped_xx * damped_yy - xy * xy

        offset_x = 0.0
        offset_y = 0.0
        correlation = 0.0
        for _ in range(_MOST_STEPS):
            gain = np.sqrt(energy / (_centred(seen) + _LEAST_VARIANCE))
            correlation = gain * _dot(seen, template) / energy
            error_x = gain * _dot(seen, across) - _dot(template, across)
            error_y = gain * _dot(seen, down) - _dot(template, down)
            step_x = (damped_yy * error_x - xy * error_y) / determinant
            step_y = (damped_xx * error_y - xy * error_x) / determinant
            length = max(abs(step_x), abs(step_y))
            offset_x -= step_x * _LONGEST_STEP / max(length, _LONGEST_STEP)
            offset_y -= step_y * _LONGEST_STEP / max(length, _LONGEST_STEP)
            if length < _SETTLED:
                break
            is_near = max(abs(offset_x), abs(offset_y)) < _REACH
            if not (is_near and _sample(luma, to_frame, x + offset_x, y + offset_y, seen)):
                correlation = 0.0
                break
        match[_OFFSET_X] = offset_x
        match[_OFFSET_Y] = offset_y
        match[_CORRELATION] = correlation


@pixel_kernel
def _tally(matches: np.ndarray) -> tuple[int, float]:
    sought = 0
    in_place = 0.0
    for match in matches:
        sought += match[_CORRELATION] > _OUTSIDE
        if match[_CORRELATION] > _FOUND:
            across = match[_OFFSET_X] * match[_NORMAL_X] + match[_OFFSET_Y] * match[_NORMAL_Y]
            along = match[_OFFSET_Y] * match[_NORMAL_X] - match[_OFFSET_X] * match[_NORMAL_Y]
            in_place += np.exp((across**2 + match[_CORNERNESS] * along**2) / (-2 * _TOLERANCE**2))
    return sought, in_place


def _matches(reference: np.ndarray, landmarks: np.ndarray, luma: np.ndarray, to_reference: Homography) -> np.ndarray:
    matches = np.empty((len(landmarks), _CORRELATION + 1))
    _seek(reference, landmarks, luma, to_reference.inverse.matrix, np.empty((4, _AREA), F), matches)
    return matches


def glance_at(
    reference: np.ndarray, landmarks: np.ndarray, luma: np.ndarray, to_reference: Homography
) -> tuple[int, float]:
    """How many landmarks lie within the frame, and how many are in place. It is far quicker than `Matches`."""
    return _tally(_matches(reference, landmarks, luma, to_reference))


def count_in_place(misfits: np.ndarray) -> float:
    """Each landmark counts by how nearly it is."""
    return float(np.exp(np.square(misfits) / (-2 * _TOLERANCE**2)).sum())


@dataclass(frozen=True)
class Matches:
    """The landmarks that a frame shows. Places are on the reference, and arrays have a row for each."""

    sought: np.ndarray
    """The places of all that lie within the frame, found or not."""
    outside: np.ndarray
    """The numbers of the others."""
    numbers: np.ndarray
    places: np.ndarray
    offsets: np.ndarray
    """From its own place, to where the frame puts it."""
    normals: np.ndarray
    """The direction across its edge."""
    cornerness: np.ndarray
    """How far its place along that edge can be told too, from 0 to 1."""

    @classmethod
    def of(cls, reference: np.ndarray, landmarks: np.ndarray, luma: np.ndarray, to_reference: Homography) -> "Matches":
        """Each is sought within a few pixels of where `to_reference` expects it."""
        matches = _matches(reference, landmarks, luma, to_reference)
        correlations = matches[:, _CORRELATION]
        numbers = np.flatnonzero(correlations > _FOUND)
        found = matches[numbers]
        return cls(
            sought=landmarks[correlations > _OUTSIDE],
            outside=np.flatnonzero(correlations == _OUTSIDE),
            numbers=numbers,
            places=found[:, _X : _Y + 1],
            offsets=found[:, _OFFSET_X : _OFFSET_Y + 1],
            normals=found[:, _NORMAL_X : _NORMAL_Y + 1],
            cornerness=found[:, _CORNERNESS],
        )

    def misfits(self, correction: Homography | None = None) -> np.ndarray:
        """How far each lies from its place, in pixels, once the frame is moved by `correction`."""
        offsets = self.offsets
        if correction is not None:
            offsets = correction.points(self.places + offsets) - self.places
        across = offsets[:, 0] * self.normals[:, 0] + offsets[:, 1] * self.normals[:, 1]
        along = offsets[:, 1] * self.normals[:, 0] - offsets[:, 0] * self.normals[:, 1]
        return np.sqrt(across**2 + self.cornerness * along**2)
