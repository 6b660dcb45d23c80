"""What a live source's reader hands on. Nothing here refers to the connection, which may close at any time."""

import io
from dataclasses import dataclass, field
from fractions import Fraction

import av
from av.container import InputContainer

from ..errors import Notice
from ..video.encoding.sound_tracks import copied_track
from ..video.formats.files import PIXEL_LIMIT

TICK = Fraction(1, 90_000)
LONGEST_SILENCE = 8.0  # seconds without a picture, after which a camera is connected anew


@dataclass(frozen=True, slots=True)
class LivePacket:
    data: bytes = field(repr=False)
    time: float
    """When it is shown or heard, in seconds since the first picture. Outages count too."""
    clock: float
    """The same as a Unix time."""
    arrived: float
    """On the monotonic clock. For a packet that came in a batch, when it would have come alone."""
    sound: int | None = None
    """Its stream's index among `Connected.sounds`' container; None for a picture."""
    is_key: bool = False
    duration: float = 0.0
    parameter_sets: bytes = b""
    """For a key frame, the latest that the stream has sent."""
    is_early: bool = False
    """Whether a pipe gave it well ahead of its time, so that there is no hurry."""

    def for_decoder(self) -> av.Packet:
        packet = av.Packet(self.data)
        packet.time_base = TICK
        packet.pts = round(self.time / TICK)
        packet.duration = round(self.duration / TICK)
        packet.is_keyframe = self.is_key
        return packet


class Connected:
    """Copies of a connection's streams, to decode with and to describe its clips."""

    def __init__(self, container: InputContainer, picture: av.VideoStream, rate: float, longest_silence: float) -> None:
        self.longest_silence = longest_silence
        self._holder = av.open(io.BytesIO(), "w", format="null")
        self.picture = self._holder.add_stream_from_template(picture, opaque=True)
        self.rate = rate
        self.pixel_aspect = picture.sample_aspect_ratio or Fraction(1)
        codec = self.picture.codec_context
        codec.thread_count = 1
        codec.options = dict(PIXEL_LIMIT)
        codec.sample_aspect_ratio = self.pixel_aspect
        audible = [each for each in container.streams.audio if each.codec_context and each.codec_context.sample_rate]
        self.sounds = {each.index: copied_track(self._holder, each) for each in audible}
        """By their indices in the source."""
        self.has_unreadable_sound = len(audible) < len(container.streams.audio)


@dataclass(frozen=True)
class Disconnected:
    cause: str
    is_final: bool = False
    """No further try follows."""
    is_failure: bool = True
    """False at the end of a file or a pipe."""


Message = LivePacket | Connected | Disconnected | Notice
