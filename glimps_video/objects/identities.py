"""Who each object of a mask is, from frame to frame."""

import math
from dataclasses import dataclass

from ..classes import UNNAMED
from ..engine.results.segmentation import SceneMotion, Segmentation
from .detections import Detections
from .tracker import Tracker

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

    score: float = 0.0
    """The best verdict on it."""
    event: int | None = None
    """The number of the first in which it was a visitor."""

    @property
    def is_named(self) -> bool:
        return self.class_name != UNNAMED

    def see(self, confidence: float, seconds: float) -> None:
        if self.frames:
            self.seconds += seconds
        self.frames += 1
        lasts = self.frames >= CONFIRMING_FRAMES or self.seconds >= _CONFIRMING_SECONDS
        self.is_confirmed |= lasts or confidence >= _SURE


class Identifier:
    """Takes frames in order, and answers at once. A run has one, for its events and its exports alike.

    Args:
        takes_every_frame: as exports that number objects need. Otherwise it is shown only the frames that update the
            model, so that it does not matter whether the others were skipped.
    """

    def __init__(self, takes_every_frame: bool = True) -> None:
        self.takes_every_frame = takes_every_frame
        self._tracker = Tracker()
        self._motion = SceneMotion()
        self._known: dict[int, Identity] = {}
        self._unshown_seconds = 0.0
        self._untracked_seconds = 0.0
        self._last_segmentation: Segmentation | None = None
        self._last_identities: tuple[Identity, ...] = ()

    def identify(self, segmentation: Segmentation, seen: Detections, seconds: float) -> tuple[Identity, ...]:
        """One for each detection. `seconds` have passed since the last frame, be it one that was passed over."""
        seconds += self._unshown_seconds
        self._unshown_seconds = 0.0
        self._untracked_seconds += seconds
        if segmentation is not self._last_segmentation:  # frames that share a result share its identities
            self._last_identities = self._tracked(seen, segmentation)
            self._last_segmentation = segmentation
        for identity, confidence in zip(self._last_identities, seen.confidences.tolist(), strict=True):
            identity.see(confidence, seconds)
        return self._last_identities

    def pass_over(self, seconds: float) -> None:
        """In place of `identify`, for a frame that it is not shown."""
        self._unshown_seconds += seconds

    def new_identity(self) -> Identity:
        """For an object that the caller follows. No other has its key."""
        return Identity(self._tracker.new_key())

    def hand_over(self, identity: Identity) -> None:
        """The caller follows this one from now on, and leaves its object out of what it shows."""
        self._tracker.forget(identity.key)
        self._last_segmentation = None

    def _tracked(self, seen: Detections, segmentation: Segmentation) -> tuple[Identity, ...]:
        diagonal = math.hypot(*segmentation.mask.shape)
        keys = self._tracker.update(seen, self._untracked_seconds, diagonal, self._motion.until(segmentation)).tolist()
        self._untracked_seconds = 0.0
        self._known = {key: self._known.get(key) or Identity(key) for key in self._tracker.keys}
        return tuple(self._known[key] for key in keys)
