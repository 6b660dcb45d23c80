"""A dissolve: frames that are a blend of two pictures, by the same share all over."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product

import cv2
import numpy as np

from .sketch import Sketch
from .spells import Spell, windows_over
from .wipes import wipe_among

_REACHES = (1, 2, 4, 8, 16, 32)  # spells before and after the one that may be a blend
_WINDOW = 2 * _REACHES[-1]
_LONGEST = 5.0  # seconds: dusk is a blend too
_LEAST_DISTANCE = 6.0  # levels, between its ends
_STRAIGHT = 0.6  # of that, by which a blend may differ from their mean
_ONE_PICTURE = 0.35  # the likeness of two ends that differ only in their light or their place
_FADED = 0.97  # the same for their shading, which is all that the end of a fade has left
_ONE_GROUND = 0.75  # the same for their levels, where they overlap
_TELLING = 16  # levels, by which the ends must differ for a cell to have a say
_LEAST_TELLING = 150  # cells
_DULLED = 0.92  # of its ends' detail, that a blend has at most. A camera's move loses none.
_MIDWAY = 0.2  # by which a blend's share may differ from a half
_TOLERANCE = 0.15  # by which a cell's share may differ from that
_AGREEING = 0.45  # of the cells. In a wipe each has one end's level, and in a pan any.
_LEAST_SPELLS = 2
_FARTHEST = 3  # times the reach at which a blend showed, within which the dissolve lies


def with_dissolves(spells: Iterable[Spell]) -> Iterator[Spell]:
    """The same spells, with those of dissolves and wipes marked. Each is given once no later one can change it."""
    window: Sequence[Spell] = ()
    for number, (window, place) in enumerate(windows_over(spells, _WINDOW)):
        for spell in _dissolve_around(window, place, number):
            spell.is_dissolve = True
        if place == _WINDOW:
            yield window[0]
    yield from window


def _dissolve_around(window: Sequence[Spell], place: int, number: int) -> list[Spell]:
    """Its spells, if that one is about halfway from one picture to another. `number` counts the spells."""
    middle = window[place].first
    wipe: list[Spell] = []
    for reach in _REACHES:
        if number % max(reach // 2, 1):  # a long dissolve has many spells near its middle
            break
        start, stop = _unbroken(window, place, reach)
        if not start < place < stop or window[stop].start - window[start].end > _LONGEST:
            break
        ends = window[start].first, window[stop].last
        if _lies_between(middle, *ends) and not _are_one_picture(*ends) and _is_even_blend(middle, *ends):
            return _extent(window, place, reach)
        wipe = wipe or wipe_among(list(islice(window, start, stop + 1)), middle)
    return wipe


def _unbroken(window: Sequence[Spell], place: int, reach: int) -> tuple[int, int]:
    """The first and the last spell within reach of that one, short of any sudden change."""
    start = stop = place
    while start > max(place - reach, 0) and not window[start].is_sudden:
        start -= 1
    while stop < min(place + reach, len(window) - 1) and not window[stop + 1].is_sudden:
        stop += 1
    return start, stop


def _lies_between(middle: Sketch, first: Sketch, second: Sketch) -> bool:
    """A quick way out for nearly every spell."""
    distance = first.distance(second)
    if distance < _LEAST_DISTANCE:
        return False
    mean = cv2.addWeighted(first.coarse, 0.5, second.coarse, 0.5, 0)
    return cv2.norm(middle.coarse, mean, cv2.NORM_L1) < _STRAIGHT * distance * mean.size


def _are_one_picture(first: Sketch, second: Sketch) -> bool:
    if first.likeness(second) > _ONE_PICTURE:
        return True
    return first.likeness_of_shading(second) > _FADED or first.likeness_anywhere(second) > _ONE_PICTURE


def _shares(blend: Sketch, first: Sketch, second: Sketch) -> np.ndarray:
    """How far each cell has gone from the first picture to the second, where those differ. Either camera may move."""
    levels = np.array([blend.levels, first.laid_on(blend), second.laid_on(blend)]).reshape(3, -1)
    levels = levels.compress(np.isfinite(levels).all(axis=0), axis=1)
    brightening = np.median(levels - levels[0], axis=1, keepdims=True)  # which would pass for a blend
    own, start, end = levels - brightening
    tells = np.abs(end - start) > _TELLING
    return (own - start)[tells] / (end - start)[tells]


def _is_even_blend(blend: Sketch, first: Sketch, second: Sketch) -> bool:
    shares = _shares(blend, first, second)
    if len(shares) < _LEAST_TELLING:
        return False
    usual = float(np.median(shares))
    is_even = abs(usual - 0.5) < _MIDWAY and np.mean(np.abs(shares - usual) < _TOLERANCE) > _AGREEING
    is_dulled = blend.detail < _DULLED * ((1 - usual) * first.detail + usual * second.detail)
    return bool(is_even and is_dulled) and not _is_pan(blend, first, second)


def _is_pan(middle: Sketch, first: Sketch, second: Sketch) -> bool:
    """Ends that are too far apart to be matched to each other still agree, once both are laid on the middle."""
    start = first.laid_on(middle)
    end = second.laid_on(middle)
    compared = np.isfinite(start + end) & (cv2.absdiff(first.levels, second.levels) > _TELLING)
    if np.count_nonzero(compared) < _LEAST_TELLING:
        return True
    return bool(cv2.matchTemplate(start[compared][None], end[compared][None], cv2.TM_CCOEFF_NORMED)[0, 0] > _ONE_GROUND)


def _extent(window: Sequence[Spell], middle: int, reach: int) -> list[Spell]:
    """The spells of the dissolve whose middle is there. Their shares rise in a line, between two levels."""
    start, stop = _unbroken(window, middle, reach)
    first, second = window[start].first, window[stop].last
    start, stop = _unbroken(window, middle, _FARTHEST * reach + 2)
    spells = list(islice(window, start, stop + 1))
    shares = [_shares(spell.first, first, second) for spell in spells]
    usual = np.array([np.median(each) if len(each) else 0.5 for each in shares])
    times = np.array([spell.start for spell in spells])

    def fit(ends: tuple[int, int]) -> float:
        ramp = np.interp(times, (spells[ends[0]].end, times[ends[1]]), (0, 1))
        ramp -= ramp.mean()
        return float((ramp * usual).sum() / np.sqrt((ramp * ramp).sum()))

    before, after = max(product(range(middle - start), range(middle - start + 1, len(spells))), key=fit)
    margin = (after - before) // 3 + 1
    beside = islice(window, max(start + before - margin + 1, 0), start + after + margin + 1)
    is_fade = any(spell.is_sudden for spell in beside)  # it ends in a blank picture, and is a part of its shot
    return [] if is_fade or after - before <= _LEAST_SPELLS else spells[before + 1 : after]
