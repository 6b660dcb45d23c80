"""Decoded frames, segmented. Files and live cameras take this same way."""

from collections.abc import Generator
from contextlib import closing
from typing import Generic, TypeVar

from ..engine.camera import Camera
from ..errors import Notices
from ..objects.segmented_frame import SegmentedFrame, detections_in
from ..pixels.picture import Picture
from ..settings import Selection
from ..threads import ahead
from ..video.formats.convert import Converter
from ..video.source import Frame, NoFrames, Source
from .cameras import Cameras

# Nothing is known to have stayed put through a gap that is longer than both of these.
_LONGEST_STEP_FRAMES = 5
_LONGEST_STEP_SECONDS = 1.0

AnyCamera = TypeVar("AnyCamera", bound=Camera | Cameras)


class FrameSegmenter(Generic[AnyCamera]):
    """It converts and segments the frames that the camera's schedule does not skip."""

    def __init__(self, camera: AnyCamera, converter: Converter, interval: float) -> None:
        self.camera = camera
        self._converter = converter
        self._longest_step = max(_LONGEST_STEP_FRAMES * interval, _LONGEST_STEP_SECONDS)
        self.last: SegmentedFrame | None = None

    def segment(self, frame: Frame, picture: Picture | None = None) -> SegmentedFrame:
        """`picture` is the frame's, if it is converted already."""
        camera = self.camera
        last = self.last
        seconds = 0.0
        if last is not None:
            seconds = min(max(frame.time - last.time, 0.0), self._longest_step)
        if isinstance(camera, Cameras):
            camera.go_to(frame.index + 1, frame.time)
        camera.schedule.wait(seconds, frame.stamp, frame.is_non_reference, frame.is_dropped)
        if frame.is_real and camera.schedule.skips_frame() and last:
            camera.tally.repeat()
            self.last = last.skipped(frame.index, frame.time, seconds)
            return self.last
        updates = camera.schedule.may_update or not frame.is_real
        picture = picture or self._converter.picture(frame.decoded)
        if frame.is_real:
            segmentation = camera.segment(picture, frame.index + 1, frame.time)
        else:
            segmentation = camera.unseen()
        self.last = SegmentedFrame(
            frame.index,
            frame.time,
            seconds,
            picture,
            segmentation,
            detections_in(picture, segmentation, last),
            self._converter.rendering,
            updates_model=updates,
            decoded=frame.decoded,
        )
        return self.last


def segmented_frames(
    source: Source, selection: Selection, camera: Camera | Cameras, notices: Notices, depth: int
) -> Generator[SegmentedFrame, None, None]:
    """Each selected frame with its segmentation. Decoding runs up to `depth` frames ahead."""
    converter = source.converter
    segmenter = FrameSegmenter(camera, converter, selection.every / source.rate)
    timed = source.frames(selection, notices, camera.schedule.may_drop)
    converts_all = camera.schedule.takes_every_frame
    decoded = ((each, converter.picture(each.decoded) if converts_all else None) for each in timed)
    with closing(ahead(decoded, depth)) as frames:
        for frame, picture in frames:
            yield segmenter.segment(frame, picture)
    if segmenter.last is None:
        raise NoFrames.of(source, selection)
