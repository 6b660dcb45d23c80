"""The settings of learning, labelling, events and videos, with their defaults and ranges."""

import math
from collections.abc import Callable, Sized
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, get_args

from .checks import described, require, require_number, spelled
from .classes import is_among

Solver = Literal["auto", "milp"]
Sensitivity = Literal["low", "normal", "high"]
Labelling = Literal["learned", "residual"]
CameraMotion = Literal["auto", "off"]
BlurStyle = Literal["blur", "pixels", "solid"]
Codec = Literal["h264", "prores", "ffv1"]
LearningStep = Literal[
    "recurrence",
    "clear-surroundings",
    "nearest-light",
    "steadying",
    "one-light",
    "outline-contest",
    "crowds",
    "never-uncovered",
    "slow-movers",
    "hindsight",
    "early-rounds",
    "effects",
    "strong-outliers",
    "components",
    "component-test",
    "trails",
    "ripples",
]
FrameStep = Literal["alignment", "search", "relighting", "adaptation"]

CODEC_SUFFIXES: dict[Codec, str] = {"h264": ".mp4", "prores": ".mov", "ffv1": ".mkv"}
DEFAULT_FPS = 25.0
MOST_RANK = 16
ABSORB_AFTER = 180.0  # seconds
NEVER = 1e8  # seconds
ENDLESS = 1e9  # seconds: no time that a user means is as long
_SLOWEST_RATE = 0.001
_FASTEST_RATE = 1000
_LEAST_AREAS = {"low": 25, "normal": 25, "high": 4}  # pixels, at each sensitivity
_LEAST_DURATIONS = {"low": 0.2, "normal": 0.2, "high": 0.0}  # seconds

Detector = Callable[[Any], Any]  # from a BGR frame to boxes as xyxy, scores and class names


@dataclass(frozen=True, kw_only=True)
class Recognition:
    """How things are recognised, and which are wanted."""

    only: tuple[str, ...] = ()
    """Classes and groups. With none, all that is found is foreground."""
    weights: Path | None = None
    """A folder that has the pretrained weights, so that none are fetched."""
    detector: Detector | None = None
    """The user's own, in place of the pretrained one."""

    def wants(self, class_name: str) -> bool:
        return not self.only or is_among(class_name, self.only)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How a background is learned and frames are labelled. None leaves a value to the footage."""

    rank: int | None = None
    scale: float | None = None
    solver: Solver = "auto"
    erase: float = 0.4
    threshold: float | None = None
    keep_shadows: bool = False
    absorb_after: float = ABSORB_AFTER
    labels: Labelling | None = None
    plate: Path | None = None
    camera_motion: CameraMotion = "auto"
    recognition: Recognition | None = None
    """None unless things are to be recognised."""

    # For training and benchmarks. Users cannot set these, and no record holds them.
    network: Path | None = None
    """Other weights for the network than those that are shipped."""
    left_out: LearningStep | FrameStep | None = None
    """A step to do without, so as to measure its worth."""

    def __post_init__(self) -> None:
        require_number(self.rank, "rank", f"from 1 to {MOST_RANK}", lambda n: n in range(1, MOST_RANK + 1), True)
        require_number(self.scale, "scale", "above 0 and at most 1", lambda scale: 0 < scale <= 1, True)
        require(isinstance(self.solver, str) and self.solver in ("auto", "milp"), "solver", "auto or milp", self.solver)
        require_number(self.erase, "erase", "from 0 to 0.9", lambda erase: 0 <= erase <= 0.9)
        require_number(self.threshold, "threshold", "above 0 and at most 255", lambda level: 0 < level <= 255, True)
        require(not isinstance(self.keep_shadows, Sized), "keep-shadows", "True or False", described(self.keep_shadows))
        require_number(self.absorb_after, "absorb-after", "a positive number of seconds", lambda s: 0 < s < math.inf)
        is_known = self.labels is None or (isinstance(self.labels, str) and self.labels in get_args(Labelling))
        require(is_known, "labels", "learned or residual", self.labels)
        require(self.labels != "learned" or self.threshold is None, "labels", "residual with a threshold", self.labels)
        is_known = isinstance(self.camera_motion, str) and self.camera_motion in get_args(CameraMotion)
        require(is_known, "camera-motion", "auto or off", self.camera_motion)

    @property
    def follows_camera(self) -> bool:
        return self.camera_motion == "auto" and self.uses("alignment")

    def uses(self, step: LearningStep | FrameStep) -> bool:
        return step != self.left_out

    @property
    def labelling(self) -> Labelling:
        return self.labels or ("learned" if self.threshold is None else "residual")


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which frames to take. Times are seconds from the first frame; `end` itself is left out."""

    start: float = 0.0
    end: float | None = None
    every: int = 1

    def __post_init__(self) -> None:
        start = self.start
        end = self.end
        require_number(start, "start", "a time of 0 or more", lambda time: 0 <= time < math.inf)
        require_number(end, "end", f"after the start at {spelled(start)}", lambda time: start < time < math.inf, True)
        require_number(self.every, "every", "a whole number, 1 or more", lambda n: n >= 1 and n % 1 == 0)

    def __str__(self) -> str:
        return f"from {spelled(self.start)}" + (" on" if self.end is None else f" to {spelled(self.end)}")


@dataclass(frozen=True, kw_only=True)
class EventRules:
    """What makes an event. Times are in seconds, and None leaves a value to the sensitivity."""

    min_area: int | None = None
    min_duration: float | None = None
    gap: float = 1.0
    still: float = 10.0
    sensitivity: Sensitivity = "normal"

    def __post_init__(self) -> None:
        require(self.sensitivity in get_args(Sensitivity), "sensitivity", "low, normal or high", self.sensitivity)
        require(self.least_area >= 1, "event-min-area", "1 or more", self.min_area)
        require(0 <= self.least_duration < ENDLESS, "event-min-duration", "0 or more seconds", self.min_duration)
        require(0 <= self.gap < ENDLESS, "event-gap", "0 or more seconds", self.gap)
        require(0 <= self.still < ENDLESS, "event-still", "0 or more seconds", self.still)

    @property
    def may_idle(self) -> bool:
        """Whether a frame or two may go unseen when something first moves."""
        return self.sensitivity != "high"

    @property
    def least_area(self) -> int:
        if self.min_area is not None:
            return self.min_area
        return _LEAST_AREAS[self.sensitivity]

    @property
    def least_duration(self) -> float:
        if self.min_duration is not None:
            return self.min_duration
        return _LEAST_DURATIONS[self.sensitivity]


@dataclass(frozen=True, kw_only=True)
class Leave:
    """What stays as it is in the background and blurred videos."""

    tracks: tuple[int, ...] = ()
    """By the numbers that exports give them."""
    classes: tuple[str, ...] = ()
    """Classes and groups."""

    def __bool__(self) -> bool:
        return bool(self.tracks or self.classes)


@dataclass(frozen=True, kw_only=True)
class VideoOptions:
    """How the videos that are made of a source are written."""

    codec: Codec = "h264"
    crf: float | None = None
    has_sound: bool = True
    blur_has_sound: bool = False
    """Voices identify people, so a blurred video has them only if that is asked for."""
    blur_style: BlurStyle = "blur"
    blur_weights: Path | None = None
    """The folder that has the weights with which people are found. None means the cache."""
    leave: Leave = Leave()

    def __post_init__(self) -> None:
        require(self.blur_style in get_args(BlurStyle), "blur-style", "blur, pixels or solid", self.blur_style)
        require_number(self.crf, "crf", "from 0 to 51", lambda crf: 0 <= crf <= 51, optional=True)
        require(self.crf is None or self.codec == "h264", "crf", f"left out with {self.codec}", self.crf)
        require(self.has_sound or not self.blur_has_sound, "sound", "left out with no-sound", "given too")


def absorb_seconds(given: float | None, plate: object) -> float:
    """A plate says what the background is, so then nothing joins it unless a time is given."""
    if given is not None:
        return given
    return ABSORB_AFTER if plate is None else NEVER


def is_frame_rate(rate: float | Fraction) -> bool:
    """Whether a camera could have it."""
    return _SLOWEST_RATE <= rate <= _FASTEST_RATE


def require_fps(fps: float | None) -> None:
    require_number(fps, "fps", "from 0.001 to 1000", is_frame_rate, optional=True)
