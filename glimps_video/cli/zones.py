"""glimps-video zones"""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..addresses import CameraAddress, is_url, without_passwords
from ..checks import require
from ..errors import GlimpsError, Notices
from ..live.access import Access
from ..runs.job import CameraRecipe, Recipe
from ..settings import Selection
from ..video.zones.shapes import KINDS, Zone
from .command import CameraOptions
from .config import read_config
from .options import Config, End, Ignore, Insecure, LearningOptions, Roi, Start, as_usage_errors
from .terminal import terminal_session

if TYPE_CHECKING:
    from ..export.zone_editor import Saving


@dataclass(frozen=True, kw_only=True)
class ZonesOptions(LearningOptions):
    input: Annotated[
        str,
        typer.Argument(
            metavar="INPUT", help="A video, a folder, a live camera's address, or a camera of the --config."
        ),
    ]
    out: Annotated[Path, typer.Option("--out", "-o", metavar="PAGE.html", help="The page to write.")]
    config: Config = None
    roi: Roi = None
    ignore: Ignore = None
    start: Start = None
    end: End = None
    insecure: Insecure = False

    def zones(self) -> dict[str, list[Zone]]:
        return {kind: [Zone.parse(text) for text in getattr(self, kind) or ()] for kind in KINDS}

    def check(self) -> None:
        super().check()
        self.zones()


Table = CameraOptions[ZonesOptions]


def zones(options: ZonesOptions, cameras: list[Table]) -> None:
    """Write a page on which to draw what to watch and what to ignore, over a heat map of activity.

    \b
    Examples:
      glimps-video zones clip.mp4 -o zones.html
      glimps-video zones door --config cameras.toml -o zones.html
    """
    with terminal_session(options.quiet, options.debug) as terminal:
        from ..export.zone_editor import check_destination, write_zone_editor
        from ..runs.survey import survey_camera, survey_files

        table = _table_for(options, cameras)
        with as_usage_errors():
            source = _source_of(options.input, table)
            options = table.options if table else options
            selection = Selection(start=options.start or 0.0, end=options.end)
            address = CameraAddress.parse(source) if is_url(source) else None
        check_destination(options.out)
        saving = _saving(options.config, table, cameras, source) if options.config else None

        notices = Notices()
        if address:
            access = Access(fps=options.fps, insecure=options.insecure)
            survey = survey_camera(address, access, options.settings(), notices, terminal.progress)
        else:
            survey = survey_files(Path(source), selection, options.fps, options.settings(), notices, terminal.progress)
        label = address.label if address else source
        write_zone_editor(options.out, survey, options.zones(), label, saving, notices)
        for notice in notices.all():
            terminal.warn(f"{label}: {notice.message}")
        terminal.say(f"Open {options.out} in a browser.")


def _table_for(options: ZonesOptions, cameras: list[Table]) -> Table | None:
    """The one that is named, or that a scan of the input would use."""
    from ..runs.batches.plan import tables_for
    from ..runs.survey import first_camera_in

    given = options.input
    by_name = {camera.name: camera for camera in cameras}
    if meant := by_name.get(given) or next((camera for camera in cameras if camera.has_source(given)), None):
        return meant
    if not cameras or is_url(given):
        return None
    if not os.path.exists(given):
        known = ", ".join(by_name)
        raise GlimpsError(f"{given}: no such file, and no such camera in {options.config}; its cameras are {known}")

    name, clips = first_camera_in(Path(given), Notices())
    recipes = [CameraRecipe(each.name, each.recordings, Recipe()) for each in cameras]
    fitting = tables_for(os.path.realpath(clips[0]), name, recipes)
    return by_name[fitting[0].name] if fitting else None


def _source_of(given: str, table: Table | None) -> str:
    if table is None or given != table.name:
        return given
    require(
        table.source or os.path.exists(given), f"the source of the camera {given}", "in the config file", "left out"
    )
    return table.source or given


def _saving(config: Path, table: Table | None, cameras: list[Table], source: str) -> "Saving":
    """Which table the zones go to. It may be a new one."""
    from ..export.zone_editor import Saving
    from ..runs.survey import first_camera_in

    shared, tables = read_config(config, ZonesOptions, {}, lambda _: None)
    in_file = shared | (tables[table.name][1] if table else {})
    saved = {kind: [Zone.parse(text) for text in in_file.get(kind, ())] for kind in KINDS}
    has_password = without_passwords(source) != source
    if table:
        return Saving(config, saved, table.name)
    if not cameras and (has_password or any(saved.values())):  # a file for one camera
        return Saving(config, saved, None)
    if has_password:
        raise GlimpsError(f"{config}: no camera has that address; give it a table first, and then name that here")
    if is_url(source):
        return Saving(config, saved, CameraAddress.parse(source).default_name, source)
    name, _ = first_camera_in(Path(source), Notices())
    if name in tables:
        raise GlimpsError(f"{config}: cameras.{name} is for another source; give {source} a table first")
    return Saving(config, saved, name)
