"""What each frame gets: an earlier frame's result, an analysis alone, or an analysis and an update.

Only updates change what is remembered. So a scan can skip all other frames, and still get the very same results as
`segment` on those that events rest on.
"""

from dataclasses import dataclass

from .idling import Idling
from .motion_gate import MotionGate, Pyramid
from .rate_limit import RateLimit
from .segmentation import Segmentation

_LONGEST_REST = 0.5  # seconds: the background must go on adapting
_LONGEST_EMPTY_REST = 2.0  # seconds, while idle and with no foreground to take in


@dataclass(frozen=True)
class Analysed:
    """What the schedule keeps of a frame."""

    segmentation: Segmentation
    pyramid: Pyramid
    gate: MotionGate | None
    """None if the same frame again might get another result."""
    is_urgent: bool
    """Whether the next frame must update the model, whatever the rate limit."""
    has_foreground: bool


class Schedule:
    """It keeps the last analysed frame and the last update, whose results later frames may repeat.

    With `idles`, only some frames of a still scene may update the model.
    """

    def __init__(self, idles: bool = True) -> None:
        self._idling = Idling(idles)
        self._has_moved = True
        self._is_barred = False
        self._limit = RateLimit()
        self._latest: Analysed | None = None
        self.last_update: Analysed | None = None
        self.seconds_since_update = 0.0

    def wait(self, seconds: float, is_barred: bool = False) -> None:
        """Call before each frame, with the time since the last. One that `is_barred` may not update the model."""
        self._is_barred = is_barred
        self.seconds_since_update += seconds
        self._idling.wait(seconds)
        self._limit.wait(seconds)

    @property
    def is_idle(self) -> bool:
        return self._idling.is_idle

    @property
    def may_update(self) -> bool:
        if self._is_barred:
            return False
        if self.last_update is None or self.last_update.is_urgent:
            return True
        return self._limit.allows and not self._idling.passes_over

    @property
    def _has_rested_enough(self) -> bool:
        is_empty = self.last_update is not None and not self.last_update.has_foreground
        return self.seconds_since_update >= (_LONGEST_EMPTY_REST if self.is_idle and is_empty else _LONGEST_REST)

    def repeated_for(self, pyramid: Pyramid) -> Segmentation | None:
        """An earlier result, if nothing has moved since that frame. Slow change thus adds up."""
        may_update = self.may_update
        earlier = self.last_update if may_update else self._latest
        self._has_moved = earlier is None or earlier.gate is None or earlier.gate.has_changed(earlier.pyramid, pyramid)
        if earlier is None or self._has_moved or self._has_rested_enough:
            return None
        self._latest = earlier
        if may_update:
            self._idling.look()
        return earlier.segmentation

    def record(self, analysed: Analysed, is_update: bool) -> None:
        """For a frame that could not be repeated."""
        self._latest = analysed
        if not is_update:
            return
        self._limit.spend(analysed.segmentation.logits_on_view)
        self.last_update = analysed
        self.seconds_since_update = 0.0
        self._idling.look()
        if analysed.gate is None or (self._has_moved and analysed.has_foreground):
            self._idling.wake()

    def forget(self) -> None:
        """For when the model has been replaced."""
        self.last_update = None
        self._latest = None
