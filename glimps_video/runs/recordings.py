"""The clips that have results in OUT, whichever command made them."""

import csv
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

from ..export import review
from .record import read_record, records_in

Row = dict[str, str]


def result_folders(folder: Path) -> Iterator[Path]:
    with suppress(OSError):
        for entry in os.scandir(folder):
            if entry.is_dir(follow_symlinks=False) and not entry.name.startswith("."):
                is_result = read_record(path := Path(entry.path)) is not None
                if is_result:
                    yield path
                yield from result_folders(path) if not is_result else filter(read_record, [path / "scan"])


@dataclass(eq=False)
class Recording:
    folder: Path
    record: dict[str, Any]
    source: Path
    camera: str
    started_at: datetime | None
    """Of the source's first frame."""
    start: float
    """Where in the source the analysis began."""
    seconds: float
    events: list[Row]
    dismissed: list[Row]

    @classmethod
    def of(cls, folder: Path, record: dict[str, Any]) -> "Recording":
        source, started_at = Path(record["input"]["path"]), record.get("started_at")
        camera, at = str(record.get("camera") or source.parent.name), started_at and datetime.fromisoformat(started_at)
        span = float(record["settings"]["start"]), float(record.get("clock_seconds") or record["duration"])
        return cls(
            folder, record, source, camera, at, *span, _rows(folder / "events.csv"), _rows(folder / "dismissed.csv")
        )

    def clock_of(self, time: float) -> datetime | None:
        return self.started_at and self.started_at + timedelta(seconds=time)

    @property
    def end(self) -> float:
        return self.start + self.seconds

    @property
    def is_a_chunk(self) -> bool:
        """Of a timeline."""
        return bool(self.started_at and self.record["settings"].get("same_camera"))

    @cached_property
    def review(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            content = json.loads((self.folder / review.INDEX).read_bytes())
            entries = [review.Entry(**entry) for entry in content["entries"]]
            return {**content, "entries": {(each.number, bool(each.reason)): each for each in entries}}
        return {"source_plays": True, "entries": {}}

    def clip_of(self, number: int) -> dict[str, Any] | None:
        return next((clip for clip in self.record.get("clips", ()) if number in clip["events"]), None)


def _rows(path: Path) -> list[Row]:
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row in rows:  # so that a damaged table fails here
        int(row["event"]), float(row["start"]), float(row["end"]), float(row["peak"]), int(row["peak_area"])
        row.get("started_at") and datetime.fromisoformat(row["started_at"])
    return rows


def recordings_in(out: Path) -> tuple[list[Recording], list[Path]]:
    """Those with events, the latest for each source; and the folders that cannot be read."""
    found, damaged = [], []
    for folder in result_folders(out):
        for name, record in records_in(folder).values():
            try:
                if "events.csv" in record["files"]:
                    found.append(((folder / "events.csv").stat().st_mtime_ns, name, Recording.of(folder, record)))
            except (OSError, ValueError, KeyError, TypeError, csv.Error):
                damaged.append(folder)
    latest = {recording.source: recording for *_, recording in sorted(found, key=lambda each: each[:2])}
    return list(latest.values()), damaged
