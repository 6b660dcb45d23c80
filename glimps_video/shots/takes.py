"""A take is a run of frames without a sudden change. A flash or a light switch ends one, as a cut does."""

from collections.abc import Iterable, Iterator
from itertools import product

from .sketch import Sketch
from .spells import Spell

_FADED = 0.5  # of a take's fullest detail
_DEPTHS = (0.5, 2.0)  # seconds from either end of a take, at which a sketch of it is kept


class Take:
    """It keeps a few sketches from near both its ends."""

    def __init__(self, first: Spell) -> None:
        self.start = first.start
        self.end = first.end
        self.frames = first.frames
        self.is_dissolve = first.is_dissolve
        self._opening = [first]
        self._last = first
        self._recent = [[first, first] for _ in _DEPTHS]  # for each depth, one that is as old, and the next to be

    @property
    def opening(self) -> list[Sketch]:
        """From its start inwards."""
        return [spell.last for spell in (*self._opening, self._last)]

    @property
    def closing(self) -> list[Sketch]:
        """From its end inwards."""
        return [spell.first for spell in (self._last, *(old for old, _ in self._recent), self._opening[0])]

    def goes_on_with(self, spell: Spell) -> bool:
        return spell.is_dissolve == self.is_dissolve and not spell.is_sudden

    def add(self, spell: Spell) -> None:
        self.end = spell.end
        self.frames += spell.frames
        self._last = spell
        if len(self._opening) <= sum(spell.start - self.start >= depth for depth in _DEPTHS):
            self._opening.append(spell)
        for pair, depth in zip(self._recent, _DEPTHS, strict=True):
            if spell.start - pair[1].start >= depth:
                pair[:] = pair[1], spell

    def shows_scene_of(self, earlier: "Take", across_dissolve: bool = False) -> bool:
        """Whatever came between them, and hid a part of it as it came and went. A dissolve leaves traces in both."""
        inwards = slice(int(across_dissolve), None)
        pairs = dict.fromkeys(product(_telling(earlier.closing[inwards]), _telling(self.opening[inwards])))
        return any(first.is_like(second) for first, second in pairs)


def _telling(sketches: list[Sketch]) -> list[Sketch]:
    """Those near the end of a fade could be of any scene."""
    fullest = max(sketch.detail for sketch in sketches)
    return [sketch for sketch in sketches if sketch.detail >= _FADED * fullest]


def takes_of(spells: Iterable[Spell]) -> Iterator[Take]:
    take = None
    for spell in spells:
        if take and take.goes_on_with(spell):
            take.add(spell)
            continue
        if take:
            yield take
        take = Take(spell)
    if take:
        yield take
