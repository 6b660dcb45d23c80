"""Copy stretches of a video file, with their sound, without decoding them."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av

from .clock import DEEPEST_REORDER
from .decode import Decoder
from .files import url_of
from .keys import KeyIndex
from .video_file import VideoFile

_KEPT_SUFFIXES = (".avi", ".flv", ".m2ts", ".m4v", ".mkv", ".mov", ".mp4", ".mts", ".ts", ".webm")
_RAW_SUFFIXES = {"h264": ".h264", "hevc": ".hevc"}
_SOUND_PACKETS = 500  # that may lie in the file before the pictures that they go with
_LATE_SOUND = 150  # packets of video, after which no more of a cut's sound is looked for
_REFUSALS = ValueError, av.error.ArgumentError, av.error.PatchWelcomeError  # unlike a full disk
_TICK = Fraction(1, 90_000)


@dataclass
class Cut:
    start: float
    end: float
    events: list[int]
    first_packet: int = 0
    last_packet: int = -1


def joined(cuts: list[Cut]) -> list[Cut]:
    result: list[Cut] = []
    for cut in cuts:
        if result and cut.start <= result[-1].end:
            last = result[-1]
            last.end, last.events, last.last_packet = cut.end, last.events + cut.events, cut.last_packet
        else:
            result.append(cut)
    return result


def at_key_frames(file: VideoFile, cuts: list[Cut]) -> list[Cut]:
    """The cuts, which must not overlap, each begun at the key frame before it, and joined where they then do."""
    waiting, placed, key, latest = deque(cuts), list[Cut](), (0, 0.0), -1
    for packet in file.timed_packets(index := KeyIndex(math.inf)):
        if packet.key and waiting and packet.time <= waiting[0].start:
            key = packet.number, packet.time
        if waiting and packet.time >= waiting[0].start:
            placed.append(waiting.popleft())
            placed[-1].first_packet, placed[-1].start = key
        if packet.key:
            key = packet.number, packet.time
        latest = max(latest, packet.number)  # a B-frame needs the later frame that is stored before it
        if placed and packet.time < placed[-1].end:
            placed[-1].last_packet = latest
        elif not waiting:
            break
    for cut in (
        placed if file.has_b_frames and not index.reorders else ()
    ):  # the stamps do not tell which are stored late
        cut.last_packet += DEEPEST_REORDER
    return joined(placed + list(waiting))


def suffixes_for(file: VideoFile, path: Path) -> list[str]:
    """The containers to try. B-frames without stamps can be shown in order only from a raw stream."""
    with file.decoder() as decoder:
        if decoder.has_timestamps:
            return [suffix for suffix in (path.suffix.lower(),) if suffix in _KEPT_SUFFIXES] + [".mkv"]
        raw = _RAW_SUFFIXES.get(decoder.stream.codec_context.name)
    return ([raw] if raw else []) if file.has_b_frames else [".mp4"] * bool(raw) + [".mkv"]


class _Copy:
    """One output. Any refusal by its container marks it as failed."""

    def __init__(self, path: Path, decoder: Decoder, cut: Cut, rate: float) -> None:
        self.path, self.cut, self._decoder, self._rate = path, cut, decoder, rate
        self._origin: float | None = None
        self._frames, self._end, self._sound = 0, 0.0, list[av.Packet]()
        self._container, self.failure = av.open(url_of(path), "w"), ""
        sources = [decoder.stream, *(sound for sound in decoder.container.streams.audio if sound.codec_context)]
        try:
            self._streams = {s.index: self._container.add_stream_from_template(s, opaque=True) for s in sources}
        except _REFUSALS as error:
            self.failure = str(error)

    def add_picture(self, packet: av.Packet) -> None:
        decoder = self._decoder
        if not decoder.has_timestamps:
            packet.time_base = _TICK
            packet.pts = packet.dts = round(self._frames / self._rate / _TICK)
            packet.duration = round(1 / self._rate / _TICK)
        time = _seconds(packet)
        if self._origin is None:
            if not packet.is_keyframe:
                return
            self._origin = time or 0.0
        if time is not None and time < self._origin and self._frames == 1:  # it leans on frames before the key frame
            return
        self._frames, self._end = self._frames + 1, max(self._end, (time or 0.0) + 1 / self._rate)
        self._mux(packet)
        self.add_sound([])

    def add_sound(self, packets: list[av.Packet]) -> None:
        """Sound waits until the pictures have come as far, since only they tell where the cut ends."""
        waiting, self._sound = self._sound + packets, []
        for packet in waiting[-_SOUND_PACKETS:]:
            time = _seconds(packet)
            if self._origin is None or (time or 0.0) >= self._end:
                self._sound.append(packet)
            elif time is not None and time >= self._origin:
                self._mux(packet)

    def close(self) -> None:
        try:
            self._container.close()
        except _REFUSALS as error:
            self.failure = self.failure or str(error)
        if not self._frames:
            self.failure = self.failure or "it has no key frame"
        if self.failure:
            self.path.unlink(missing_ok=True)

    def _mux(self, packet: av.Packet) -> None:
        if self.failure or packet.stream_index not in self._streams or packet.time_base is None:
            return
        copy, shift = av.Packet(bytes(packet)), round((self._origin or 0.0) / packet.time_base)
        copy.stream, copy.time_base = self._streams[packet.stream_index], packet.time_base
        copy.pts, copy.dts = (None if stamp is None else stamp - shift for stamp in (packet.pts, packet.dts))
        copy.duration, copy.is_keyframe = packet.duration or 0, packet.is_keyframe
        try:
            self._container.mux(copy)
        except _REFUSALS as error:
            self.failure = str(error)


def _seconds(packet: av.Packet) -> float | None:
    stamp = packet.dts if packet.pts is None else packet.pts
    return None if stamp is None or packet.time_base is None else float(stamp * packet.time_base)


def copy_cuts(file: VideoFile, cuts: list[Cut], path_of: Callable[[Cut], Path]) -> Iterator[tuple[Cut, Path]]:
    """In one reading of the file. Yields those that succeed."""
    waiting, copies, sound = deque(cuts), list[_Copy](), deque[av.Packet](maxlen=_SOUND_PACKETS)

    def take_sound(packet: av.Packet) -> None:
        sound.append(packet)
        for copy in copies:
            copy.add_sound([packet])

    with file.decoder() as decoder:
        decoder.packets.on_other = take_sound
        try:
            for number, packet in enumerate(decoder.packets.read()):
                if waiting and number >= waiting[0].first_packet:
                    copies.append(_Copy(path_of(waiting[0]), decoder, waiting.popleft(), file.rate))
                    copies[-1].add_sound(list(sound))
                for copy in copies:
                    if number <= copy.cut.last_packet:
                        copy.add_picture(packet)
                while copies and number > copies[0].cut.last_packet + _LATE_SOUND:
                    yield from _finished(copies.pop(0))
                if not (waiting or copies):
                    break
            while copies:
                yield from _finished(copies.pop(0))
        finally:
            for copy in copies:
                copy.close()


def _finished(copy: _Copy) -> Iterator[tuple[Cut, Path]]:
    copy.close()
    if not copy.failure:
        yield copy.cut, copy.path
