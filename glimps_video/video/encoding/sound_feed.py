"""A file's sound, dealt out to the videos that are made of it."""

from contextlib import AbstractContextManager

from ..decoding.keys import Offsets
from ..decoding.sound import SoundTrack, TimedSound, timed_sound
from ..decoding.video_file import VideoFile
from .sound_writer import SoundWriter


class SoundFeed(AbstractContextManager["SoundFeed"]):
    """It reads the file once, from start to end."""

    def __init__(self, file: VideoFile, tracks: list[SoundTrack], offsets: Offsets) -> None:
        self._decoder = file.decoder()
        wanted = {track.index for track in tracks}
        self.streams = [stream for stream in self._decoder.container.streams.audio if stream.index in wanted]
        self.untimed = frozenset(track.index for track in tracks if not track.has_true_stamps)
        """The streams that cannot be copied, since their stamps are wrong."""
        self._packets = timed_sound(self._decoder, tracks, offsets)
        self._next: TimedSound | None = next(self._packets, None)

    def __exit__(self, *_: object) -> None:
        self._packets.close()
        self._decoder.container.close()

    def pass_on(self, writer: SoundWriter, start: float, until: float) -> None:
        """All that begins before the file's time `until`. Its time `start` is 0 in the output."""
        while self._next and self._next.time < until:
            sound = self._next
            self._next = next(self._packets, None)
            writer.write(sound.packet.stream_index, sound.packet, sound.time - start, sound.frames)
