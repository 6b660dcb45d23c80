"""--config: a file whose keys are the long flags, with a table for each camera."""

import difflib
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import MISSING, dataclass, fields
from datetime import datetime, time
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import typer

from ..addresses import is_url
from ..errors import GlimpsError
from ..export.kinds import EXPORTS
from ..video.zones.shapes import KINDS
from .config_text import BACKSLASHES, read_toml
from .options import AnalysisOptions, LearningOptions, kinds_in

FORMAT_VERSION = 1
_LONGEST_WORD = 100  # letters that are compared, to find what was meant
_NOT_IN_FILES = {"inputs", "sources", "config", "name"}
_FOR_THE_WHOLE_COMMAND = {"out", "quiet", "debug", "jobs", "scheduler", "force", "json", "keep_days", "keep_gb"}
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text", Path: "a path, in quotes"}
_LISTS = {
    "export": 'texts, such as ["clips"]',
    "only": 'texts, such as ["person"]',
    "leave": 'whole numbers and texts, such as [3, "dog"]',
}
_ZONES = 'texts, such as ["0,0,99,24"]'

Values = dict[str, Any]


@cache
def _annotations() -> dict[str, Any]:
    """Those of every command that takes a file, since one file serves them all."""
    kinds = [AnalysisOptions]
    found = Values()
    for kind in kinds:
        kinds += kind.__subclasses__()
        found |= {field.name: field.type for field in fields(kind) if field.name not in _NOT_IN_FILES}
    return found


def _nearest(word: str, valid: Iterable[str]) -> str:
    return difflib.get_close_matches(word[:_LONGEST_WORD].lower(), list(valid), 1, 0.0)[0]


def read_config(
    path: Path, kind: type[LearningOptions], flags: Values, warn: Callable[[str], None]
) -> tuple[Values, dict[str, tuple[str | None, Values]]]:
    """The values for all cameras, and each one's source and own values. Those of other commands are left out."""
    content = read_toml(path)
    version = content.pop("version", FORMAT_VERSION)
    tables = content.pop("cameras", {})
    if version != FORMAT_VERSION:
        is_newer = isinstance(version, int) and version > FORMAT_VERSION
        remedy = "upgrade glimps-video" if is_newer else f"write {FORMAT_VERSION}"
        raise GlimpsError(f"{path}: version: this release reads version {FORMAT_VERSION}, not {version!r}; {remedy}")
    if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
        raise GlimpsError(f"{path}: cameras: give each camera a table of its own, headed [cameras.NAME]")
    reader = _Reader(path, kind, flags, warn)
    shared = reader.values(content, "")
    cameras = {name: (reader.source(table, name), reader.values(table, name)) for name, table in tables.items()}
    return shared, cameras


@dataclass(frozen=True)
class _Reader:
    """Checks a table's keys and values as the command would check its flags."""

    path: Path
    kind: type[LearningOptions]
    flags: Values
    warn: Callable[[str], None]

    def source(self, table: Values, camera: str) -> str | None:
        source = table.pop("source", None)
        try:
            if not isinstance(source, str | None):
                raise GlimpsError("must be text, in quotes")
            if source is None or source == "-" or is_url(source):
                return source
            return str(_beside(self.path, source))
        except GlimpsError as error:
            raise GlimpsError(f"{self.path}: cameras.{camera}.source: {error}") from None

    def values(self, table: Values, camera: str) -> Values:
        """Those that this command takes and no flag overrides. `camera` is empty above the tables."""
        values = {}
        required: Values = {field.name: None for field in fields(self.kind) if field.default is MISSING}
        own = {field.name for field in fields(self.kind)} - required.keys()
        place = f"{self.path}: cameras.{camera}." if camera else f"{self.path}: "
        spellings: dict[str, str] = {}
        for key, value in table.items():
            name = key.removeprefix("--").replace("-", "_")
            if name in spellings:
                self.warn(f"{place}{key}: it is the same key as {spellings[name]}, and overrides that")
            spellings[name] = key
            try:
                self._check_key(key, name, camera)
                converted = self._converted(name, value)
                if name in own and name not in self.flags:
                    self.kind(**required, **{name: converted}).check()
                    values[name] = converted
            except (GlimpsError, typer.BadParameter) as error:
                cause = str(error).removeprefix(f"{name}: ")
                raise GlimpsError(f"{place}{key}: {cause}") from None
        return values

    def _check_key(self, key: str, name: str, camera: str) -> None:
        if camera and name in _FOR_THE_WHOLE_COMMAND:
            raise GlimpsError("it holds for all cameras, so put it above the first table")
        if not camera and name == "source":
            raise GlimpsError("it belongs in a camera's table, headed [cameras.NAME]")
        if name not in _annotations():
            valid = [each.replace("_", "-") for each in _annotations()]
            valid.append("source" if camera else "cameras")
            raise GlimpsError(f"no such key; did you mean {_nearest(key, valid)}?")

    def _converted(self, name: str, value: Any) -> Any:
        """From TOML's type to that of the option."""
        kind, declaration = get_args(_annotations()[name])
        if get_origin(kind) in (Union, UnionType):
            (kind,) = (each for each in get_args(kind) if each is not NoneType)
        if declaration.parser:
            is_time = isinstance(value, datetime | time)
            return declaration.parser(value.isoformat() if is_time else str(value))
        if get_origin(kind) is Literal:
            if value not in (choices := get_args(kind)):
                raise GlimpsError(f"must be among {', '.join(choices)}; did you mean {_nearest(str(value), choices)}?")
            return value
        if get_origin(kind) is list:
            return [self._item(name, item) for item in (value if isinstance(value, list) else [value])]
        if type(value) not in {float: (int, float), Path: (str,)}.get(kind, (kind,)):
            advice = ", without quotes" if isinstance(value, str) else ""
            raise GlimpsError(f"must be {_KINDS[kind]}{advice}")
        if kind is Path:
            return _beside(self.path, value)
        return _unescaped(value) if kind is str else kind(value)

    def _item(self, name: str, item: Any) -> str:
        if name == "leave" and type(item) is int:
            return str(item)
        if not isinstance(item, str):
            raise GlimpsError(f"must be a list of {_LISTS.get(name, _ZONES)}")
        if name == "export" and (unknown := [kind for kind in kinds_in([item]) if kind not in EXPORTS]):
            raise GlimpsError(f"there is no kind {unknown[0]}; did you mean {_nearest(unknown[0], EXPORTS)}?")
        return zone_beside(self.path, item) if name in KINDS else item


def zone_beside(config: Path, zone: str) -> str:
    """A zone of that file, as a flag would give it."""
    is_image = re.search(r"[^-+\d\s.,;:()\[\]eE]", zone)
    return str(_beside(config, zone)) if is_image else zone


def _beside(config: Path, text: str) -> Path:
    """A path counts from the file's folder, wherever the command runs."""
    path = config.parent / os.path.expanduser(_unescaped(text))
    if os.name != "nt" and not path.exists():
        if re.match(r"[A-Za-z]:[\\/]|\\\\", text):
            raise GlimpsError(f"{text} is a Windows path, which this system cannot open")
        return config.parent / os.path.expanduser(text.replace("\\", "/"))
    return path


def _unescaped(text: str) -> str:
    """TOML reads the \\n of "C:\\new" as a line break, without complaint."""
    if re.search(r"[\x00-\x1f]", text):
        raise GlimpsError(BACKSLASHES)
    return text
