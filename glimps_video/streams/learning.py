"""Learn a model from one clip, or across several."""

from collections.abc import Iterator

import av
import numpy as np

from ..background.model import Model
from ..engine.engine import Engine
from ..errors import GlimpsError, Notices
from ..learning.trainer import Trainer
from ..settings import Selection
from ..video.source import NoFrames, Source
from .plates import read_plate
from .progress import Progress, no_progress

_CONTEXT = 60.0  # seconds
_LEAST_FRAMES = 10


def learn_around(
    source: Source, selection: Selection, engine: Engine, notices: Notices, progress: Progress = no_progress
) -> Model:
    """From a wider range than the selection, since a short one may never show what stands behind its foreground."""
    wider = Selection(start=max(selection.start - _CONTEXT, 0.0), end=selection.end and selection.end + _CONTEXT)
    try:
        return learn_from(source, wider, engine, notices, progress)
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
    trainer = _trainer_for(source, engine)
    damage = notices if report_damage else Notices()
    expected = source.expected_frames(selection)
    for decoded in source.samples(selection, trainer.wanted, damage, lambda done: progress("reading", done, expected)):
        trainer.offer(decoded, source.converter.picture)
        progress("sampling", trainer.offered, trainer.wanted)
    if trainer.offered:
        source.report_opening(damage)
    else:  # a short clip, or one with few key frames
        for frame in source.frames(selection, damage):
            if frame.is_real:
                trainer.offer(frame.decoded, source.converter.picture)
            progress("learning", trainer.offered, expected)
    return _model(trainer, source, selection, notices)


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
    trainer = _trainer_for(first, engine)
    lengths = [source.frame_count(selection) for source in sources]
    ends = np.cumsum([0, *lengths])
    counts = np.diff(np.rint(ends * min(trainer.wanted / max(ends[-1], 1), 1))).astype(int).tolist()
    for source, length, count in zip(sources, lengths, counts, strict=True):
        damage = Notices()
        for decoded in _spread(source, selection, length, count, damage):
            trainer.offer(decoded, source.converter.picture)
            progress("sampling", trainer.offered, trainer.wanted)
        for notice in damage.all() if report_damage else ():
            notices.add(notice.code, f"{source.path}: {notice.message}")
    return _model(trainer, first, selection, notices)


def _trainer_for(source: Source, engine: Engine) -> Trainer:
    is_bt709 = source.converter.rendering.is_bt709
    plate = read_plate(engine.settings.plate, source.size_wh, is_bt709, float(source.pixel_aspect))
    return engine.trainer(source.size_wh, plate=plate)


def _spread(source: Source, selection: Selection, length: int, count: int, damage: Notices) -> Iterator[av.VideoFrame]:
    found = 0
    for decoded in source.samples(selection, count, damage) if count else ():
        found += 1
        yield decoded
    if found:
        source.report_opening(damage)
    elif count:
        chosen = {int((number + 0.5) * length / count) for number in range(count)}
        frames = enumerate(source.frames(selection, damage))
        yield from (frame.decoded for place, frame in frames if place in chosen and frame.is_real)


def _model(trainer: Trainer, source: Source, selection: Selection, notices: Notices) -> Model:
    if trainer.offered == 0:
        raise NoFrames.of(source, selection)
    if trainer.offered < _LEAST_FRAMES:
        notices.add("too-short", f"too short to learn a background from: {trainer.offered} of {_LEAST_FRAMES} frames")
    return trainer.model(notices, source.converter.rendering.is_bt709)
