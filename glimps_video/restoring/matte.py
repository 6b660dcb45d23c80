"""Soft edges. A pixel is I = αF + (1 − α)B, and since the background B is known, little is left to guess."""

import cv2
import numpy as np

from ..foreground.network import probability_of
from ..pixels.jit import F
from ..pixels.masks import FullMask, eroded, grown, mask_of
from ..pixels.picture import Picture
from ..pixels.spread import spread

_BAND = 2  # pixels of analysis to either side of a mask's edge, in which alpha is always solved
_WIDEST_BAND = 8  # the same where the network finds the edge soft
_SOFT = 0.06  # the coverage, and its distance from 1, beyond which the network does so
_SOLID = 0.95  # the alpha from which a pixel lends its colour to those around it
_ROUNDS = 2  # of finding those pixels
_DOUBT = 12.0  # levels of contrast between F and B, at which their answer counts as much as the network's
_MISFIT_DOUBT = 4.0  # times as much for each level by which the pixel is no mixture of the two
_FAINT = 0.03  # alpha this near to 0 or 1 is noise
_STEADYING = 0.1  # the alpha below which a pixel's own colour counts for less than its neighbours'

Box = tuple[slice, slice]


def _box_around(mask: np.ndarray, margin: int) -> Box:
    """It starts at even pixels, as chroma does."""
    x, y, width, height = cv2.boundingRect(mask)
    top = max(y - margin, 0) // 2 * 2
    left = max(x - margin, 0) // 2 * 2
    return slice(top, min(y + height + margin, len(mask))), slice(left, min(x + width + margin, mask.shape[1]))


def _levels(picture: Picture, box: Box) -> np.ndarray:
    """Float Y, U and V for each pixel of the box."""
    rows, columns = box
    luma = picture.luma[box]
    halves = np.s_[rows.start // 2 : (rows.stop + 1) // 2, columns.start // 2 : (columns.stop + 1) // 2]
    chroma = [cv2.resize(plane[halves], None, fx=2, fy=2)[: len(luma), : luma.shape[1]] for plane in picture.chroma]
    return cv2.merge([luma, *chroma]).astype(F)


def _colour_nearby(seen: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each pixel, the colour of the nearest that have weight."""
    return spread(np.dstack([seen * weights[..., None], weights]))


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ijk,ijk->ij", first, second)


def _most_solid(seen: np.ndarray, behind: np.ndarray, thin: np.ndarray, scale: int) -> np.ndarray:
    """A thin thing has no inside to take a colour from, so its pixels that differ most must stand in."""
    change = seen - behind
    squares = _dot(change, change)
    return thin & mask_of(squares >= _SOLID**4 * grown(squares, 2 * _BAND * scale))


def _mixture(seen: np.ndarray, behind: np.ndarray, colour: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """The alpha that mixes `colour` and `behind` into `seen`. It gives way to `guess` where that is ill-posed."""
    change = seen - behind
    contrast = colour - behind
    along = _dot(change, contrast)
    squared_contrast = _dot(contrast, contrast)
    misfit = change - (along / (squared_contrast + 1)).clip(0, 1)[..., None] * contrast
    doubt = _DOUBT**2 + _MISFIT_DOUBT * _dot(misfit, misfit)
    return ((along + doubt * guess) / (squared_contrast + doubt)).clip(0, 1)


def alpha_of(picture: Picture, behind: Picture, mask: FullMask, coverage: np.ndarray | None) -> np.ndarray:
    """From 0 to 255, for each pixel of a mask that is not empty.

    `coverage` is the network's, as logits at the size of analysis. Without it, the mask is the first guess.
    """
    scale = 1 if coverage is None else max(round(mask.shape[1] / coverage.shape[1]), 1)
    box = _box_around(mask, (_WIDEST_BAND + 1) * scale)
    own = np.ascontiguousarray(mask[box])
    guess = own / F(255)
    if coverage is not None:
        guess = cv2.resize(probability_of(coverage), picture.size_wh)[box]

    is_soft = grown(mask_of((guess > _SOFT) & (guess < 1 - _SOFT)), scale) if coverage is not None else own
    inside = eroded(own, _WIDEST_BAND * scale) | (eroded(own, _BAND * scale) & ~is_soft)
    reach = grown(own, _BAND * scale) | (grown(own, _WIDEST_BAND * scale) & is_soft)

    seen = _levels(picture, box)
    back = _levels(behind, box)
    solidity = (inside | _most_solid(seen, back, own & ~grown(inside, _WIDEST_BAND * scale), scale)) / F(255)
    for _ in range(_ROUNDS):
        alpha = _mixture(seen, back, _colour_nearby(seen, solidity), guess)
        solidity = np.maximum(solidity, (alpha > _SOLID) & (own > 0))

    levels = cv2.convertScaleAbs(((alpha - _FAINT) / (1 - 2 * _FAINT)).clip(0, 1), alpha=255)
    result = np.zeros_like(mask)
    result[box] = (levels & reach) | inside
    return result


def unmix(planes: list[np.ndarray], behind: list[np.ndarray], alpha: np.ndarray, peak: int) -> None:
    """Take the background's share out of the pixels that objects cover in part, so that they leave no fringe.

    `planes` are a frame's three, of the size of `alpha`, and are changed in place. Their highest level is `peak`.
    """
    is_mixed = (alpha > 0) & (alpha < 255)
    if not is_mixed.any():
        return
    box = _box_around(alpha, 0)
    seen, back = (cv2.merge([plane[box].astype(F) for plane in each]) for each in (planes, behind))
    share = alpha[box] / F(255)
    nearby = _colour_nearby(seen, share**8)
    share = share[..., None]
    own = seen - (1 - share) * back
    colour = (share * own + _STEADYING**2 * nearby) / (share**2 + _STEADYING**2)
    for plane, levels in zip(planes, cv2.split(colour), strict=True):
        np.copyto(plane[box], np.rint(levels).clip(0, peak), "unsafe", where=is_mixed[box])
