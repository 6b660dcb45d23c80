"""glimps-video scan"""

from dataclasses import dataclass, replace
from typing import Annotated

from ..export.kinds import SCAN_EXPORTS
from ..export.page import clock
from ..runs.job import Outcome, Recipe
from ..runs.timeline import Timeline
from .batch import run_batch_command
from .command import CameraOptions
from .options import BatchOptions, export_option, kinds_in
from .terminal import Terminal


@dataclass(frozen=True, kw_only=True)
class ScanOptions(BatchOptions):
    export: Annotated[list[str] | None, export_option(SCAN_EXPORTS)] = None

    def recipe(self) -> Recipe:
        return replace(super().recipe(), exports=kinds_in(self.export))


def scan(options: ScanOptions, cameras: list[CameraOptions[ScanOptions]]) -> None:
    """List when something happened, without writing videos.

    \b
    Examples:
      glimps-video scan clip.mp4 -o out
      glimps-video scan week/ -o out --jobs 4 --same-camera --export clips,report
    """
    run_batch_command(options, cameras, _print_events)


def _print_events(terminal: Terminal, outcomes: list[Outcome], timeline: Timeline) -> None:
    names = {outcome.job.target: str(outcome.job.source) for outcome in outcomes}
    events = [event for event in timeline.events if event.first.recording.folder in names]
    rows = [("event", "start", "end", "seconds", "started at", "clip")]
    for event in events:
        span = clock(event.start), clock(event.end), f"{event.end - event.start:.1f}"
        at = event.started_at.isoformat(" ", "seconds") if event.started_at else ""
        rows.append((str(event.first.number), *span, at, names[event.first.recording.folder]))
    width = max(len(row[4]) + 2 for row in rows) if any(event.started_at for event in events) else 0
    for *numbers, at, name in rows if events else ():
        terminal.say("{:>5}  {:>10}  {:>10}  {:>7}  ".format(*numbers) + f"{at:{width}.{width}}{name}")
    if outcomes and not events:
        terminal.say("No events.")
