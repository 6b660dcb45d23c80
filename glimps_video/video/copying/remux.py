"""Write packets that were read elsewhere to a file of their own, at new times."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path

import av

from ..encoding import matroska
from ..encoding.sound_writer import MP4_SOUND, SoundWriter
from ..formats.containers import MATROSKA, QUICKTIME, REFUSALS, open_output
from ..times.time_tags import NO_TAGS, TimeTags

_TICK = Fraction(1, 90_000)


@dataclass(frozen=True)
class Wrapping:
    """A container, and the sound that has to be encoded for it."""

    suffix: str
    encoded: frozenset[int] = frozenset()
    """The numbers of those streams."""


class Remuxer(AbstractContextManager["Remuxer"]):
    """One output. A container that cannot take what it is given raises one of REFUSALS."""

    def __init__(
        self,
        path: Path | None,
        wrapping: Wrapping,
        picture: av.VideoStream,
        sounds: Sequence[av.AudioStream],
        tags: TimeTags = NO_TAGS,
        parameter_sets: bytes = b"",
        options: dict[str, str] | None = None,
    ) -> None:
        """Without a path, it only tries the container."""
        self._path = path
        suffix = wrapping.suffix
        self._container = open_output(path, suffix, options or {})
        try:
            self._picture = self._container.add_stream_from_template(picture, opaque=True)
            tags.write_to(self._picture)
            self._describe(picture, suffix, parameter_sets)
            self.sound = SoundWriter(self._container, sounds, wrapping.encoded)
            self._container.start_encoding()
        except BaseException:
            self._abandon()
            raise

    def _describe(self, source: av.VideoStream, suffix: str, parameter_sets: bytes) -> None:
        """What a template leaves behind."""
        codec = self._picture.codec_context
        old = source.codec_context
        family = source.container.format.name
        aspect = source.sample_aspect_ratio or Fraction(1)
        codec.width = old.width
        codec.height = old.height
        codec.sample_aspect_ratio = aspect
        self._display_aspect = None
        if aspect != 1 and suffix in MATROSKA:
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
        packet.stream = self._picture
        packet.time_base = _TICK
        packet.is_keyframe = is_key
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
    if suffix in (".mp4", ".m4v") and not is_own and not set(copied) <= set(MP4_SOUND):
        return False
    try:
        with Remuxer(None, Wrapping(suffix, encoded), picture, sounds):
            return True
    except (*REFUSALS, av.FFmpegError):
        return False
