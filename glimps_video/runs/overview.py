"""OUT's own events.csv and gaps.csv, and the same as the contents of the review page."""

from datetime import timedelta
from pathlib import Path

from ..export import review
from ..export.page import link_to
from ..export.review_page import Card, Contents, Span, Stretch
from ..export.tables import EVENT_COLUMNS, as_cell, clock_cell
from .timeline import Piece, Timeline, TimelineEvent

EVENTS, GAPS = "events.csv", "gaps.csv"
COLUMNS = {
    EVENTS: (*EVENT_COLUMNS, "clip", "camera", "ended_at", "chunks", "file"),
    GAPS: ("camera", "started_at", "ended_at", "seconds"),
}


def _clip_of(event: TimelineEvent) -> Path | None:
    recording = event.first.recording
    clip = None if event.first.row.get("reason") else recording.clip_of(event.first.number)
    return event.file or (recording.folder / clip["file"] if clip else None)


def _cells(out: Path, number: int, event: TimelineEvent) -> list[str]:
    """Times and frames count on from those of its first chunk."""
    first, last, largest, at, clip = event.first, event.pieces[-1], event.largest, event.started_at, _clip_of(event)
    row = {column: largest.row.get(column, "") for column in EVENT_COLUMNS} | {
        "event": str(number),
        "start": first.row["start"],
        "end": f"{event.end:.3f}",
        "peak": f"{largest.time('peak'):.3f}",
        "start_frame": first.row["start_frame"],
        "end_frame": str(last.frames_before + int(last.row["end_frame"])),
        "peak_frame": str(largest.frames_before + int(largest.row["peak_frame"])),
        "started_at": clock_cell(at),
    }
    if event.score is not None:  # one track goes on across each boundary
        tracks = sum(int(piece.row["tracks"]) - 1 for piece in event.pieces) + 1
        row |= {"score": f"{event.score:.3f}", "tracks": str(tracks)}
    names = as_cell(first.recording.record["input"]["path"]), as_cell(first.recording.camera)
    ended_at, chunks = (
        at and at + timedelta(seconds=event.end - event.start),
        {piece.recording for piece in event.pieces},
    )
    file = as_cell(clip.relative_to(out).as_posix()) if clip else ""
    return [*row.values(), *names, clock_cell(ended_at), str(len(chunks)), file]


def tables_of(out: Path, timeline: Timeline) -> dict[str, list[list[str]]]:
    gaps = [
        [as_cell(gap.camera), clock_cell(gap.started_at), clock_cell(gap.ended_at), f"{gap.seconds:.3f}"]
        for gap in timeline.gaps
    ]
    return {EVENTS: [_cells(out, number, event) for number, event in enumerate(timeline.events, 1)], GAPS: gaps}


def _stretch(out: Path, event: TimelineEvent, piece: Piece) -> Stretch:
    recording, start, end = piece.recording, float(piece.row["start"]), float(piece.row["end"])
    entry = recording.review["entries"].get((piece.number, bool(piece.row.get("reason"))))
    videos = (
        [(link_to(recording.folder / name, out), round(start - at, 3)) for name, at in entry.videos] if entry else []
    )
    if not entry and not piece.row.get("reason") and (clip := recording.clip_of(piece.number)):
        videos.append((link_to(recording.folder / clip["file"], out), round(start - clip["start"], 3)))
    if recording.review["source_plays"]:
        videos.append((link_to(recording.source, out.resolve()), start))
    return Stretch(
        round(piece.time("start") - event.start, 3), round(end - start, 3), entry.path if entry else "", videos
    )


def _card(out: Path, number: int, event: TimelineEvent) -> Card:
    recording, largest, reason, clip = (
        event.first.recording,
        event.largest,
        event.first.row.get("reason"),
        _clip_of(event),
    )
    entry = largest.recording.review["entries"].get((largest.number, bool(reason)))
    picture = event.picture or (largest.recording.folder / entry.picture if entry and entry.picture else None)
    width, height = recording.record["input"]["size_wh"]
    return Card(
        camera=recording.camera,
        clip=recording.folder.relative_to(out).as_posix(),
        started_at=event.started_at,
        start=event.start,
        seconds=event.end - event.start,
        score=1.0 if event.score is None else event.score,
        size=int(largest.row.get("width") or 0) * int(largest.row.get("height") or 0) / (width * height),
        reason=reason,
        picture=link_to(picture, out) if picture else None,
        file=link_to(clip, out) if clip else None,
        stretches=[_stretch(out, event, piece) for piece in event.pieces],
        cells=[*_cells(out, number, event), reason or ""],
    )


def contents_of(out: Path, timeline: Timeline) -> Contents:
    contents = Contents((*COLUMNS[EVENTS], "reason"), notes=[timeline.zone_warning] * bool(timeline.zone_warning))
    for each in timeline.recordings:
        name, at = each.folder.relative_to(out).as_posix(), each.clock_of(each.start)
        contents.recorded.append(
            Span(camera=each.camera, clip=name, started_at=at, start=each.start, seconds=each.seconds)
        )
        if each.camera not in contents.scenes and (each.folder / review.SCENE).exists():
            contents.scenes[each.camera] = link_to(each.folder / review.SCENE, out)
    for gap in timeline.gaps:
        contents.gaps.append(
            Span(camera=gap.camera, clip="", started_at=gap.started_at, start=0.0, seconds=gap.seconds)
        )
    for events in (timeline.events, timeline.dismissed):
        contents.cards += [_card(out, number, event) for number, event in enumerate(events, 1)]
    return contents
