"""What Uθ lacks where it is hidden, judged from around that place and from the frames in which it is clear."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ..pixels.homography import IDENTITY, Homography
from ..pixels.picture import Picture
from ..pixels.spread import spread
from .cells import Cells
from .ground import ground_behind
from .parting import Parting

_MEMORY_SECONDS = 0.3  # from a frame, at which another's weight has fallen to 1/e
_LEAST_EVIDENCE = 1.0  # clear frames, under which a wider neighbourhood counts for more
_WINDOW = (5, 5)  # cells, in which ripples cancel: they say nothing of another place or time


class Neighbour(NamedTuple):
    """A frame near the one that is being restored."""

    cells: Cells
    frames_later: int
    seconds_later: float
    parting: Parting | None
    motion: Homography = IDENTITY
    """From that frame to the one being restored, at the size of analysis. It is given only while the camera travels."""


def _correction(cells: Cells, neighbours: Sequence[Neighbour]) -> np.ndarray:
    """Y, U and V for each cell. Where the frame is clear, that is its own residual."""
    evidence = cells.evidence.copy()
    for neighbour in neighbours:
        weight = math.exp(-abs(neighbour.seconds_later) / _MEMORY_SECONDS)
        cv2.scaleAdd(neighbour.cells.evidence, weight, evidence, dst=evidence)
    correction = cv2.merge(list(cells.residual))
    cv2.copyTo(spread(cv2.blur(evidence, _WINDOW), _LEAST_EVIDENCE), cells.hidden, correction)
    return correction


def corrected(background: Picture, cells: Cells, neighbours: Sequence[Neighbour]) -> Picture:
    """Uθ at the size of analysis, with the broad shading that the frame has or would have."""
    if cells.ground:
        others = [(each.frames_later, each.cells.ground, each.motion) for each in neighbours if each.cells.ground]
        return ground_behind(cells.ground, others)
    result = Picture.empty(background.size_wh)
    levels = cv2.split(_correction(cells, neighbours))
    for plane, level, target in zip(background.planes, levels, result.planes, strict=True):
        cv2.add(plane, cv2.resize(level, plane.shape[::-1]), dst=target, dtype=cv2.CV_8U)
    return result
