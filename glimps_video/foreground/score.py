"""How far each pixel lies from the background, in units of what the background does there anyway."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from ..pixels.jit import F, pixel_kernel
from ..pixels.picture import BLACK, NEUTRAL, Picture

UNIT = 16  # a score of one standard deviation, as uint8
WEAK = 3 * UNIT  # a pixel above this differs from the background
_LOSS_IN_SHADE = 0.45  # the share of texture that shade may take
_MOST_LOSS = 1.5  # times a pixel's texture: the edge of an object must not outweigh its neighbours
_LOSS_WEIGHT = 11.0  # standard deviations for each further share of 1
_NOISE_IN_TEXTURE = 0.8  # times a pixel's variance: texture below it is not worth losing
_DARKEST = 4.0  # levels: the least brightness to divide by
_MOST_FADING = 0.4  # the share of colour that shade may take
_COARSE_TAILS, _CHROMA_TAILS = 1.5, 1.25  # times the measured variance, since such errors have longer tails
_LINE = 5.0  # standard deviations by which a line must stand out from twice what lies on either side
_LINE_FLOOR = 1.0  # squared levels, for what a codec leaves in a flat picture
_LINE_SCORE = 7 * WEAK // 2  # with which a line one pixel wide survives the 3×3 mean


class Tolerance(NamedTuple):
    """What is allowed beyond a pixel's measured noise."""

    luma: float
    """Variance added, in squared levels."""
    chroma: float
    darker: float
    """A standard deviation, as a share of the background's brightness: this is the shadow test."""
    brighter: float

    def widened(self, luma: float, chroma: float) -> "Tolerance":
        return Tolerance(self.luma + luma, self.chroma + chroma, self.darker, self.brighter)


TRACE = Tolerance(0.5, 1.0, 0.003, 0.003)  # hardly any: shows every trace that an object leaves


@pixel_kernel
def _half_size_residual(
    luma: np.ndarray,
    chroma: np.ndarray,
    back_luma: np.ndarray,
    back_chroma: np.ndarray,
    fading: np.ndarray,
    residual: np.ndarray,
    brightness: np.ndarray,
) -> None:
    """Shade fades colour along with brightness, so the colour expected is anywhere between the faded and the full."""
    _, height, width = chroma.shape
    for y in range(height):
        upper, lower, back_upper, back_lower = luma[2 * y], luma[2 * y + 1], back_luma[2 * y], back_luma[2 * y + 1]
        for x in range(width):
            seen = F(0.25) * (F(upper[2 * x]) + F(upper[2 * x + 1]) + F(lower[2 * x]) + F(lower[2 * x + 1]))
            back = F(back_upper[2 * x]) + F(back_upper[2 * x + 1]) + F(back_lower[2 * x]) + F(back_lower[2 * x + 1])
            residual[0, y, x] = seen - F(0.25) * back
            brightness[y, x] = max(F(0.25) * back - F(BLACK), F(_DARKEST))
            fading[x] = min(max(residual[0, y, x] / brightness[y, x], F(-_MOST_FADING)), F(0))
        for plane in range(2):
            for x in range(width):
                difference = F(chroma[plane, y, x]) - F(back_chroma[plane, y, x])
                faded = fading[x] * (F(back_chroma[plane, y, x]) - F(NEUTRAL))
                residual[plane + 1, y, x] = difference - min(max(difference, min(faded, F(0))), max(faded, F(0)))


@pixel_kernel
def _box_filter(planes: np.ndarray, sums: np.ndarray, result: np.ndarray) -> None:
    """The 3×3 mean of each plane."""
    _, height, width = planes.shape
    for plane in range(len(planes)):
        for y in range(height):
            upper, here, lower = planes[plane, max(y - 1, 0)], planes[plane, y], planes[plane, min(y + 1, height - 1)]
            for x in range(width):
                sums[x + 1] = upper[x] + here[x] + lower[x]
            sums[0], sums[width + 1] = sums[1], sums[width]
            for x in range(width):
                result[plane, y, x] = (sums[x] + sums[x + 1] + sums[x + 2]) * F(1 / 9)


@pixel_kernel
def _lost_texture(
    half: np.ndarray,
    smooth: np.ndarray,
    brightness: np.ndarray,
    variance: np.ndarray,
    scratch: np.ndarray,
    result: np.ndarray,
) -> None:
    """A squared score for the share of the background's texture that is gone. Shade dims it; an object hides it."""
    height, width = brightness.shape
    energies, losses, sums = scratch[0], scratch[1], scratch[2, 0]  # the first two hold the last three rows
    for y in range(-1, height + 1):
        row = min(max(y, 0), height - 1)
        upper, here, lower = brightness[max(row - 1, 0)], brightness[row], brightness[min(row + 1, height - 1)]
        for x in range(width):
            sums[x + 1] = upper[x] + here[x] + lower[x]
        sums[0], sums[width + 1] = sums[1], sums[width]
        energy, loss, even, rough = energies[y % 3], losses[y % 3], smooth[0, row], half[0, row]
        for x in range(width):
            texture = here[x] - (sums[x] + sums[x + 1] + sums[x + 2]) * F(1 / 9)
            energy[x + 1] = square = texture * texture
            loss[x + 1] = min(max(texture * (even[x] - rough[x]), -square), F(_MOST_LOSS) * square)
        energy[0], energy[width + 1], loss[0], loss[width + 1] = energy[1], energy[width], loss[1], loss[width]
        if y < 1:
            continue
        energy, loss, noise, target = energies[(y + 1) % 3], losses[(y + 1) % 3], variance[2 * y - 2], result[y - 1]
        for kind in range(2):
            whole, one, other = scratch[kind, (y + 1) % 3], scratch[kind, y % 3], scratch[kind, (y + 2) % 3]
            for x in range(width + 2):
                whole[x] += one[x] + other[x]
        for x in range(width):
            floor = F(9 * _NOISE_IN_TEXTURE) * (noise[np.uint64(2 * x)] + F(1))
            lost = (loss[x] + loss[x + 1] + loss[x + 2]) / (energy[x] + energy[x + 1] + energy[x + 2] + floor)
            excess = F(_LOSS_WEIGHT) * max(lost - F(_LOSS_IN_SHADE), F(0))
            target[x] = excess * excess


@pixel_kernel
def _coarse_score(
    smooth: np.ndarray, shadable: np.ndarray, variance: np.ndarray, allowed: tuple[float, ...], score: np.ndarray
) -> None:
    luma_floor, chroma_floor, darker, brighter = F(allowed[0]), F(allowed[1]), F(allowed[2]), F(allowed[3])
    for y in range(len(score)):
        for x in range(shadable.shape[1]):
            error = smooth[0, y, x]
            slack = shadable[y, x] * (darker if error < 0 else brighter)
            total = error * error / (F(_COARSE_TAILS) * variance[0, y, x] + luma_floor + slack * slack)
            total += smooth[1, y, x] ** 2 / (F(_COARSE_TAILS) * variance[1, y, x] + chroma_floor)
            total += smooth[2, y, x] ** 2 / (F(_COARSE_TAILS) * variance[2, y, x] + chroma_floor)
            score[y, x] = np.int32(min(F(UNIT) * np.sqrt(total), F(255)))


@pixel_kernel
def _fine_score(
    luma: np.ndarray,
    back: np.ndarray,
    half: np.ndarray,
    shadable: np.ndarray,
    variance: np.ndarray,
    chroma_variance: np.ndarray,
    lost: np.ndarray,
    allowed: tuple[float, ...],
    scratch: np.ndarray,
    score: np.ndarray,
) -> None:
    height, width = luma.shape
    colour, texture, light = scratch[0], scratch[1], scratch[2]
    luma_floor, chroma_floor, darker, brighter = F(allowed[0]), F(allowed[1]), F(allowed[2]), F(allowed[3])
    for y in range(height):
        if y % 2 == 0:
            row = y // 2
            for x in range(width // 2):
                total = half[1, row, x] ** 2 / (F(_CHROMA_TAILS) * chroma_variance[0, row, x] + chroma_floor)
                total += half[2, row, x] ** 2 / (F(_CHROMA_TAILS) * chroma_variance[1, row, x] + chroma_floor)
                left, right = np.uint64(2 * x), np.uint64(2 * x + 1)  # a signed index would not vectorise
                colour[left] = colour[right] = total
                light[left] = light[right] = shadable[row, x]
                texture[left] = texture[right] = lost[row, x]
        for x in range(width):
            error = F(luma[y, x]) - F(back[y, x])
            slack = light[x] * (darker if error < 0 else brighter)
            total = error * error / (variance[y, x] + luma_floor + slack * slack) + colour[x]
            total += min(texture[x], F(2) * error * error)  # a pixel that matches exactly has lost nothing
            # Capped at twice the threshold, a blurred score crosses it at an object's true edge.
            score[y, x] = np.int32(min(F(UNIT) * np.sqrt(total), F(2 * WEAK)))


@pixel_kernel
def _raise_lines(score: np.ndarray, sizes: np.ndarray, variance: np.ndarray, floor: float) -> None:
    """A tail or a leg may be fainter than a shadow, but no shadow that matters is so thin."""
    for y in range(2, len(score) - 2):
        row, upper, lower, noise = score[y][2:], sizes[y - 2][2:], sizes[y + 2][2:], variance[y][2:]
        left, here, right = sizes[y], sizes[y][2:], sizes[y][4:]
        for x in range(len(right)):
            beside = min(max(left[x], right[x]), max(upper[x], lower[x]))
            excess = max(F(here[x]) - F(2) * F(beside), F(0))
            is_line = excess * excess > F(_LINE * _LINE) * (noise[x] + F(floor))
            row[x] = max(row[x], np.uint8(_LINE_SCORE * is_line))


@pixel_kernel
def _sizes(half: np.ndarray, sizes: np.ndarray) -> None:
    _, height, width = half.shape
    for y in range(height):
        for x in range(width):
            sizes[y, x] = np.int32(min(abs(half[0, y, x]) + abs(half[1, y, x]) + abs(half[2, y, x]), F(255)))


@dataclass(frozen=True)
class Residual:
    picture: Picture
    background: Picture
    half: np.ndarray
    """The difference in all three planes, at chroma's size."""
    smooth: np.ndarray
    """The same after smoothing, in which leaves and ripples cancel."""
    brightness: np.ndarray
    """The background's, at that size."""

    @classmethod
    def of(cls, picture: Picture, background: Picture) -> "Residual":
        chroma = picture.chroma
        half, smooth, brightness = (
            np.empty(shape := (3, *chroma.shape[1:]), F),
            np.empty(shape, F),
            np.empty(shape[1:], F),
        )
        scratch = np.empty(shape[2] + 2, F)
        _half_size_residual(picture.luma, chroma, background.luma, background.chroma, scratch, half, brightness)
        _box_filter(half, scratch, smooth)
        return cls(picture, background, half, smooth, brightness)

    def sizes(self) -> np.ndarray:
        """The difference in levels, summed over the planes, at half size."""
        _sizes(self.half, sizes := np.empty(self.brightness.shape, np.uint8))
        return sizes

    def lost_texture(self, variance: np.ndarray) -> np.ndarray:
        noise, lost = Picture(variance, self.picture.size_wh), np.empty_like(self.brightness)
        _lost_texture(self.half, self.smooth, self.brightness, noise.luma, np.empty((3, 3, lost.shape[1] + 2), F), lost)
        return lost

    def fine_score(
        self, variance: np.ndarray, allowed: Tolerance, lost: np.ndarray, shadable: np.ndarray
    ) -> np.ndarray:
        """For each pixel: finds outlines."""
        noise = Picture(variance, self.picture.size_wh)
        luma, back = self.picture.luma, self.background.luma
        scratch, score = np.empty((3, luma.shape[1]), F), np.empty_like(luma)
        _fine_score(luma, back, self.half, shadable, noise.luma, noise.chroma, lost, tuple(allowed), scratch, score)
        _raise_lines(score, cv2.absdiff(luma, back), noise.luma, allowed.luma + _LINE_FLOOR)
        return score

    def coarse_score(self, variance: np.ndarray, allowed: Tolerance, shadable: np.ndarray | None = None) -> np.ndarray:
        """Of the smoothed residual, at half size: finds objects."""
        score = np.empty(self.brightness.shape, np.uint8)
        _coarse_score(self.smooth, self.brightness if shadable is None else shadable, variance, tuple(allowed), score)
        return score
