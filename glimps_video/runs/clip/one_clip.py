"""One clip, from its file to its result folder."""

import traceback
from dataclasses import asdict, replace
from time import perf_counter

import av

from ...background.model import Model, inset_of
from ...engine.camera import require_size
from ...engine.engine import Engine
from ...errors import GlimpsError, Notices, cause_of
from ...export.destination import SPECK_AREA, Destination, listed_classes
from ...streams.edit import Edit
from ...streams.editing import edit_of
from ...streams.learning import learn_from
from ...streams.progress import Progress, no_progress
from ...threads import cores_to_use
from ...video.encoding.encodings import require_encoder
from ...video.encoding.write import VideoLayout, write_still
from ...video.source import Source
from ...video.zones.masks import watched_pixels
from ..folders.identity import identity_of, opening_of
from ..folders.record import outcome_of, settings_of, write_record
from ..folders.recordings import recording_of
from ..folders.result_folder import record_name, staged
from ..job import Job, Outcome
from .clock_times import ClipClock
from .pipeline import STAGES, ClipPipeline
from .shared_models import shared_model, train_shared_models


def run_job(job: Job, progress: Progress = no_progress) -> Outcome:
    """Any failure becomes the outcome, so that it costs this clip alone."""
    try:
        with cores_to_use(job.cores):
            if job.training_clips:
                train_shared_models(job, progress)
                return Outcome(job, "done")
            return _run(job, progress)
    except Exception as error:
        if isinstance(error, GlimpsError):
            message = str(error)
        elif isinstance(error, OSError):
            message = f"{job.source}: cannot write {job.target}: {cause_of(error)}"
        elif isinstance(error, av.FFmpegError | MemoryError):
            message = f"{job.source}: {cause_of(error)}"
        else:
            message = f"{job.source}: internal error, {type(error).__name__}: {cause_of(error)} (--debug shows where)"
        return Outcome(job, "failed", message, traceback=traceback.format_exc())


def _run(job: Job, progress: Progress) -> Outcome:
    """Learn, segment and write the record, all in a draft that takes the result folder's place at the end."""
    began = perf_counter()
    recipe = job.recipe
    notices = Notices()
    identity = identity_of(job.source)
    settings = settings_of(recipe)
    if job.source.resolve().is_relative_to(job.target.resolve()):
        raise GlimpsError(f"{job.source}: its results would go to {job.target}, on top of it; choose another output")
    source = Source(job.source, recipe.fps)
    opening = opening_of(source)
    if recipe.command == "segment":
        require_encoder(recipe.video.codec, job.source)
    watched = watched_pixels(recipe.roi, recipe.ignore, source.size_wh, str(job.source), notices)
    given = Model.load(recipe.model) if recipe.model else shared_model(job, source.size_wh, notices)
    if given:
        require_size(given, source.size_wh, f"{job.source} (with {recipe.model})")

    recipe.require_weights()
    engine = Engine.of(recipe.settings, recipe.needs_outlines)
    with staged(job) as draft:
        folder = draft.folder
        progress("starting", 0, None)
        if given:
            edit = Edit.of_one_shot(given)
        elif recipe.training:
            edit = Edit.of_one_shot(learn_from(source, recipe.training, engine, notices, progress))
        else:
            edit = edit_of(source, recipe.selection, engine, notices, progress)
        model = edit.main_model
        learned = perf_counter()
        clock = ClipClock(source, recipe, notices)
        to = Destination(
            folder=folder,
            source=source,
            layout=_layout(job, source),
            notices=notices,
            clock_of=clock.at,
            selection=recipe.selection,
            video=recipe.video,
            watched=watched,
            class_names=listed_classes(recipe.settings.recognition),
            least_label_area=min(recipe.events.least_area, SPECK_AREA),
            models=engine.models,
        )
        work = ClipPipeline(job, engine, edit, to)
        work.run(progress)
        detector = work.detector
        camera = work.cameras.main
        tally = camera.tally
        if recipe.command == "segment":
            scene = to.rendering.signal(camera.still(), source.size_wh) if given else model.background
            write_still(folder / "background.png", to.rendering.for_screens(scene), source.pixel_aspect)
        clips = work.write_events()
        progress(work.stage, detector.frames, detector.frames)  # a last chance to call the job off
        ended = perf_counter()
        picture = {"size_wh": source.size_wh, "fps": source.rate, "pixel_aspect": float(source.pixel_aspect)}
        inset = inset_of(model)
        name = record_name(job.target, recipe)
        record = write_record(
            folder / name,
            {
                "input": {**identity, **picture, "first_timestamp": source.first_stamp, "opening": opening},
                "settings": settings,
                "model": {"rank": model.rank, "analysis_wh": camera.analysis_wh, "inset": inset and inset.xyxy},
                "frames": {"processed": detector.frames, "first": work.first, "last": work.last},
                "duration": round(detector.duration, 3),
                "events": detector.event_count,
                "foreground_share": round(detector.foreground_share, 6),
                "solver": dict(tally.steps),
                "highs_outcomes": dict(tally.highs_outcomes),
                "highs_improved": tally.highs_improved,
                "warnings": [asdict(notice) for notice in notices.all()],
                "timing": {
                    "learning_seconds": round(learned - began, 3),
                    "segmenting_seconds": round(ended - learned, 3),
                    "total_seconds": round(ended - began, 3),
                },
                "command": recipe.command,
                "activity": detector.strip(work.spans),
                "clips": clips,
                "repeated_frames": tally.repeated,
                "dismissed": dict(detector.dismissed),
                "camera": job.camera,
                **clock.described(work.last),
                "table": job.table,
                "camera_moves": any(view.extent for view in camera.views()),
            },
        )
    outcome = replace(outcome_of(job, record), remarks=tuple(draft.remarks))
    if draft.has_edits:  # its rows are then read from the folder, as the user has them
        return outcome
    source_plays = work.report.review.source_plays if work.report else True
    recording = recording_of(name, record, work.rows.events + work.rows.dismissed, source_plays)
    return replace(outcome, recording=recording)


def _layout(job: Job, source: Source) -> VideoLayout:
    selection = job.recipe.selection
    threads = min(max(job.cores - STAGES + 1, 1), 4)
    rate = source.rate / selection.every
    longest_gap = source.longest_gap(selection)
    return VideoLayout(source.size_wh, rate, source.pixel_aspect, threads, longest_gap, source.ticks_a_second)
