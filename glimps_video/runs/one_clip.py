"""One clip, from its file to its result folder."""

import math
import traceback
from contextlib import ExitStack, closing
from dataclasses import asdict
from pathlib import Path
from time import perf_counter
from typing import Any

import av

from ..api.prefetch import ahead
from ..api.stream import Progress, around, learn_from, no_progress, split_frames
from ..background.model import Model
from ..camera.camera import Camera, require_size
from ..errors import GlimpsError, Notices, cause_of
from ..export.destination import Destination
from ..export.writers import open_exports
from ..objects.events import Activity
from ..video.source import Source
from ..video.watched import watched_pixels
from ..video.write import VideoLayout, write_still
from .job import Job, Outcome
from .record import identity_of, outcome_of, settings_of, write_record
from .result_folder import staged

_QUEUED_PIXELS = 8_000_000
_STAGES = 3  # decoding, splitting, writing


def run_job(job: Job, progress: Progress = no_progress) -> Outcome:
    """Any failure becomes the outcome, so that it costs this clip alone."""
    try:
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
    began, recipe = perf_counter(), job.recipe
    identity, settings = identity_of(job.source), settings_of(recipe)
    if job.source.resolve().is_relative_to(job.target.resolve()):
        raise GlimpsError(f"{job.source}: its results would go to {job.target}, on top of it; choose another output")
    source = Source(job.source, recipe.fps)
    watched = watched_pixels(recipe.roi, recipe.ignore, source.size_wh, str(job.source))
    model = recipe.model and Model.load(recipe.model)
    if model:
        require_size(model, source.size_wh, f"{job.source} (with {recipe.model})")

    with staged(job.target, recipe.exports) as folder:
        notices = Notices()
        model = model or learn_from(
            source, recipe.training or around(recipe.selection), recipe.settings, notices, progress
        )
        learned = perf_counter()
        camera = Camera(model, recipe.settings, watched, notices, for_inpainting=True)
        pixels = math.prod(source.size_wh) if watched is None else int((watched > 0).sum())
        activity, first, last = _write_frames(job, source, camera, pixels, notices, folder, progress)
        still = camera.still().to_array(source.size_wh) if recipe.model else model.background
        write_still(folder / "background.png", still, source.pixel_aspect)
        ended = perf_counter()
        picture = {"size_wh": source.size_wh, "fps": source.rate, "pixel_aspect": float(source.pixel_aspect)}
        return write_record(
            folder,
            {
                "input": {**identity, **picture, "first_timestamp": source.first_stamp},
                "settings": settings,
                "model": {"rank": model.rank, "analysis_wh": camera.analysis_wh},
                "frames": {"processed": activity.frames, "first": first, "last": last},
                "duration": round(activity.duration, 3),
                "events": activity.event_count,
                "foreground_share": round(activity.foreground_share, 6),
                "solver": dict(camera.tally.steps),
                "highs_outcomes": dict(camera.tally.highs_outcomes),
                "warnings": [asdict(notice) for notice in notices.all()],
                "timing": {
                    "learning_seconds": round(learned - began, 3),
                    "segmenting_seconds": round(ended - learned, 3),
                    "total_seconds": round(ended - began, 3),
                },
            },
            {"highs_improved": camera.tally.highs_improved},
        )


def _write_frames(
    job: Job, source: Source, camera: Camera, watched_pixels: int, notices: Notices, folder: Path, progress: Progress
) -> tuple[Activity, int, int]:
    """Returns the activity, and the numbers of the first and last frames."""
    selection = job.recipe.selection
    depth = min(max(_QUEUED_PIXELS // math.prod(source.size_wh), 1), 8) if job.cores > 1 else 0
    encoder_threads = min(max(job.cores - _STAGES + 1, 1), 4)
    layout = VideoLayout(source.size_wh, source.rate / selection.every, source.pixel_aspect, encoder_threads)
    activity = Activity(job.recipe.events, 1 / layout.rate, watched_pixels)
    expected, first, last = source.expected_frames(selection), 0, 0
    with ExitStack() as stack:
        exports = open_exports(
            job.recipe.exports, Destination(folder, layout, job.source.name, notices), activity, stack
        )
        for item in stack.enter_context(closing(ahead(split_frames(source, selection, camera, notices, depth), depth))):
            activity.add(item)
            for write in exports:
                write(item)
            first, last = first or item.number, item.number
            progress("segmenting", activity.frames, expected)
        activity.finish()
    return activity, first, last
