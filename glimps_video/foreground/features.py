"""What the network reads: planes of half size, made from the residual against Uθ. Training makes them here too."""

import numpy as np

from ..pixels.jit import F, inner_kernel, pixel_kernel
from ..pixels.picture import BLACK, NEUTRAL
from .residual import SMOOTH, Noise, Planes, Residual, measure_row, row_scratch

FEATURES = 16
Window = tuple[int, int, int, int]  # left, top, width and height, in half-size pixels
_Cells = tuple[int, int, int, int]  # one row of a window: its left, its y, its width, and its row in the window

# The first four features are the sizes of the residual in each of the 2×2 pixels.
_CHANGE, _EDGE, _BACK_EDGE, _LIKENESS, _ERROR, _RATIO, _LEVEL, _DEVIATIONS, _NOISE, _BLUE, _RED, _COLOUR = range(4, 16)
_PIXEL_ROWS = 8  # of scratch


@inner_kernel
def _squashed(value: np.float32, unit: float) -> np.float32:
    """Within ±1, and ½ at `unit`: only a scale for the network, which learns what each value means."""
    return value / (abs(value) + F(unit))


@inner_kernel
def _copy_with_neighbours(row: np.ndarray, start: int, count: int, target: np.ndarray) -> None:
    target[0] = row[max(start - 1, 0)]
    target[count + 1] = row[min(start + count, len(row) - 1)]
    source = row[start:]
    for x in range(count):
        target[x + 1] = source[x]


@inner_kernel
def _add_pairs(pixels: np.ndarray, width: int, cells: np.ndarray) -> None:
    for x in range(width):
        cells[x] = pixels[2 * x] + pixels[2 * x + 1]


@inner_kernel
def _measure_pixels(
    lumas: tuple[np.ndarray, ...], variance: np.ndarray, cells: _Cells, rows: np.ndarray, out: np.ndarray
) -> None:
    """The features that need full-size pixels, for one row of cells. `_LEVEL` gets the sum of the background's."""
    luma, back, previous = lumas
    left, top, width, row = cells
    start = 2 * left
    count = 2 * width
    sizes = rows[0]
    changes = rows[1]
    edges = rows[2]
    back_edges = rows[3]
    shared = rows[4]
    levels = rows[5]
    here = rows[6]
    back_here = rows[7]
    for part in range(2):
        y = 2 * top + part
        keep = F(part)
        _copy_with_neighbours(luma[y], start, count, here)
        _copy_with_neighbours(back[y], start, count, back_here)
        earlier = previous[y, start:]
        noise = variance[y, start:]
        for x in range(count):
            error = abs(here[x + 1] - back_here[x + 1])
            sizes[x] = error / (error + F(4) * np.sqrt(noise[x] + F(1)))
            changes[x] = keep * changes[x] + abs(here[x + 1] - F(earlier[x]))
            levels[x] = keep * levels[x] + back_here[x + 1]

        up = max(y - 1, 0)
        down = min(y + 1, len(luma) - 1)
        upper = luma[up, start:]
        lower = luma[down, start:]
        back_upper = back[up, start:]
        back_lower = back[down, start:]
        for x in range(count):
            across = here[x + 2] - here[x]
            back_across = back_here[x + 2] - back_here[x]
            along = F(lower[x]) - F(upper[x])
            back_along = F(back_lower[x]) - F(back_upper[x])
            edges[x] = keep * edges[x] + across * across + along * along
            back_edges[x] = keep * back_edges[x] + back_across * back_across + back_along * back_along
            shared[x] = keep * shared[x] + across * back_across + along * back_along

        even = out[2 * part, row]
        odd = out[2 * part + 1, row]
        for x in range(width):
            even[x] = sizes[2 * x]
            odd[x] = sizes[2 * x + 1]

    _add_pairs(changes, width, out[_CHANGE, row])
    _add_pairs(edges, width, out[_EDGE, row])
    _add_pairs(back_edges, width, out[_BACK_EDGE, row])
    _add_pairs(shared, width, out[_LIKENESS, row])
    _add_pairs(levels, width, out[_LEVEL, row])
    for x in range(width):
        steep = np.sqrt(out[_EDGE, row, x])
        back_steep = np.sqrt(out[_BACK_EDGE, row, x])
        out[_LIKENESS, row, x] /= (steep + F(2)) * (back_steep + F(2))
        out[_EDGE, row, x] = _squashed(steep, 40)
        out[_BACK_EDGE, row, x] = _squashed(back_steep, 40)
        out[_CHANGE, row, x] = _squashed(out[_CHANGE, row, x], 48)


@inner_kernel
def _measure_cells(
    residual: np.ndarray, back_chroma: np.ndarray, variance: np.ndarray, cells: _Cells, out: np.ndarray
) -> None:
    """Those of half size, for the same row. `residual` is as `measure_row` leaves it."""
    left, y, width, row = cells
    errors = residual[y % 3]
    for x in range(width):
        brightness = F(0.25) * out[_LEVEL, row, x] - F(BLACK)
        seen = max(brightness + errors[0, x + 1], F(0))
        expected = max(brightness, F(0))
        out[_ERROR, row, x] = _squashed(errors[0, x + 1], 16)
        out[_LEVEL, row, x] = _squashed(seen, 96)
        out[_RATIO, row, x] = (seen - expected) / (seen + expected + F(8))

    smooth = residual[SMOOTH, 0]
    noise = variance[0, y, left:]
    for x in range(width):
        deviation = np.sqrt(noise[x] + F(0.25))
        out[_DEVIATIONS, row, x] = smooth[x + 1] / (abs(smooth[x + 1]) + F(6) * deviation)
        out[_NOISE, row, x] = _squashed(deviation, 3)

    for plane in range(2):
        colour = back_chroma[plane, y, left:]
        for x in range(width):  # less what shade takes, since it fades colour along with brightness
            fading = min(F(2) * out[_RATIO, row, x] / (F(1) - out[_RATIO, row, x]), F(0))
            out[_BLUE + plane, row, x] = _squashed(errors[plane + 1, x + 1] - fading * (F(colour[x]) - F(NEUTRAL)), 8)

    blue_noise = variance[1, y, left:]
    red_noise = variance[2, y, left:]
    for x in range(width):
        squares = (errors[1, x + 1] ** 2 + errors[2, x + 1] ** 2) / (blue_noise[x] + red_noise[x] + F(1))
        out[_COLOUR, row, x] = _squashed(np.sqrt(squares), 4)


@pixel_kernel
def _measure(
    planes: Planes, previous: np.ndarray, noise: Noise, window: Window, scratch: tuple[np.ndarray, ...], out: np.ndarray
) -> None:
    """A row at a time, which keeps it all in the processor's cache."""
    luma, _, back_luma, back_chroma = planes
    left, top, width, height = window
    residual, pixel_rows = scratch
    for y in range(top, top + height):
        cells = left, y, width, y - top
        measure_row(planes, y, top, left, width, residual)
        _measure_pixels((luma, back_luma, previous), noise.fine, cells, pixel_rows, out)
        _measure_cells(residual, back_chroma, noise.coarse, cells, out)


def features_of(residual: Residual, noise: Noise, previous: np.ndarray, window: Window) -> np.ndarray:
    """FEATURES × height × width, and zero where the window passes the picture's edge. `previous` is a frame's luma."""
    left, top, width, height = window
    rows, columns = residual.half_shape
    inside = left, top, min(width, columns - left), min(height, rows - top)
    features = (np.empty if inside == window else np.zeros)((FEATURES, height, width), F)
    scratch = row_scratch(width), np.zeros((_PIXEL_ROWS, 2 * width + 2), F)
    _measure(residual.planes, previous, noise, inside, scratch, features)
    return features
