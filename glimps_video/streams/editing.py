"""Read a clip once, both to learn from it and to find its shots."""

from collections.abc import Iterator

from ..engine.engine import Engine
from ..errors import Notices, reading
from ..learning.trainer import Trainer
from ..settings import Selection
from ..shots.finder import Shot, may_have_cuts, shots_in
from ..shots.spells import Timed
from ..video.decoding.video_file import VideoFile
from ..video.sketches import sketch_of
from ..video.source import NoFrames, Source
from .edit import Edit
from .learning import Part, model_of, offer_clip, offer_parts, trainer_for, widened
from .progress import Progress, no_progress


def edit_of(
    source: Source, selection: Selection, engine: Engine, notices: Notices, progress: Progress = no_progress
) -> Edit:
    """Its shots in and around the selection. The main scene is learned at once."""
    wider = widened(selection)
    trainer = trainer_for(source, engine)
    shots = _shots_of(source, wider, trainer, progress)
    if not trainer.offered:
        raise NoFrames.of(source, selection)
    if len(shots) < 2:
        trainer = trainer.for_picture(lambda boxed: offer_clip(boxed, source, wider, Notices(), progress))
        return Edit.of_one_shot(model_of(trainer, source, wider, notices))
    trainer = trainer.emptied()

    def sampled(own: list[Shot]) -> Trainer:
        parts = [Part(source, Selection(start=max(shot.start, 0.0), end=shot.end), shot.frames) for shot in own]
        return trainer.filled(lambda each: offer_parts(each, parts))

    return Edit.of_shots(shots, selection, sampled, source.converter.rendering.is_bt709)


def _shots_of(source: Source, selection: Selection, trainer: Trainer, progress: Progress) -> list[Shot]:
    """There are none if it has no cut. The trainer is offered the clip meanwhile.

    A short clip is read whole for that anyway. A long one is searched only if its samples show more than one scene.
    """
    expected = source.expected_frames(selection)
    sketches = []
    for decoded in source.samples(selection, trainer.wanted, None, lambda done: progress("reading", done, expected)):
        trainer.offer(decoded, source.converter.picture)
        sketches.append(sketch_of(decoded, source.converter))
        progress("sampling", trainer.offered, trainer.wanted)
    is_sampled = bool(sketches)
    if is_sampled:
        if isinstance(source.footage, VideoFile):
            with reading(source.path):
                early = source.footage.early_keys(selection, trainer.wanted)
                sketches += [sketch_of(decoded, source.converter) for decoded in early]
        if not may_have_cuts(sketches):
            return []

    def all_sketches() -> Iterator[Timed]:
        for count, frame in enumerate(source.frames(selection), 1):
            if frame.is_real:
                if not is_sampled:
                    trainer.offer(frame.decoded, source.converter.picture)
                yield frame.time, sketch_of(frame.decoded, source.converter)
            progress("finding cuts" if is_sampled else "learning", count, expected)

    return shots_in(all_sketches(), 1 / source.rate)
