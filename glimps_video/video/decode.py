"""Decode a file from end to end, going on past damage and saying what was lost."""

from collections.abc import Callable, Generator, Iterator
from fractions import Fraction
from pathlib import Path

import av
from av.container import InputContainer
from av.stream import Disposition

from ..errors import GlimpsError, cause_of
from ..pixels.picture import check_size
from .files import PIXEL_LIMIT, open_container

Report = Callable[[str, str], None]  # a warning's code and message
Stamped = tuple[av.VideoFrame, float | None]  # with its timestamp in seconds, if it has one

_NO_TIMESTAMPS = 0x80  # AVFMT_NOTIMESTAMPS
_READ_RETRIES = 20
_MATROSKA_OVERHEAD = 100  # bytes between packets; more means that the demuxer skipped damage


def footage_streams(container: InputContainer) -> list[av.VideoStream]:
    """The video streams, largest first. Cover art is not footage."""
    streams = [stream for stream in container.streams.video if not stream.disposition & Disposition.attached_pic]
    return sorted(streams, key=lambda stream: -stream.width * stream.height if stream.codec_context else 0)


class Decoder:
    """One opening of a file. A context manager."""

    def __init__(self, path: Path) -> None:
        self.container = container = open_container(path)
        try:
            streams = footage_streams(container)
            if not streams:
                raise GlimpsError(f"{path}: no video stream")
            self.stream = stream = streams[0]
            if stream.codec_context is None:
                raise GlimpsError(f"{path}: FFmpeg has no decoder for its video")
            if stream.width and stream.height:
                check_size((stream.width, stream.height), str(path))
        except BaseException:
            container.close()
            raise
        stream.codec_context.options = dict(PIXEL_LIMIT)
        stream.codec_context.thread_count = 1  # what threads make of a damaged packet varies from run to run
        self.stream_count = len(streams)
        self._indexed_packets = len(stream.index_entries)
        self.has_timestamps = not container.format.flags & _NO_TIMESTAMPS
        self._is_matroska = "matroska" in container.format.name
        # AVI stores only decoding times, which come out in the right order for display.
        self._stamp_name = "dts" if container.format.name == "avi" else "pts"

    def __enter__(self) -> "Decoder":
        return self

    def __exit__(self, *_: object) -> None:
        self.container.close()

    @property
    def rate(self) -> float | None:
        stream = self.stream
        rates = (stream.average_rate, stream.guessed_rate) if self.has_timestamps else (stream.codec_context.framerate,)
        return next((float(rate) for rate in rates if rate and 0.001 <= rate <= 1000), None)

    @property
    def duration(self) -> float | None:
        """As the header has it."""
        if self.stream.duration and self.stream.time_base:
            return float(self.stream.duration * self.stream.time_base)
        return self.container.duration / av.time_base if self.container.duration else None

    @property
    def pixel_aspect(self) -> Fraction:
        return self.stream.sample_aspect_ratio or Fraction(1)

    def seek(self, stamp: float) -> None:
        """To the key frame at or before this timestamp."""
        self.container.seek(round(stamp / (self.stream.time_base or 1)), stream=self.stream)

    def frames(self, report: Report = lambda *_: None) -> Generator[Stamped, None, None]:
        for packet in self._packets(report):
            try:
                frames = self.stream.codec_context.decode(packet)
            except av.FFmpegError as error:
                if packet is not None:
                    report("skipped-packet", f"skipped a packet that cannot be decoded ({cause_of(error)})")
                continue
            for frame in frames:
                if frame.is_corrupt:
                    report("damaged-frame", "the frame is damaged, and the decoder filled in what was missing")
                stamp = getattr(frame, self._stamp_name) if self.has_timestamps else None
                yield frame, None if stamp is None else float(stamp * (self.stream.time_base or 0))

    def _packets(self, report: Report) -> Iterator[av.Packet | None]:
        """The stream's packets, then None to flush the decoder."""
        count = failures = 0
        reached, read_to = 0.0, None
        while failures < _READ_RETRIES:
            try:
                for packet in self.container.demux():
                    if not packet.size:
                        continue
                    failures, stamp = 0, packet.dts if packet.pts is None else packet.pts
                    if stamp is not None and packet.time_base:
                        reached = max(reached, float((stamp + (packet.duration or 0)) * packet.time_base))
                    if self._is_matroska and packet.pos:
                        if read_to and packet.pos - read_to > _MATROSKA_OVERHEAD and self._gap_is_damage(packet):
                            report("skipped-packet", f"skipped {packet.pos - read_to} unreadable bytes")
                        read_to = max(read_to or 0, packet.pos) + packet.size
                    if packet.stream.index == self.stream.index:
                        count += 1
                        if packet.is_corrupt:
                            report("damaged-frame", "a packet is incomplete")
                        yield packet
                break
            except (av.FFmpegError, IndexError) as error:  # PyAV raises IndexError for a stream that appears late
                if not failures and not isinstance(error, IndexError):
                    report("skipped-packet", f"part of the file cannot be read ({cause_of(error)})")
                failures += 1
        yield None
        self._check_end(count, reached, report)

    def _gap_is_damage(self, packet: av.Packet) -> bool:
        return not packet.has_sidedata("matroska_block_additional")  # an alpha channel lies between the packets

    def _check_end(self, packets: int, reached: float, report: Report) -> None:
        container, declared = self.container, self.stream.frames
        slack = 0.1 + 2.5 / (self.rate or 25)
        if container.format.name == "avi":
            short = reached < declared * float(self.stream.time_base or 0) - slack
        elif "mp4" in container.format.name and declared:
            short = packets < self._indexed_packets  # unlike the header's count, the index heeds the edit list
        else:
            short = self.has_timestamps and reached < (container.duration or 0) / av.time_base - slack
        if short:
            report("truncated", "the file ends here, sooner than its header says")
