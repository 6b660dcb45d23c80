"""A clip's frames, from decoding to the events and the exports."""

import math
from contextlib import ExitStack, closing
from dataclasses import replace
from tempfile import TemporaryFile
from typing import Any

from ...engine.engine import Engine
from ...engine.scheduling.schedule import Schedule
from ...engine.views.zones import Zones
from ...errors import Notices
from ...export.clips import clip_names, write_clips
from ...export.destination import Destination, Write
from ...export.event_rows import ClipRows
from ...export.kinds import NEED_EVERY_FRAME, needs_identities
from ...export.motion import CameraMotion
from ...export.object_table import ObjectTable
from ...export.report import Report
from ...export.tables import write_event_tables
from ...export.videos import masks
from ...export.writers import open_exports
from ...objects.events import EventDetector
from ...settings import NEVER
from ...streams.cameras import Cameras
from ...streams.edit import Edit
from ...streams.progress import Progress
from ...streams.segmenting import segmented_frames
from ...streams.tracking import Frames, Tracking
from ...threads import ahead
from ...video.images.stills import Stills
from ..folders.recordings import clips_by_event
from ..job import Job
from .segment_command import segment_command

STAGES = 4  # that run side by side: decoding, segmenting, writing the mask, and writing the rest
_QUEUED_PIXELS = 8_000_000
_WHEN_SKIPPING = 4  # times as many, where most frames cost little and decoding should run on through the others
_MOST_QUEUED_FRAMES = 8


class ClipPipeline:
    """Call `run`, and then `write_events`."""

    def __init__(self, job: Job, engine: Engine, edit: Edit, to: Destination) -> None:
        recipe = job.recipe
        self._job = job
        self._to = to
        self._scans = recipe.command == "scan"
        self.stage = "scanning" if self._scans else "segmenting"
        self.first = 0
        self.last = 0
        """The numbers of the first and the last frame."""

        zones = Zones.of(to.watched, watches_beyond=not recipe.roi)
        skips = self._scans and NEED_EVERY_FRAME.isdisjoint(recipe.exports)
        schedule = Schedule("always" if skips else "never", recipe.events.may_idle)
        self.cameras = Cameras(edit, engine, zones, to.notices, schedule=schedule)
        numbers_objects = needs_identities(recipe.command, recipe.exports, recipe.video.leave)
        self._tracking = Tracking(self.cameras, engine, takes_every_frame=numbers_objects)
        self._never_absorbing = None
        recognition = recipe.settings.recognition
        may_absorb = to.source.footage.is_duration_a_guess or (to.source.duration or 0) >= recipe.settings.absorb_after
        if "blur" in recipe.exports and may_absorb and not (recognition and recognition.only):
            # A second analysis keeps whoever stops blurred, and leaves the other results as they would be without it.
            never_absorbing = replace(engine, settings=replace(recipe.settings, absorb_after=NEVER), models=None)
            self._never_absorbing = Cameras(edit, never_absorbing, zones, Notices())
        is_untimed = isinstance(to.source.footage, Stills) and recipe.fps is None
        self.detector = EventDetector(recipe.events, 1 / to.layout.rate, is_untimed)
        self.rows = ClipRows(self.detector, to.source.size_wh, to.clock_of)
        self.report = Report(to, self.detector, self.rows) if "report" in recipe.exports else None
        self._objects = ObjectTable() if "tracks" in recipe.exports else None
        self.spans: list[tuple[float, float]] = []
        """Of the events, with times that are not rounded as their rows' are."""
        self.detector.listeners.append(lambda event: self.spans.append((event.start, event.end)))

    def run(self, progress: Progress) -> None:
        recipe = self._job.recipe
        expected = self._to.source.expected_frames(recipe.selection)
        with ExitStack() as stack:
            recognises = recipe.settings.recognition is not None
            exports = open_exports(
                recipe.command, recipe.exports, self._to, stack, self._objects, self._never_absorbing, recognises
            )
            if self.report:
                exports.append(self.report.add)
            spool = stack.enter_context(TemporaryFile(dir=self._to.folder)) if "motion" in recipe.exports else None
            motion = CameraMotion(spool)
            if not self._scans:
                exports.append(motion.add)
            for frame in stack.enter_context(closing(self._tracked_frames(stack))):
                self.detector.add(frame)  # hands each event that has ended to the rows
                for write in exports:
                    write(frame)
                self.first = self.first or frame.number
                self.last = frame.number
                progress(self.stage, self.detector.frames, expected)
            self.detector.finish()
            if not self._scans:
                motion.write(self._to, self.cameras.main.model(self._to.rendering.is_bt709))

    def _tracked_frames(self, stack: ExitStack) -> Frames:
        """With spare cores, each stage runs ahead on a thread. A scan writes too little to be worth more than one."""
        recipe = self._job.recipe
        source = self._to.source
        depth = 0
        if self._job.cores > 1:
            frames_that_fit = _QUEUED_PIXELS // math.prod(source.size_wh)
            depth = min(max(frames_that_fit, 1), _MOST_QUEUED_FRAMES)
        decoded_ahead = depth * (1 if self.cameras.schedule.takes_every_frame else _WHEN_SKIPPING)
        frames = segmented_frames(source, recipe.selection, self.cameras, self._to.notices, decoded_ahead)
        if self._scans:
            return self._tracking.over(frames)
        write_mask = stack.enter_context(masks(self._to))
        if recipe.settings.recognition:  # it changes the masks, and tells the camera what not to learn
            return _written(self._tracking.over(frames), write_mask)
        return self._tracking.over(ahead(_written(ahead(frames, depth), write_mask), depth))

    def write_events(self) -> list[dict[str, Any]]:
        """Their clips, tables and report, once all frames are through. Returns what run.json says of the clips."""
        recipe = self._job.recipe
        clips = self._write_clips() if "clips" in recipe.exports else []
        if "events.csv" in recipe.entries:
            write_event_tables(self._to.folder, self.rows)
        if self._objects:
            self._objects.write(self._to.folder, self._to.clock_of)
        if self.report:
            self.report.review.finish(has_clips="clips" in recipe.exports)
            self.report.write(self._job.folders_down, segment_command(self._job) if self._scans else None)
        return clips

    def _write_clips(self) -> list[dict[str, Any]]:
        """Also gives each row its files."""
        recipe = self._job.recipe
        events = self.rows.events
        names_by_time = recipe.clip_names == "time"
        times = [row.started_at if names_by_time else None for row in events]
        if names_by_time and None in times:
            message = "it has no clock time, so its clips are named by number; see --started-at"
            self._to.notices.add("start-time", message)
        clips = write_clips(self._to, self.spans, recipe.clip_margin, clip_names(self._job.camera, times))
        files = clips_by_event(clips)
        events[:] = [replace(row, files=(*row.files, *files[row.number])) for row in events]
        return clips


def _written(frames: Frames, write: Write) -> Frames:
    with closing(frames):
        for frame in frames:
            write(frame)
            yield frame
