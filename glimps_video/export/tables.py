"""The results that are tables."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..objects.events import Activity, Event
from ..objects.numbering import FIRST_UNCONFIRMED
from ..objects.split_frame import SplitFrame
from .destination import Destination, WriteNumbered

_EVENT_COLUMNS = (
    *("event", "start", "end", "peak", "start_frame", "end_frame", "peak_frame", "peak_area"),
    *("score", "x", "y", "width", "height", "tracks", "started_at"),
)


def _cells(number: int, event: Event) -> list[object]:
    times = (f"{time:.3f}" for time in (event.start, event.end, event.peak.time))
    frames, box = (event.start_frame, event.end_frame, event.peak.number), event.box_xyxy
    place = [""] * 4 if box is None else [box[0], box[1], box[2] - box[0], box[3] - box[1]]
    return [number, *times, *frames, event.peak.area, f"{event.score:.3f}", *place, event.tracks, ""]


@contextmanager
def events_csv(to: Destination, activity: Activity) -> Iterator[None]:
    """events.csv, and dismissed.csv beside it."""
    with (
        (to.folder / "events.csv").open("w", newline="") as events_file,
        (to.folder / "dismissed.csv").open("w", newline="") as dismissed_file,
    ):
        events, dismissed = csv.writer(events_file), csv.writer(dismissed_file)
        events.writerow(_EVENT_COLUMNS)
        dismissed.writerow([*_EVENT_COLUMNS, "reason"])
        activity.listeners.append(lambda event: events.writerow(_cells(activity.event_count, event)))
        activity.dismissal_listeners.append(
            lambda row: dismissed.writerow([*_cells(activity.dismissed.total(), row), row.reason])
        )
        yield


@contextmanager
def tracks(to: Destination) -> Iterator[WriteNumbered]:
    """The confirmed ones, as CSV, and as a MOTChallenge result, whose boxes count from 1."""

    def write(frame: SplitFrame, track_ids: np.ndarray) -> None:
        seen = frame.sightings
        for row in (row for row in track_ids.argsort() if track_ids[row] < FIRST_UNCONFIRMED):
            number, (x, y, right, bottom) = track_ids[row], seen.boxes_xyxy[row].tolist()
            size, centre = (right - x, bottom - y), (f"{value:.2f}" for value in seen.centres[row])
            table.writerow([frame.number, f"{frame.time:.3f}", number, x, y, *size, *centre, int(seen.areas[row])])
            result.write(f"{frame.number},{number},{x + 1},{y + 1},{size[0]},{size[1]},1,-1,-1,-1\n")

    with (to.folder / "tracks.csv").open("w", newline="") as file, (to.folder / "tracks.txt").open("w") as result:
        table = csv.writer(file)
        table.writerow(["frame", "time", "track", "x", "y", "width", "height", "centre_x", "centre_y", "area"])
        yield write
