"""OUT's own events.csv and gaps.csv, and the same as the contents of the review page."""

import os
from pathlib import Path

from ...clock_time import clock_text
from ...export import review
from ...export.page import link_to
from ...export.review_cards import SourceLinks, path_of, stretches_of
from ...export.review_page import Card, Contents, Span
from ...store.cells import CLASS, EVENT_COLUMNS, as_cell, event_cells, outage_cells
from ...store.rows import EventRow, Recording
from ...store.timeline import Timeline, TimelineEvent
from ..folders.earlier_results import has_lost_its_path, is_set_aside
from ..folders.recordings import review_index

EVENTS = "events.csv"
GAPS = "gaps.csv"
_OWN_COLUMNS = ("clip", "camera", "ended_at", "chunks", "file")
COLUMNS = {
    EVENTS: (*EVENT_COLUMNS, *_OWN_COLUMNS, CLASS),
    GAPS: ("camera", "started_at", "ended_at", "seconds"),
}


def tables_of(out: Path, timeline: Timeline) -> dict[str, list[list[str]]]:
    events = [_cells(out, event, event.as_row(number)) for number, event in enumerate(timeline.events, 1)]
    gaps = [[as_cell(camera), *outage_cells(gap)[:-1]] for camera, gap in timeline.gaps]
    return {EVENTS: events, GAPS: gaps}


def contents_of(out: Path, timeline: Timeline) -> Contents:
    """For OUT's index.html."""
    contents = Contents(out, (*EVENT_COLUMNS, *_OWN_COLUMNS, "reason", CLASS))
    if timeline.zone_warning:
        contents.notes.append(timeline.zone_warning)
    for each in timeline.recordings:
        at = each.clock_of(each.start)
        span = Span(camera=each.camera, clip=str(each.folder), started_at=at, start=each.start, seconds=each.seconds)
        contents.recorded.append(span)
        scene = out / each.folder / review.SCENE
        if each.camera not in contents.scenes and scene.exists():
            contents.scenes[each.camera] = link_to(scene, out)
    for camera, gap in timeline.gaps:
        contents.gaps.append(Span(camera=camera, clip="", started_at=gap.started_at, start=0.0, seconds=gap.seconds))

    source_links = {recording: _source_links(out, recording) for recording in timeline.recordings if recording.rows}
    for events in (timeline.events, timeline.dismissed):
        contents.cards += [_card(out, number, event, source_links) for number, event in enumerate(events, 1)]
    return contents


def _clip_of(out: Path, event: TimelineEvent) -> Path | None:
    return event.file or path_of(event.first.row, out / event.first.recording.folder, "clip")


def _cells(out: Path, event: TimelineEvent, row: EventRow, *more: str) -> list[str]:
    recording = event.first.recording
    chunks = len({piece.recording for piece in event.pieces})
    clip = _clip_of(out, event)
    file = as_cell(clip.relative_to(out).as_posix()) if clip else ""
    names = as_cell(recording.source), as_cell(recording.camera)
    return event_cells(row, *names, clock_text(row.ended_at), str(chunks), file, *more)


def _source_links(out: Path, recording: Recording) -> SourceLinks:
    """From OUT, and from anywhere in case OUT is moved. None if it would not play, or another has taken its path."""
    is_replaced = any(map(is_set_aside, map(Path, recording.folder.parts[-2:])))
    if not recording.source_plays or is_replaced or has_lost_its_path(recording):
        return SourceLinks()
    source = recording.source_path
    links = [link_to(source, Path(os.path.realpath(out))), source.absolute().as_uri()]
    return SourceLinks(links, review_index(out / recording.folder).get("source_seconds"))


def _card(out: Path, number: int, event: TimelineEvent, source_links: dict[Recording, SourceLinks]) -> Card:
    row = event.as_row(number)
    largest = event.largest
    stretches = []
    for recording, own, offset, _ in event.pieces:
        since_start = offset + own.start - row.start
        stretches += stretches_of(own, out / recording.folder, out, since_start, source_links[recording])
    return Card(
        row=row,
        camera=event.first.recording.camera,
        clip=str(event.first.recording.folder),
        picture=event.picture or path_of(largest.row, out / largest.recording.folder, "card"),
        file=_clip_of(out, event),
        stretches=stretches,
        cells=_cells(out, event, row, row.reason or ""),
    )
