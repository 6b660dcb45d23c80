"""What the network reads: planes of half size, made from the residual against Uθ. Training makes them here too."""

import numpy as np

from ..pixels.jit import F, inner_kernel, pixel_kernel
from ..pixels.picture import BLACK, NEUTRAL
from .residual import Noise, Residual

FEATURES = 16
Window = tuple[int, int, int, int]  # left, top, width and height, in half-size pixels


@inner_kernel
def _squashed(value: np.float32, unit: float) -> np.float32:
    """Within ±1, and ½ at `unit`: only a scale for the network, which learns what each value means."""
    return value / (abs(value) + F(unit))


@pixel_kernel
def _measure_pixels(
    planes: tuple[np.ndarray, ...], variance: np.ndarray, window: Window, rows: np.ndarray, out: np.ndarray
) -> None:
    """The features that need full-size pixels."""
    (luma, back, previous), (left, top, width, height) = planes, window
    start, count, last_row = 2 * left, 2 * width, len(luma) - 1
    sizes, changes, edges, back_edges, shared = rows[0], rows[1], rows[2], rows[3], rows[4]
    here, back_here = rows[5], rows[6]
    for row in range(height):
        for part in range(2):
            y, keep = 2 * (top + row) + part, F(part)
            up, down, before, after = max(y - 1, 0), min(y + 1, last_row), max(start - 1, 0), start + count
            after = min(after, luma.shape[1] - 1)
            seen, expected, earlier, noise = luma[y, start:], back[y, start:], previous[y, start:], variance[y, start:]
            here[0], here[count + 1] = luma[y, before], luma[y, after]
            back_here[0], back_here[count + 1] = back[y, before], back[y, after]
            for x in range(count):
                here[x + 1], back_here[x + 1] = seen[x], expected[x]
            for x in range(count):
                error = abs(F(seen[x]) - F(expected[x]))
                sizes[x] = error / (error + F(4) * np.sqrt(noise[x] + F(1)))
                changes[x] = keep * changes[x] + abs(F(seen[x]) - F(earlier[x]))
            upper, lower, back_upper, back_lower = (
                luma[up, start:],
                luma[down, start:],
                back[up, start:],
                back[down, start:],
            )
            for x in range(count):
                across, back_across = here[x + 2] - here[x], back_here[x + 2] - back_here[x]
                along, back_along = F(lower[x]) - F(upper[x]), F(back_lower[x]) - F(back_upper[x])
                edges[x] = keep * edges[x] + across * across + along * along
                back_edges[x] = keep * back_edges[x] + back_across * back_across + back_along * back_along
                shared[x] = keep * shared[x] + across * back_across + along * back_along
            even, odd = out[2 * part, row], out[2 * part + 1, row]
            for x in range(width):
                even[x], odd[x] = sizes[np.uint64(2 * x)], sizes[np.uint64(2 * x + 1)]
        for kind in range(1, 5):
            pixels, target = rows[kind], out[3 + kind, row]
            for x in range(width):
                target[x] = pixels[np.uint64(2 * x)] + pixels[np.uint64(2 * x + 1)]
        change, edge, back_edge, likeness = out[4, row], out[5, row], out[6, row], out[7, row]
        for x in range(width):
            steep, back_steep = np.sqrt(edge[x]), np.sqrt(back_edge[x])
            likeness[x] /= (steep + F(2)) * (back_steep + F(2))
            edge[x], back_edge[x], change[x] = _squashed(steep, 40), _squashed(back_steep, 40), _squashed(change[x], 48)


@pixel_kernel
def _measure_cells(
    residual: tuple[np.ndarray, ...], back_chroma: np.ndarray, variance: np.ndarray, window: Window, out: np.ndarray
) -> None:
    """Those of half size."""
    (half, smooth, brightness), (left, top, width, height) = residual, window
    for row in range(height):
        y = top + row
        error, lit, noise = half[0, y, left:], brightness[0, y, left:], variance[0, y, left:]
        levels, ratio, level = out[8, row], out[9, row], out[10, row]
        for x in range(width):
            seen, expected = max(lit[x] + error[x] - F(BLACK), F(0)), max(lit[x] - F(BLACK), F(0))
            levels[x], level[x] = _squashed(error[x], 16), _squashed(seen, 96)
            ratio[x] = (seen - expected) / (seen + expected + F(8))
        mean, deviations, restless = smooth[0, y, left:], out[11, row], out[12, row]
        for x in range(width):
            deviation = np.sqrt(noise[x] + F(0.25))
            deviations[x], restless[x] = mean[x] / (abs(mean[x]) + F(6) * deviation), _squashed(deviation, 3)
        for plane in range(2):
            tint, colour, target = half[plane + 1, y, left:], back_chroma[plane, y, left:], out[13 + plane, row]
            for x in range(width):  # less what shade takes, since it fades colour along with brightness
                fading = min(F(2) * ratio[x] / (F(1) - ratio[x]), F(0))
                target[x] = _squashed(tint[x] - fading * (F(colour[x]) - F(NEUTRAL)), 8)
        blue, red, target = half[1, y, left:], half[2, y, left:], out[15, row]
        blue_noise, red_noise = variance[1, y, left:], variance[2, y, left:]
        for x in range(width):
            squares = (blue[x] * blue[x] + red[x] * red[x]) / (blue_noise[x] + red_noise[x] + F(1))
            target[x] = _squashed(np.sqrt(squares), 4)


def features_of(residual: Residual, noise: Noise, previous: np.ndarray, window: Window) -> np.ndarray:
    """FEATURES × height × width, and zero where the window passes the picture's edge. `previous` is a frame's luma."""
    (left, top, width, height), (rows, columns) = window, residual.brightness.shape
    features, inside = (
        np.zeros((FEATURES, height, width), F),
        (left, top, min(width, columns - left), min(height, rows - top)),
    )
    lumas = residual.picture.luma, residual.background.luma, previous
    _measure_pixels(lumas, noise.fine, inside, np.zeros((7, 2 * width + 2), F), features)
    halves = residual.half, residual.smooth, residual.brightness[None]
    _measure_cells(halves, residual.background.chroma, noise.coarse, inside, features)
    return features
