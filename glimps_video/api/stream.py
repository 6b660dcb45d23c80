"""A clip's frames, split, with their objects numbered."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

from ..camera.camera import Camera
from ..camera.stir import StirWatch
from ..errors import Notices
from ..objects.sightings import Sightings
from ..objects.split_frame import SplitFrame
from ..objects.tracker import Tracker
from ..pixels.picture import Picture
from ..settings import Selection
from ..video.source import Frame, NoFrames, Source
from .prefetch import ahead


def split_frames(
    source: Source, selection: Selection, camera: Camera, notices: Notices, depth: int, stir: StirWatch | None = None
) -> Generator[SplitFrame, None, None]:
    """Each selected frame with its split. Decoding runs up to `depth` frames ahead.

    With `stir`, a frame in which nothing has stirred is not looked at, and repeats the last split.
    """
    converter = source.converter

    def pictures() -> Generator[tuple[Frame, Picture | None], None, None]:
        for frame in source.frames(selection, notices):
            wanted = stir is None or stir.wants_a_look(converter.glance(frame.decoded, stir.size_wh), frame.time)
            yield frame, converter.picture(frame.decoded) if wanted else None

    tracker, last, longest_step = Tracker(), None, max(5 * selection.every / source.rate, 1.0)
    with closing(ahead(pictures(), depth)) as frames:
        for frame, picture in frames:
            if picture is None:
                assert last is not None
                yield replace(last, index=frame.index, time=frame.time)
                continue
            # Nothing is known to have stayed put through a gap in the recording.
            seconds = 0.0 if last is None else min(max(frame.time - last.time, 0.0), longest_step)
            split = camera.split(picture, seconds, frame.index + 1, frame.time) if frame.is_real else camera.unseen()
            seen = Sightings.of(split.regions, picture, split.background)
            numbers = tracker.update(seen, seconds)
            last = SplitFrame(frame.index, frame.time, picture, split, seen, numbers, converter.is_bt709)
            yield last
    if last is None:
        raise NoFrames.of(source, selection)
