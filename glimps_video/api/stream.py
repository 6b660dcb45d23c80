"""A clip's frames, split, with their objects numbered."""

from collections.abc import Generator
from contextlib import closing

from ..camera.camera import Camera
from ..errors import Notices
from ..objects.sightings import Sightings
from ..objects.split_frame import SplitFrame
from ..objects.tracker import Tracker
from ..settings import Selection
from ..video.source import NoFrames, Source
from .prefetch import ahead


def split_frames(
    source: Source, selection: Selection, camera: Camera, notices: Notices, depth: int
) -> Generator[SplitFrame, None, None]:
    """Each selected frame with its split. Decoding runs up to `depth` frames ahead."""
    converter = source.converter
    pictures = ((frame, converter.picture(frame.decoded)) for frame in source.frames(selection, notices))
    tracker, last, untracked, longest_step = Tracker(), None, 0.0, max(5 * selection.every / source.rate, 1.0)
    with closing(ahead(pictures, depth)) as frames:
        for frame, picture in frames:
            # Nothing is known to have stayed put through a gap in the recording.
            seconds = 0.0 if last is None else min(max(frame.time - last.time, 0.0), longest_step)
            split = camera.split(picture, seconds, frame.index + 1, frame.time) if frame.is_real else camera.unseen()
            untracked += seconds
            if last is not None and split is last.split:
                seen, numbers = last.sightings, last.track_ids
            else:
                seen = Sightings.of(split.regions, picture, split.background)
                numbers, untracked = tracker.update(seen, untracked), 0.0
            last = SplitFrame(frame.index, frame.time, picture, split, seen, numbers, converter.is_bt709)
            yield last
    if last is None:
        raise NoFrames.of(source, selection)
