"""Which look to take next: at what is new, joined or in doubt, as far as each purse of pixels allows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..classes import is_alive
from ..objects.identities import Identity
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.boxes import centres_of, size_of
from ..pixels.picture import Size
from ..pretrained.models import Models
from ..pretrained.outliner import cost_of_outlines, outline_window
from ..pretrained.sightings import LEAST_CLOSE_LOOKS
from ..pretrained.windows import Window
from .follower import Follower
from .outline import Outline
from .purses import Purse, purses
from .thing import Thing

Errand = Callable[[], Callable[[], None]]
"""It does the slow work, on any thread, and returns what takes in the result on the frames' own."""

# Seconds between looks.
_IN_DOUBT = 0.19
_AT_NEWCOMERS = 0.4
_IN_THE_CLEAR = 2.0
_AT_OUTLINES = 0.45
_FIRST_WAIT = 0.5  # for a second look at the same thing
_LONGER = 3  # times as long, for each look that follows

_LEAST_SIZE = 10  # pixels: the detector knows nothing smaller
_LEAST_AGE = 0.15  # seconds: most specks are gone by then
_LEAST_DOUBTFUL_AGE = 1.0  # the same for one that may be a scrap, where looks are few
_GROWN = 1.5  # in size, after which something is looked at afresh
_LARGE = 0.08  # of the frame's diagonal, in size
_MOST_STRIDES = 3.0  # beyond which an object is no more promising


@dataclass
class _Stranger:
    """An object without a name."""

    came_at: float
    origin: np.ndarray
    """Where it came, or was last looked at."""
    looks: int = 0
    close_looks: int = 0
    looked_at: float = -math.inf
    size_at_look: float = 0.0


def _wait_after(looks: int) -> float:
    return _FIRST_WAIT * _LONGER ** (looks - 1) if looks else 0.0


class Asker:
    """Where things are not parted it only names them, which is all that events need."""

    def __init__(self, models: Models, follower: Follower) -> None:
        self._models = models
        self._follower = follower
        self._parts_things = follower.parts_things
        self._for_groups, self._for_close_looks, self._for_outlines = purses(follower.parts_things)
        self._strangers = WeakKeyDictionary[Identity, _Stranger]()
        self._looked_at = -math.inf
        self._outlined_at = -math.inf
        self.start_over()

    def start_over(self) -> None:
        """For a new scene, in which anyone may stand."""
        self._whole_looks = 0
        self._looked_all_over_at = -math.inf

    def wait(self, seconds: float) -> None:
        """Call after the follower has seen each frame."""
        for purse in (self._for_groups, self._for_outlines, self._for_close_looks):
            purse.wait(seconds)
        for identity, box in self._follower.unnamed.items():
            if identity not in self._strangers and size_of(box) >= _LEAST_SIZE:
                self._strangers[identity] = _Stranger(self._follower.time - seconds, centres_of(box))

    def next_errand(self, frame: SegmentedFrame) -> Errand | None:
        return self._whole_look(frame) or self._group_look(frame) or self._outlining(frame) or self._close_look(frame)

    def _whole_look(self, frame: SegmentedFrame) -> Errand | None:
        """For whoever stands in the background. Those who come later move, so it is needed ever more seldom."""
        is_due = self._for_groups.has_any and self._since(self._looked_all_over_at) >= _wait_after(self._whole_looks)
        if not (is_due or (self._whole_looks == 0 and self._for_close_looks.has_any)):
            return None
        self._whole_looks += 1
        self._looked_all_over_at = self._looked_at = self._follower.time
        purse = self._for_groups if self._parts_things else self._for_close_looks
        return self._look(frame, Window.whole(frame.size_wh), purse, self._follower.things)

    def _group_look(self, frame: SegmentedFrame) -> Errand | None:
        if not self._for_groups.has_any or self._since(self._looked_at) < _IN_DOUBT:
            return None
        things = self._follower.things
        asking = [thing.box for thing in things if self._asks(thing)]
        newcomers = [box for stranger, box in self._due_strangers() if stranger.looks == 0]
        if not (asking or (newcomers and self._since(self._looked_at) >= _AT_NEWCOMERS)):
            return None
        self._looked_at = self._follower.time
        hidden = [thing.box for thing in things if thing.is_hidden and thing.is_believed]
        window = Window.around(np.array(asking + newcomers + hidden), frame.size_wh)
        return self._look(frame, window, self._for_groups, things)

    def _asks(self, thing: Thing) -> bool:
        if thing.is_hidden:  # one who stands may not be in the mask, and then nothing else would ask for them
            return thing.belief.stands_there
        if thing.is_still:
            return False
        return thing.is_in_doubt or self._since(thing.looked_at) >= _IN_THE_CLEAR

    def _close_look(self, frame: SegmentedFrame) -> Errand | None:
        """What travels comes first, and a first look before a second. Leaves and ripples get only what is to spare."""
        purse = self._for_close_looks
        if not purse.has_any:
            return None
        strangers = [(each, box) for each, box in self._due_strangers() if each.looks or not self._parts_things]
        strangers = [(each, box) for each, box in strangers if each.looks == 0 or purse.has_reserve]
        travellers = [(each, box) for each, box in strangers if _is_pressing(each, box, frame.size_wh)]
        unproven = [thing for thing in self._follower.things if self._is_unproven(thing, frame)]
        is_someone_known = any(is_alive(thing.name) for thing in self._follower.in_view)  # one makes an event
        if unproven and (self._parts_things or not is_someone_known or purse.has_plenty):
            return self._look_at_thing(frame, max(unproven, key=lambda thing: thing.close_looks))
        if chosen := travellers or (strangers if purse.has_plenty else []):
            stranger, box = max(chosen, key=lambda pair: _promise(*pair))
            stranger.close_looks += 1
            return self._look(frame, Window.close_to(box, frame.size_wh, stranger.close_looks - 1), purse, [])
        due = (thing for thing in self._follower.things if self._is_due_again(thing))
        thing = next(due, None) if purse.has_plenty else None
        return self._look_at_thing(frame, thing) if thing else None

    def _is_unproven(self, thing: Thing, frame: SegmentedFrame) -> bool:
        """What stands is looked at in several frames; and what the mask has, if no other look may come."""
        has_had_few = thing.close_looks < LEAST_CLOSE_LOOKS and not thing.is_hidden
        if thing.needs_close_looks:
            return (has_had_few or thing.belief.may_stand_there) and self._since(thing.looked_closely_at) >= _IN_DOUBT
        gets_group_looks = self._parts_things and 0 < frame.seconds < _IN_THE_CLEAR
        return has_had_few and not (thing.is_believed or gets_group_looks)

    def _is_due_again(self, thing: Thing) -> bool:
        """What stands is weighed again. Where things are not parted, no other look votes on those that move."""
        if thing.is_run_together:
            return self._since(thing.looked_closely_at) >= _wait_after(thing.close_looks)
        wait = _wait_after(thing.close_looks + 1)
        if thing.needs_close_looks and (self._parts_things or thing.is_believed):
            return self._since(thing.looked_closely_at) >= wait
        return not (self._parts_things or thing.is_still or thing.is_hidden) and self._since(thing.looked_at) >= wait

    def _due_strangers(self) -> list[tuple[_Stranger, np.ndarray]]:
        due = []
        for identity, box in self._follower.unnamed.items():
            stranger = self._strangers.get(identity)
            least_age = _LEAST_AGE if self._parts_things or identity.is_confirmed else _LEAST_DOUBTFUL_AGE
            if stranger is None or self._since(stranger.came_at) < least_age:
                continue
            if size_of(box) > _GROWN * stranger.size_at_look and self._since(stranger.looked_at) >= _FIRST_WAIT:
                stranger.looks = 0
            if self._since(stranger.looked_at) >= _wait_after(stranger.looks):
                due.append((stranger, box))
        return due

    def _look_at_thing(self, frame: SegmentedFrame, thing: Thing) -> Errand:
        window = Window.close_to(thing.box, frame.size_wh, thing.close_looks)
        return self._look(frame, window, self._for_close_looks, [] if thing.is_run_together else [thing], weighed=thing)

    def _look(
        self, frame: SegmentedFrame, window: Window, purse: Purse, sought: list[Thing], weighed: Thing | None = None
    ) -> Errand:
        purse.spend(window.pixels)
        for stranger, box in self._due_strangers():
            if window.shows(box):
                stranger.looks += 1
                stranger.looked_at = self._follower.time
                stranger.size_at_look = size_of(box)
                stranger.origin = centres_of(box)
        then = self._follower.moment(frame)
        place = weighed.box if weighed else window.box

        def errand() -> Callable[[], None]:
            found = self._models.detector.look(frame.still, window)

            def take() -> None:
                if purse is self._for_groups:  # a live camera's come back late, and must leave time for other errands
                    self._looked_at = self._follower.time
                if weighed:
                    weighed.weigh(found.score_at(place, weighed.name))
                self._follower.take(then, window, found, sought)

            return take

        return errand

    def _outlining(self, frame: SegmentedFrame) -> Errand | None:
        """Just after a look, when the boxes are right."""
        time = self._follower.time
        needing = [thing for thing in self._follower.in_view if thing.needs_outline]
        fresh = [thing for thing in needing if thing.has_fresh_box and thing.has_stirred_since_outline]
        outliner = self._models.outliner
        if not (outliner and fresh and self._for_outlines.has_any) or self._since(self._outlined_at) < _AT_OUTLINES:
            return None
        self._outlined_at = time
        boxes = np.array([thing.anchors[-1].box for thing in fresh])
        window = outline_window(boxes, frame.size_wh)
        self._for_outlines.spend(cost_of_outlines(window, len(boxes)))
        for thing in fresh:
            thing.has_stirred_since_outline = False

        def errand() -> Callable[[], None]:
            logits = outliner.logits(frame.still, window, boxes)

            def take() -> None:
                for thing, box, own in zip(fresh, boxes, logits, strict=True):
                    thing.outlines.append(Outline.of(time, frame.picture.luma, box, window, own))

            return take

        return errand

    def _since(self, time: float) -> float:
        return self._follower.time - time


def _strides(stranger: _Stranger, box: np.ndarray) -> float:
    """How far it has gone, for its size."""
    return math.dist(stranger.origin, centres_of(box)) / size_of(box)


def _is_pressing(stranger: _Stranger, box: np.ndarray, frame_wh: Size) -> bool:
    """What sways gets nowhere. Nor need someone who comes straight at the camera."""
    return _strides(stranger, box) >= 1 or (stranger.looks == 0 and size_of(box) > _LARGE * math.hypot(*frame_wh))


def _promise(stranger: _Stranger, box: np.ndarray) -> float:
    return size_of(box) * (1 + min(_strides(stranger, box), _MOST_STRIDES)) / (1 + stranger.looks)
