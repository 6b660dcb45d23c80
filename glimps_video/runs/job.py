"""What to do with one clip, and how that went. Both travel between processes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Literal

from ..checks import require
from ..errors import Notice
from ..export.kinds import EXPORTS, NEED_EVERY_FRAME, SCAN_EXPORTS, Command, entries_for
from ..pretrained.weights import DETECTOR, require_weights
from ..settings import ENDLESS, EventRules, Selection, Settings, VideoOptions, require_fps
from ..store.rows import Recording
from ..video.zones.shapes import Zone

ClipNames = Literal["number", "time"]


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Everything but the input that decides a clip's results."""

    command: Command = "segment"
    settings: Settings = field(default_factory=Settings)
    selection: Selection = field(default_factory=Selection)
    training: Selection | None = None
    model: Path | None = None
    fps: float | None = None
    roi: tuple[Zone, ...] = ()
    ignore: tuple[Zone, ...] = ()
    exports: tuple[str, ...] = ()
    events: EventRules = field(default_factory=EventRules)
    clip_margin: float = 2.0
    same_camera: bool = False
    started_at: datetime | None = None
    """For a clip that does not tell its own."""
    clip_names: ClipNames = "number"
    video: VideoOptions = field(default_factory=VideoOptions)

    def __post_init__(self) -> None:
        require_fps(self.fps)
        kinds = SCAN_EXPORTS if self.command == "scan" else EXPORTS
        for kind in self.exports:
            require(kind in kinds, "export", "among " + ", ".join(kinds), kind)
        require(0 <= self.clip_margin < ENDLESS, "clip-margin", "0 or more seconds", self.clip_margin)
        require(not (self.model and self.same_camera), "same-camera", "left out with a model", "given too")
        require(not (self.model and self.settings.plate), "plate", "left out with a model", "given too")
        learns = self.training or self.settings.rank or self.settings.scale
        require(not (self.model and learns), "rank, scale and the training range", "left to the model", "given too")

    def anchored(self) -> "Recipe":
        """For a process that has another current folder."""
        plate = self.settings.plate
        recognition = self.settings.recognition
        if recognition and recognition.weights:
            recognition = replace(recognition, weights=recognition.weights.absolute())
        settings = replace(self.settings, plate=plate and plate.absolute(), recognition=recognition)
        video = replace(self.video, blur_weights=self.video.blur_weights and self.video.blur_weights.absolute())
        return replace(self, model=self.model and self.model.absolute(), settings=settings, video=video)

    @property
    def needs_outlines(self) -> bool:
        """Whether recognition would use the outline model."""
        return self.command == "segment" or not NEED_EVERY_FRAME.isdisjoint(self.exports)

    @property
    def needs_weights(self) -> bool:
        return self.settings.recognition is not None or "blur" in self.exports

    def require_weights(self) -> None:
        require_weights(self.settings.recognition, self.needs_outlines)
        if "blur" in self.exports:
            DETECTOR.path(self.video.blur_weights)

    @property
    def files(self) -> list[Path]:
        """Those that it reads, besides the clip."""
        images = (zone.image for zone in self.roi + self.ignore)
        return [path for path in (self.model, self.settings.plate, *images) if path]

    @property
    def entries(self) -> set[str]:
        return entries_for(self.command, self.exports, self.video.codec)


@dataclass(frozen=True)
class CameraRecipe:
    """For the clips under `source`, or of a camera so named."""

    name: str
    source: Path | None
    recipe: Recipe


@dataclass(frozen=True)
class Job:
    """One clip, its result folder and its recipe."""

    source: Path
    target: Path
    recipe: Recipe
    cores: int = 1
    models: Path | None = None
    """With `same_camera`, the folder of the models that its clip shares with others."""
    training_clips: tuple[Path, ...] = ()
    """If there are any, the job is to learn those models from these clips of the folder `source`, into `target`."""
    camera: str = ""
    table: str | None = None
    """The config file's table, where it is not the first that fits the source."""
    folders_down: int = 1
    """From OUT to `target`."""
    is_addition: bool = False
    """Whether it only adds to the results there. A file that comes out as before then stays, edited or not."""

    def anchored(self) -> "Job":
        """For a process that has another current folder."""
        return replace(
            self,
            source=self.source.absolute(),
            target=self.target.absolute(),
            recipe=self.recipe.anchored(),
            models=self.models and self.models.absolute(),
            training_clips=tuple(path.absolute() for path in self.training_clips),
        )


JobProgress = Callable[[Job, str, int, int | None], None]  # as Progress, with the job that reports


@dataclass(frozen=True)
class Outcome:
    """How a job ended, with the figures for summary.csv."""

    job: Job
    status: Literal["done", "skipped", "failed"]
    error: str = ""
    frames: int = 0
    duration: float = 0.0
    events: int = 0
    foreground_share: float = 0.0
    warnings: tuple[Notice, ...] = ()
    remarks: tuple[str, ...] = ()
    """On what became of the files that its folder had."""
    traceback: str = ""
    dismissed: dict[str, int] = field(default_factory=dict)
    """The rows of dismissed.csv for each reason."""
    recording: Recording | None = None
    """Of a clip that was run, on its way to the store."""
