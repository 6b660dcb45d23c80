"""glimps-video scan"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from ..export.kinds import SCAN_EXPORTS
from ..export.page import clock
from ..runs.job import Outcome, Recipe
from ..store.timeline import Timeline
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
      glimps-video scan clip.mp4 -o out --only person,animal
      glimps-video scan week/ -o out --jobs 4 --same-camera --export clips,report
    """
    run_batch_command(options, cameras, _print_events)


def _print_events(terminal: Terminal, out: Path, outcomes: list[Outcome], timeline: Timeline) -> None:
    """Those of this command's clips."""
    names = {outcome.job.target: str(outcome.job.source) for outcome in outcomes}
    events = [event for event in timeline.events if out / event.first.recording.folder in names]
    if not events:
        if outcomes:
            terminal.say("No events.")
        return

    rows = [event.as_row(event.first.row.number) for event in events]
    lines = [("event", "start", "end", "seconds", "started at", "class", "clip")]
    for event, row in zip(events, rows, strict=True):
        times = clock(row.start), clock(row.end), f"{row.end - row.start:.1f}"
        at = row.started_at.isoformat(" ", "seconds") if row.started_at else ""
        lines.append((str(row.number), *times, at, row.class_name, names[out / event.first.recording.folder]))
    at_width = class_width = 0  # a column that would say nothing is left out
    if any(row.started_at for row in rows):
        at_width = max(len(at) + 2 for *_, at, _, _ in lines)
    if any(row.names for row in rows):
        class_width = max(len(class_name) + 2 for *_, class_name, _ in lines)
    for number, start, end, seconds, at, class_name, name in lines:
        optional = f"{at:{at_width}.{at_width}}{class_name:{class_width}.{class_width}}"
        terminal.say(f"{number:>5}  {start:>10}  {end:>10}  {seconds:>7}  {optional}{name}")
