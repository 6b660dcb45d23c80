"""Who each object of a mask is, from frame to frame."""

import math
from dataclasses import dataclass

import numpy as np

from ..classes import UNNAMED
from ..engine.results.segmentation import SceneMotion, Segmentation
from .detections import Detections
from .tracker import Tracker

CONFIRMING_FRAMES = 15
_CONFIRMING_SECONDS = 0.5  # whichever of these two comes first
_SURE = 5.0  # the labeller's log odds, with which one frame is enough
_MOST_FOR_EVENTS = 150  # objects of a frame: the work grows as their square, and events take only the largest

# What may be only a scrap of something else: a tail's tip, a reflection, or a sliver of someone out of view.
_MUCH_LARGER = 2.0  # times its area
_UNSURE = 1.5  # log odds
_MUCH_FAINTER = 5.0  # the ratio of two contrasts
_TINY = 0.01  # of the frame's diagonal, in size
_SPECK = 0.001  # of the largest object's area
_SCRAP_WEIGHT = 2.0  # of a frame in which it looks so, beside one in which it does not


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
    is_in_doubt: bool = False
    """Whether it looks like a scrap, or often has."""
    _doubt: float = 0.0

    score: float = 0.0
    """The best verdict on it."""
    event: int | None = None
    """The number of the first in which it was a visitor."""

    @property
    def is_named(self) -> bool:
        return self.class_name != UNNAMED

    def weigh(self, is_like_scrap: bool, area: float) -> None:
        """Each frame counts by its area, since things come in small."""
        self._doubt += _SCRAP_WEIGHT * area if is_like_scrap else -area
        self.is_in_doubt = is_like_scrap or self._doubt > 0

    def see(self, confidence: float, seconds: float) -> None:
        if self.frames:
            self.seconds += seconds
        self.frames += 1
        lasts = self.frames >= CONFIRMING_FRAMES or self.seconds >= _CONFIRMING_SECONDS
        self.is_confirmed |= (lasts and not self.is_in_doubt) or confidence >= _SURE


class Identifier:
    """Takes frames in order, and answers at once. A run has one, for its events and its exports alike.

    Args:
        takes_every_frame: as exports that number objects need. Otherwise it is shown only the frames that update the
            model, so that it does not matter whether the others were skipped.
    """

    def __init__(self, takes_every_frame: bool = True) -> None:
        self.takes_every_frame = takes_every_frame
        self._tracker = Tracker(None if takes_every_frame else _MOST_FOR_EVENTS)
        self._motion = SceneMotion()
        self._known: dict[int, Identity] = {}
        self._unshown_seconds = 0.0
        self._untracked_seconds = 0.0
        self._last_segmentation: Segmentation | None = None
        self._last_areas = np.empty(0)
        self._last_identities: tuple[Identity, ...] = ()

    def identify(self, segmentation: Segmentation, seen: Detections, seconds: float) -> tuple[Identity, ...]:
        """One for each detection. `seconds` have passed since the last frame, be it one that was passed over."""
        seconds += self._unshown_seconds
        self._unshown_seconds = 0.0
        self._untracked_seconds += seconds
        # Frames that share a result share its identities, unless the caller now follows some objects itself.
        if segmentation is not self._last_segmentation or not np.array_equal(seen.areas, self._last_areas):
            self._last_areas = seen.areas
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
        if segmentation.circumstances.has_new_view:
            self._tracker.forget_all()
        motion = self._motion.until(segmentation)
        keys = self._tracker.update(seen, self._untracked_seconds, diagonal, motion).tolist()
        self._untracked_seconds = 0.0
        self._known = {key: self._known.get(key) or Identity(key) for key in {*keys, *self._tracker.keys}}
        identities = tuple(self._known[key] for key in keys)
        if not all(identity.is_confirmed for identity in identities):
            are_like_scraps = _are_like_scraps(seen, segmentation.mask.shape).tolist()
            for identity, is_like_scrap, area in zip(identities, are_like_scraps, seen.areas.tolist(), strict=True):
                identity.weigh(is_like_scrap, area)
        return identities


def _are_like_scraps(seen: Detections, shape: tuple[int, ...]) -> np.ndarray:
    """What is alone may be as faint as it likes, as an animal at night is."""
    largest = seen.areas.argmax()
    is_beside_larger = _MUCH_LARGER * seen.areas < seen.areas[largest]
    is_weak = (seen.confidences < _UNSURE) | (_MUCH_FAINTER * seen.contrasts < seen.contrasts[largest])
    height, width = shape
    tiny_size = _TINY * math.hypot(width, height)
    is_at_edge = (np.abs(seen.boxes_xyxy - (0, 0, width, height)) < tiny_size).any(axis=1)
    is_sliver = is_at_edge & (seen.areas < tiny_size**2)
    is_speck = seen.areas < _SPECK * seen.areas[largest]
    return (is_beside_larger & is_weak) | is_sliver | is_speck
