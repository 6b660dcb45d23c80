"""A clip's frames, split."""

from collections.abc import Generator
from contextlib import closing

from ..camera.camera import Camera
from ..errors import Notices
from ..objects.sightings import Sightings
from ..objects.split_frame import SplitFrame
from ..settings import Selection
from ..threads import ahead
from ..video.source import NoFrames, Source


def split_frames(
    source: Source, selection: Selection, camera: Camera, notices: Notices, depth: int, skims: bool = False
) -> Generator[SplitFrame, None, None]:
    """Each selected frame with its split. Decoding runs up to `depth` frames ahead.

    With `skims`, a frame that cannot count is not even converted, and the one before stands in for it.
    """
    converter, last, longest_step = source.converter, None, max(5 * selection.every / source.rate, 1.0)
    decoded = ((each, None if skims else converter.picture(each.decoded)) for each in source.frames(selection, notices))
    with closing(ahead(decoded, depth)) as frames:
        for frame, picture in frames:
            # Nothing is known to have stayed put through a gap in the recording.
            seconds = 0.0 if last is None else min(max(frame.time - last.time, 0.0), longest_step)
            camera.wait(seconds)
            counts = camera.next_may_count or not frame.is_real
            if last and skims and not counts:
                camera.tally.repeat()
                last = last.held(frame.index, frame.time, seconds)
            else:
                picture = picture or converter.picture(frame.decoded)
                split = camera.split(picture, frame.index + 1, frame.time) if frame.is_real else camera.unseen()
                known = last.sightings if last and split is last.split else None
                seen = Sightings.of(split.regions, picture, split) if known is None else known
                last = SplitFrame(frame.index, frame.time, seconds, picture, split, seen, converter.is_bt709, counts)
            yield last
    if last is None:
        raise NoFrames.of(source, selection)
