"""Light that the basis has never seen: a smooth correction, measured where the frame keeps the background's texture."""

import cv2
import numpy as np

from ..pixels.likeness import same_texture
from ..pixels.masks import halved
from ..pixels.picture import Picture

_LEAST_TEXTURE_KEPT = 0.4  # of the background's: with less, the cause of a change may be an occluder
_LEAST_ERROR = 6.0  # levels
_LEAST_WRONG = 0.25  # the share of that texture which must be off by so much
_COARSER_WEIGHT = 0.1  # of a pixel's own, so that it counts only in gaps
_REACHES = (0.2, 0.15, 0.1)  # in log gain: plain surfaces join in once the field comes so near them
_TINT_A_GAIN = 150  # levels of colour that count as much: a red coat may be just as bright as the wall
_PLAIN_WEIGHT = 0.3  # of theirs, beside that of texture


def _spread(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A smooth field through the weighted values, which takes each gap from a coarser copy of itself."""
    height, width = weights.shape
    if min(height, width) < 4:
        return np.full_like(values, (values * weights[..., None]).sum(axis=(0, 1)) / (weights.sum() + 1e-6))
    total = cv2.pyrDown(values * weights[..., None])
    weight = cv2.pyrDown(weights)[..., None]
    around = _spread(total / (weight + 1e-6), weight[..., 0])
    return cv2.resize((total + _COARSER_WEIGHT * around) / (weight + _COARSER_WEIGHT), (width, height))


def relit(picture: Picture, background: Picture) -> Picture:
    """The background under the frame's light; the same object if the light does not seem to differ."""
    luma = halved(picture.luma)
    back = halved(background.luma)
    same, kept = same_texture(luma, back)
    wrong = same & (cv2.absdiff(luma, back) > _LEAST_ERROR)
    if kept < _LEAST_TEXTURE_KEPT or np.count_nonzero(wrong) < _LEAST_WRONG * np.count_nonzero(same):
        return background
    tint = picture.chroma.astype(np.float32) - background.chroma
    change = np.dstack([np.log((luma + np.float32(1)) / (back + np.float32(1))), *tint])
    if min(luma.shape) > 1:
        change = cv2.resize(change, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    trusted = cv2.resize(same.astype(np.float32), change.shape[1::-1], interpolation=cv2.INTER_AREA)
    field = _spread(change, trusted)
    for reach in _REACHES:
        misfit = np.abs(change - field)
        joins = (misfit[..., 0] < reach) & (misfit[..., 1] + misfit[..., 2] < _TINT_A_GAIN * reach)
        field = _spread(change, joins * (trusted + np.float32(_PLAIN_WEIGHT)))
    result = Picture.empty(picture.size_wh)
    gain = cv2.resize(np.exp(field[..., 0]), picture.size_wh)
    result.luma[:] = cv2.multiply(background.luma, gain, dtype=cv2.CV_8U)
    for plane in range(2):
        shift = cv2.resize(field[..., plane + 1], luma.shape[::-1])
        result.chroma[plane] = cv2.add(background.chroma[plane], shift, dtype=cv2.CV_8U)
    return result
