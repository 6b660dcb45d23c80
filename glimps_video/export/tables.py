"""The results that are tables."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..objects.numbering import FIRST_UNCONFIRMED
from ..objects.segmented_frame import SegmentedFrame
from ..store.cells import CLASS, DISMISSED_COLUMNS, EVENT_COLUMNS, csv_text, dismissed_cells, event_cells
from .datasets import mot_class
from .destination import Destination, WriteNumbered
from .event_rows import ClipRows
from .spool import spool_in

TRACK_COLUMNS = ("frame", "time", "track", "x", "y", "width", "height", "centre_x", "centre_y", "area")


def track_rows(frame: SegmentedFrame, track_ids: np.ndarray) -> Iterator[tuple[int, list[Any]]]:
    """Of the confirmed ones, each after its place among the detections."""
    seen = frame.detections
    boxes = seen.boxes_xywh.tolist()
    numbers = track_ids.tolist()
    for row in (row for row in track_ids.argsort().tolist() if numbers[row] < FIRST_UNCONFIRMED):
        centre = (f"{value:.2f}" for value in seen.centres[row])
        yield row, [frame.number, f"{frame.time:.3f}", numbers[row], *boxes[row], *centre, int(seen.areas[row])]


def write_event_tables(folder: Path, rows: ClipRows) -> None:
    events = [(*EVENT_COLUMNS, CLASS), *map(event_cells, rows.events)]
    dismissed = [DISMISSED_COLUMNS, *map(dismissed_cells, rows.dismissed)]
    (folder / "events.csv").write_bytes(csv_text(events).encode())
    (folder / "dismissed.csv").write_bytes(csv_text(dismissed).encode())


@contextmanager
def tracks(to: Destination) -> Iterator[WriteNumbered]:
    """The confirmed ones, as CSV, and as a MOTChallenge result, whose boxes count from 1.

    There the class comes tenth, since TrackEval refuses a result that has more than 1 in the usual eighth column.
    """

    def write(frame: SegmentedFrame, track_ids: np.ndarray) -> None:
        for detection, row in track_rows(frame, track_ids):
            spool.add(frame, detection, row)

    with spool_in(to) as spool:
        yield write
        with (to.folder / "tracks.csv").open("w", newline="") as file, (to.folder / "tracks.txt").open("w") as result:
            table = csv.writer(file)
            table.writerow([*TRACK_COLUMNS, CLASS])
            for name, row in spool.rows():
                frame, _, track, x, y, width, height = row[:7]
                table.writerow([*row, name])
                result.write(f"{frame},{track},{x + 1},{y + 1},{width},{height},1,-1,-1,{mot_class(to, name)}\n")
