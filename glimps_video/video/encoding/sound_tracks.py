"""The tracks that a source's sound becomes in an output. Each channel stays, and stays apart from the others."""

from typing import NamedTuple

import av
from av.container import OutputContainer

_AAC_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
_BITS_A_SAMPLE = 2  # of AAC: 96 kbit/s for a channel at 48 kHz
_MOST_CHANNELS = 8  # of a track that browsers play
# For each number of channels. None has a place for low frequencies alone, which AAC would cut all else from.
_FULL_RANGE = ("mono", "stereo", "3.0", "quad", "5.0", "hexagonal", "7.0", "octagonal")
_NAMED = ("2.1", "4.0", "5.1", "6.1", "7.1")  # the other layouts that AAC has
_SURROUND = [{"FL", "FR", "FC", "LFE", *rear} for rear in (("BL", "BR"), ("SL", "SR"))]
_NAME_TAGS = ("title", "name")  # the second is MP4's and QuickTime's


class EncodedTrack(NamedTuple):
    stream: av.AudioStream
    channels: range
    """Which of the source's it holds."""


def in_usual_order(layout: av.AudioLayout) -> av.AudioLayout:
    """5.1 comes in several, as in a cinema's. Any other layout stays as it is."""
    return av.AudioLayout("5.1") if {channel.name for channel in layout.channels} in _SURROUND else layout


def copied_track(container: OutputContainer, source: av.AudioStream) -> av.AudioStream:
    stream = container.add_stream_from_template(source, opaque=True)
    _label_like(source, stream)
    return stream


def encoded_tracks(container: OutputContainer, source: av.AudioStream) -> list[EncodedTrack]:
    """One, unless it has too many channels for that."""
    codec = source.codec_context
    rate = next((rate for rate in _AAC_RATES if rate >= codec.sample_rate), _AAC_RATES[-1])
    own_layout = in_usual_order(codec.layout).name
    all_channels = range(max(codec.channels, 1))
    tracks = []
    for first in all_channels[::_MOST_CHANNELS]:
        channels = all_channels[first : first + _MOST_CHANNELS]
        layout = own_layout if own_layout in _NAMED else _FULL_RANGE[len(channels) - 1]
        # Programs label PCM by its number of channels alone, so what it calls its LFE may be a microphone.
        is_lossless = codec.name.startswith("pcm_") and ".1" in layout and container.format.name == "mp4"
        stream = container.add_stream("flac" if is_lossless else "aac", rate=rate, layout=layout)
        assert isinstance(stream, av.AudioStream)
        if is_lossless:
            stream.format = av.AudioFormat("s32")
        elif len(channels) > 2:  # the encoder's own choice is for channels that have much in common
            stream.bit_rate = _BITS_A_SAMPLE * rate * len(channels)
        _label_like(source, stream)
        if first:
            stream.disposition &= ~av.stream.Disposition.default
        tracks.append(EncodedTrack(stream, channels))
    return tracks


def _label_like(source: av.AudioStream, stream: av.AudioStream) -> None:
    """Its language and title, and the flags by which a player picks it or passes it over as a commentary."""
    tags = {key.lower(): value for key, value in source.metadata.items()}
    stream.metadata.update({key: tags[key] for key in ("language", "handler_name") if key in tags})
    if title := next((tags[key] for key in _NAME_TAGS if key in tags), None):
        stream.metadata["title"] = stream.metadata["handler_name"] = title
    stream.disposition = source.disposition
