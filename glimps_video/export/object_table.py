"""objects.csv: a row for each confirmed track, with its event and what it did."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from ..clock_time import clock_text
from ..engine.results.segmentation import SceneMotion
from ..objects.detections import Detection
from ..objects.identities import Identity
from ..objects.numbering import FIRST_UNCONFIRMED
from ..objects.odometer import Odometer
from ..objects.segmented_frame import SegmentedFrame
from ..store.cells import as_cell, csv_text

NAME = "objects.csv"
COLUMNS = (
    *("track", "event", "score", "first_time", "last_time", "distance", "speed", "size"),
    *("width", "height", "first_frame", "last_frame", "started_at", "class"),
)


@dataclass
class _Journey:
    """Sums over the frames in which a track was seen."""

    identity: Identity
    first_frame: int
    first_time: float
    centre: complex
    odometer: Odometer
    last_frame: int = 0
    last_time: float = 0.0
    frames: int = 0
    areas: float = 0.0
    widths: int = 0
    heights: int = 0
    motion: SceneMotion = field(default_factory=SceneMotion)

    def add(self, frame: SegmentedFrame, detection: Detection) -> None:
        self.last_frame = frame.number
        self.last_time = frame.time
        self.frames += 1
        left, top, right, bottom = detection.box_xyxy
        self.areas += detection.area
        self.widths += right - left
        self.heights += bottom - top

        if motion := self.motion.until(frame.segmentation):
            self.centre = motion.point(self.centre)
        self.odometer.add(detection.centre - self.centre, detection.area)
        self.centre = detection.centre

    def cells(self, started_at: datetime | None) -> list[object]:
        distance = self.odometer.distance
        seconds = self.last_time - self.first_time
        speed = distance / seconds if seconds > 0 else 0.0
        means = (round(total / self.frames) for total in (self.areas, self.widths, self.heights))
        return [
            self.identity.number,
            self.identity.event or "",
            f"{self.identity.score:.3f}",
            f"{self.first_time:.3f}",
            f"{self.last_time:.3f}",
            f"{distance:.1f}",
            f"{speed:.1f}",
            *means,
            self.first_frame,
            self.last_frame,
            clock_text(started_at),
            as_cell(self.identity.class_name),
        ]


class ObjectTable:
    """Takes each numbered frame. It can be written only once all events have ended."""

    def __init__(self) -> None:
        self._journeys: dict[int, _Journey] = {}

    def add(self, frame: SegmentedFrame, track_ids: np.ndarray) -> None:
        for row, number in enumerate(track_ids.tolist()):
            if number >= FIRST_UNCONFIRMED:
                continue
            detection = frame.detections.one(row)
            if number not in self._journeys:
                identity = frame.identities[row]
                odometer = Odometer(detection.area)
                self._journeys[number] = _Journey(identity, frame.number, frame.time, detection.centre, odometer)
            self._journeys[number].add(frame, detection)

    def write(self, folder: Path, clock_of: Callable[[int, float], datetime | None]) -> None:
        journeys = (journey for _, journey in sorted(self._journeys.items()))
        rows = [journey.cells(clock_of(journey.first_frame, journey.first_time)) for journey in journeys]
        (folder / NAME).write_bytes(csv_text([COLUMNS, *rows]).encode())
