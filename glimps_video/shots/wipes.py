"""A wipe of any shape, or a speckled dissolve: each cell goes over to another picture in its own time."""

import numpy as np

from .sketch import Sketch
from .spells import Spell

_LEAST_SPELLS = 7  # in fewer, a cell goes straight by chance
_NOTHING_SHARED = 0.2  # the likeness of its ends
_PATCH = 0.2  # that of its middle to each
_WHOLE = 0.7  # those two together, since it is made of nothing else
_TELLING = 16  # levels, that a cell must go through to have a say
_BY_CHANCE = 0.18  # the likeness by flow of two scenes
_DETOUR = 1.5  # times its way from end to end
_DIRECT = 0.45  # of those cells. Things move in both shots meanwhile.


def wipe_among(spells: list[Spell], middle: Sketch) -> list[Spell]:
    """Those of its spells, if there is a wipe around `middle`.

    Something that passes before the lens takes a cell through other levels on the way, and so does a quick pan.
    """
    first, second = spells[0].first, spells[-1].last
    if len(spells) < _LEAST_SPELLS or first.likeness_all_over(second) > _NOTHING_SHARED:
        return []
    patches = middle.likeness_all_over(first), middle.likeness_all_over(second)
    if min(patches) < _PATCH or sum(patches) < _WHOLE:
        return []

    levels = np.array([spell.first.levels for spell in spells], np.int16)
    paths = np.abs(np.diff(levels, axis=0)).sum(axis=0)
    tells = paths > _TELLING
    is_direct = tells & (paths < _DETOUR * np.abs(levels[-1] - levels[0]))
    if np.count_nonzero(is_direct) <= _DIRECT * np.count_nonzero(tells):
        return []
    if first.is_like(second) or max(first.likeness_by_flow(second), second.likeness_by_flow(first)) > _BY_CHANCE:
        return []  # in a slow zoom too each cell goes straight

    gone = levels[:, is_direct] - levels[0, is_direct]
    shares = np.sort((gone / gone[-1]).clip(0, 1).mean(axis=1))
    # Its middle half gives its pace, since things that move change some cells before it and after it.
    early, late = np.interp((0.25, 0.75), shares, [spell.start for spell in spells])
    margin = (late - early) / 2
    return [spell for spell in spells[1:-1] if early - margin <= spell.start and spell.end <= late + margin]
