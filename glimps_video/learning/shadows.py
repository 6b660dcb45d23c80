"""Learn the colour that a clip's deep shadows share, if it has any."""

import cv2
import numpy as np

from ..background.basis import Basis, Shade
from ..foreground.cast_shadows import Shadows
from ..foreground.label import FOR_MASKS, label
from ..foreground.score import Residual
from ..pixels.masks import above, doubled, eroded, grown, halved, share
from ..pixels.picture import BLACK
from .hiding import residual_of

_MOST_SAMPLES = 48
_LEAST_HIDDEN = 0.005  # of a sample, for it to be worth a look
_FOOT = 4  # half-size pixels above a mask's lower edge, where the ground is
_DARKEST_SOFT = 0.75  # of the background's brightness: fainter shade is allowed for anyway
_FLAT_SHARE, _FLAT_LEVELS = 0.08, 3  # of the background's brightness, and in levels, within three pixels
_LEAST_PIXELS = 100
_PEAK, _PEDESTAL = 0.12, 8  # its half-width in log brightness; and levels that keep the log tame near black
_LEAST_SHARE = 0.03  # of all foreground: with less, a mistake would cost more than is gained
_GRAIN = 2  # levels at which fine detail is clipped, so that a few edges cannot decide
_LEAST_EVIDENCE = 5.0  # a correlation times the root of the pixels behind it


def shade_of(basis: Basis, samples: np.ndarray, visible: np.ndarray) -> Shade | None:
    """The commonest dark colour at the objects' feet, if the ground's grain shows through it over the whole clip."""
    busy = [number for number, shown in enumerate(visible) if share(shown) < 1 - _LEAST_HIDDEN]
    chosen = busy[:: len(busy) // (_MOST_SAMPLES + 1) + 1]

    def residual(number: int) -> Residual:
        return residual_of(basis, samples[number], basis.states[number])

    masks, feet = {}, [np.zeros((0, 4))]
    for number in chosen:
        masks[number] = label(each := residual(number), (basis.variance, basis.coarse_variance), FOR_MASKS).mask
        feet.append(_feet(each, masks[number]))
    if sum(map(len, feet)) < _LEAST_PIXELS:
        return None
    shade, sums, shaded = _commonest(np.concatenate(feet)), np.zeros((2, 4)), 0.0
    for number, mask in masks.items():
        shadows = Shadows.within(mask, each := residual(number), shade)
        shaded += share(shadows.found)
        sums += _grain_sums(each, shadows)
    in_shadows, in_objects = sums[:, 0] / np.sqrt(sums[:, 1] * sums[:, 2] + 1)  # a codec leaks grain into objects too
    evidence = (in_shadows - max(in_objects, 0)) * np.sqrt(sums[0, 3])
    return shade if evidence > _LEAST_EVIDENCE and shaded > _LEAST_SHARE * sum(map(share, masks.values())) else None


def _feet(residual: Residual, mask: np.ndarray) -> np.ndarray:
    """Rows of brightness, the background's brightness and chroma, for flat dark pixels near a mask's lower edge."""
    luma, lit, covered = halved(residual.picture.luma), residual.brightness, above(halved(mask), 127)
    feet = (eroded(covered, 1) > 0) & (grown(luma, 1) - eroded(luma, 1) < _FLAT_SHARE * lit + _FLAT_LEVELS)
    feet[:-_FOOT] &= covered[_FOOT:] == 0
    feet[-_FOOT:] = False
    feet &= luma < BLACK + _DARKEST_SOFT * lit
    return np.column_stack([luma[feet].clip(BLACK) - BLACK, lit[feet], *residual.picture.chroma[:, feet]])


def _commonest(feet: np.ndarray) -> Shade:
    """Where the ground is in dappled sun, shadows share a level; where it is evenly lit, a share of it."""
    seen, lit = feet[:, 0], feet[:, 1]
    by_level, by_share = (_peak(np.log((seen + _PEDESTAL) / unit)) for unit in (1, lit + _PEDESTAL))
    is_level = by_level.sum() >= by_share.sum()
    seen, lit, blue, red = feet[by_level if is_level else by_share].T
    level, part = (np.median(seen), 0.0) if is_level else (0.0, np.median(seen / lit))
    return Shade(float(level), float(part), float(np.median(blue)), float(np.median(red)))


def _peak(values: np.ndarray) -> np.ndarray:
    near = np.abs(values - np.quantile(values, np.linspace(0.02, 0.98, 49))[:, None]) < _PEAK
    return near[near.sum(axis=1).argmax()]


def _grain_sums(residual: Residual, shadows: Shadows) -> np.ndarray:
    """For shadows and for objects: the sums that correlate their grain with the background's, and a count."""
    seen, lit = (
        np.clip(luma - cv2.blur(luma.astype(np.float32), (5, 5)), -_GRAIN, _GRAIN)
        for luma in (residual.picture.luma, residual.background.luma)
    )
    places = (eroded(doubled(mask), 3) > 0 for mask in (shadows.found, shadows.objects))
    pairs = ((seen[inside].astype(float), lit[inside].astype(float)) for inside in places)
    return np.array([[(x * y).sum(), (x * x).sum(), (y * y).sum(), len(x)] for x, y in pairs])
