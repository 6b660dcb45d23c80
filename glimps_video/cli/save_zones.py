"""glimps-video save-zones"""

import os
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import typer

from ..atomic import replacing
from ..checks import require
from ..errors import GlimpsError, cause_of
from ..video.zones.shapes import KINDS, Zone
from .config import read_config, zone_beside
from .config_text import read_text
from .options import Debug, LearningOptions, as_usage_errors
from .terminal import terminal_session

Changes = list[str] | None


@dataclass
class _Revision:
    """What is to change in one list. Zones are compared by what they mean, and those that are not named stay."""

    config: Path
    added: list[Zone] = field(default_factory=list)
    fates: dict[object, Zone | None] = field(default_factory=dict)

    def __call__(self, texts: list[str]) -> list[str | None]:
        meanings = [_meaning_of(zone_beside(self.config, text)) for text in texts]
        present = {meaning for meaning in meanings if meaning not in self.fates}

        def text_if_missing(zone: Zone | None) -> str | None:
            if zone is None or _meaning_of(zone.text) in present:
                return None
            present.add(_meaning_of(zone.text))
            return str(zone.image or zone)

        old = [
            text_if_missing(self.fates[meaning]) if meaning in self.fates else text
            for text, meaning in zip(texts, meanings, strict=True)
        ]
        return [*old, *filter(None, map(text_if_missing, self.added))]


def _meaning_of(text: str) -> object:
    with suppress(GlimpsError):  # an image that is gone can still be removed
        if not (zone := Zone.parse(text)).image:
            return str(zone)
    return Path(os.path.realpath(text))


def _revisions(config: Path, add: Changes, move: Changes, remove: Changes) -> dict[str, _Revision]:
    revisions = {kind: _Revision(config) for kind in KINDS}

    def split(flag: str, change: str) -> tuple[_Revision, str]:
        kind, _, rest = change.partition("=")
        require(kind in KINDS and rest, flag, "roi=... or ignore=...", change)
        return revisions[kind], rest

    require(add or move or remove, "--add, --move or --remove", "given", "left out")
    for revision, zone in (split("remove", change) for change in remove or ()):
        revision.fates[_meaning_of(zone)] = None
    for revision, zones in (split("move", change) for change in move or ()):
        old, _, new = zones.partition("=")
        require(new, "move", "KIND=OLD=NEW", zones)
        revision.added.append(Zone.parse(new))
        revision.fates[_meaning_of(old)] = revision.added[-1]
    for revision, zone in (split("add", change) for change in add or ()):
        revision.added.append(Zone.parse(zone))
    return revisions


def save_zones(
    config: Annotated[Path, typer.Argument(metavar="CONFIG", readable=False, help="The config file to change.")],
    camera: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its table, which is made if need be.", show_default="all")
    ] = None,
    source: Annotated[str | None, typer.Option(metavar="URL", help="That camera's address, for a new table.")] = None,
    add: Annotated[Changes, typer.Option(metavar="KIND=ZONE", help="KIND is roi or ignore. Repeatable.")] = None,
    move: Annotated[Changes, typer.Option(metavar="KIND=OLD=NEW", help="The zone keeps its comments.")] = None,
    remove: Annotated[Changes, typer.Option(metavar="KIND=ZONE", help="Its comments stay in the file.")] = None,
    debug: Debug = False,
) -> None:
    """Change zones in a config file, and nothing else in it. The page that `zones` writes gives this command.

    \b
    Example:
      glimps-video save-zones cameras.toml --camera yard --add ignore=0,0,1,0.1
    """
    from .zone_lists import with_table, with_zones

    with as_usage_errors():
        revisions = _revisions(config, add, move, remove)
    with terminal_session(quiet=False, debug=debug) as terminal:
        _, tables = read_config(config, LearningOptions, {}, lambda _: None)
        while camera in tables and source and tables[camera][0] != source:  # another channel of one recorder
            camera += "-new"
        saved = read_text(config)
        text = saved.text if saved.text.endswith("\n") else saved.text + "\n"
        try:
            before = text = text if camera is None else with_table(text, camera, source)
            for kind, revision in revisions.items():
                text = with_zones(text, camera, kind, revision)
        except GlimpsError as error:
            raise GlimpsError(f"{config}: {error}") from None
        whose = "all cameras" if camera is None else camera
        if text == before:
            return terminal.say(f"{config} has these zones of {whose} already.")
        _rewrite(config, saved.as_saved(text))
        terminal.say(f"Saved the zones of {whose} in {config}")


def _rewrite(config: Path, content: bytes) -> None:
    """It may hold passwords, so it keeps its owner and permissions. A link stays a link."""
    path = config.resolve()
    try:
        path.open("r+b").close()  # a read-only file is not replaced
        with replacing(path) as file:
            shutil.copymode(path, file.name)
            if hasattr(os, "chown"):
                with suppress(PermissionError):
                    os.chown(file.name, path.stat().st_uid, path.stat().st_gid)
            file.write(content)
    except OSError as error:
        raise GlimpsError(f"{config}: cannot write it: {cause_of(error)}") from error
