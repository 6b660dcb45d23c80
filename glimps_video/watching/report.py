"""--export report for a live camera: its cards and previews, which are made on a thread."""

from dataclasses import replace
from datetime import date
from functools import partial
from queue import SimpleQueue

import numpy as np

from ..atomic import replacing
from ..export.cards import JPEG_QUALITY, SCENE_WH, card_and_layer, fitted
from ..export.images import encoded
from ..export.previews import browsers_play, write_preview
from ..export.review import SCENE
from ..settings import Selection
from ..store.rows import EventFile, EventRow
from ..video.source import Source
from .events import LiveEvent
from .media import Media
from .worker import Worker


class LiveReport:
    def __init__(self, media: Media) -> None:
        self.folder = media.folder
        self.pixel_aspect = 1.0
        self._media = media
        self._worker = Worker("the report", self.folder.warn, "leaves out pictures")
        self.changed_days: SimpleQueue[date] = SimpleQueue()

    def add(self, live: LiveEvent, row: EventRow) -> None:
        self._worker.submit(partial(self._illustrate, live, row))

    def show_scene(self, scene: np.ndarray) -> None:
        with self.folder.disk.writing("the report"):
            path = self.folder.path / SCENE
            path.parent.mkdir(exist_ok=True)
            with replacing(path, is_durable=False) as file:
                file.write(encoded(fitted(scene, SCENE_WH, self.pixel_aspect), ".jpg", JPEG_QUALITY))

    def close(self, seconds: float | None) -> None:
        self._worker.close(seconds)

    def _illustrate(self, live: LiveEvent, row: EventRow) -> None:
        files = list(row.files)
        with self.folder.disk.writing("the report"):
            if live.event.trace.best:
                files.append(self._write_card(live))
            for clip in row.files_of("clip"):
                if (self.folder.path / clip.name).exists() and not browsers_play(self.folder.path / clip.name):
                    files.append(self._write_preview(clip, live.day))
        self.folder.put_row(replace(row, files=tuple(files)))
        self.folder.save_to_store()
        self.changed_days.put(live.started_at.date())

    def _write_card(self, live: LiveEvent) -> EventFile:
        card, _ = card_and_layer(live.event.trace, live.frame.size_wh, live.frame.rendering, self.pixel_aspect)
        path = self._media.claim("review", live.day, f"{live.stem}.jpg")
        path.write_bytes(encoded(card, ".jpg", JPEG_QUALITY))
        self._media.finish(path)
        return EventFile("card", self._media.name_of(path))

    def _write_preview(self, clip: EventFile, day: str) -> EventFile:
        source = Source(self.folder.path / clip.name)
        path = self._media.claim("review", day, f"{source.path.stem}.mp4")
        write_preview(path, source, source.frames(Selection()))
        self._media.finish(path)
        return replace(clip, kind="preview", name=self._media.name_of(path))
