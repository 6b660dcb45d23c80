"""The files of OUT itself: summary.csv, with a row for each clip of a batch, the timeline and the review page."""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from ..addresses import without_passwords
from ..atomic import check_writable, replacing
from ..errors import GlimpsError, cause_of
from ..export.page import MARK
from ..export.tables import as_cell
from ..video.files import natural_key
from .index_page import index_page
from .job import Job, Outcome
from .joined_events import write_joined
from .overview import COLUMNS, EVENTS, GAPS, tables_of
from .recordings import recordings_in
from .timeline import Timeline

SUMMARY, INDEX = "summary.csv", "index.html"
_COLUMNS = ("clip", "status", "error", "duration", "events", "foreground_share", "frames", "warnings", "result")


def _wants_index(jobs: list[Job]) -> bool:
    return any("report" in job.recipe.exports for job in jobs)


def check_summaries(out: Path, jobs: list[Job]) -> None:
    """Fail before the work if OUT cannot be written, or has files by our names that are not ours."""
    marks = {SUMMARY: ",".join(_COLUMNS[:6]), **({INDEX: MARK} if _wants_index(jobs) else {})}
    try:
        check_writable(out)
        for name, mark in marks.items():
            if (out / name).exists() and mark.encode() not in (out / name).read_bytes()[:500]:
                raise GlimpsError(f"{out / name}: not written by glimps-video, so it is not replaced; move it")
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else cause_of(error)
        raise GlimpsError(f"{out}: cannot write there: {cause}") from error


def _table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    content = io.StringIO()
    csv.writer(content).writerows([columns, *rows])
    return content.getvalue().encode("utf-8", "backslashreplace")


def _summary_row(out: Path, outcome: Outcome) -> list[object]:
    row: list[object] = [as_cell(without_passwords(str(outcome.job.source))), outcome.status]
    row.append(as_cell(without_passwords(outcome.error)))
    if outcome.status != "failed":
        row += [f"{outcome.duration:.3f}", outcome.events, f"{outcome.foreground_share:.6f}", outcome.frames]
        row += [len(outcome.warnings), as_cell(outcome.job.target.relative_to(out).as_posix())]
    return row + [""] * (len(_COLUMNS) - len(row))


def _timeline_of(out: Path, outcomes: list[Outcome], warn: Callable[[str], None]) -> Timeline:
    recordings, damaged = recordings_in(out)
    for folder in damaged:
        warn(f"{folder}: its results are damaged, and left out of {EVENTS}; run that clip again with --force")
    places = {outcome.job.target: place for place, outcome in enumerate(outcomes)}
    timeline = Timeline.of(
        sorted(recordings, key=lambda each: (places.get(each.folder, -1), natural_key(str(each.folder))))
    )
    if timeline.zone_warning:
        warn(timeline.zone_warning)
    write_joined(out, timeline.events, warn)
    return timeline


def _write_tables(out: Path, timeline: Timeline, warn: Callable[[str], None]) -> None:
    is_due = {EVENTS: bool(timeline.recordings), GAPS: any(each.is_a_chunk for each in timeline.recordings)}
    for name, rows in tables_of(out, timeline).items():
        path, heading = out / name, ",".join(COLUMNS[name]).encode()
        is_ours = path.is_file() and heading in path.read_bytes()[:500]
        if is_ours or (is_due[name] and not path.exists()):
            with replacing(path) as file:
                file.write(_table(COLUMNS[name], rows))
        elif is_due[name]:
            warn(f"{path}: not written by glimps-video, so it is not replaced; move it to get this table")


def write_summaries(out: Path, outcomes: list[Outcome], warn: Callable[[str], None]) -> Timeline:
    try:
        with replacing(out / SUMMARY) as file:
            file.write(_table(_COLUMNS, (_summary_row(out, outcome) for outcome in outcomes)))
        _write_tables(out, timeline := _timeline_of(out, outcomes, warn), warn)
        earlier = (out / INDEX).read_text("utf-8", "replace") if (out / INDEX).is_file() else ""
        if MARK in earlier or _wants_index([outcome.job for outcome in outcomes]):
            with replacing(out / INDEX) as file:
                file.write(index_page(out, outcomes, timeline, earlier))
    except OSError as error:
        raise GlimpsError(f"{out}: cannot write the summary: {cause_of(error)}") from error
    return timeline
