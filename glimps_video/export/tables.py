"""The results that are tables."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager

from ..objects.events import Activity, Event
from ..objects.moments import Moment, Moments
from .destination import Destination, Write


@contextmanager
def events_csv(to: Destination, activity: Activity) -> Iterator[None]:
    def write(event: Event) -> None:
        times = (f"{time:.3f}" for time in (event.start, event.end, event.peak.time))
        frames = event.start_frame, event.end_frame, event.peak.number
        table.writerow([activity.event_count, *times, *frames, event.peak.area])

    with (to.folder / "events.csv").open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["event", "start", "end", "peak", "start_frame", "end_frame", "peak_frame", "peak_area"])
        activity.listeners.append(write)
        yield


@contextmanager
def tracks(to: Destination, watched_pixels: int) -> Iterator[Write]:
    """The confirmed ones, as CSV, and as a MOTChallenge result, whose boxes count from 1."""

    def write(frame: Moment) -> None:
        seen = frame.sightings
        for row in (row for row in frame.track_ids.argsort() if frame.histories[row].is_confirmed):
            number, (x, y, right, bottom) = frame.track_ids[row], seen.boxes_xyxy[row].tolist()
            size, centre = (right - x, bottom - y), (f"{value:.2f}" for value in seen.centres[row])
            table.writerow([frame.number, f"{frame.time:.3f}", number, x, y, *size, *centre, int(seen.areas[row])])
            result.write(f"{frame.number},{number},{x + 1},{y + 1},{size[0]},{size[1]},1,-1,-1,-1\n")

    with (to.folder / "tracks.csv").open("w", newline="") as file, (to.folder / "tracks.txt").open("w") as result:
        table = csv.writer(file)
        table.writerow(["frame", "time", "track", "x", "y", "width", "height", "centre_x", "centre_y", "area"])
        moments = Moments(1 / to.layout.rate, watched_pixels, write)
        yield moments.add
        moments.finish()
