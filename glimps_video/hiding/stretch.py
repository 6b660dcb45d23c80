"""Frames wait in stretches until their people are known. A stretch holds no cut, and ends with a look."""

from collections.abc import Iterator
from functools import reduce
from operator import or_

import numpy as np

from ..pixels.picture import Picture
from .moment import Moment

_HOLD_SECONDS = 0.25  # before and after a mask, for which its place is hidden too
_MOST_HELD_FRAMES = 8

# Looks come sooner where the picture changes and no mask says so, as when the camera moves.
_SHORTEST_GAP = 0.5  # seconds
_LONGEST_GAP = 6.0
_LONGEST_GAP_FRAMES = 100
_CHANGE_SECONDS = 0.12  # the gap, times the share of the picture that has so changed
_NEAR_AN_END = 0.3
_CHECK_GAP = 0.24  # seconds between the frames that can be checked

_GAPS = 6  # in a stretch
_MOST_GAPS = 9  # more than that, so that the last stretch of a shot is no short one


class Stretch:
    """A place is a moment's index."""

    def __init__(self, moments: list[Moment], rate: float) -> None:
        self.moments = moments
        self.grid_wh = moments[0].luma.shape[::-1]
        self.last = len(moments) - 1
        opening = next(place for place, moment in enumerate(moments) if moment.picture)
        # Both ends are looked at, so a look near either would add little.
        earliest, latest = moments[opening].time + _NEAR_AN_END, moments[-1].time - _NEAR_AN_END
        inner = (place for place in _looks_in(moments) if earliest < moments[place].time < latest)
        self.looks = sorted({opening, *inner, self.last})
        self._held_frames = min(max(round(_HOLD_SECONDS * rate), 1), _MOST_HELD_FRAMES)

    def looks_around(self, place: int) -> tuple[int, int]:
        """Or its ends."""
        before = max((look for look in self.looks if look < place), default=0)
        after = min((look for look in self.looks if look > place), default=self.last)
        return before, after

    def middle_of(self, first: int, last: int) -> int:
        """Among the places that have kept a picture."""
        kept = (place for place in range(first, last + 1) if self.moments[place].picture)
        return min(kept, key=lambda place: abs(2 * place - first - last))

    def picture_at(self, place: int) -> Picture:
        picture = self.moments[place].picture
        assert picture
        return picture

    def strengths_at(self, place: int) -> np.ndarray:
        """With which each cell of the grid is hidden. Its neighbours' masks stand in for one that drops out."""
        moment = self.moments[place]
        around = self.moments[max(place - self._held_frames, 0) : place + self._held_frames + 1]
        cover = reduce(or_, (each.movers for each in around), moment.cover_of_people())
        return cover.sparing(moment.left.mask if moment.left else None)


class Stretches:
    """Takes moments in order, and chooses those to look at."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._waiting: list[Moment] = []
        self._last_kept_at = 0.0

    def add(self, moment: Moment) -> Iterator[Stretch]:
        if self._waiting and moment.follows(self._waiting[-1]):
            self._shed_picture(self._waiting[-1])
            moment.is_look = self._is_look_due(moment)
        else:
            yield from self.finish()
        self._waiting.append(moment)
        looks = _looks_in(self._waiting)
        if len(looks) > _MOST_GAPS:
            yield self._take(looks[_GAPS] + 1)

    def finish(self) -> Iterator[Stretch]:
        if self._waiting:
            yield self._take(len(self._waiting))

    def _take(self, count: int) -> Stretch:
        taken, self._waiting = self._waiting[:count], self._waiting[count:]
        return Stretch(taken, self._rate)

    def _is_look_due(self, moment: Moment) -> bool:
        place = _looks_in(self._waiting)[-1]
        last = self._waiting[place]
        gap = moment.time - last.time
        if gap >= _LONGEST_GAP or len(self._waiting) - place >= _LONGEST_GAP_FRAMES:
            return True
        return gap >= _SHORTEST_GAP and gap * moment.news_since(last) >= _CHANGE_SECONDS

    def _shed_picture(self, moment: Moment) -> None:
        """Once it is known not to end its shot."""
        if moment.is_look:
            self._last_kept_at = moment.time
        elif moment.time - self._last_kept_at >= _CHECK_GAP:
            self._last_kept_at = moment.time
            moment.shrink_picture()
        else:
            moment.picture = None


def _looks_in(moments: list[Moment]) -> list[int]:
    return [place for place, moment in enumerate(moments) if moment.is_look]
