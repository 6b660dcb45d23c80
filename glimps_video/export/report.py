"""report.html: one offline page about a clip."""

import heapq

import cv2
import numpy as np

from ..objects.events import EventDetector
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.picture import shrink
from ..store.rows import EventRow
from . import panels
from .cards import fitted
from .destination import Destination
from .event_rows import ClipRows
from .heat_map import HEAT_COLOURS, HeatMap
from .images import encoded, with_outline
from .page import page
from .review import Review

_MOST_THUMBNAILS = 120
_PICTURE_SIDE = 480
_THUMBNAIL_SIDE = 200
_BINS = 1000


class _Timeline:
    """The peak of foreground in each of a fixed number of bins, which widen as the clip goes on."""

    def __init__(self, seconds_a_bin: float) -> None:
        self._seconds = seconds_a_bin
        self._peaks = np.zeros(_BINS)

    def add(self, elapsed: float, area: float) -> None:
        while (place := round(elapsed / self._seconds)) >= _BINS:
            self._peaks = np.concatenate([self._peaks.reshape(-1, 2).max(axis=1), np.zeros(_BINS // 2)])
            self._seconds *= 2
        self._peaks[place] = max(self._peaks[place], area)

    def svg_path(self, duration: float) -> str:
        width = 1000 * self._seconds / duration
        heights = 100 * np.sqrt(self._peaks / max(self._peaks.max(), 1))  # the root keeps small objects in sight
        return "".join(
            f"M{i * width:.1f} 100v-{height:.0f}h{width + 0.3:.1f}V100z" for i, height in enumerate(heights) if height
        )


def _fitted(to: Destination, longest: int) -> tuple[int, int]:
    width = to.layout.size_wh[0] * float(to.layout.pixel_aspect)
    height = to.layout.size_wh[1]
    factor = longest / max(width, height)
    return max(round(width * factor), 1), max(round(height * factor), 1)


class Report:
    """Gathers as the frames go by, and is written last, when the clips and all warnings are known."""

    def __init__(self, to: Destination, detector: EventDetector, rows: ClipRows) -> None:
        self._to = to
        self._detector = detector
        self._rows = rows
        self._timeline = _Timeline(1 / to.layout.rate)
        self._heat = HeatMap(_fitted(to, _PICTURE_SIDE))
        self._posters: list[np.ndarray] = []
        self._frame_numbers = (0, 0)
        """Of the first and the last so far."""
        self.review = Review(to, detector, rows)

    def add(self, item: SegmentedFrame) -> None:
        if not self._posters:
            preview = item.segmentation.preview
            scene = item.rendering.still(preview.background if preview else item.segmentation.background)
            outlined = with_outline(item.still, item.mask)
            self._posters = [shrink(image, self._heat.size_wh) for image in (outlined, scene)]
        self._timeline.add(item.time - self._detector.start, item.detections.area)
        self._frame_numbers = self._frame_numbers[0] or item.number, item.number
        self._heat.add(item)
        self.review.see(item)

    def write(self, folders_down: int, segment_command: str | None) -> None:
        """`folders_down` is from OUT. `segment_command` is for a scan: it makes the videos that are lacking."""
        detector = self._detector
        poster, scene = self._posters
        first, last = self._frame_numbers
        pictured = (row for row in self._rows.events if row.file_of("card"))
        largest = heapq.nlargest(_MOST_THUMBNAILS, pictured, lambda row: row.peak_area)
        in_order = sorted(largest, key=lambda row: row.number)
        report = page(
            "report.html",
            title=self._to.title,
            folders_down=folders_down,
            detector=detector,
            segment_command=segment_command,
            poster=encoded(poster, ".jpg"),
            panels=panels.NAME,
            bars=self._timeline.svg_path(detector.duration),
            started_at=self._to.clock_of(first, detector.start),
            ended_at=self._to.clock_of(last, detector.end),
            events=[(row, self._thumbnail(row)) for row in in_order],
            heat=encoded(self._heat.over(scene), ".jpg"),
            heat_colours=HEAT_COLOURS,
            warnings=self._to.notices.all(),
            data={"start": detector.start, "length": detector.duration},
        )
        (self._to.folder / "report.html").write_bytes(report)
        quiet = encoded(shrink(scene, _fitted(self._to, _THUMBNAIL_SIDE)), ".jpg")
        (self._to.folder / "thumbnail.jpg").write_bytes(self._thumbnail(largest[0]) if largest else quiet)

    def _thumbnail(self, row: EventRow) -> bytes:
        (file,) = row.files_of("card")
        card = cv2.imdecode(np.fromfile(self._to.folder / file.name, np.uint8), cv2.IMREAD_COLOR)
        assert card is not None
        return encoded(fitted(card, (_THUMBNAIL_SIDE, _THUMBNAIL_SIDE)), ".jpg")
