"""The results that are tables."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..objects.numbering import FIRST_UNCONFIRMED
from ..objects.segmented_frame import SegmentedFrame
from ..store.cells import DISMISSED_COLUMNS, EVENT_COLUMNS, csv_text, dismissed_cells, event_cells
from .destination import Destination, WriteNumbered
from .event_rows import ClipRows

TRACK_COLUMNS = ("frame", "time", "track", "x", "y", "width", "height", "centre_x", "centre_y", "area")


def track_rows(frame: SegmentedFrame, track_ids: np.ndarray) -> Iterator[list[Any]]:
    """Of the confirmed ones."""
    seen = frame.detections
    boxes = seen.boxes_xywh.tolist()
    for row in (row for row in track_ids.argsort() if track_ids[row] < FIRST_UNCONFIRMED):
        centre = (f"{value:.2f}" for value in seen.centres[row])
        yield [frame.number, f"{frame.time:.3f}", track_ids[row], *boxes[row], *centre, int(seen.areas[row])]


def write_event_tables(folder: Path, rows: ClipRows) -> None:
    events = [EVENT_COLUMNS, *map(event_cells, rows.events)]
    dismissed = [DISMISSED_COLUMNS, *map(dismissed_cells, rows.dismissed)]
    (folder / "events.csv").write_bytes(csv_text(events).encode())
    (folder / "dismissed.csv").write_bytes(csv_text(dismissed).encode())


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
