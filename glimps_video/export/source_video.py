"""A video that stands in for its source: on the same clock, and with its sound, timecode and creation time."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import av
import numpy as np

from ..errors import counted
from ..video.decoding.sound import SoundTrack, readable_tracks
from ..video.decoding.video_file import VideoFile
from ..video.encoding.encodings import Encoding
from ..video.encoding.sound_feed import SoundFeed
from ..video.encoding.sound_writer import can_copy
from ..video.encoding.write import VideoWriter
from .destination import Destination

Show = Callable[[av.VideoFrame | np.ndarray, float], None]  # takes a frame and its time in the source


def sound_to_keep(to: Destination) -> list[SoundTrack]:
    """The source's tracks that can go into its videos and clips. A warning tells of any others."""
    file = to.source.footage
    if not (to.video.has_sound and isinstance(file, VideoFile) and file.has_sound):
        return []
    if file.time_base is None:
        message = "its frames are timed by a rate that its sound need not share, so the videos are without sound"
        to.notices.add_once("sound-dropped", message)
        return []
    tracks, unreadable = readable_tracks(file.path)
    if unreadable:
        which = f"{unreadable} of its sound tracks" if tracks else "its sound"
        to.notices.add_once("sound-dropped", f"{which} cannot be read, so the videos are without that")
    return tracks


@contextmanager
def source_video(to: Destination, name: str, encoding: Encoding) -> Iterator[Show]:
    """Gives a function to show each frame with, which also passes on the sound up to that time."""
    path = to.folder / name
    tags = to.source.time_tags(to.clock_of(1, 0.0))
    end = to.selection.end or math.inf
    with ExitStack() as stack:
        file = to.source.footage
        tracks = sound_to_keep(to)
        if not tracks or not isinstance(file, VideoFile):
            yield stack.enter_context(VideoWriter(path, to.layout, encoding, tags)).write
            return

        feed = stack.enter_context(SoundFeed(file, tracks, file.clock_offsets(end)))
        encoded = [each for each in feed.streams if each.index in feed.untimed or not can_copy(each, path.suffix)]
        numbers = frozenset(stream.index for stream in encoded)
        video = stack.enter_context(VideoWriter(path, to.layout, encoding, tags, feed.streams, numbers))
        video.sound.end = end

        def show(frame: av.VideoFrame | np.ndarray, time: float) -> None:
            video.write(frame, time)
            feed.pass_on(video.sound, 0.0, time)

        yield show
        feed.pass_on(video.sound, 0.0, end)
        if video.sound.lost_packets:
            message = f"{name} leaves out {counted(video.sound.lost_packets, 'damaged packet')} of its sound"
            to.notices.add("sound-dropped", message)
