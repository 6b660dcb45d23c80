"""The results that are tables."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import numpy as np

from ..objects.events import Event, EventDetector
from ..objects.numbering import FIRST_UNCONFIRMED
from ..objects.segmented_frame import SegmentedFrame
from .destination import Destination, WriteNumbered

EVENT_COLUMNS = (
    *("event", "start", "end", "peak", "start_frame", "end_frame", "peak_frame", "peak_area"),
    *("score", "x", "y", "width", "height", "tracks", "started_at"),
)
TRACK_COLUMNS = ("frame", "time", "track", "x", "y", "width", "height", "centre_x", "centre_y", "area")


def as_cell(value: object) -> str:
    """Text that a spreadsheet will not run as a formula."""
    cell = str(value)
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell


def clock_cell(at: datetime | None) -> str:
    return at.isoformat(timespec="milliseconds") if at else ""


def event_cells(number: int, event: Event, started_at: datetime | None) -> list[object]:
    times = (f"{time:.3f}" for time in (event.start, event.end, event.peak.time))
    frames, box = (event.start_frame, event.end_frame, event.peak.number), event.box_xyxy
    place = [""] * 4 if box is None else [box[0], box[1], box[2] - box[0], box[3] - box[1]]
    return [
        number,
        *times,
        *frames,
        event.peak.area,
        f"{event.score:.3f}",
        *place,
        event.tracks,
        clock_cell(started_at),
    ]


def track_rows(frame: SegmentedFrame, track_ids: np.ndarray) -> Iterator[list[Any]]:
    """Of the confirmed ones."""
    seen = frame.detections
    for row in (row for row in track_ids.argsort() if track_ids[row] < FIRST_UNCONFIRMED):
        (x, y, right, bottom), centre = seen.boxes_xyxy[row].tolist(), (f"{value:.2f}" for value in seen.centres[row])
        yield [
            frame.number,
            f"{frame.time:.3f}",
            track_ids[row],
            x,
            y,
            right - x,
            bottom - y,
            *centre,
            int(seen.areas[row]),
        ]


@contextmanager
def events_csv(to: Destination, detector: EventDetector) -> Iterator[None]:
    """events.csv, and dismissed.csv beside it."""

    def cells(number: int, event: Event) -> list[object]:
        return event_cells(number, event, to.clock_of(event.start_frame, event.start))

    with (
        (to.folder / "events.csv").open("w", newline="") as events_file,
        (to.folder / "dismissed.csv").open("w", newline="") as dismissed_file,
    ):
        events, dismissed = csv.writer(events_file), csv.writer(dismissed_file)
        events.writerow(EVENT_COLUMNS)
        dismissed.writerow([*EVENT_COLUMNS, "reason"])
        detector.listeners.append(lambda event: events.writerow(cells(detector.event_count, event)))
        detector.dismissal_listeners.append(
            lambda row: dismissed.writerow([*cells(detector.dismissed.total(), row), row.reason])
        )
        yield


@contextmanager
def tracks(to: Destination) -> Iterator[WriteNumbered]:
    """The confirmed ones, as CSV, and as a MOTChallenge result, whose boxes count from 1."""

    def write(frame: SegmentedFrame, track_ids: np.ndarray) -> None:
        for row in track_rows(frame, track_ids):
            number, x, y, width, height = row[2:7]
            table.writerow(row)
            result.write(f"{frame.number},{number},{x + 1},{y + 1},{width},{height},1,-1,-1,-1\n")

    with (to.folder / "tracks.csv").open("w", newline="") as file, (to.folder / "tracks.txt").open("w") as result:
        table = csv.writer(file)
        table.writerow(TRACK_COLUMNS)
        yield write
