"""Decoded frames, split. Files and live cameras take this same way."""

from collections.abc import Generator
from contextlib import closing

from ..camera.camera import Camera
from ..errors import Notices
from ..objects.sightings import Sightings
from ..objects.split_frame import SplitFrame
from ..pixels.picture import Picture
from ..settings import Selection
from ..threads import ahead
from ..video.convert import Converter
from ..video.source import Frame, NoFrames, Source


class FrameSplitter:
    """With `skims`, a frame that cannot count is not even converted, and the one before stands in for it."""

    def __init__(self, camera: Camera, converter: Converter, interval: float, skims: bool) -> None:
        self.camera, self._converter, self._skims = camera, converter, skims
        self._longest_step = max(5 * interval, 1.0)  # nothing is known to have stayed put through a longer gap
        self.last: SplitFrame | None = None

    def split(self, frame: Frame, picture: Picture | None = None, passes_over: bool = False) -> SplitFrame:
        """`picture` is the frame's, if it is converted already."""
        camera, last = self.camera, self.last
        seconds = 0.0 if last is None else min(max(frame.time - last.time, 0.0), self._longest_step)
        camera.wait(seconds)
        counts = camera.next_may_count or not frame.is_real
        if last and (passes_over or (self._skims and not counts)):
            camera.tally.repeat()
            self.last = last.held(frame.index, frame.time, seconds)
            return self.last
        picture = picture or self._converter.picture(frame.decoded)
        split = camera.split(picture, frame.index + 1, frame.time) if frame.is_real else camera.unseen()
        seen = last.sightings if last and split is last.split else Sightings.of(split.regions, picture, split)
        self.last = SplitFrame(frame.index, frame.time, seconds, picture, split, seen, self._converter.is_bt709, counts)
        return self.last


def split_frames(
    source: Source, selection: Selection, camera: Camera, notices: Notices, depth: int, skims: bool = False
) -> Generator[SplitFrame, None, None]:
    """Each selected frame with its split. Decoding runs up to `depth` frames ahead."""
    converter = source.converter
    splitter = FrameSplitter(camera, converter, selection.every / source.rate, skims)
    decoded = ((each, None if skims else converter.picture(each.decoded)) for each in source.frames(selection, notices))
    with closing(ahead(decoded, depth)) as frames:
        for frame, picture in frames:
            yield splitter.split(frame, picture)
    if splitter.last is None:
        raise NoFrames.of(source, selection)
