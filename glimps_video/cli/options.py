"""The options that commands share, each declared once. A command's own class adds to one of these."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from ..addresses import without_passwords
from ..checks import parse_time, require
from ..errors import GlimpsError
from ..object_options import recognition_of
from ..runs.job import ClipNames, Recipe
from ..settings import (
    CameraMotion,
    EventRules,
    Labelling,
    Recognition,
    Selection,
    Sensitivity,
    Settings,
    VideoOptions,
    absorb_seconds,
    require_fps,
)
from ..video.zones.shapes import Zone

_ZONE = "X,Y,WIDTH,HEIGHT or a polygon's X,Y pairs, in pixels or shares of the frame; or a mask image. Repeatable."


def _time(text: str) -> float:
    try:
        return parse_time(text)
    except GlimpsError:
        raise typer.BadParameter(f"{text!r} is not a time; give seconds or HH:MM:SS.mmm") from None


def _clock_time(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text.strip())
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date and time, such as 2025-03-14T15:09:26+01:00") from None


def time_option(description: str, default: str) -> Any:
    return typer.Option(parser=_time, metavar="TIME", help=description, show_default=default)


def seconds_option(description: str, **more: Any) -> Any:
    return typer.Option(metavar="SECONDS", help=description, **more)


def export_option(kinds: tuple[str, ...]) -> Any:
    return typer.Option(metavar="KIND,...", help=f"More to write: {', '.join(kinds)}.")


def kinds_in(export: list[str] | None) -> tuple[str, ...]:
    return tuple(sorted({kind.strip().lower() for kinds in export or () for kind in kinds.split(",")} - {""}))


@contextmanager
def as_usage_errors(prefix: str = "") -> Iterator[None]:
    try:
        yield
    except GlimpsError as error:
        raise typer.BadParameter(prefix + without_passwords(str(error))) from error


Debug = Annotated[bool, typer.Option("--debug", help="Show tracebacks.")]
Inputs = typer.Argument(metavar="INPUT...", readable=False, help="Videos, folders of numbered images, trees of videos.")
Config = Annotated[
    Path | None, typer.Option(metavar="FILE", readable=False, help="Options in TOML; flags win over them.")
]
Start = Annotated[float | None, time_option("Where to start: seconds or HH:MM:SS.mmm.", "0")]
End = Annotated[float | None, time_option("Where to stop.", "the end")]
Roi = Annotated[list[str] | None, typer.Option(metavar="ZONE", help=f"Look only here: {_ZONE}")]
Ignore = Annotated[list[str] | None, typer.Option(metavar="ZONE", help="Leave this out; as for --roi.")]
Plate = Annotated[
    Path | None,
    typer.Option(metavar="IMAGE", readable=False, help="Your own picture of the empty scene, shot or retouched."),
]
Insecure = Annotated[bool, typer.Option("--insecure", help="Take a certificate unchecked, as a self-signed one needs.")]


@dataclass(frozen=True, kw_only=True)
class LearningOptions:
    """Those of every command that learns a background."""

    rank: Annotated[
        int | None, typer.Option(help="Basis vectors to learn, the mean among them.", show_default="from the spectrum")
    ] = None
    scale: Annotated[
        float | None,
        typer.Option(help="Size of analysis, as a share of the frame's sides.", show_default="at most 250,000 pixels"),
    ] = None
    fps: Annotated[
        float | None, typer.Option(help="Frame rate of input without timestamps.", show_default="the stream's, or 25")
    ] = None
    camera_motion: Annotated[
        CameraMotion, typer.Option(help="Follow a camera that shakes, turns or zooms; off takes it to be fixed.")
    ] = Settings.camera_motion
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")] = False
    debug: Debug = False

    def settings(self) -> Settings:
        """Each takes the option of its name, if this command has one and it is given."""
        options = {field.name: vars(self).get(field.name) for field in fields(Settings)}
        given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
        return Settings(**given)

    def check(self) -> None:
        """Raises GlimpsError for a value that is out of range."""
        self.settings()
        require_fps(self.fps)


@dataclass(frozen=True, kw_only=True)
class RecognitionOptions(LearningOptions):
    """Those of every command that can recognise things."""

    objects: Annotated[
        bool,
        typer.Option(
            "--objects",
            help="Recognise things: one object for each, with a class. People and animals count even if they never "
            "move. The first use downloads up to 323 MB of weights.",
        ),
    ] = False
    weights: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", readable=False, help="Take the pretrained weights from here, offline."),
    ] = None

    def recognition(self) -> Recognition | None:
        return recognition_of(self.objects, weights=self.weights)

    def settings(self) -> Settings:
        return replace(super().settings(), recognition=self.recognition())


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions(RecognitionOptions):
    """Those of segment, scan and watch."""

    out: Annotated[Path | None, typer.Option("--out", "-o", help="Folder for the results; required.")] = None
    config: Config = None
    model: Annotated[Path | None, typer.Option(help="A model from `train`.", show_default="learn one")] = None
    roi: Roi = None
    ignore: Ignore = None
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CLASS,...",
            help="Only these are foreground: COCO's names, animal, vehicle, or foreground for what has no name. "
            "Implies --objects.",
        ),
    ] = None
    keep_shadows: Annotated[bool, typer.Option("--keep-shadows", help="Count cast shadows as foreground.")] = False
    absorb_after: Annotated[
        float | None,
        seconds_option("What stays still for this long joins the background.", show_default="180; never with --plate"),
    ] = None
    labels: Annotated[
        Labelling | None,
        typer.Option(
            help="What makes the mask: the network, or the paper's test of each pixel.", show_default="learned"
        ),
    ] = None
    threshold: Annotated[
        float | None,
        typer.Option(help="Inlier threshold in grey levels; implies --labels residual.", show_default="from the noise"),
    ] = None
    sensitivity: Annotated[
        Sensitivity, typer.Option(help="How much evidence an event needs; high takes the tiny and the fleeting.")
    ] = EventRules.sensitivity
    event_still: Annotated[float, seconds_option("What has not moved for this long holds no event open.")] = (
        EventRules.still
    )
    event_min_area: Annotated[
        int | None,
        typer.Option(metavar="PIXELS", help="Least object that counts as activity.", show_default="25; 4 at high"),
    ] = None
    event_min_duration: Annotated[
        float | None, seconds_option("Least length of an event.", show_default="0.2; 0 at high, and for stills")
    ] = None
    event_gap: Annotated[float, seconds_option("Longest lull in an event.")] = EventRules.gap
    clip_margin: Annotated[float, seconds_option("What --export clips keeps around an event.")] = Recipe.clip_margin
    no_sound: Annotated[bool, typer.Option("--no-sound", help="Leave the sound out of videos and event clips.")] = False

    def recognition(self) -> Recognition | None:
        return recognition_of(self.objects, only=self.only, weights=self.weights)

    def recipe(self) -> Recipe:
        return Recipe(
            command="scan",
            settings=self.settings(),
            model=self.model,
            fps=self.fps,
            roi=tuple(map(Zone.parse, self.roi or ())),
            ignore=tuple(map(Zone.parse, self.ignore or ())),
            events=EventRules(
                sensitivity=self.sensitivity,
                still=self.event_still,
                min_area=self.event_min_area,
                min_duration=self.event_min_duration,
                gap=self.event_gap,
            ),
            clip_margin=self.clip_margin,
            video=VideoOptions(has_sound=not self.no_sound),
        )

    def check(self) -> None:
        self.recipe()


@dataclass(frozen=True, kw_only=True)
class BatchOptions(AnalysisOptions):
    """Those of segment and scan."""

    inputs: Annotated[list[Path] | None, Inputs] = None
    same_camera: Annotated[
        bool, typer.Option("--same-camera", help="A camera's clips in a folder share one model and one timeline.")
    ] = False
    start: Start = None
    end: End = None
    every: Annotated[int, typer.Option(metavar="N", help="Take one frame in N.")] = Selection.every
    train_start: Annotated[float | None, time_option("Learn from here.", "a minute before --start")] = None
    train_end: Annotated[float | None, time_option("Learn up to here.", "a minute after --end")] = None
    started_at: Annotated[
        datetime | None,
        typer.Option(parser=_clock_time, metavar="DATETIME", help="The clock time of input that tells none itself."),
    ] = None
    clip_names: Annotated[ClipNames, typer.Option(help="Name event clips by number, or by camera and clock time.")] = (
        Recipe.clip_names
    )
    jobs: Annotated[int, typer.Option("--jobs", "-j", metavar="N", help="Clips to run at a time.")] = 1
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run the clips on this Dask cluster.")] = None
    force: Annotated[bool, typer.Option("--force", help="Redo clips that are already finished.")] = False
    plate: Plate = None

    def settings(self) -> Settings:
        return replace(super().settings(), absorb_after=absorb_seconds(self.absorb_after, self.plate))

    def recipe(self) -> Recipe:
        require(self.jobs >= 1, "jobs", "1 or more", self.jobs)
        is_given = self.train_start is not None or self.train_end is not None
        try:
            training = Selection(start=self.train_start or 0.0, end=self.train_end) if is_given else None
        except GlimpsError as error:
            raise GlimpsError(f"train-{error}") from None
        return replace(
            super().recipe(),
            selection=Selection(start=self.start or 0.0, end=self.end, every=self.every),
            training=training,
            same_camera=self.same_camera,
            started_at=self.started_at,
            clip_names=self.clip_names,
        )
