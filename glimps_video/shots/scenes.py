"""Which shots show one scene."""

from collections import deque
from dataclasses import dataclass
from itertools import count, islice, product

from .sketch import Sketch
from .takes import Take

_REMEMBERED = 64  # scenes
_SOUGHT_ANYWHERE = 4  # of those, the last ones, whose cameras may have moved on meanwhile

# Likenesses.
_SAME_FRAMING = 0.6
_SAME_GROUND = 0.25  # more than they have as they lie, which a logo may give


@dataclass(eq=False)
class _Scene:
    number: int
    first: Take
    last: Take

    def pairs_with(self, take: Take) -> list[tuple[Sketch, Sketch]]:
        return list(dict.fromkeys(product([*self.last.closing, *self.first.opening], take.opening)))

    def is_framed_as(self, take: Take) -> bool:
        return any(old.likeness(new) > _SAME_FRAMING for old, new in self.pairs_with(take))

    def shares_ground_with(self, take: Take) -> bool:
        pairs = self.pairs_with(take)
        return any(old.likeness_anywhere(new) > max(old.likeness(new), 0) + _SAME_GROUND for old, new in pairs)


class Scenes:
    """Numbers them, and knows again those that were seen last."""

    def __init__(self) -> None:
        self._numbers = count()
        self._known: deque[_Scene] = deque(maxlen=_REMEMBERED)  # the current one first

    def new(self) -> int:
        """A number for frames that no others will be matched to."""
        return next(self._numbers)

    def is_current(self, take: Take) -> bool:
        return self._known[0].is_framed_as(take)

    def enter(self, take: Take) -> int:
        """For the first take after a cut."""
        framed = (scene for scene in self._known if scene.is_framed_as(take))
        overlapping = (scene for scene in islice(self._known, 1, _SOUGHT_ANYWHERE) if scene.shares_ground_with(take))
        scene = next(framed, None) or next(overlapping, None)
        if scene:
            self._known.remove(scene)
        self._known.appendleft(scene or _Scene(self.new(), take, take))
        return self._known[0].number

    def see(self, take: Take) -> None:
        """For each take of the current scene."""
        self._known[0].last = take
