"""Write packets that were read elsewhere to a file of their own, at new times."""

import io
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from fractions import Fraction
from functools import partial
from pathlib import Path

import av
from av.container import OutputContainer

from . import matroska
from .files import url_of
from .sound import decoded

REFUSALS = ValueError, av.error.ArgumentError, av.error.PatchWelcomeError, av.error.InvalidDataError  # no full disk
QUICKTIME = (".mp4", ".mov", ".m4v")
_TICK = Fraction(1, 90_000)
_AAC_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
# FFmpeg puts more than these into MP4, but players do not take them from it.
_MP4_SOUND = ("aac", "ac3", "alac", "eac3", "flac", "mp2", "mp3", "opus")


@dataclass(frozen=True)
class Wrapping:
    """A container, and the sound that has to be encoded for it."""

    suffix: str
    encoded: frozenset[int] = frozenset()
    """The numbers of those streams."""


def creation_time(began: datetime | None) -> dict[str, str]:
    """As a container's metadata. FFmpeg takes a time without a zone for a local one."""
    if began is None:
        return {}
    return {"creation_time": (began.astimezone(UTC).strftime("%FT%T.%fZ") if began.tzinfo else began.isoformat())}


class SoundWriter:
    """The sound of one output. Its streams must be added before anything is written."""

    def __init__(self, container: OutputContainer, sources: Sequence[av.AudioStream], encoded: frozenset[int]) -> None:
        self._container, self._encoded = container, encoded
        self._streams = {source.index: self._added(source) for source in sources}
        self._resamplers: dict[tuple[object, ...], av.AudioResampler] = {}
        self._last: dict[int, float] = {}
        self.first: dict[int, float] = {}
        """The time of each source's first packet."""

    def _added(self, source: av.AudioStream) -> av.AudioStream:
        if source.index not in self._encoded:
            return self._container.add_stream_from_template(source, opaque=True)
        rate = next((rate for rate in _AAC_RATES if rate >= source.codec_context.sample_rate), _AAC_RATES[-1])
        layout = "mono" if source.codec_context.channels == 1 else "stereo"
        return self._container.add_stream("aac", rate=rate, layout=layout)

    def write(self, index: int, packet: av.Packet, time: float, frames: list[av.AudioFrame] | None = None) -> None:
        """`frames` are the packet's, if it is decoded already. What comes out of turn is left out."""
        if (stream := self._streams.get(index)) is None or time < 0 or time <= self._last.get(index, -1):
            return
        self._last[index] = time
        self.first.setdefault(index, time)
        if index not in self._encoded:
            copy, tick = av.Packet(bytes(packet)), Fraction(1, stream.codec_context.sample_rate or 90_000)
            copy.stream, copy.time_base, copy.is_keyframe = stream, tick, True
            copy.pts = copy.dts = round(time / tick)
            copy.duration = round((packet.duration or 0) * (packet.time_base or 0) / tick)
            self._container.mux(copy)
            return
        for frame in decoded(packet) if frames is None else frames:
            frame.time_base, frame.pts = Fraction(1, frame.sample_rate), round(time * frame.sample_rate)
            time += frame.samples / frame.sample_rate
            kind = index, frame.format.name, frame.layout.name, frame.sample_rate  # each may change midway
            if kind not in self._resamplers:
                self._resamplers[kind] = av.AudioResampler("fltp", stream.layout, stream.rate)
            for piece in self._resamplers[kind].resample(frame):
                with suppress(av.error.ArgumentError):  # it overlaps the last
                    self._container.mux(stream.encode(piece))

    def finish(self) -> None:
        for index in self._encoded & self._streams.keys():
            self._container.mux(self._streams[index].encode(None))


class Remuxer:
    """One output, and a context manager. A container that cannot take what it is given raises one of REFUSALS."""

    def __init__(
        self,
        path: Path | None,
        wrapping: Wrapping,
        picture: av.VideoStream,
        sounds: Sequence[av.AudioStream],
        began: datetime | None = None,
        parameter_sets: bytes = b"",
        options: dict[str, str] | None = None,
    ) -> None:
        """Without a path, it only tries the container."""
        self._path, suffix = path, wrapping.suffix
        target: str | io.BytesIO = url_of(path) if path else io.BytesIO()
        if isinstance(target, io.BytesIO):
            target.name = f"trial{suffix}"
        options = (options or {}) | ({"write_crc32": "0"} if suffix in (".mkv", ".webm") else {})
        self._container = av.open(target, "w", container_options=options)
        try:
            self._container.metadata.update(creation_time(began))
            self._picture = self._container.add_stream_from_template(picture, opaque=True)
            self._describe(picture, suffix, parameter_sets)
            self.sound = SoundWriter(self._container, sounds, wrapping.encoded)
            self._container.start_encoding()
        except BaseException:
            self._abandon()
            raise

    def _describe(self, source: av.VideoStream, suffix: str, parameter_sets: bytes) -> None:
        """What a template leaves behind."""
        codec, old, family = self._picture.codec_context, source.codec_context, source.container.format.name
        aspect = source.sample_aspect_ratio or Fraction(1)
        codec.width, codec.height, codec.sample_aspect_ratio, self._display_aspect = old.width, old.height, aspect, None
        if aspect != 1 and suffix in (".mkv", ".webm"):
            self._picture.metadata["title"] = matroska.ROOM
            self._display_aspect = Fraction(old.width, old.height) * aspect
        if parameter_sets:
            codec.extradata = parameter_sets
        self.fixes_parameter_sets = suffix in QUICKTIME and old.name == "hevc" and "mp4" not in family
        if self.fixes_parameter_sets:
            codec.codec_tag = "hvc1"  # Apple's players take no other
        elif ("mp4" in family and suffix in QUICKTIME) or (family == "avi" and suffix == ".avi"):
            with suppress(ValueError):  # it is not four letters
                codec.codec_tag = old.codec_tag

    def __enter__(self) -> "Remuxer":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is not None:
            return self._abandon()
        with self._container:
            self.sound.finish()
        if self._path and self._display_aspect:
            matroska.set_display_aspect(self._path, self._display_aspect)

    def _abandon(self) -> None:
        with suppress(av.FFmpegError):  # the first error is the one to report
            self._container.close()

    def write_picture(self, data: bytes, shown: float, decoded_at: float, duration: float, is_key: bool) -> None:
        packet = av.Packet(data)
        packet.stream, packet.time_base, packet.is_keyframe = self._picture, _TICK, is_key
        packet.pts, packet.dts, packet.duration = (round(seconds / _TICK) for seconds in (shown, decoded_at, duration))
        self._container.mux(packet)


def wrappings(
    suffixes: Sequence[str], picture: av.VideoStream, sounds: Sequence[av.AudioStream], untimed: frozenset[int]
) -> list[Wrapping]:
    """Those of the containers that take these streams, the ones that copy most first. `untimed` cannot be copied."""
    found = []
    for suffix in suffixes:
        takes = partial(_takes, suffix, picture)
        encoded = frozenset(sound.index for sound in sounds if sound.index in untimed or not takes([sound]))
        if takes(sounds, encoded):
            found.append(Wrapping(suffix, encoded))
    return sorted(found, key=lambda wrapping: len(wrapping.encoded))


def _takes(
    suffix: str, picture: av.VideoStream, sounds: Sequence[av.AudioStream], encoded: frozenset[int] = frozenset()
) -> bool:
    copied = [sound.codec_context.codec.canonical_name for sound in sounds if sound.index not in encoded]
    is_own = "mp4" in picture.container.format.name
    if suffix in (".mp4", ".m4v") and not is_own and not set(copied) <= set(_MP4_SOUND):
        return False
    try:
        with Remuxer(None, Wrapping(suffix, encoded), picture, sounds):
            return True
    except (*REFUSALS, av.FFmpegError):
        return False
