"""glimps-video watch"""

import math
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count
from typing import Annotated

import typer

from ..addresses import CameraAddress, Url
from ..checks import require
from ..errors import GlimpsError
from ..export.kinds import WATCH_EXPORTS
from ..live.access import Access, Transport
from ..runs.job import Recipe
from ..watching.plan import BROKER_SCHEMES, CameraPlan, Limits, hook_command, require_name
from .command import CameraOptions
from .console import Console
from .options import AnalysisOptions, Insecure, as_usage_errors, export_option, kinds_in, seconds_option
from .terminal import terminal_session


@dataclass(frozen=True, kw_only=True)
class WatchOptions(AnalysisOptions):
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="SOURCE...",
            help="rtsp, rtsps, http or https addresses, in which ${NAME} is a variable of the environment; "
            "- for a pipe; or files, played at their own pace.",
        ),
    ] = None
    name: Annotated[
        list[str] | None,
        typer.Option(help="A camera's name and folder; once for each source.", show_default="its host"),
    ] = None
    export: Annotated[list[str] | None, export_option(WATCH_EXPORTS)] = None
    json: Annotated[bool, typer.Option("--json", help="Announce in JSON lines.")] = False
    on_event: Annotated[
        str | None, typer.Option(metavar="COMMAND", help="Run this, without a shell, with the event as JSON input.")
    ] = None
    on_event_timeout: Annotated[float, seconds_option("How long that may run.")] = CameraPlan.hook_seconds
    mqtt: Annotated[
        str | None, typer.Option(metavar="URL", help="Publish to mqtt[s]://USER:PASSWORD@HOST:PORT/PREFIX.")
    ] = None
    keep_days: Annotated[
        float | None, typer.Option(metavar="DAYS", help="Delete older clips and snapshots.", show_default="keep all")
    ] = None
    keep_gb: Annotated[
        float | None, typer.Option(metavar="GB", help="Delete the oldest beyond this, in all.", show_default="keep all")
    ] = None
    rtsp_transport: Annotated[Transport, typer.Option(help="How RTSP carries its packets.")] = Access.transport
    insecure: Insecure = False
    keep_trying: Annotated[
        bool, typer.Option("--keep-trying", help="Wait for a camera that is out of reach from the start.")
    ] = False

    def recipe(self) -> Recipe:
        for kind in kinds_in(self.export):
            require(kind in WATCH_EXPORTS, "export", "among " + ", ".join(WATCH_EXPORTS), kind)
        return replace(super().recipe(), exports=kinds_in(self.export))

    def check(self) -> None:
        for name in ("keep_days", "keep_gb", "on_event_timeout"):
            value = getattr(self, name)
            require(value is None or 0 < value < math.inf, name.replace("_", "-"), "above 0", value)
        self.plan("camera", CameraAddress())

    def plan(self, name: str, address: CameraAddress) -> CameraPlan:
        return CameraPlan(
            name=require_name(name),
            address=address,
            access=Access(fps=self.fps, transport=self.rtsp_transport, insecure=self.insecure),
            recipe=self.recipe(),
            hook=hook_command(self.on_event) if self.on_event is not None else (),
            hook_seconds=self.on_event_timeout,
            broker=Url.parse(self.mqtt, BROKER_SCHEMES) if self.mqtt is not None else None,
            keeps_trying=self.keep_trying,
        )


Camera = CameraOptions[WatchOptions]


def _plans(options: WatchOptions, cameras: list[Camera]) -> tuple[list[CameraPlan], list[str]]:
    """Also returns the warnings on tables that are not used."""
    names = options.name or []
    sources = options.sources or names or [camera.name for camera in cameras if camera.source]
    require(sources, "SOURCE", "given, or named in a --config", "left out")
    require(
        len(names) in (0, len(sources)), "name", f"given once for each source, so {len(sources)} in all", len(names)
    )
    plans: dict[str, CameraPlan] = {}
    unused = {camera.name for camera in cameras}
    lacks_table = False

    def add(name: str, address: CameraAddress, own: WatchOptions) -> None:
        require(name.casefold() not in plans, "name", "different for each camera", f"{name} twice")
        plans[name.casefold()] = own.plan(name, address)

    for source, name in zip(sources, names or [""] * len(sources), strict=True):
        tables = _tables_for(source, name, cameras)
        for table in tables:
            unused.discard(table.name)
            if source == table.name and table.source is None:
                raise GlimpsError(f"{options.config}: cameras.{table.name}: it has no source to watch")
            address = CameraAddress.parse(table.source if table.source and source == table.name else source)
            add(name if name and table is tables[0] else table.name, address, table.options)
        if not tables:
            lacks_table = True
            address = CameraAddress.parse(source)
            free = (address.default_name + (f"-{number}" if number > 1 else "") for number in count(1))
            add(name or next(each for each in free if each.casefold() not in plans), address, options)

    pipes = sum(plan.address.is_pipe for plan in plans.values())
    require(pipes <= 1, "the standard input", "the source of one camera", pipes)
    # Picking some of a file's cameras is no mistake, but a source that got none of its tables may be.
    warning = "{}: no source is the camera {}, so its table is not used"
    return list(plans.values()), [warning.format(options.config, name) for name in sorted(unused) if lacks_table]


def _tables_for(source: str, name: str, cameras: list[Camera]) -> list[Camera]:
    """The one that it names or is named after; or else all that have it as their source."""
    for wanted in (source, name):
        if named := [camera for camera in cameras if camera.name == wanted]:
            return named
    return [camera for camera in cameras if camera.has_source(source)]


def watch(options: WatchOptions, cameras: list[Camera]) -> None:
    """Announce and record events from live cameras, until Ctrl-C.

    \b
    Examples:
      glimps-video watch sample_data/courtyard.mp4 -o out
      glimps-video watch 'rtsp://admin:${PASSWORD}@camera/stream' --name door -o out --export clips --keep-days 14
      glimps-video watch --config cameras.toml -o out --mqtt mqtt://broker
    """
    with as_usage_errors():
        plans, warnings = _plans(options, cameras)
        require(options.out, "--out / -o", "given", "left out")
    assert options.out is not None
    if any(plan.recipe.settings.recognition for plan in plans):
        with terminal_session(options.quiet, options.debug):  # while Ctrl-C still interrupts
            for plan in plans:
                plan.recipe.require_weights()
    with _stopping() as stop, terminal_session(options.quiet, options.debug) as terminal:
        from ..watching.service import Service

        console = Console(terminal, options.json, options.debug, stop)
        for warning in warnings:
            console.tell("warning", warning)
        service = Service(plans, options.out, Limits(options.keep_days, options.keep_gb), console)
        try:
            status = 0 if service.run(stop) else 1
        finally:
            is_all_read = console.close()
        if service.has_stragglers() or not is_all_read:  # Python would wait for such a thread, or crash beneath it
            terminal.end_bar()
            os._exit(status)
        raise typer.Exit(status)


@contextmanager
def _stopping() -> Iterator[threading.Event]:
    """Ctrl-C and SIGTERM are the usual way to end, and so raise nothing."""
    stop = threading.Event()
    numbers = [number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
