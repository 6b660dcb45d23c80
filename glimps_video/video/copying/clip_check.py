"""Read an event clip back, since a container may take packets that it then cannot give."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from pathlib import Path

import av

from ...errors import GlimpsError
from ..decoding.decode import Decoder
from ..decoding.sound import decoded, stamp_of
from ..formats.convert import Orientation

_SLACK = 0.06  # seconds
_SOUND_PACKETS = 8  # among which one must decode
_SAME_SHAPE = 0.01  # by which two pixel shapes may differ


@dataclass(frozen=True)
class Expected:
    last_time: float
    """Of its last frame, from its first."""
    pixel_aspect: Fraction
    orientation: Orientation
    first_sounds: dict[int, float | None]
    """For the sound tracks that have a packet, by their place among the clip's: its time, or None if it is encoded."""


def fault_of(path: Path, expected: Expected) -> str:
    """What is wrong with the clip, or nothing."""
    try:
        with Decoder(path) as decoder:
            first = next(decoder.frames(), None)
            if first is None or first.stamp is None or not first.is_real or first.decoded.is_corrupt:
                return "its first frame does not decode"
            shape = decoder.pixel_aspect / expected.pixel_aspect
            if Orientation.of(first.decoded) != expected.orientation or abs(shape - 1) > _SAME_SHAPE:
                return "it loses the picture's rotation or shape"
        with Decoder(path) as decoder:
            stamps = (decoder.seconds_of(decoder.ticks_of(packet)) for packet in decoder.packets.read())
            last = max(stamp for stamp in stamps if stamp is not None) - first.stamp
        if abs(last - expected.last_time) > _SLACK:
            return f"it lasts {last:.2f} s, not {expected.last_time:.2f} s"
        for place, due in expected.first_sounds.items():
            heard = _first_sound(path, place)
            if heard is None or (due is not None and abs(due + first.stamp - heard) > _SLACK):
                return "its sound is missing or out of step"
    except (GlimpsError, av.FFmpegError, ValueError):
        return "it does not open"
    return ""


def _first_sound(path: Path, place: int) -> float | None:
    with Decoder(path) as decoder:
        streams = decoder.container.streams.audio
        if place >= len(streams) or streams[place].codec_context is None:
            return None
        own = (each for each in decoder.packets.read(every_stream=True) if each.stream_index == streams[place].index)
        packets = list(islice(own, _SOUND_PACKETS))
        if any(decoded(packet) for packet in packets):
            return stamp_of(packets[0])
        return None
