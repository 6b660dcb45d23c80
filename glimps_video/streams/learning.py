"""Learn a model from one clip, or across several."""

from collections.abc import Iterator
from typing import NamedTuple

import av
import numpy as np

from ..background.model import Model
from ..engine.engine import Engine
from ..errors import GlimpsError, Notices
from ..learning.trainer import LEAST_FRAMES, Trainer
from ..settings import Selection
from ..video.source import NoFrames, Source
from .plates import read_plate
from .progress import Progress, no_progress

_CONTEXT = 60.0  # seconds


class Part(NamedTuple):
    """A range of a clip."""

    source: Source
    selection: Selection
    frames: int


def widened(selection: Selection) -> Selection:
    """To learn from, since a short selection may never show what stands behind its foreground."""
    return Selection(start=max(selection.start - _CONTEXT, 0.0), end=selection.end and selection.end + _CONTEXT)


def learn_around(
    source: Source, selection: Selection, engine: Engine, notices: Notices, progress: Progress = no_progress
) -> Model:
    try:
        return learn_from(source, widened(selection), engine, notices, progress)
    except NoFrames:
        raise NoFrames.of(source, selection) from None


def learn_from(
    source: Source,
    selection: Selection,
    engine: Engine,
    notices: Notices,
    progress: Progress = no_progress,
    report_damage: bool = False,
) -> Model:
    """`report_damage` is for callers that will not read the clip again themselves."""
    trainer = trainer_for(source, engine)
    offer_clip(trainer, source, selection, notices if report_damage else Notices(), progress)
    trainer = trainer.for_picture(lambda boxed: offer_clip(boxed, source, selection, Notices(), progress))
    return model_of(trainer, source, selection, notices)


def learn_across(
    sources: list[Source],
    selection: Selection,
    engine: Engine,
    notices: Notices,
    progress: Progress = no_progress,
    report_damage: bool = False,
) -> Model:
    """From that range of each clip, as if they were joined in this order."""
    first = sources[0]
    if len(sources) == 1:
        return learn_from(first, selection, engine, notices, progress, report_damage)
    for source in sources:
        if source.size_wh != first.size_wh:
            sizes = *source.size_wh, first.path, *first.size_wh
            raise GlimpsError("{}: the frames are {}×{}, but those of {} are {}×{}".format(source.path, *sizes))
    trainer = trainer_for(first, engine)
    parts = [Part(source, selection, source.frame_count(selection)) for source in sources]
    offer_parts(trainer, parts, progress, notices if report_damage else None)
    trainer = trainer.for_picture(lambda boxed: offer_parts(boxed, parts, progress))
    return model_of(trainer, first, selection, notices)


def trainer_for(source: Source, engine: Engine) -> Trainer:
    is_bt709 = source.converter.rendering.is_bt709
    plate = read_plate(engine.settings.plate, source.size_wh, is_bt709, float(source.pixel_aspect))
    return engine.trainer(source.size_wh, plate=plate)


def offer_clip(trainer: Trainer, source: Source, selection: Selection, damage: Notices, progress: Progress) -> None:
    expected = source.expected_frames(selection)
    for decoded in source.samples(selection, trainer.wanted, damage, lambda done: progress("reading", done, expected)):
        trainer.offer(decoded, source.converter.picture)
        progress("sampling", trainer.offered, trainer.wanted)
    if trainer.offered:
        source.report_opening(damage)
        return
    for frame in source.frames(selection, damage):  # a short clip, or one with few key frames
        if frame.is_real:
            trainer.offer(frame.decoded, source.converter.picture)
        progress("learning", trainer.offered, expected)


def offer_parts(
    trainer: Trainer, parts: list[Part], progress: Progress = no_progress, notices: Notices | None = None
) -> None:
    """Evenly over all their frames. Any damage is reported to `notices`."""
    ends = np.cumsum([0, *(part.frames for part in parts)])
    counts = np.diff(np.rint(ends * min(trainer.wanted / max(ends[-1], 1), 1))).astype(int).tolist()
    for part, count in zip(parts, counts, strict=True):
        damage = Notices()
        for decoded in _spread(part, count, damage, is_counted=notices is not None):
            trainer.offer(decoded, part.source.converter.picture)
            progress("sampling", trainer.offered, trainer.wanted)
        if notices:
            for notice in damage.all():
                notices.add(notice.code, f"{part.source.path}: {notice.message}")


def _spread(part: Part, count: int, damage: Notices, is_counted: bool) -> Iterator[av.VideoFrame]:
    source, selection, length = part
    found = 0
    for decoded in source.samples(selection, count, damage) if count else ():
        found += 1
        yield decoded
    if found:
        source.report_opening(damage)
    elif count:
        chosen = {int((number + 0.5) * length / count) for number in range(count)}
        frames = enumerate(source.frames(selection, damage, is_counted=is_counted))
        yield from (frame.decoded for place, frame in frames if place in chosen and frame.is_real)


def model_of(trainer: Trainer, source: Source, selection: Selection, notices: Notices) -> Model:
    if trainer.offered == 0:
        raise NoFrames.of(source, selection)
    if trainer.offered < LEAST_FRAMES:
        notices.add("too-short", f"too short to learn a background from: {trainer.offered} of {LEAST_FRAMES} frames")
    return trainer.model(notices, source.converter.rendering.is_bt709)
