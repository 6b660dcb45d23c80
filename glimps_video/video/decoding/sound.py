"""A file's sound: which of it can be read, and its packets on the picture's clock."""

from bisect import bisect_right
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

import av
import numpy as np

from .decode import Decoder
from .keys import Offsets

_PROBED_PACKETS = 12  # of a track
_MOST_READ = 2000  # of the whole file
_STAMP_ERROR = 0.1  # the share by which stamps may differ from the samples' own length


@dataclass(frozen=True)
class SoundTrack:
    index: int
    has_true_stamps: bool = True


def decoded(packet: av.Packet) -> list[av.AudioFrame]:
    """Nothing, if it is damaged."""
    with suppress(av.FFmpegError):
        return [frame for frame in packet.decode() if isinstance(frame, av.AudioFrame) and frame.sample_rate]
    return []


def stamp_of(packet: av.Packet) -> float | None:
    ticks = packet.dts if packet.pts is None else packet.pts
    if ticks is None or not packet.time_base:
        return None
    return float(ticks * packet.time_base)


def _length(frames: list[av.AudioFrame]) -> float:
    return sum(frame.samples / frame.sample_rate for frame in frames)


def readable_tracks(path: Path) -> tuple[list[SoundTrack], int]:
    """Also returns how many cannot be read."""
    with Decoder(path) as decoder:
        heard: dict[int, list[tuple[float | None, float]]] = {
            each.index: [] for each in decoder.container.streams.audio
        }
        known = {each.index for each in decoder.container.streams.audio if each.codec_context}
        for packet in islice(decoder.packets.read(every_stream=True), _MOST_READ * bool(known)):
            if packet.stream_index in known and not packet.is_discard:
                heard[packet.stream_index].append((stamp_of(packet), _length(decoded(packet))))
                if all(len(heard[index]) >= _PROBED_PACKETS for index in known):
                    break
    tracks = []
    for index, packets in heard.items():
        if index in known and (not packets or 2 * sum(length > 0 for _, length in packets) > len(packets)):
            tracks.append(SoundTrack(index, _stamps_agree(packets[1:])))
    return tracks, len(heard) - len(tracks)


def _stamps_agree(packets: list[tuple[float | None, float]]) -> bool:
    """A pause in the sound makes one step long, and a wrong header all of them."""
    steps = [
        abs(later - stamp - length) <= _STAMP_ERROR * length + 0.002
        for (stamp, length), (later, _) in pairwise(packets)
        if stamp is not None and later is not None and length
    ]
    # Stamps that jitter, as a network camera's do, are still right in the long run.
    first, last = (packets[0][0], packets[-1][0]) if packets else (None, None)
    total = sum(length for _, length in packets[:-1])
    adds_up = first is not None and last is not None and abs(last - first - total) <= 2 * _STAMP_ERROR * total
    return adds_up or 2 * sum(steps) >= len(steps)


@dataclass(frozen=True)
class TimedSound:
    time: float
    packet: av.Packet
    frames: list[av.AudioFrame] | None = None
    """If it had to be decoded to tell its time."""


def timed_sound(decoder: Decoder, tracks: list[SoundTrack], offsets: Offsets) -> Generator[TimedSound, None, None]:
    """From a decoder of its own, so that it does not matter how the file is interleaved."""
    by_index = {track.index: track for track in tracks}
    due = dict[int, float]()
    for packet in decoder.packets.read(every_stream=True) if tracks else ():
        if (track := by_index.get(packet.stream_index)) is None:
            continue
        frames = None if track.has_true_stamps else decoded(packet)
        stamp = stamp_of(packet)
        time = due.get(track.index, 0.0)
        if stamp is not None and (frames is None or track.index not in due):
            # Around a jump of the clock, a packet may belong to either side.
            place = max(bisect_right(offsets, decoder.packets.count, key=lambda entry: entry[0]) - 1, 0)
            times = [stamp - offset for _, offset in offsets[max(place - 1, 0) : place + 2]]
            time = times[np.abs(np.subtract(times, time)).argmin()]
        if frames is None:
            length = float((packet.duration or 0) * (packet.time_base or 0))
        else:
            length = _length(frames)
        due[track.index] = time + length
        yield TimedSound(time, packet, frames)
