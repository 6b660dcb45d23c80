"""The results that are CSV tables."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager

from ..objects.events import Activity, Event
from .destination import Destination


@contextmanager
def events_csv(to: Destination, activity: Activity) -> Iterator[None]:
    def write(event: Event) -> None:
        times = (f"{time:.3f}" for time in (event.start, event.end, event.peak.time))
        frames = event.start_frame, event.end_frame, event.peak.number
        table.writerow([activity.event_count, *times, *frames, int(event.peak.areas.sum())])

    with (to.folder / "events.csv").open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["event", "start", "end", "peak", "start_frame", "end_frame", "peak_frame", "peak_area"])
        activity.listeners.append(write)
        yield
