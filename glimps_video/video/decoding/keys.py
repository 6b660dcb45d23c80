"""Where a file's key frames are, and their numbers and times, from its packets alone: quick beside decoding."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import av

from ...errors import cause_of
from .clock import DEEPEST_REORDER, Clock
from .decode import Decoder
from .packets import Place, Report, unreported

# Their decoders can check a packet without decoding it, and give a frame for each whole packet.
_COUNTABLE = ("h264", "hevc", "mjpeg", "mpeg2video", "mpeg4")
_PLACEHOLDER_BYTES = 20  # in MPEG-4, so small a packet may stand for no frame
_MOST_KEYS = 4096

Offsets = list[tuple[int, float]]  # from a video packet's number on: what to take from a stamp, to get its time


@dataclass(frozen=True)
class Key:
    """A key frame from which decoding can start."""

    place: Place
    clock: Clock
    """As it stands just before this frame."""
    time: float

    @property
    def index(self) -> int:
        return self.clock.index + 1


@dataclass
class KeyIndex:
    """The key frames, thinned out evenly if there are very many."""

    until: float
    """The time up to which the file was read."""
    keys: list[Key] = field(default_factory=list)
    counts_frames: bool = True
    """Whether the numbers are sure to be those that decoding gives, as far as packets can tell."""
    frames: int = 0
    reorders: bool = False
    """Whether any stamp is lower than the one before, as those of B-frames are if they are true."""
    findings: list[tuple[str, str, int, float]] = field(default_factory=list)
    """Warnings, with their frames and times."""
    _spacing: int = 1

    def add(self, key: Key) -> None:
        if not self.keys or key.index - self.keys[-1].index >= self._spacing:
            self.keys.append(key)
        if len(self.keys) > _MOST_KEYS:
            self.keys = self.keys[::2]
            self._spacing = 2 * key.index // _MOST_KEYS


class TimedPacket(NamedTuple):
    number: int
    time: float
    key: Key | None
    offset: float = 0.0
    """What to take from a stamp hereabouts, to get its time."""


def noting_offsets(packets: Iterator[TimedPacket], offsets: Offsets) -> Iterator[TimedPacket]:
    """The same packets. Each jump of their clock is added to `offsets`."""
    for packet in packets:
        if not offsets or packet.offset != offsets[-1][1]:
            offsets.append((packet.number, packet.offset))
        yield packet


def timed_packets(
    decoder: Decoder, interval: float, first_stamp: float | None, index: KeyIndex
) -> Iterator[TimedPacket]:
    """In the order of display. `first_stamp` is that of the first frame that decodes; `index` gets the findings."""
    clock = Clock(interval)

    def note(code: str, message: str) -> None:
        index.counts_frames &= code in ("timestamp-jump", "truncated")
        if len(index.findings) < _MOST_KEYS:
            index.findings.append((code, message, *clock.next_place))

    for stamp, number, place in _in_order_of_display(decoder, index, note):
        if clock.index < 0 and stamp is not None and first_stamp is not None and stamp < first_stamp:
            continue
        before = place and replace(clock)
        clock.advance(stamp, note)
        key = Key(place, before, clock.time) if place and before else None
        yield TimedPacket(number, clock.time, key, clock.origin or 0.0)
    decoder.packets.check_end(note)


def decoded_packets(decoder: Decoder, interval: float) -> Iterator[TimedPacket]:
    """The same, where only decoding tells the order of display."""
    clock = Clock(interval)
    for stamped, place, is_key in decoder.placed_frames():
        before = replace(clock)
        clock.advance(stamped.stamp, unreported)
        if stamped.is_real:
            key = Key(place, before, clock.time) if is_key else None
            yield TimedPacket(place.number, clock.time, key, clock.origin or 0.0)


def _in_order_of_display(
    decoder: Decoder, index: KeyIndex, report: Report
) -> Iterator[tuple[float | None, int, Place | None]]:
    """Each frame's stamp, its packet's number, and its place if it is a key frame."""
    codec = decoder.stream.codec_context
    waiting = list[tuple[float, int, Place | None]]()
    had_key = False
    checks = index.counts_frames = codec.name in _COUNTABLE
    codec.skip_frame = "ALL"
    least_bytes = _PLACEHOLDER_BYTES if codec.name == "mpeg4" else 0
    last = shown = float("-inf")
    for number, packet in enumerate(decoder.packets.read(report)):
        is_key = packet.is_keyframe
        had_key = had_key or is_key
        try:
            if checks and had_key:
                codec.decode(packet)
        except av.FFmpegError as error:
            report("skipped-packet", f"skipped a packet that cannot be decoded ({cause_of(error)})")
        if not had_key or packet.is_discard:
            continue
        stamp = decoder.seconds_of(decoder.ticks_of(packet))
        place = decoder.packets.place_of(packet) if is_key else None
        index.counts_frames &= packet.size >= least_bytes and (stamp is not None or not decoder.has_timestamps)
        if stamp is None or stamp < shown:  # the clock was set back
            yield from sorted(waiting)
            waiting = []
            shown = float("-inf")
        if stamp is None:
            yield None, number, place
            continue
        index.reorders |= bool(waiting) and stamp < last
        last = stamp
        heapq.heappush(waiting, (stamp, number, place))
        if len(waiting) > DEEPEST_REORDER:
            shown = waiting[0][0]
            yield heapq.heappop(waiting)
    yield from sorted(waiting)
