"""How far a frame is out of focus beside a sharp picture of its scene, and that picture with the same blur."""

import math

import cv2
import numpy as np

from .jit import F, inner_kernel, pixel_kernel
from .masks import above, mask_of
from .picture import Picture

_ROWS = 10  # that are searched for edges
_EDGE = 10  # levels
_LEAST_EDGES = 24
_KEEPS_EDGE = 0.5  # of the sharp picture's
_IN_FOCUS = 0.25  # the share of edges that must: objects may hide the others

_BLURS = 0.5 * math.sqrt(2) ** np.arange(10)  # standard deviations, in pixels
_LEAST_BLUR = 0.7  # interpolating a frame blurs it nearly as much
_DETAIL_WINDOW = (5, 5)
_DETAIL = 5  # levels
_MOST_ERROR = 24  # levels: an object counts no more
_EXPLAINS = 0.7  # times the error without blur

_OTHER_DEPTHS = (0.0, 0.5, 2.0)  # times the usual blur. A caption has none.
_DEPTH_WINDOW = (13, 13)
_CLEARLY_BETTER = 0.5  # times the error with the usual blur
_LEAST_GAIN = 0.5  # levels


@inner_kernel
def _bend(row: np.ndarray, x: int) -> np.float32:
    return abs(F(2) * F(row[x + 1]) - F(row[x]) - F(row[x + 2]))


@pixel_kernel
def _count_edges(luma: np.ndarray, sharp: np.ndarray, shown: np.ndarray) -> tuple[int, int]:
    """Where the sharp picture's levels bend abruptly in some rows, and at how many of those places the frame's do."""
    height, width = luma.shape
    edges = kept = 0
    for number in range(_ROWS):
        y = (2 * number + 1) * height // (2 * _ROWS)
        row = luma[y]
        sharp_row = sharp[y]
        shown_row = shown[y]
        for x in range(width - 2):
            expected = _bend(sharp_row, x)
            is_edge = (expected >= F(_EDGE)) & (shown_row[x] > 0)
            edges += is_edge
            kept += is_edge & (_bend(row, x) > F(_KEEPS_EDGE) * expected)
    return edges, kept


def _blurred(plane: np.ndarray, blur: float) -> np.ndarray:
    return cv2.GaussianBlur(plane, (0, 0), blur) if blur else plane


def blur_of(luma: np.ndarray, sharp: np.ndarray, shown: np.ndarray | None = None) -> float:
    """The standard deviation of the Gaussian that makes `sharp` like `luma`. It is 0 unless that is clearly so."""
    edges, kept = _count_edges(luma, sharp, sharp if shown is None else shown)
    if edges < _LEAST_EDGES or kept > _IN_FOCUS * edges:
        return 0.0

    detail = above(cv2.absdiff(sharp, cv2.blur(sharp, _DETAIL_WINDOW)), _DETAIL)
    if shown is not None:
        detail &= shown

    def error_at(blur: float) -> float:
        errors = cv2.threshold(cv2.absdiff(luma, _blurred(sharp, blur)), _MOST_ERROR, 0, cv2.THRESH_TRUNC)[1]
        return cv2.mean(errors, detail)[0]

    errors = [error_at(0.0)]
    for blur in _BLURS:
        errors.append(error_at(blur))
        if errors[-1] > errors[-2]:
            break
    else:
        return 0.0  # it is like nothing so much as a blank
    if len(errors) < 4 or errors[-2] >= _EXPLAINS * errors[0]:
        return 0.0
    before, least, after = errors[-3:]
    steps = (before - after) / (2 * (max(before, after) - least))  # to the point of a V through the three
    blur = float(_BLURS[len(errors) - 3] * math.sqrt(2) ** steps)
    return blur if blur >= _LEAST_BLUR else 0.0


def _out_of_focus(picture: Picture, blur: float) -> Picture:
    result = Picture.empty(picture.size_wh)
    for source, target, own in zip(picture.planes, result.planes, (blur, blur / 2, blur / 2), strict=True):
        target[:] = _blurred(source, own)
    return result


def focused_like(frame: Picture, sharp: Picture, blur: float) -> Picture:
    """With that blur, except where the frame clearly has more or less, as things at other distances do."""
    result = _out_of_focus(sharp, blur)
    usual_error = cv2.blur(cv2.absdiff(frame.luma, result.luma), _DEPTH_WINDOW)
    to_beat = cv2.addWeighted(usual_error, _CLEARLY_BETTER, usual_error, 0, -_LEAST_GAIN)
    for factor in _OTHER_DEPTHS:
        other = _blurred(sharp.luma, factor * blur)
        error = cv2.blur(cv2.absdiff(frame.luma, other), _DEPTH_WINDOW)
        cv2.copyTo(other, mask_of(error < to_beat), result.luma)
        to_beat = cv2.min(to_beat, error)
    return result
