"""glimps-video watch"""

import json
import math
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count
from typing import Annotated, Any

import typer

from ..addresses import CameraAddress, Url
from ..checks import require
from ..errors import GlimpsError
from ..export.kinds import WATCH_EXPORTS
from ..live.access import Access, Transport
from ..runs.job import Recipe
from ..watching.plan import BROKER_SCHEMES, CameraPlan, Limits, hook_command, require_name
from .command import CameraOptions
from .options import AnalysisOptions, Insecure, as_usage_errors, export_option, kinds_in, seconds_option
from .terminal import Terminal, terminal_session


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
        )


def _plans(options: WatchOptions, cameras: list[CameraOptions[WatchOptions]]) -> list[CameraPlan]:
    """A source that is given by a camera's name, or has that name or its source, gets that camera's table."""
    tables, names = {camera.name: camera for camera in cameras}, options.name or []
    sources = options.sources or names or list(tables)
    require(sources, "SOURCE", "given, or named in a --config", "left out")
    require(len(names) in (0, len(sources)), "name", f"given for each of the {len(sources)} sources", len(names))
    plans: dict[str, CameraPlan] = {}
    for source, name in zip(sources, names or [""] * len(sources), strict=True):
        table = (
            tables.get(source) or tables.get(name) or next((each for each in cameras if each.source == source), None)
        )
        if table and source == table.name:
            if table.source is None:
                raise GlimpsError(f"{options.config}: cameras.{table.name}: it has no source to watch")
            source = table.source
        address = CameraAddress.parse(source)
        free = (address.default_name + f"-{number}" * (number > 1) for number in count(1))
        name = name or (table.name if table else next(each for each in free if each.casefold() not in plans))
        require(name.casefold() not in plans, "name", "different for each camera", f"{name} twice")
        plans[name.casefold()] = (table.options if table else options).plan(name, address)
    pipes = sum(plan.address == CameraAddress() for plan in plans.values())
    require(pipes <= 1, "the standard input", "the source of one camera", pipes)
    return list(plans.values())


def watch(options: WatchOptions, cameras: list[CameraOptions[WatchOptions]]) -> None:
    """Announce and record events from live cameras, until Ctrl-C.

    \b
    Examples:
      glimps-video watch sample_data/courtyard.mp4 -o out
      glimps-video watch 'rtsp://admin:${PASSWORD}@camera/stream' --name door -o out --export clips --keep-days 14
      glimps-video watch --config cameras.toml -o out --mqtt mqtt://broker
    """
    with as_usage_errors():
        plans = _plans(options, cameras)
        require(options.out, "--out / -o", "given", "left out")
    assert options.out is not None
    with _stopping() as stop, terminal_session(options.quiet, options.debug) as terminal:
        from ..watching.service import Service

        console = _Console(terminal, options, stop)
        service = Service(plans, options.out, Limits(options.keep_days, options.keep_gb), console)
        status = int(not service.run(stop))
        if service.has_stragglers():  # Python would wait for one, or crash beneath it
            terminal.close()
            for stream in (sys.stdout, sys.stderr):
                with suppress(OSError):
                    stream.flush()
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


class _Console:
    """Called from every camera's thread."""

    def __init__(self, terminal: Terminal, options: WatchOptions, stop: threading.Event) -> None:
        self._terminal, self._options, self._stop, self._lock = terminal, options, stop, threading.Lock()
        self.shows_tracebacks = options.debug

    def begin_work(self) -> None:
        with self._lock:
            self._terminal.begin_work()

    def announce(self, message: dict[str, Any]) -> None:
        with self._lock, suppress(OSError):  # a log on a full disk
            try:
                if self._options.json:
                    print(json.dumps(message), flush=True)
                elif message["type"] in ("start", "end"):
                    self._terminal.say(_line(message))
            except BrokenPipeError:  # whoever read the announcements has gone
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                self._stop.set()

    def tell(self, kind: str, line: str) -> None:
        with self._lock, suppress(OSError):
            if kind != "note" or not self._options.quiet:
                self._terminal.complain(kind, line)


def _line(event: dict[str, Any]) -> str:
    at = datetime.fromisoformat(event["ended_at"] or event["started_at"])
    what = "began" if event["type"] == "start" else f"ended after {event['end'] - event['start']:.1f} s"
    files = "".join(
        f"  {path}" for path in (event["clips"][:1] if event["type"] == "end" else [event["snapshot"]]) if path
    )
    return (
        f"{at:%Y-%m-%d %H:%M:%S}  {event['camera']}: event {event['event']} {what}, score {event['score']:.2f}{files}"
    )
