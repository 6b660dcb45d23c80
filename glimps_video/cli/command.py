"""Make a Typer command of a function that takes its options as one typed object."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import typer

from ..addresses import CameraAddress, is_url
from ..errors import GlimpsError
from .config import read_config
from .options import LearningOptions, as_usage_errors
from .terminal import Terminal

Options = TypeVar("Options", bound=LearningOptions)


@dataclass(frozen=True)
class CameraOptions(Generic[Options]):
    """From a [cameras.NAME] table."""

    name: str
    source: str | None
    options: Options

    @property
    def recordings(self) -> Path | None:
        """Its source, if that is a file or a folder."""
        if self.source is None or self.source == "-" or is_url(self.source):
            return None
        return Path(self.source)

    def has_source(self, source: str) -> bool:
        """Whether that is the same camera or file, however it is spelled."""
        if self.source is None or self.source == source:
            return self.source == source
        with suppress(GlimpsError, OSError):
            ours = CameraAddress.parse(self.source)
            theirs = CameraAddress.parse(source)
            if ours.url and theirs.url:
                return ours.url.without_login() == theirs.url.without_login()
            return bool(ours.path and theirs.path and ours.path.samefile(theirs.path))
        return False


def command(kind: type[Options], run: Callable[[Options, list[CameraOptions[Options]]], None]) -> Callable[..., None]:
    """Flags win over a camera's table, that over the rest of the config file, and that over the defaults."""

    def invoke(context: typer.Context, **values: Any) -> None:
        origins = {name: context.get_parameter_source(name) for name in values}
        flags = {name: values[name] for name, origin in origins.items() if origin and origin.name == "COMMANDLINE"}
        config = values.get("config")
        try:
            shared, tables = read_config(config, kind, flags, Terminal().warn) if config else ({}, {})
        except GlimpsError as error:
            Terminal().complain("error", str(error))
            raise typer.Exit(2) from None
        options = kind(**values | shared | flags)
        cameras = [
            CameraOptions(name, source, kind(**values | shared | own | flags)) for name, (source, own) in tables.items()
        ]
        with as_usage_errors():
            for each in (options, *(camera.options for camera in cameras)):
                each.check()
        run(options, cameras)

    declared = inspect.signature(kind).parameters
    own_first = {name: declared[name] for group in kind.__mro__ for name in inspect.get_annotations(group)}
    parameters = [inspect.signature(invoke).parameters["context"], *own_first.values()]
    invoke.__dict__["__signature__"] = inspect.Signature(parameters)
    invoke.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    invoke.__name__ = run.__name__
    invoke.__doc__ = run.__doc__
    return invoke
