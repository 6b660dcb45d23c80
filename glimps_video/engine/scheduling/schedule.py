"""What each frame gets: no decoding, a skip, an earlier result, an analysis alone, or an analysis and an update.

Only updates change what is remembered. So a scan can skip all other frames, and still get the very same results as
`segment` on those that events rest on. Decoders, files and live cameras all ask here.
"""

import math
from dataclasses import dataclass
from typing import Literal

from ..results.segmentation import Segmentation
from ..views.motion_gate import MotionGate, Pyramid
from .idling import Idling
from .rate_limit import RateLimit

_LONGEST_REST = 0.5  # seconds: the background must go on adapting
_LONGEST_EMPTY_REST = 2.0  # seconds, while idle and with no foreground to take in
_DROPPING_SECONDS = 0.6  # after an idle frame: more than a decoder works ahead of a frame that costs little

# For a live camera.
LAGGING = 1.0  # seconds behind
_SPACINGS = ((LAGGING, 0.2), (2.5, 1.0))  # from so many seconds behind, the seconds between frames that are not skipped
_HOPELESSLY_BEHIND = 5.0  # seconds

Skipping = Literal["never", "while idle", "always"]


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

    `skipping` says when the frames that cannot update the model are skipped. With `idles`, only some frames of a still
    scene may update it.
    """

    def __init__(self, skipping: Skipping = "never", idles: bool = True) -> None:
        self._skipping = skipping
        self._idling = Idling(idles)
        self._limit = RateLimit()
        self._has_moved = True
        self._is_barred = False
        self._stamp: float | None = None
        self._idle_stamp = -math.inf
        self._seconds_since_taken = math.inf
        self._latest: Analysed | None = None
        self.last_update: Analysed | None = None
        self.seconds_since_update = 0.0
        self.seconds_behind = 0.0
        """A live camera sets this."""

    @property
    def takes_every_frame(self) -> bool:
        return self._skipping == "never"

    @property
    def takes_key_frames_only(self) -> bool:
        return self.seconds_behind > _HOPELESSLY_BEHIND

    def may_drop(self, stamp: float) -> bool:
        """Whether a decoder may leave out a non-reference frame. If it asks early, it only decodes more than needed."""
        return not self.takes_every_frame and self._follows_idle_frame(stamp)

    def wait(
        self, seconds: float, stamp: float | None = None, is_non_reference: bool = False, is_dropped: bool = False
    ) -> None:
        """Call before each frame, with the time since the last. The rest is what its decoder says of it."""
        self._stamp = stamp
        # A frame that might have been dropped never updates the model, so it makes no difference whether it was.
        self._is_barred = is_dropped or (is_non_reference and self._follows_idle_frame(stamp or 0.0))
        self._seconds_since_taken += seconds
        self.seconds_since_update += seconds
        self._idling.wait(seconds)
        self._limit.wait(seconds)

    def skips_frame(self) -> bool:
        """Whether it is not even converted, and has the result of the one before. Ask once for each."""
        if self._seconds_since_taken < self._spacing:
            return True
        self._seconds_since_taken = 0.0
        is_allowed = self._skipping == "always" or (self._skipping == "while idle" and self._idling.is_idle)
        return is_allowed and not self.may_update

    @property
    def may_update(self) -> bool:
        if self._is_barred:
            return False
        if self.last_update is None or self.last_update.is_urgent:
            return True
        return self._limit.allows and not self._idling.passes_over

    @property
    def _spacing(self) -> float:
        return max((spacing for behind, spacing in _SPACINGS if self.seconds_behind > behind), default=0.0)

    def _follows_idle_frame(self, stamp: float) -> bool:
        return 0 < stamp - self._idle_stamp <= _DROPPING_SECONDS + self._spacing

    @property
    def _has_rested_enough(self) -> bool:
        is_empty = self.last_update is not None and not self.last_update.has_foreground
        longest_rest = _LONGEST_EMPTY_REST if self._idling.is_idle and is_empty else _LONGEST_REST
        return self.seconds_since_update >= longest_rest

    def repeated_for(self, pyramid: Pyramid) -> Segmentation | None:
        """An earlier result, if nothing has moved since that frame. Slow change thus adds up."""
        may_update = self.may_update
        earlier = self.last_update if may_update else self._latest
        self._has_moved = earlier is None or earlier.gate is None or earlier.gate.has_changed(earlier.pyramid, pyramid)
        if earlier is None or self._has_moved or self._has_rested_enough:
            return None
        self._latest = earlier
        if may_update:
            self._look()
        return earlier.segmentation

    def record(self, analysed: Analysed, is_update: bool) -> None:
        """For a frame that could not be repeated."""
        self._latest = analysed
        if not is_update:
            return
        self._limit.spend(analysed.segmentation.logits_on_view)
        self.last_update = analysed
        self.seconds_since_update = 0.0
        if analysed.gate is None or (self._has_moved and analysed.has_foreground):
            self._idling.wake()
        self._look()

    def _look(self) -> None:
        self._idling.look()
        if self._idling.is_idle and self._stamp is not None:
            self._idle_stamp = self._stamp

    def forget(self) -> None:
        """For when the model has been replaced."""
        self.last_update = None
        self._latest = None
