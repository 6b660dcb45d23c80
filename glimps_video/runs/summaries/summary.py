"""The files of OUT itself: summary.csv, with a row for each clip of a batch, the timeline, the page, the data set."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from ...addresses import without_passwords
from ...errors import GlimpsError, cause_of
from ...ledger import Ledger
from ...store.cells import as_cell, csv_text
from ...store.rows import Recording
from ...store.timeline import Timeline, in_time_order
from ...video.formats.files import natural_key
from ..dataset import manifest
from ..dataset.assembly import write_dataset
from ..folders.earlier_results import is_set_aside, place_of
from ..folders.results import INDEX, Results
from ..job import Outcome, Recipe
from . import batch_objects, overview
from .index_page import index_page
from .joined_events import write_joined
from .overview import EVENTS, GAPS, tables_of

SUMMARY = "summary.csv"
COLUMNS: dict[str, tuple[str, ...]] = {
    SUMMARY: ("clip", "status", "error", "duration", "events", "foreground_share", "frames", "warnings", "result"),
    **overview.COLUMNS,
    batch_objects.NAME: batch_objects.COLUMNS,
}


def write_summaries(results: Results, outcomes: list[Outcome], warn: Callable[[str], None]) -> Timeline:
    """They cover all results in OUT, and not only these outcomes. Returns their timeline."""
    out = results.out
    try:
        summary = _table(COLUMNS[SUMMARY], (_summary_row(out, outcome) for outcome in outcomes))
        _publish(results.ledger, SUMMARY, summary, warn)
        for outcome in outcomes:
            place = outcome.job.target.relative_to(out).as_posix()
            has_failed = outcome.status == "failed"
            results.set_failure(place, without_passwords(outcome.error) if has_failed else None)

        results.catch_up()
        for folder in results.damaged:
            warn(f"{folder}: its results are damaged, and left out of {EVENTS}; run that clip again with --force")
        timeline = timeline_of(results, [outcome.job.target for outcome in outcomes])
        if timeline.zone_warning:
            warn(timeline.zone_warning)
        write_joined(results.ledger, timeline.events, warn)
        _write_tables(results, timeline, warn)
        if _is_due(results.ledger, INDEX, any("report" in outcome.job.recipe.exports for outcome in outcomes), warn):
            _publish(results.ledger, INDEX, index_page(results, timeline), warn)
        if any(_bears_on_dataset(outcome.job.recipe, out) for outcome in outcomes):
            write_dataset(results, warn)
    except OSError as error:
        raise GlimpsError(f"{out}: cannot write the summary: {cause_of(error)}") from error
    return timeline


def _bears_on_dataset(recipe: Recipe, out: Path) -> bool:
    """A run that does not ask for it may still have replaced a clip's part of it."""
    return "dataset" in recipe.exports or (recipe.command == "segment" and manifest.is_dataset(out / manifest.FOLDER))


def _is_due(ledger: Ledger, name: str, is_wanted: bool, warn: Callable[[str], None]) -> bool:
    """One that is not wanted is only kept up to date, if it is there."""
    path = ledger.folder / name
    if not os.path.lexists(path):
        return is_wanted
    if is_wanted and name not in ledger:
        warn(f"{path}: not written by glimps-video, so it is not replaced; move it to get ours")
    return name in ledger


def _publish(ledger: Ledger, name: str, content: bytes, warn: Callable[[str], None]) -> None:
    """Windows replaces no file that is open, as in Excel. The content then goes beside it."""
    try:
        ledger.publish(name, content, warn)
    except PermissionError as error:
        path = ledger.folder / name
        spare = path.with_stem(f"{path.stem}-new")
        ledger.publish(spare.name, content, warn)
        warn(f"{path}: cannot replace it ({cause_of(error)}); is it open? The new one is {spare.name}")


def _table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    return csv_text([columns, *rows]).encode("utf-8", "backslashreplace")


def _summary_row(out: Path, outcome: Outcome) -> list[object]:
    clip, error = (as_cell(without_passwords(text)) for text in (str(outcome.job.source), outcome.error))
    row: list[object] = [clip, outcome.status, error]
    if outcome.status != "failed":
        row += [f"{outcome.duration:.3f}", outcome.events, f"{outcome.foreground_share:.6f}", outcome.frames]
        row += [len(outcome.warnings), as_cell(outcome.job.target.relative_to(out).as_posix())]
    return row + [""] * (len(COLUMNS[SUMMARY]) - len(row))


def timeline_of(results: Results, targets: Sequence[Path] = ()) -> Timeline:
    """Clips with no clock time come in the order of these folders, after any others."""
    turns = {target: turn for turn, target in enumerate(targets)}

    def turn_of(recording: Recording) -> tuple[object, ...]:
        return turns.get(results.out / recording.folder, -1), natural_key(str(recording.folder))

    return Timeline.of(sorted(_latest_of_each_clip(results, lambda each: each.lists_events), key=turn_of))


def _latest_of_each_clip(results: Results, is_wanted: Callable[[Recording], bool]) -> list[Recording]:
    """Of those that are wanted. A clip may have results from both commands, or in several folders."""
    newest_first = sorted(results.recordings.values(), key=lambda each: (each.written_ns, each.record), reverse=True)
    seen: set[tuple[object, ...]] = set()
    latest = []
    for recording in newest_first:
        place = place_of(recording, results)
        clip = place if is_set_aside(place) else recording.source
        keys = {(clip, "table", recording.table), (clip, "camera", recording.camera)}
        if seen.isdisjoint(keys) and is_wanted(recording):
            seen |= keys
            latest.append(recording)
    return latest


def _tracked(results: Results) -> list[Recording]:
    tracked = _latest_of_each_clip(results, lambda each: (results.out / each.folder / batch_objects.NAME).exists())
    return in_time_order(sorted(tracked, key=lambda each: natural_key(str(each.folder))))


def rows_of_tables(results: Results, timeline: Timeline, warn: Callable[[str], None]) -> dict[str, list[list[str]]]:
    """Of those that are made of the result folders, by their names."""
    objects = batch_objects.object_rows(results.out, _tracked(results), timeline, warn)
    return tables_of(results.out, timeline) | {batch_objects.NAME: objects}


def _write_tables(results: Results, timeline: Timeline, warn: Callable[[str], None]) -> None:
    is_wanted = {
        EVENTS: bool(timeline.recordings),
        GAPS: any(each.is_chunk for each in timeline.recordings),
        batch_objects.NAME: bool(_tracked(results)),
    }
    for name, rows in rows_of_tables(results, timeline, warn).items():
        if _is_due(results.ledger, name, is_wanted[name], warn):
            _publish(results.ledger, name, _table(COLUMNS[name], rows), warn)
