"""What is kept of an event to show it: where its objects went, and a few small frames."""

from collections.abc import Iterable
from typing import Generic, NamedTuple, TypeVar

from ..engine.results.changed_area import Preview

Box = tuple[int, ...]  # left, top, right and bottom
Item = TypeVar("Item")

_MOST_BOXES = 4  # in a frame, the largest
_MOST_PLACES = 120
_MOST_VIEWS = 12
_STEP = 0.1  # seconds between two that are kept, at first


class Place(NamedTuple):
    time: float
    boxes_xyxy: list[Box]


class Shot(NamedTuple):
    time: float
    boxes_xyxy: list[Box]
    area: float
    preview: Preview


class _Thinned(Generic[Item]):
    """Evenly spaced in time, however long that goes on."""

    def __init__(self, most: int) -> None:
        self.items: list[Item] = []
        self._most = most
        self._step = _STEP
        self._due = float("-inf")

    def add(self, time: float, item: Item) -> None:
        if time >= self._due:
            self.items.append(item)
            if len(self.items) > self._most:
                self.items = self.items[::2]
                self._step = 2 * self._step
            self._due = time + self._step - 1e-6


class Trace:
    def __init__(self) -> None:
        self._places = _Thinned[Place](_MOST_PLACES)
        self._shots = _Thinned[Shot](_MOST_VIEWS)
        self._last: Place | None = None
        self.best: Shot | None = None
        """The one that shows most of its objects."""

    def add(self, time: float, boxes_xyxy: Iterable[Box], area: float, preview: Preview | None) -> None:
        self._last = Place(time, list(boxes_xyxy)[:_MOST_BOXES])
        self._places.add(time, self._last)
        if preview is not None and not (self._shots.items and preview is self._shots.items[-1].preview):
            shot = Shot(time, self._last.boxes_xyxy, area, preview)
            self._shots.add(time, shot)
            self.best = shot if self.best is None or area > self.best.area else self.best

    @property
    def places(self) -> list[Place]:
        kept = self._places.items
        if self._last is None or self._last is kept[-1]:
            return kept
        return [*kept, self._last]

    @property
    def shots(self) -> list[Shot]:
        return self._shots.items
