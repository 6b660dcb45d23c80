"""Where the residual alone is clear, it overrules the network's logits."""

import numpy as np

from ..pixels.jit import F, inner_kernel, kernel
from ..pixels.picture import BLACK, NEUTRAL
from ..pixels.regions import Regions
from ..pixels.run_length import ROW, START, STOP
from .residual import UNIT, Planes, Residual

STRONG = 12 * UNIT  # a score of the residual that no background reaches
SURE = 2.0  # the network is sure of a logit above this
_OBVIOUS = SURE + 0.05

_BLACKEST = 0.2  # of the background's brightness, that a shadow leaves
_VIVID = 30  # levels by which the change of colour exceeds that of brightness
_FAINT = 0.4
_SMEAR_REACH = 2  # half-size pixels
_STRONG_COLOUR = 60  # levels


@inner_kernel
def _is_sure(logits: np.ndarray, y: int, x: int) -> bool:
    """For all of the 2×2 pixels from there."""
    return min(min(logits[y, x], logits[y, x + 1]), min(logits[y + 1, x], logits[y + 1, x + 1])) > F(SURE)


@inner_kernel
def _luma_error(planes: Planes, row: int, column: int) -> np.float32:
    luma, _, back, _ = planes
    return F(np.int32(luma[row, column]) - np.int32(back[row, column]))


@inner_kernel
def _colour_error(planes: Planes, y: int, x: int) -> np.float32:
    """At half size."""
    _, chroma, _, back = planes
    return abs(F(chroma[0, y, x]) - F(back[0, y, x])) + abs(F(chroma[1, y, x]) - F(back[1, y, x]))


@inner_kernel
def _is_vivid(planes: Planes, y: int, x: int) -> bool:
    """Colour that has gone does not count, since that is a ghost's."""
    _, chroma, _, back = planes
    gained = F(0)
    brightening = F(0)
    for part in range(2):
        gained += abs(F(chroma[part, y, x]) - NEUTRAL) - abs(F(back[part, y, x]) - NEUTRAL)
        brightening += (_luma_error(planes, 2 * y + part, 2 * x) + _luma_error(planes, 2 * y + part, 2 * x + 1)) / 4
    return bool(gained > 0 and _colour_error(planes, y, x) - abs(brightening) > _VIVID)


@kernel
def _raise_obvious(logits: np.ndarray, strong: np.ndarray, planes: Planes) -> None:
    """What is darker than shadows get, or more coloured than light makes things, is an object.

    `strong` are runs of half-size pixels.
    """
    luma, _, back, _ = planes
    for run in range(len(strong)):
        y = strong[run, ROW]
        for x in range(strong[run, START], strong[run, STOP]):
            if _is_sure(logits, 2 * y, 2 * x):
                continue
            is_vivid = _is_vivid(planes, y, x)
            for row in range(2 * y, 2 * y + 2):
                for column in range(2 * x, 2 * x + 2):
                    if is_vivid or luma[row, column] + 0.5 < BLACK + _BLACKEST * (F(back[row, column]) - BLACK):
                        logits[row, column] = max(logits[row, column], F(_OBVIOUS))


@kernel
def _lower_smears(logits: np.ndarray, strong: np.ndarray, planes: Planes) -> None:
    """An unsure pixel that is faint beside a strong colour is a codec's smear of it."""
    height, width = logits.shape
    for run in range(len(strong)):
        y = strong[run, ROW]
        for x in range(strong[run, START], strong[run, STOP]):
            colour = _colour_error(planes, y, x)
            if colour <= _STRONG_COLOUR:
                continue
            for row in range(max(2 * (y - _SMEAR_REACH), 0), min(2 * (y + _SMEAR_REACH + 1), height)):
                for column in range(max(2 * (x - _SMEAR_REACH), 0), min(2 * (x + _SMEAR_REACH + 1), width)):
                    if 0 < logits[row, column] <= F(SURE):
                        own = abs(_luma_error(planes, row, column)) + _colour_error(planes, row // 2, column // 2)
                        if own < _FAINT * colour:
                            logits[row, column] = 0


def overrule(logits: np.ndarray, strong: Regions, residual: Residual) -> None:
    """Change the logits of objects in place. `strong` are the places whose score is STRONG."""
    _lower_smears(logits, strong.runs, residual.planes)
    _raise_obvious(logits, strong.runs, residual.planes)
