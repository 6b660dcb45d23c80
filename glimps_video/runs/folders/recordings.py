"""A result folder as a Recording: from its record and the rows of a run, or else from its files alone.

The second way takes in folders that an earlier release wrote, that were copied here, or whose command was killed.
"""

import csv
import json
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ...export import review
from ...store.cells import parse_event, read_cells
from ...store.rows import EventFile, EventRow, Recording

DAMAGE = OSError, ValueError, KeyError, TypeError, csv.Error


def written_ns(record_path: Path) -> int:
    """When the record, or the table beside it that a user may edit, was last changed."""
    table = record_path.with_name("events.csv")
    return max(path.stat().st_mtime_ns for path in (record_path, table) if path is record_path or path.exists())


def recording_of(name: str, record: dict[str, Any], rows: list[EventRow], source_plays: bool) -> Recording:
    """`name` is the record's path. The caller sets when it was written. Raises one of DAMAGE."""
    source = record["input"]
    settings = record["settings"]
    files = record["files"]
    started_at = datetime.fromisoformat(record["started_at"]) if record.get("started_at") else None
    return Recording(
        record=name,
        written_ns=0,
        source=source["path"],
        modified_ns=source["modified_ns"],
        digest=source["digest"],
        opening=source.get("opening"),
        camera=str(record.get("camera") or Path(source["path"]).parent.name),
        table=record.get("table"),
        started_at=started_at,
        start=float(settings["start"]),
        seconds=float(record.get("clock_seconds") or record["duration"]),
        last_frame=int(record["frames"]["last"]),
        is_chunk=bool(started_at and settings.get("same_camera")),
        event_gap=float(settings["event_gap"]),
        lists_events="events.csv" in files,
        has_clips="clips" in files,
        has_report="report.html" in files,
        source_plays=source_plays,
        activity=str(record.get("activity", "")),
        event_count=int(record["events"]),
        duration=float(record["duration"]),
        foreground_share=float(record["foreground_share"]),
        warning_count=len(record["warnings"]),
        rows=rows if "events.csv" in files else [],
    )


def read_recording(out: Path, name: str, record: dict[str, Any]) -> Recording:
    """Raises one of DAMAGE."""
    folder = (out / name).parent
    index = review_index(folder)
    rows = []
    if "events.csv" in record["files"]:
        if not (folder / "events.csv").exists():
            raise FileNotFoundError
        clips = clips_by_event(record.get("clips", []))
        entries = {(entry["number"], bool(entry["reason"])): entry for entry in index["entries"]}
        width, height = record["input"]["size_wh"]
        for cells in (*read_cells(folder / "events.csv"), *read_cells(folder / "dismissed.csv")):
            row = parse_event(cells)
            row = replace(row, size=(row.width or 0) * (row.height or 0) / (width * height))
            if entry := entries.get((row.number, bool(row.reason))):
                row = replace(row, path=entry["path"], files=_review_files(entry), class_names=_classes(row, entry))
            rows.append(row if row.reason else replace(row, files=(*row.files, *clips[row.number])))
    return recording_of(name, record, rows, bool(index["source_plays"]))


def clips_by_event(clips: list[dict[str, Any]]) -> dict[int, list[EventFile]]:
    """From run.json's list of them."""
    files: dict[int, list[EventFile]] = defaultdict(list)
    for clip in clips:
        for number in clip["events"]:
            files[number].append(EventFile("clip", clip["file"], clip["start"]))
    return files


def review_index(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        return dict(json.loads((folder / review.INDEX).read_bytes()))
    return {"source_plays": True, "entries": []}


def _classes(row: EventRow, entry: dict[str, Any]) -> tuple[str, ...]:
    """Its own is the table's, where the user may have corrected it."""
    others = entry.get("classes", [])[1:]
    return tuple(dict.fromkeys([row.class_name, *others]))


def _review_files(entry: dict[str, Any]) -> tuple[EventFile, ...]:
    files = [EventFile("card", entry["picture"])] if entry["picture"] else []
    if entry["layer"]:
        files.append(EventFile("layer", entry["layer"]))
    files += [EventFile("preview", name, start) for name, start in entry["videos"] if name.startswith(review.FOLDER)]
    return tuple(files)
