"""OUT's own objects.csv: the tracks of all its clips."""

import csv
from collections.abc import Callable
from pathlib import Path

from ...classes import UNNAMED
from ...export import object_table
from ...store.cells import as_cell, read_cells
from ...store.rows import Recording
from ...store.timeline import Timeline

NAME = object_table.NAME
_OWN_COLUMNS = object_table.COLUMNS[:-1]  # which every release has written
COLUMNS = (*_OWN_COLUMNS, "clip", "camera", "class")


def object_rows(
    out: Path, recordings: list[Recording], timeline: Timeline, warn: Callable[[str], None]
) -> list[list[str]]:
    """`event` is the number in OUT's events.csv, for a clip that has its events listed there."""
    event_numbers = {
        (piece.recording.folder, str(piece.row.number)): str(number)
        for number, event in enumerate(timeline.events, 1)
        for piece in event.pieces
    }
    rows = []
    for recording in recordings:
        path = out / recording.folder / NAME
        try:
            own = [_cells_in_batch(cells, recording) for cells in read_cells(path)]
        except (OSError, KeyError, csv.Error):
            warn(f"{path}: it is damaged, and left out of {out / NAME}; run that clip again with --force")
            continue
        for cells in own:
            cells["event"] = event_numbers.get((recording.folder, cells["event"]), cells["event"])
            rows.append(list(cells.values()))
    return rows


def _cells_in_batch(cells: dict[str, str], recording: Recording) -> dict[str, str]:
    """Raises KeyError if a column is missing."""
    return {
        **{column: cells[column] for column in _OWN_COLUMNS},
        "clip": as_cell(recording.source),
        "camera": as_cell(recording.camera),
        "class": cells.get("class") or UNNAMED,
    }
