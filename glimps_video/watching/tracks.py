"""--export tracks for a live camera: a table for each day."""

from collections.abc import Callable, Iterator
from datetime import datetime

from ..clock_time import clock_text
from ..export.tables import TRACK_COLUMNS, track_rows
from ..objects.numbering import Numbered, Numbering
from ..objects.segmented_frame import SegmentedFrame
from ..store.cells import CLASS, csv_text
from .class_column import lacks_classes
from .disk import Appender
from .folder import CameraFolder


class LiveTracks:
    def __init__(self, folder: CameraFolder, clock_of: Callable[[float], datetime]) -> None:
        self._folder = folder
        self._clock_of = clock_of
        self._numbering = Numbering()
        self._table = Appender(folder.disk, "the tracks", csv_text([[*TRACK_COLUMNS, "at", CLASS]]))

    def add(self, frame: SegmentedFrame) -> None:
        self._write(self._numbering.add(frame))

    def pause(self) -> None:
        self._write(self._numbering.finish())
        self.flush()

    def flush(self) -> None:
        self._table.flush()

    def _write(self, frames: Iterator[Numbered]) -> None:
        for frame, track_ids in frames:
            rows = [] if frame.is_skipped else list(track_rows(frame, track_ids))
            if rows:
                at = self._clock_of(frame.time)
                path = self._folder.path / "tracks" / f"{at:%Y-%m-%d}.csv"
                names = frame.class_names
                cells = [[*row, clock_text(at), names[detection]] for detection, row in rows]
                if lacks_classes(path):  # a day's table is too long to be written anew while frames wait
                    cells = [row[:-1] for row in cells]
                for row in cells:
                    self._table.add(path, csv_text([row]))
