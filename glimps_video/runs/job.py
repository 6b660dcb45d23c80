"""What to do with one clip, and how that went. Both travel between processes."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ..errors import Notice
from ..export.kinds import EXPORTS
from ..settings import EventRules, Selection, Settings, require, require_fps
from ..video.zones import Zone


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Everything but the input that decides a clip's results."""

    settings: Settings = field(default_factory=Settings)
    selection: Selection = field(default_factory=Selection)
    training: Selection | None = None
    model: Path | None = None
    fps: float | None = None
    roi: tuple[Zone, ...] = ()
    ignore: tuple[Zone, ...] = ()
    exports: tuple[str, ...] = ()
    events: EventRules = field(default_factory=EventRules)

    def __post_init__(self) -> None:
        require_fps(self.fps)
        for kind in self.exports:
            require(kind in EXPORTS, "export", "among " + ", ".join(EXPORTS), kind)
        learns = self.training or self.settings.rank or self.settings.scale
        require(not (self.model and learns), "rank, scale and the training range", "left to the model", "given too")


@dataclass(frozen=True)
class Job:
    source: Path
    target: Path
    recipe: Recipe
    cores: int = 1


@dataclass(frozen=True)
class Outcome:
    job: Job
    status: Literal["done", "skipped", "failed"]
    error: str = ""
    frames: int = 0
    duration: float = 0.0
    events: int = 0
    foreground_share: float = 0.0
    warnings: tuple[Notice, ...] = ()
    traceback: str = ""
