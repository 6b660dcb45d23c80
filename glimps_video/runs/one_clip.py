"""One clip, from its file to its result folder."""

import math
import traceback
from collections.abc import Generator
from contextlib import ExitStack, closing
from dataclasses import asdict
from datetime import datetime
from time import perf_counter
from typing import Any

import av
import numpy as np

from ..api.learn import learn_around, learn_from
from ..api.progress import Progress, no_progress
from ..api.stream import split_frames
from ..background.model import Model
from ..camera.camera import Camera, require_size
from ..errors import GlimpsError, Notices, cause_of
from ..export.clips import clip_names, write_clips
from ..export.destination import Destination, Write
from ..export.report import Report
from ..export.videos import masks
from ..export.writers import open_exports
from ..objects.events import Activity, Event
from ..objects.split_frame import SplitFrame
from ..pixels.matrices import as_shown
from ..threads import ahead, cores_to_use
from ..video.source import Source
from ..video.stills import Stills
from ..video.watched import watched_pixels
from ..video.write import VideoLayout, write_still
from .clock_times import ClipClock
from .job import Job, Outcome
from .record import identity_of, outcome_of, settings_of, write_record
from .result_folder import record_name, staged
from .shared_models import shared_model, teach

_QUEUED_PIXELS = 8_000_000
_SKIMMED = 4  # times as many, where most frames cost little and decoding should run on through the others
_STAGES = 4  # decoding, splitting, writing the mask, and writing the rest


def run_job(job: Job, progress: Progress = no_progress) -> Outcome:
    """Any failure becomes the outcome, so that it costs this clip alone."""
    try:
        with cores_to_use(job.cores):
            if job.teachers:
                teach(job, progress)
                return Outcome(job, "done")
            return outcome_of(job, _run(job, progress))
    except GlimpsError as error:
        message, trace = str(error), traceback.format_exc()
    except OSError as error:
        message, trace = f"{job.source}: cannot write {job.target}: {cause_of(error)}", traceback.format_exc()
    except (av.FFmpegError, MemoryError) as error:
        message, trace = f"{job.source}: {cause_of(error)}", traceback.format_exc()
    except Exception as error:
        message = f"{job.source}: internal error, {type(error).__name__}: {cause_of(error)} (--debug shows where)"
        trace = traceback.format_exc()
    return Outcome(job, "failed", message, traceback=trace)


def _run(job: Job, progress: Progress) -> dict[str, Any]:
    began, recipe, notices = perf_counter(), job.recipe, Notices()
    identity, settings = identity_of(job.source), settings_of(recipe)
    if job.source.resolve().is_relative_to(job.target.resolve()):
        raise GlimpsError(f"{job.source}: its results would go to {job.target}, on top of it; choose another output")
    source = Source(job.source, recipe.fps)
    watched = watched_pixels(recipe.roi, recipe.ignore, source.size_wh, str(job.source), notices)
    given = Model.load(recipe.model) if recipe.model else shared_model(job, source.size_wh, notices)
    if given:
        require_size(given, source.size_wh, f"{job.source} (with {recipe.model})")

    with staged(job.target, recipe) as folder:
        progress("starting", 0, None)
        learn = learn_from if recipe.training else learn_around
        model = given or learn(source, recipe.training or recipe.selection, recipe.settings, notices, progress)
        learned = perf_counter()
        clock = ClipClock(source, recipe, notices)
        to = Destination(folder, _layout(job, source), job.source.name, notices, clock.at)
        work = _Pass(job, source, model, watched, to)
        work.run(progress)
        activity, tally = work.activity, work.camera.tally
        if recipe.command == "segment":
            still = as_shown(work.camera.still(), to.layout.is_bt709).to_array(source.size_wh)
            write_still(folder / "background.png", still if given else model.background, source.pixel_aspect)
        clips = work.write_clips() if "clips" in recipe.exports else []
        if work.report:
            work.report.review.write(source, clips)
            work.report.write(recipe.command == "segment", clips)
        progress(work.stage, activity.frames, activity.frames)  # a last chance to call the job off
        ended = perf_counter()
        picture = {"size_wh": source.size_wh, "fps": source.rate, "pixel_aspect": float(source.pixel_aspect)}
        return write_record(
            folder / record_name(job.target, recipe),
            {
                "input": {**identity, **picture, "first_timestamp": source.first_stamp},
                "settings": settings,
                "model": {"rank": model.rank, "analysis_wh": work.camera.analysis_wh},
                "frames": {"processed": activity.frames, "first": work.first, "last": work.last},
                "duration": round(activity.duration, 3),
                "events": activity.event_count,
                "foreground_share": round(activity.foreground_share, 6),
                "solver": dict(tally.steps),
                "highs_outcomes": dict(tally.highs_outcomes),
                "warnings": [asdict(notice) for notice in notices.all()],
                "timing": {
                    "learning_seconds": round(learned - began, 3),
                    "segmenting_seconds": round(ended - learned, 3),
                    "total_seconds": round(ended - began, 3),
                },
            },
            {
                "highs_improved": tally.highs_improved,
                "command": recipe.command,
                "activity": activity.strip(work.spans),
                "clips": clips,
                "repeated_frames": tally.repeated,
                "dismissed": dict(activity.dismissed),
                "camera": job.camera,
                **clock.described(work.last),
            },
        )


def _layout(job: Job, source: Source) -> VideoLayout:
    selection, threads = job.recipe.selection, min(max(job.cores - _STAGES + 1, 1), 4)
    rate, longest_gap = source.rate / selection.every, source.longest_gap(selection)
    return VideoLayout(source.size_wh, rate, source.pixel_aspect, threads, longest_gap, source.converter.is_bt709)


def _passing(frames: Generator[SplitFrame, None, None], write: Write) -> Generator[SplitFrame, None, None]:
    with closing(frames):
        for item in frames:
            write(item)
            yield item


class _Pass:
    """Takes a clip's frames through its camera to every export."""

    def __init__(self, job: Job, source: Source, model: Model, watched: np.ndarray | None, to: Destination) -> None:
        self._job, self._source, self._to, recipe = job, source, to, job.recipe
        scans = recipe.command == "scan"
        self.camera = Camera(
            model, recipe.settings, watched, to.notices, for_inpainting=not scans, for_masks_alone=scans
        )
        is_untimed = isinstance(source.footage, Stills) and recipe.fps is None
        self.activity = Activity(recipe.events, 1 / to.layout.rate, is_untimed)
        self.spans: list[tuple[float, float]] = []
        self._clock_times: list[datetime | None] = []
        self.activity.listeners.append(self._note)
        self.report = Report(to, self.activity) if "report" in recipe.exports else None
        self.stage, self.first, self.last = "scanning" if scans else "segmenting", 0, 0

    def _note(self, event: Event) -> None:
        self.spans.append((event.start, event.end))
        is_wanted = self._job.recipe.clip_names == "time"
        self._clock_times.append(self._to.clock_of(event.start_frame, event.start) if is_wanted else None)

    def write_clips(self) -> list[dict[str, Any]]:
        if self._job.recipe.clip_names == "time" and None in self._clock_times:
            self._to.notices.add(
                "start-time", "it has no clock time, so its clips are named by number; see --started-at"
            )
        names = clip_names(self._job.camera, self._clock_times)
        return write_clips(self._to, self._source, self.spans, self._job.recipe.clip_margin, names)

    def run(self, progress: Progress) -> None:
        recipe, source, activity = self._job.recipe, self._source, self.activity
        depth = min(max(_QUEUED_PIXELS // math.prod(source.size_wh), 1), 8) if self._job.cores > 1 else 0
        skims = recipe.command == "scan" and {"tracks", "cvat"}.isdisjoint(recipe.exports)
        frames = split_frames(
            source, recipe.selection, self.camera, self._to.notices, depth * (_SKIMMED if skims else 1), skims
        )
        expected = source.expected_frames(recipe.selection)
        with ExitStack() as stack:
            exports = open_exports(recipe.command, recipe.exports, self._to, activity, stack)
            exports += [self.report.add] if self.report else []
            if recipe.command == "segment":  # a scan writes too little to be worth threads
                frames = ahead(_passing(ahead(frames, depth), stack.enter_context(masks(self._to))), depth)
            for item in stack.enter_context(closing(frames)):
                activity.add(item)
                for write in exports:
                    write(item)
                self.first, self.last = self.first or item.number, item.number
                progress(self.stage, activity.frames, expected)
            activity.finish()
