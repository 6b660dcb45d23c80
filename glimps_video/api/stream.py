"""Learn from a clip and split its frames. No files are written here."""

from collections.abc import Callable, Generator
from contextlib import closing

import numpy as np

from ..background.model import Model
from ..camera.camera import Camera
from ..errors import GlimpsError, Notices
from ..learning.trainer import Trainer
from ..objects.sightings import Sightings
from ..objects.split_frame import SplitFrame
from ..objects.tracker import Tracker
from ..pixels.picture import Picture
from ..pixels.regions import Regions
from ..settings import Selection, Settings
from ..video.source import Source
from .prefetch import ahead

Progress = Callable[[str, int, int | None], None]  # a stage's name, frames done, frames expected

_CONTEXT = 60.0  # seconds
_LEAST_FRAMES = 10


def no_progress(stage: str, done: int, expected: int | None) -> None:
    """For callers that show none."""


def around(selection: Selection) -> Selection:
    """The range to learn from: a short selection may never show what stands behind its foreground."""
    return Selection(start=max(selection.start - _CONTEXT, 0.0), end=selection.end and selection.end + _CONTEXT)


def learn_from(
    source: Source,
    selection: Selection,
    settings: Settings,
    notices: Notices,
    progress: Progress = no_progress,
    report_damage: bool = False,
) -> Model:
    """`report_damage` is for callers that will not read the clip again themselves."""
    trainer = Trainer(source.size_wh, settings)
    for decoded in source.seek_samples(selection, trainer.wanted):
        trainer.offer(decoded, source.converter.picture)
        progress("sampling", trainer.offered, trainer.wanted)
    if trainer.offered < trainer.wanted / 2:  # a short clip, or one with few places to seek to
        trainer, expected = Trainer(source.size_wh, settings), source.expected_frames(selection)
        for frame in source.frames(selection, notices if report_damage else None):
            trainer.offer(frame.decoded, source.converter.picture)
            progress("learning", trainer.offered, expected)
    if trainer.offered == 0:
        raise GlimpsError(f"{source.path}: no frames to learn from {selection}; the clip is shorter")
    if trainer.offered < _LEAST_FRAMES:
        notices.add("too-short", f"too short to learn a background from: {trainer.offered} of {_LEAST_FRAMES} frames")
    return trainer.model(notices)


def split_frames(
    source: Source, selection: Selection, camera: Camera, notices: Notices, depth: int
) -> Generator[SplitFrame, None, None]:
    """Each selected frame with its split. Decoding runs up to `depth` frames ahead."""

    def pictures() -> Generator[tuple[int, float, Picture], None, None]:
        for frame in source.frames(selection, notices):
            yield frame.index, frame.time, source.converter.picture(frame.decoded)

    tracker = Tracker()
    last_time, longest_step = None, max(5 * selection.every / source.rate, 1.0)
    with closing(ahead(pictures(), depth)) as frames:
        for index, time, picture in frames:
            # Nothing is known to have stayed put through a gap in the recording.
            seconds = 0.0 if last_time is None else float(np.clip(time - last_time, 0, longest_step))
            split, last_time = camera.split(picture, seconds, index + 1, time), time
            regions = Regions.of(split.mask)
            seen = Sightings.of(regions, picture, split.background)
            yield SplitFrame(
                index, time, picture, regions, seen, tracker.update(seen, seconds), split.background, split.disturbed
            )
    if last_time is None:
        raise GlimpsError(f"{source.path}: no frames {selection}; the clip is shorter")
