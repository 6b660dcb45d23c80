"""The settings of learning, labelling and events, with their defaults and ranges."""

import math
from dataclasses import dataclass
from typing import Literal

from .errors import GlimpsError

Solver = Literal["auto", "milp"]

DEFAULT_FPS = 25.0
MOST_RANK = 16


def require(valid: bool, name: str, expected: str, value: object) -> None:
    if not valid:
        raise GlimpsError(f"{name} must be {expected}, not {value}")


@dataclass(frozen=True, kw_only=True)
class Settings:
    rank: int | None = None
    scale: float | None = None
    solver: Solver = "auto"
    erase: float = 0.4
    threshold: float | None = None
    keep_shadows: bool = False
    absorb_after: float = 180.0

    def __post_init__(self) -> None:
        rank, scale, threshold = self.rank, self.scale, self.threshold
        require(rank is None or rank in range(1, MOST_RANK + 1), "rank", f"from 1 to {MOST_RANK}", rank)
        require(scale is None or 0 < scale <= 1, "scale", "above 0 and at most 1", scale)
        require(self.solver in ("auto", "milp"), "solver", "auto or milp", self.solver)
        require(0 <= self.erase <= 0.9, "erase", "from 0 to 0.9", self.erase)
        require(threshold is None or 0 < threshold <= 255, "threshold", "above 0 and at most 255", threshold)
        require(0 < self.absorb_after < math.inf, "absorb-after", "a positive number of seconds", self.absorb_after)


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which frames to take. Times are seconds from the first frame; `end` itself is left out."""

    start: float = 0.0
    end: float | None = None
    every: int = 1

    def __post_init__(self) -> None:
        require(0 <= self.start < math.inf, "start", "a time of 0 or more", self.start)
        require(self.end is None or self.start < self.end < math.inf, "end", "a time after the start", self.end)
        require(self.every >= 1, "every", "1 or more", self.every)

    def __str__(self) -> str:
        return f"from {self.start:g} s" + (" on" if self.end is None else f" to {self.end:g} s")


@dataclass(frozen=True, kw_only=True)
class EventRules:
    min_area: int = 25
    min_duration: float = 0.2
    gap: float = 1.0

    def __post_init__(self) -> None:
        require(self.min_area >= 1, "event-min-area", "1 or more", self.min_area)
        require(0 <= self.min_duration < 1e9, "event-min-duration", "0 or more seconds", self.min_duration)
        require(0 <= self.gap < 1e9, "event-gap", "0 or more seconds", self.gap)


def require_fps(fps: float | None) -> None:
    require(fps is None or 0.001 <= fps <= 1000, "fps", "from 0.001 to 1000", fps)
