"""Learn the mean and components from sample frames in which some pixels are hidden."""

from functools import lru_cache

import numpy as np

from ...background.basis import COMPONENT_UNIT, EXPOSURE_COLUMNS, PIVOT, SPAN, Basis, rows_at
from ...background.consensus import errors_of, ridge_fit
from ...background.sample import chroma_places, spread_places
from ...pixels.jit import F, pixel_kernel
from ...pixels.picture import BLACK, NEUTRAL, WHITE, Size

_PIECE = 256
_FIT_PIXELS = 3000
_SVD_PIXELS = 12_000
_LEAST_EXTENT = 0.05  # light is widespread; a smaller component is a missed object or its reflection
_LEAST_SHOWN = 0.85  # times the usual: one that lies where objects so often hide the scene is their light or shadow
_STRIDE = 7  # pixels, between those that judge this
_LEAST_AMPLITUDE = 0.4  # levels
_SAMPLES_A_COMPONENT = 6  # at least

# For a sample's θ.
_EXPOSURE_PRECISION = (0.05, 0.05, 2)  # how strongly gain, offset and tone curve are drawn to zero
_COMPONENT_PRECISION = 0.5
_REWEIGHTINGS = 3
_TOLERATED_ERRORS = 3  # times the median error, at which a pixel counts half


@lru_cache(maxsize=4)
def _places(size_wh: Size, count: int) -> np.ndarray:
    return spread_places(size_wh, None, count)


def fit_visible(basis: Basis, samples: np.ndarray, visible: np.ndarray) -> np.ndarray:
    """Each sample's θ, from its visible pixels."""
    places = _places(basis.size_wh, _FIT_PIXELS)
    states = np.zeros((len(samples), 2, basis.columns))
    precision = np.full(basis.columns, _COMPONENT_PRECISION)
    precision[:EXPOSURE_COLUMNS] = _EXPOSURE_PRECISION
    for row, chosen in enumerate((places, chroma_places(places, basis.size_wh))):
        columns = rows_at(basis.mean, basis.components, chosen)
        levels = samples.take(chosen, axis=1) - basis.mean.take(chosen)
        are_shown = visible.take(chosen, axis=1) > 0
        states[:, row] = [_robust_fit(columns, levels[t], are_shown[t], precision) for t in range(len(samples))]
    return states


def _robust_fit(columns: np.ndarray, x: np.ndarray, is_shown: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """The pixels that fit badly count for less."""
    trust = is_shown.astype(F)
    some = np.flatnonzero(is_shown)[::3]
    theta = ridge_fit(columns, x, trust, precision)
    for _ in range(_REWEIGHTINGS if len(some) else 0):
        errors = errors_of(columns, x, theta)
        usual_error = np.sort(np.abs(errors.take(some)))[len(some) // 2]
        weights = trust / (1 + np.square(errors / (_TOLERATED_ERRORS * usual_error + 1)))
        theta = ridge_fit(columns, x, weights, precision)
    return theta


@pixel_kernel
def _unexplained(
    samples: np.ndarray,
    visible: np.ndarray,
    mean: np.ndarray,
    columns: np.ndarray,
    states: np.ndarray,
    places: np.ndarray,
    result: np.ndarray,
) -> None:
    """What exposure leaves of each sample at these places, with hidden pixels filled from the components."""
    luma_end = len(mean) * 2 // 3
    for t in range(len(samples)):
        for i in range(len(places)):
            place = places[i]
            theta = states[t, 0 if place < luma_end else 1]
            exposed = mean[place]
            filled = 0.0
            for j in range(len(theta)):
                if j < EXPOSURE_COLUMNS:
                    exposed += theta[j] * columns[j, i]
                else:
                    filled += theta[j] * columns[j, i]
            seen = samples[t, place]
            clipped = (seen >= WHITE and exposed + filled > seen) or (seen <= BLACK and exposed + filled < seen)
            result[t, i] = seen - exposed if visible[t, place] and not clipped else filled


@pixel_kernel
def _gram(rows: np.ndarray, gram: np.ndarray) -> None:
    for t in range(len(rows)):
        for s in range(t + 1):
            total = F(0)
            for i in range(rows.shape[1]):
                total += rows[t, i] * rows[s, i]
            gram[t, s] = gram[s, t] = total / rows.shape[1]


def time_courses(basis: Basis, samples: np.ndarray, visible: np.ndarray, count: int | None, most: int) -> np.ndarray:
    """The leading singular vectors over time, a column each, of unit mean square.

    Without `count`, up to `most` that stand clear of the bulk of the spectrum and amount to something.
    """
    places = _places(basis.size_wh, _SVD_PIXELS)
    places = np.sort(np.concatenate([places, chroma_places(places[::2], basis.size_wh)]))
    rows = np.empty((len(samples), len(places)), F)
    gram = np.empty((len(samples), len(samples)))
    _unexplained(
        samples, visible, basis.mean, rows_at(basis.mean, basis.components, places), basis.states, places, rows
    )
    _gram(rows - rows.mean(axis=0), gram)
    energy, vectors = np.linalg.eigh(gram)
    amplitude = np.sqrt(np.maximum(energy[::-1], 0) / len(samples))
    if count is None:
        clear = amplitude > max(2 * np.median(amplitude), _LEAST_AMPLITUDE)
        count = min(int(clear.sum()), most, len(samples) // _SAMPLES_A_COMPONENT)
    count = min(count, int((amplitude > 1e-3).sum()))
    vectors = vectors[:, ::-1][:, :count] * np.sqrt(len(samples))
    # Fix the signs and the last digits, which LAPACK leaves to the machine.
    return np.round(vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(count)]), 4)


@pixel_kernel
def _regress(
    samples: np.ndarray,
    visible: np.ndarray,
    mean: np.ndarray,
    states: np.ndarray,
    courses: np.ndarray,
    system: np.ndarray,
    result: np.ndarray,
) -> None:
    """For each pixel, ridge regression of what exposure leaves on `courses`, over the frames that show it."""
    count, terms = courses.shape
    luma_end = len(mean) * 2 // 3
    edges = (0, luma_end, luma_end + luma_end // 4, len(mean))
    weights, targets = system[terms, 0], system[terms, 1]  # in a spare row
    for plane in range(3):
        pivot = F(NEUTRAL if plane else PIVOT)
        for start in range(edges[plane], edges[plane + 1], _PIECE):
            stop = min(start + _PIECE, edges[plane + 1])
            size = stop - start
            levels = mean[start:stop]
            for j in range(terms):
                for k in range(j, terms + 1):
                    for i in range(size):
                        system[j, k, i] = 0
            for t in range(count):
                theta = states[t, min(plane, 1)]
                gain = F(1 + theta[0] / SPAN)
                offset = F(pivot + theta[max(plane, 1)])
                curve = F(0 if plane else theta[2] / SPAN**2)
                seen = samples[t, start:stop]
                shown = visible[t, start:stop]
                for i in range(size):
                    centred = levels[i] - pivot
                    error = F(seen[i]) - offset - centred * (gain + curve * centred)
                    clipped = ((seen[i] >= WHITE) & (error < 0)) | ((seen[i] <= BLACK) & (error > 0))
                    weights[i] = F(shown[i] > 0) * (F(0.05) if clipped else F(1))
                    targets[i] = weights[i] * error
                for j in range(terms):
                    for k in range(j, terms + 1):
                        factor = F(courses[t, j] * (courses[t, k] if k < terms else 1))
                        source = weights if k < terms else targets
                        target = system[j, k]
                        for i in range(size):
                            target[i] += factor * source[i]
            for j in range(terms):  # Gaussian elimination, for all pixels of the piece at once
                for i in range(size):
                    system[j, j, i] += F(1.0 if j else 0.05)
                for k in range(j + 1, terms):
                    for m in range(k, terms + 1):
                        for i in range(size):
                            system[k, m, i] -= system[j, k, i] * system[j, m, i] / system[j, j, i]
            for j in range(terms - 1, -1, -1):
                for k in range(j + 1, terms):
                    for i in range(size):
                        system[j, terms, i] -= system[j, k, i] * result[k, start + i]
                for i in range(size):
                    result[j, start + i] = system[j, terms, i] / system[j, j, i]


def relearn(
    basis: Basis, samples: np.ndarray, visible: np.ndarray, count: int | None, most: int, tests_components: bool = True
) -> None:
    """One round of SVD with missing data: replaces the basis's mean, components and states.

    There are `count` components. Without that there are up to `most`, and with `tests_components` only such as are
    spread over the scene.
    """
    basis.states = fit_visible(basis, samples, visible)
    courses = np.column_stack([np.ones(len(samples)), time_courses(basis, samples, visible, count, most)])
    terms = courses.shape[1]
    planes = np.empty((terms, len(basis.mean)), F)
    scratch = np.empty((terms + 1, terms + 1, _PIECE), F)
    _regress(samples, visible, basis.mean, basis.states, courses, scratch, planes)

    correction = planes[0]
    components = planes[1:]
    if count is None and tests_components and len(components):
        shown = np.ascontiguousarray(visible[:, ::_STRIDE])
        how_often = shown.mean(axis=0, dtype=F)
        is_kept = np.array([_is_the_scenes(each, how_often) for each in components], bool)
        # What is dropped must not stay behind in the mean, as the average of an object's being there and not.
        for component, course in zip(components[~is_kept], courses.T[1:][~is_kept], strict=True):
            correction += F(_usual_weight(component, course, shown)) * component
        components = components[is_kept]
    basis.mean = _average_frame(basis, correction)
    basis.components = _apart_from_exposure(components, _exposure_columns(basis))
    basis.states = fit_visible(basis, samples, visible)


def _exposure_columns(basis: Basis) -> np.ndarray:
    return rows_at(basis.mean, basis.components[:0], np.arange(len(basis.mean)))


def _luma_and_chroma(size: int) -> tuple[slice, slice]:
    """Of a flat picture."""
    luma_end = size * 2 // 3
    return slice(luma_end), slice(luma_end, None)


def _average_frame(basis: Basis, correction: np.ndarray) -> np.ndarray:
    """The corrected mean, in the samples' average exposure. It holds no trace of the first estimate."""
    average = correction.copy()
    exposure = _exposure_columns(basis)
    for theta, part in zip(basis.states.mean(axis=0), _luma_and_chroma(len(average)), strict=True):
        average[part] -= errors_of(exposure[:, part].copy(), -basis.mean[part], theta[:EXPOSURE_COLUMNS])
    return average


def _is_the_scenes(component: np.ndarray, shown: np.ndarray) -> bool:
    """`shown` is how often each `_STRIDE`th pixel is visible."""
    squares = np.square(component, dtype=np.float64)
    extent = squares.mean() ** 2 / (np.square(squares).mean() + 1e-30)  # roughly the share that it touches
    some = squares[::_STRIDE]
    return bool(extent > _LEAST_EXTENT and (some * shown).sum() >= _LEAST_SHOWN * shown.mean() * some.sum())


def _usual_weight(component: np.ndarray, course: np.ndarray, shown: np.ndarray) -> float:
    """The median of its course, in which each sample counts by how much of the component it shows."""
    squares = np.square(component[::_STRIDE], dtype=np.float64)
    weights = np.array([(squares * each).sum() for each in shown]) + 1e-9
    return float(np.quantile(course, 0.5, weights=weights, method="inverted_cdf"))


def _apart_from_exposure(components: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Of unit size, and with nothing that the exposure columns already offer, so that θ is unique."""
    for part in _luma_and_chroma(exposure.shape[1]):
        columns = exposure[:, part].copy()
        for component in components[:, part]:
            overlap = ridge_fit(columns, component, np.ones_like(component), np.ones(EXPOSURE_COLUMNS))
            component[:] = errors_of(columns, component, overlap)
    components = components / (np.sqrt(np.square(components).mean(axis=1, keepdims=True)) + F(1e-6))
    return np.rint(components * COMPONENT_UNIT).clip(-32767, 32767).astype(np.int16)
