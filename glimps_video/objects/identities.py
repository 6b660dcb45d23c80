"""Who each object of a mask is, from frame to frame."""

import math
from collections import Counter
from dataclasses import dataclass, field

from ..classes import UNNAMED
from ..engine.results.segmentation import SceneMotion, Segmentation
from .detections import Detections
from .tracker import HIDDEN_SECONDS, Tracker

CONFIRMING_FRAMES = 15
_CONFIRMING_SECONDS = 0.5  # whichever of these two comes first
_SURE = 5.0  # the labeller's log odds, with which one frame is enough


@dataclass(eq=False)
class Identity:
    """One object, for as long as it is tracked."""

    key: int
    """The tracker's. Specks have them too."""
    number: int = 0
    """From 1 and without gaps, once it is confirmed and `Numbering` has come to it."""
    class_name: str = UNNAMED
    """The vote of its looks so far, which may change for as long as it is tracked."""
    is_confirmed: bool = False
    frames: int = 0
    seconds: float = 0.0
    """In view."""
    last_seen: float = 0.0
    """On the clock of its `Identifier`."""

    score: float = 0.0
    """The best verdict on it."""
    frames_in_event: Counter[int] = field(default_factory=Counter)
    """As a visitor, by the number of the event."""

    @property
    def event(self) -> int | None:
        """The one in which it spent longest."""
        if self.frames_in_event:
            return self.frames_in_event.most_common(1)[0][0]
        return None

    def see(self, confidence: float, seconds: float, clock: float) -> None:
        if self.frames:
            self.seconds += seconds
        self.frames += 1
        self.last_seen = clock
        lasts = self.frames >= CONFIRMING_FRAMES or self.seconds >= _CONFIRMING_SECONDS
        self.is_confirmed |= lasts or confidence >= _SURE


class Identifier:
    """Takes every frame in order, and answers at once."""

    def __init__(self) -> None:
        self._tracker = Tracker()
        self._motion = SceneMotion()
        self._known: dict[int, Identity] = {}
        self._clock = 0.0
        self._untracked_seconds = 0.0
        self._last_segmentation: Segmentation | None = None
        self._last_identities: tuple[Identity, ...] = ()

    def identify(self, segmentation: Segmentation, seen: Detections, seconds: float) -> tuple[Identity, ...]:
        """One for each detection. `seconds` have passed since the last frame."""
        self._clock += seconds
        self._untracked_seconds += seconds
        if segmentation is not self._last_segmentation:  # frames that share a result share its identities
            self._last_identities = self._tracked(seen, segmentation)
            self._last_segmentation = segmentation
        for identity, confidence in zip(self._last_identities, seen.confidences.tolist(), strict=True):
            identity.see(confidence, seconds, self._clock)
        return self._last_identities

    def _tracked(self, seen: Detections, segmentation: Segmentation) -> tuple[Identity, ...]:
        diagonal = math.hypot(*segmentation.mask.shape)
        keys = self._tracker.update(seen, self._untracked_seconds, diagonal, self._motion.until(segmentation)).tolist()
        self._untracked_seconds = 0.0
        in_view = {key: self._known.get(key) or Identity(key) for key in keys}
        hidden = {key: each for key, each in self._known.items() if self._clock - each.last_seen <= 2 * HIDDEN_SECONDS}
        self._known = hidden | in_view
        return tuple(in_view.values())
