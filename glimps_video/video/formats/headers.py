"""What a container says of its video, whether it is a file's or a live source's."""

import av
from av.container import InputContainer
from av.stream import Disposition

from ...errors import GlimpsError
from ...settings import is_frame_rate

_NO_TIMESTAMPS = 0x80  # AVFMT_NOTIMESTAMPS


def _pixels_of(stream: av.VideoStream) -> int:
    codec = stream.codec_context
    return codec.width * codec.height if codec else 0


def footage_streams(container: InputContainer, error_prefix: str = "") -> list[av.VideoStream]:
    """The video streams, largest first. That one must have a decoder. Cover art is not footage."""
    streams = [stream for stream in container.streams.video if not stream.disposition & Disposition.attached_pic]
    streams.sort(key=_pixels_of, reverse=True)
    if not streams:
        raise GlimpsError(f"{error_prefix}no video stream")
    if streams[0].codec_context is None:
        raise GlimpsError(f"{error_prefix}FFmpeg has no decoder for its video")
    return streams


def has_timestamps(container: InputContainer) -> bool:
    name = container.format.name
    are_stills = name.endswith("_pipe") or name.startswith("image2")  # FFmpeg stamps them at 25 a second
    return not are_stills and not container.format.flags & _NO_TIMESTAMPS


def stated_rate(stream: av.VideoStream, is_timed: bool) -> float | None:
    rates = [stream.average_rate, stream.guessed_rate] if is_timed else [stream.codec_context.framerate]
    return next((float(rate) for rate in rates if rate and is_frame_rate(rate)), None)
