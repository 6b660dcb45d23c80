"""The sound of an output: copied from the source's packets, or encoded from them."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain

import av
import numpy as np
from av.container import OutputContainer

from ..formats.containers import REFUSALS, open_output
from .sound_tracks import EncodedTrack, copied_track, encoded_tracks, in_usual_order

# FFmpeg puts more than these into MP4 and QuickTime, but players do not take them from there.
MP4_SOUND = ("aac", "ac3", "alac", "eac3", "flac", "mp2", "mp3", "opus")
_PLAYED = {".mp4": MP4_SOUND, ".mov": (*MP4_SOUND, "pcm_")}

_LEAD_IN_SECONDS = 0.3  # enough for the packets that a decoder needs before the first that is heard
_HALF_A_SAMPLE = 1e-5  # seconds


def can_copy(sound: av.AudioStream, suffix: str) -> bool:
    """Whether that container holds the stream as it is."""
    if not sound.codec_context.codec.canonical_name.startswith(_PLAYED.get(suffix, "")):
        return False
    try:
        with open_output(None, suffix, {}) as trial:
            trial.add_stream_from_template(sound, opaque=True)
            trial.start_encoding()
    except (*REFUSALS, av.FFmpegError):
        return False
    return True


class SoundWriter:
    """Make it before anything is written to the container. The sources numbered in `encoded` are not copied."""

    def __init__(self, container: OutputContainer, sources: Sequence[av.AudioStream], encoded: frozenset[int]) -> None:
        self._container = container
        self._copied: dict[int, av.AudioStream] = {}
        self._encoded: dict[int, list[EncodedTrack]] = {}
        for source in sources:
            if source.index in encoded:
                self._encoded[source.index] = encoded_tracks(container, source)
            else:
                self._copied[source.index] = copied_track(container, source)
        self._resamplers: dict[tuple[object, ...], av.AudioResampler] = {}
        self._last: dict[int, float] = {}
        self.start = 0.0
        self.end = math.inf
        """Sound is cut to these times: to the sample, unless it is compressed and copied."""
        self.hides_lead_in = False
        """Whether the container can hold packets from before the start unheard, as an edit list does."""
        self.first: dict[int, float] = {}
        """The time of each source's first packet."""
        self.lost_packets = 0

    def write(self, index: int, packet: av.Packet, time: float, frames: list[av.AudioFrame] | None = None) -> None:
        """`frames` are the packet's, if it is decoded already. What comes out of turn is left out."""
        seconds = float((packet.duration or 0) * (packet.time_base or 0))
        is_early = time + seconds < self.start - _LEAD_IN_SECONDS
        is_kept = index in self._copied or index in self._encoded
        if not is_kept or is_early or time >= self.end or time <= self._last.get(index, -math.inf):
            return
        self._last[index] = time
        try:
            if index in self._encoded:
                self._encode(index, packet.decode() if frames is None else frames, time)
            else:
                self._copy(index, bytes(packet), time, seconds)
        except REFUSALS:
            self.lost_packets += 1

    def finish(self) -> None:
        for track in chain.from_iterable(self._encoded.values()):
            self._mux_encoded(track.stream.encode(None))

    def _copy(self, index: int, data: bytes, time: float, seconds: float) -> None:
        stream = self._copied[index]
        rate = stream.codec_context.sample_rate or 90_000
        if sample_bytes := _pcm_sample_bytes(stream):
            kept = self._samples_to_keep(time, len(data) // sample_bytes, rate)
            data = data[kept.start * sample_bytes : kept.stop * sample_bytes]
            time = time + kept.start / rate
            seconds = len(kept) / rate
        if not data or self._is_too_early(time):
            return
        copy = av.Packet(data)
        copy.stream = stream
        copy.is_keyframe = True
        copy.time_base = Fraction(1, rate)
        copy.pts = copy.dts = round(time * rate)
        copy.duration = round(min(seconds, self.end - time) * rate)
        self._container.mux(copy)
        self.first.setdefault(index, time)

    def _encode(self, index: int, frames: list[av.AudioFrame], time: float) -> None:
        tracks = self._encoded[index]
        channel_count = tracks[-1].channels.stop
        for frame in (frame for frame in frames if frame.sample_rate):
            frame.time_base = Fraction(1, frame.sample_rate)
            frame.pts = round(time * frame.sample_rate)
            time += frame.samples / frame.sample_rate
            kind = index, frame.format.name, frame.layout.name, frame.sample_rate  # each may change midway
            if kind not in self._resamplers:
                is_remixed = frame.layout.nb_channels != channel_count
                layout = av.AudioLayout(f"{channel_count}c") if is_remixed else in_usual_order(frame.layout)
                self._resamplers[kind] = av.AudioResampler("flt", layout, tracks[0].stream.rate)
            for piece in self._resamplers[kind].resample(frame):
                self._deal_out(index, piece)

    def _deal_out(self, index: int, piece: av.AudioFrame) -> None:
        """Cut to our times. Channels go by their places and not their names, so that FFmpeg mixes none."""
        rate = piece.sample_rate
        time = piece.time or 0.0
        kept = self._samples_to_keep(time, piece.samples, rate)
        if not kept:
            return
        self.first.setdefault(index, time + kept.start / rate)
        samples = piece.to_ndarray().reshape(piece.samples, -1)[kept.start : kept.stop]
        for stream, channels in self._encoded[index]:
            own = np.ascontiguousarray(samples[:, channels.start : channels.stop], np.float32).reshape(1, -1)
            frame = av.AudioFrame.from_ndarray(own, format="flt", layout=stream.layout.name)
            frame.sample_rate = rate
            frame.time_base = Fraction(1, rate)
            frame.pts = round(time * rate) + kept.start
            with suppress(av.error.ArgumentError):  # it overlaps the last
                self._mux_encoded(stream.encode(frame))

    def _mux_encoded(self, packets: list[av.Packet]) -> None:
        for packet in packets:
            # The encoder's own lead-in would make the file start before its picture, unless it is hidden.
            if self.start == 0 or not self._is_too_early(float((packet.pts or 0) * packet.time_base)):
                self._container.mux(packet)

    def _samples_to_keep(self, time: float, count: int, rate: int) -> range:
        first = max(round((self.start - time) * rate), 0)
        stop = round(min((self.end - time) * rate, count))
        return range(first, max(stop, first))

    def _is_too_early(self, time: float) -> bool:
        return time < self.start - _HALF_A_SAMPLE and not self.hides_lead_in


def _pcm_sample_bytes(stream: av.AudioStream) -> int:
    """The bytes of one instant of all channels, if the sound is not compressed; else 0."""
    codec = stream.codec_context
    name = codec.codec.canonical_name
    if name in ("pcm_alaw", "pcm_mulaw"):
        return codec.channels
    bits = re.fullmatch(r"pcm_[fsu](\d+)([bl]e)?", name)
    return codec.channels * int(bits[1]) // 8 if bits else 0
