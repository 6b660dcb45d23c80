"""Frames in a row that look alike are weighed once, so a camera at rest costs next to nothing."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import TypeVar

from .sketch import Sketch

_SAME_PICTURE = 3.0  # levels, on average
_AROUND = 4  # frames on either side, with whose steps one is compared
_LEAST_LEAP = 4.0  # levels
_LEAP_OVER_USUAL = 2.0

Item = TypeVar("Item")
Timed = tuple[float, Sketch]


@dataclass
class Spell:
    """Times are those of its first and last frames."""

    first: Sketch
    last: Sketch
    start: float
    end: float
    is_sudden: bool
    """Whether it came at a stroke, or out of a blank picture. A cut does so, and so does a light that is switched."""
    frames: int = 1
    is_dissolve: bool = False


def spells_of(sketches: Iterable[Timed]) -> Iterator[Spell]:
    """From each frame's time and sketch. Blank ones are left out, so a fade to black and back looks like a cut."""
    spell = None
    for window, place in windows_over(sketches, _AROUND + 1):
        time, sketch = window[place]
        if spell and spell.first.difference(sketch) < _SAME_PICTURE:
            spell.last = sketch
            spell.end = time
            spell.frames += 1
            continue
        if spell and not spell.first.is_blank:
            yield spell
        is_sudden = spell is not None and (spell.first.is_blank or _is_leap(window, place))
        spell = Spell(sketch, sketch, time, time, is_sudden)
    if spell and not spell.first.is_blank:
        yield spell


def windows_over(items: Iterable[Item], reach: int) -> Iterator[tuple[deque[Item], int]]:
    """For each item, a window with up to so many on either side, and its place there. The window then moves on."""
    coming = iter(items)
    window = deque(islice(coming, reach + 1))
    place = 0
    while place < len(window):
        yield window, place
        window.extend(islice(coming, 1))
        if place < reach:
            place += 1
        else:
            window.popleft()


def _is_leap(window: deque[Timed], place: int) -> bool:
    """Whether the picture changes far more on the way to that frame than it does just before and after."""
    step = window[place][1].distance(window[place - 1][1])
    if step < _LEAST_LEAP:
        return False
    steps = sorted(before.distance(after) for (_, before), (_, after) in pairwise(window))
    # The two largest may be this one, and the other end of a brief shot.
    return step > _LEAP_OVER_USUAL * max(steps[:-2], default=0.0)
