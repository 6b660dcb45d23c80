"""A clip's `review` folder: the pictures and previews of its rows."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, takewhile

import numpy as np

from ..objects.events import Event, EventDetector
from ..objects.segmented_frame import SegmentedFrame
from ..settings import Selection
from ..store.rows import EventFile, EventRow
from ..video.source import Frame
from .cards import JPEG_QUALITY, SCENE_WH, card_and_layer, fitted
from .destination import Destination
from .event_rows import ClipRows
from .images import encoded
from .previews import LEAD, browsers_play, length_of, write_preview

FORMAT_VERSION = 1
FOLDER = "review"
INDEX = "review/review.json"
SCENE = "review/scene.jpg"
_DISMISSED_SECONDS = 8.0  # of a dismissed row's preview, around its peak
_EDGE_SECONDS = 5.0  # from an end of the clip, within which an event may be part of a longer one
_SECONDS_WORTH_A_SEEK = 30.0


class Review:
    """Draws each row's card as the row is made, and its previews at the end."""

    def __init__(self, to: Destination, detector: EventDetector, rows: ClipRows) -> None:
        self._to = to
        self._detector = detector
        self._rows = rows
        self._aspect = float(to.layout.pixel_aspect)
        self._scene: np.ndarray | None = None
        self._last_layer: np.ndarray | None = None
        self.source_plays = True
        (to.folder / FOLDER).mkdir()
        detector.judge.keeps_previews = True
        rows.illustrate = self._illustrated

    def see(self, frame: SegmentedFrame) -> None:
        if self._scene is None and frame.segmentation.preview:
            self._scene = frame.rendering.still(frame.segmentation.preview.background)

    def finish(self, has_clips: bool) -> None:
        """Call once the rows have their clips."""
        events = self._rows.events
        if self._last_layer is not None and events[-1].end > self._detector.end - _EDGE_SECONDS:
            events[-1] = self._with_layer(events[-1], self._last_layer)
        if self._scene is not None:
            self._write(SCENE, fitted(self._scene, SCENE_WH, self._aspect))
        self.source_plays = self._to.source.path.is_file() and browsers_play(self._to.source.path)
        if not self.source_plays:
            self._write_previews(events + self._rows.dismissed)
        elif has_clips:  # then nothing is to depend on the source, whose path may be reused
            self._write_previews(self._rows.dismissed)
        self._write_index()

    def _illustrated(self, row: EventRow, event: Event) -> EventRow:
        layer = None
        if event.trace.best:
            card, layer = card_and_layer(event.trace, self._to.layout.size_wh, self._to.rendering, self._aspect)
            row = replace(row, files=(EventFile("card", self._write(_name_of(row, ".jpg"), card)),))
        if row.reason:
            return row
        self._last_layer = layer
        if layer is not None and event.start < self._detector.start + _EDGE_SECONDS:
            return self._with_layer(row, layer)
        return row

    def _with_layer(self, row: EventRow, layer: np.ndarray) -> EventRow:
        if row.file_of("layer"):
            return row
        return replace(row, files=(*row.files, EventFile("layer", self._write(_name_of(row, ".png"), layer))))

    def _write(self, name: str, image: np.ndarray) -> str:
        (self._to.folder / name).write_bytes(encoded(image, name[-4:], JPEG_QUALITY))
        return name

    def _write_previews(self, wanted: list[EventRow]) -> None:
        """For those with no clip that browsers play: in one reading of the source, but for long stretches between."""
        source = self._to.source
        rows = self._rows
        clips = {file.name for row in wanted for file in row.files_of("clip")}
        playable = {name for name in clips if browsers_play(self._to.folder / name)}
        unplayed = [row for row in wanted if playable.isdisjoint(file.name for file in row.files)]
        frames: Iterator[Frame] = iter(())
        reached = math.inf
        for row in sorted(unplayed, key=_previewed):
            start, end = _previewed(row)
            is_far = start > reached + _SECONDS_WORTH_A_SEEK and source.footage.key_before(start)
            if start < reached - LEAD or is_far:
                frames = source.frames(Selection(start=start))
            reached = end
            own = _between(frames, start, end)
            if (first := next(own, None)) is not None:
                preview = EventFile("preview", _name_of(row, ".mp4"), first.time)
                write_preview(self._to.folder / preview.name, source, chain([first], own))
                table = rows.dismissed if row.reason else rows.events
                table[row.number - 1] = replace(row, files=(*row.files, preview))

    def _write_index(self) -> None:
        """What the CSV files lack, so that the folder is whole by itself, wherever it is copied."""
        entries = []
        for row in self._rows.events + self._rows.dismissed:
            card = row.file_of("card")
            layer = row.file_of("layer")
            videos = [(file.name, file.start) for file in row.files_of("clip") + row.files_of("preview")]
            entry = {key: getattr(row, key) for key in ("number", "reason", "start", "end", "peak", "path")}
            entry["classes"] = row.class_names
            entries.append(entry | {"picture": card and card.name, "layer": layer and layer.name, "videos": videos})
        content = {"format_version": FORMAT_VERSION, "source_plays": self.source_plays, "entries": entries}
        content["source_seconds"] = length_of(self._to.source.path) if self.source_plays else None
        (self._to.folder / INDEX).write_text(json.dumps(content))


def _name_of(row: EventRow, suffix: str) -> str:
    return f"{FOLDER}/{'dismissed' if row.reason else 'event'}{row.number:04d}{suffix}"


def _between(frames: Iterator[Frame], start: float, end: float) -> Iterator[Frame]:
    return takewhile(lambda frame: frame.time < end, (frame for frame in frames if frame.time >= start))


def _previewed(row: EventRow) -> tuple[float, float]:
    start = row.start - LEAD
    end = row.end + LEAD
    if row.reason:
        start = max(start, row.peak - _DISMISSED_SECONDS / 2)
        end = min(end, row.peak + _DISMISSED_SECONDS / 2)
    return max(start, 0.0), end
