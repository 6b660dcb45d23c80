"""Decode a file's frames, with their true stamps, from its start or from a key frame."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path
from typing import Self, cast

import av
from av.video.frame import PictureType

from ...errors import cause_of, counted
from ...pixels.picture import MOST_PIXELS, SIZE_LIMIT, check_size
from ...settings import DEFAULT_FPS
from ..formats.files import PIXEL_LIMIT, open_container
from ..formats.headers import footage_streams, has_timestamps, stated_rate
from .clock import Restamper
from .non_reference import MayDrop, NonReferenceFrames, drop_none
from .packets import Packets, Place, Report, unreported

_CLOCK_MAY_JUMP = 0x200  # AVFMT_TS_DISCONT
_RATE_ONLY = ("yuv4mpegpipe", "dv")  # these state a rate, from which FFmpeg makes the stamps
_PACKETS_WORTH_A_SEEK = 200

TOO_LARGE = f"its frames are too large, or their size is damaged; {SIZE_LIMIT}"


@dataclass(frozen=True)
class Stamped:
    """A decoded frame with the file's own stamp for it."""

    decoded: av.VideoFrame
    stamp: float | None
    """In seconds."""
    is_real: bool = True
    """False for what the decoder invents before the first key frame."""
    is_non_reference: bool = False
    """Whether it could have been dropped."""
    is_dropped: bool = False
    """Whether it was, so that `decoded` is another that stands in for it."""


def is_oversize(error: av.FFmpegError, codec: av.VideoCodecContext) -> bool:
    """A decoder refuses a size over its limit as an invalid argument, where other damage is invalid data."""
    return isinstance(error, av.error.ArgumentError) and not 0 < codec.width * codec.height <= MOST_PIXELS


def _is_intra(frame: av.VideoFrame) -> bool:
    return bool(frame.key_frame or frame.pict_type == PictureType.I)


class Decoder:
    """One opening of a file. A context manager. Without `timed`, the file's stamps are not believed."""

    def __init__(self, path: Path, timed: bool = True) -> None:
        self._path = path
        self._timed = timed
        self._open()
        self._can_seek = self.has_timestamps and not self.clock_may_jump
        self._is_midway = False

    def _open(self) -> None:
        self.container = container = open_container(self._path)
        try:
            streams = footage_streams(container, error_prefix=f"{self._path}: ")
            self.stream = stream = streams[0]
            codec = stream.codec_context
            if codec.width and codec.height:
                check_size((codec.width, codec.height), str(self._path))
        except BaseException:
            container.close()
            raise
        codec.options = dict(PIXEL_LIMIT)
        codec.thread_count = 1  # what threads make of a damaged packet varies from run to run
        self.stream_count = len(streams)
        self._tick = stream.time_base or Fraction(0)
        self.has_timestamps = self._timed and has_timestamps(container)
        self.clock_may_jump = bool(container.format.flags & _CLOCK_MAY_JUMP)
        self.states_only_a_rate = container.format.name in _RATE_ONLY
        self._stores_dts = container.format.name == "avi"
        self.packets = Packets(container, stream, self.rate, self.has_timestamps)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.container.close()

    @property
    def rate(self) -> float | None:
        return stated_rate(self.stream, self.has_timestamps)

    @property
    def duration(self) -> float | None:
        """As the header has it."""
        if self.stream.duration and self.stream.time_base:
            return float(self.stream.duration * self.stream.time_base)
        if self.container.duration:
            return self.container.duration / av.time_base
        return None

    @property
    def pixel_aspect(self) -> Fraction:
        return self.stream.sample_aspect_ratio or Fraction(1)

    def ticks_of(self, packet: av.Packet) -> int | None:
        if not self.has_timestamps:
            return None
        if self._stores_dts or (packet.pts is None and not self.clock_may_jump):
            return packet.dts
        return packet.pts

    def seconds_of(self, ticks: int | None) -> float | None:
        if ticks is None:
            return None
        return ticks * self._tick.numerator / self._tick.denominator

    def rewind(self) -> None:
        """By opening the file again, so `container`, `stream` and `packets` are new."""
        self.container.close()
        self._open()

    def go_to(self, key: Place) -> None:
        """To a key frame's packet. Where seeking fails or cannot be trusted, the packets before it are read."""
        ahead = key.number - self.packets.count
        self._is_midway = key.number > 0
        if not 0 <= ahead <= _PACKETS_WORTH_A_SEEK and (self._can_seek or ahead < 0):
            self._can_seek = self._can_seek and self.packets.seek(key)
            if not self._can_seek:
                self.rewind()
        for _ in islice(self.packets.read(), key.number - self.packets.count):
            pass
        self.stream.codec_context.flush_buffers()

    def frames(self, report: Report = unreported, may_drop: MayDrop = drop_none) -> Generator[Stamped, None, None]:
        codec = self.stream.codec_context
        opening = _Opening(codec.name)
        non_reference = NonReferenceFrames(codec, self.rate or DEFAULT_FPS)

        def drops(packet: av.Packet) -> bool:
            stamp = self.seconds_of(packet.pts)
            return non_reference.drops(packet, stamp is not None and may_drop(stamp))

        def stand_ins(frame: av.VideoFrame, is_last: bool = False) -> Iterator[Stamped]:
            for ticks in non_reference.dropped_before(None if is_last else frame):
                yield Stamped(frame, self.seconds_of(ticks), is_non_reference=True, is_dropped=True)

        frame = None
        for frame in self._in_order(opening, report, drops):
            if not opening.is_over:
                if self._is_midway and not _is_intra(frame):
                    continue  # it leans on frames before the key frame
                opening.see(frame, unreported if self._is_midway else report)
            yield from stand_ins(frame)
            if frame.is_corrupt and opening.is_over:
                report("damaged-frame", "the frame is damaged, and the decoder filled in what was missing")
            stamp = self.seconds_of(frame.pts) if self.has_timestamps else None
            yield Stamped(frame, stamp, opening.is_over, non_reference.was_droppable(frame))
        if frame is not None:
            yield from stand_ins(frame, is_last=True)
        self.packets.check_end(report)

    def placed_frames(self) -> Iterator[tuple[Stamped, Place, bool]]:
        """Each with the place of its packet, and whether that is marked as a key frame."""
        self.stream.codec_context.copy_opaque = True
        for stamped in self.frames():
            if tag := cast(tuple[Place, bool] | None, stamped.decoded.opaque):
                yield stamped, *tag

    def _in_order(
        self, opening: "_Opening", report: Report, drops: Callable[[av.Packet], bool]
    ) -> Iterator[av.VideoFrame]:
        """The frames as they are shown. A packet that cannot be decoded is reported and passed over."""
        codec = self.stream.codec_context
        restamper = Restamper()
        for packet in chain(self.packets.read(report), [None]):
            if packet is not None:
                if codec.copy_opaque:
                    packet.opaque = self.packets.place_of(packet), packet.is_keyframe
                packet.pts = self.ticks_of(packet)
            try:
                frames = [] if packet is not None and drops(packet) else codec.decode(packet)
            except av.FFmpegError as error:
                frames = []
                if packet is not None and (opening.had_key or opening.is_over or packet.is_keyframe):
                    cause = TOO_LARGE if is_oversize(error, codec) else cause_of(error)
                    report("skipped-packet", f"skipped a packet that cannot be decoded ({cause})")
                    continue
            if packet is not None:
                opening.send(packet)
                if codec.has_b_frames and opening.had_key and not packet.is_discard:
                    restamper.send(packet.pts)
            for frame in frames:
                yield from restamper.receive(frame)
        yield from restamper.release()


class _Opening:
    """The packets before the first real frame, of which a file that was cut anywhere has some."""

    def __init__(self, codec: str) -> None:
        self._invents = codec != "h264"  # whose decoder holds frames back until the picture is whole
        self._stamps: list[int | None] = []
        self._keyless = 0
        self.had_key = False
        self.is_over = False

    def send(self, packet: av.Packet) -> None:
        self.had_key = self.had_key or packet.is_keyframe
        if not self.is_over and not packet.is_discard:
            self._stamps.append(packet.pts)
            self._keyless += not self.had_key

    def see(self, frame: av.VideoFrame, report: Report) -> None:
        self.is_over = not (self._keyless and self._invents) or _is_intra(frame)
        if self.is_over:
            earlier = sum(stamp is not None and frame.pts is not None and stamp < frame.pts for stamp in self._stamps)
            if lost := max(earlier, self._keyless * self.had_key):
                report("no-key-frame", f"{counted(lost, 'frame')} before the first key frame cannot be decoded")
