"""Small videos of events whose own codec or container a browser cannot play."""

from collections.abc import Iterable
from pathlib import Path

import av

from ..errors import GlimpsError
from ..pixels.picture import Size, even
from ..video.decoding.decode import Decoder
from ..video.encoding.encodings import for_previews
from ..video.encoding.write import VideoLayout, VideoWriter
from ..video.formats.files import open_container
from ..video.source import Frame, Source

LEAD = 1.0  # seconds shown before and after an event
_WIDEST = 640
_FASTEST_RATE = 15.0
_PLAYED = {"h264": (".mp4", ".m4v", ".mov"), "vp8": (".webm",), "vp9": (".webm",)}
_LATEST_START = 300_000  # microseconds


def browsers_play(path: Path) -> bool:
    """All the usual ones, and with times that count from the first frame."""
    try:
        with Decoder(path) as decoder:
            codec = decoder.stream.codec_context
            container = decoder.container
            is_known = path.suffix.lower() in _PLAYED.get(codec.name, ()) and codec.pix_fmt in ("yuv420p", "yuvj420p")
            is_named_truly = path.suffix[1:].lower().replace("m4v", "mp4") in container.format.name
            starts_at_once = abs(container.start_time or 0) < _LATEST_START
            return is_known and is_named_truly and starts_at_once and decoder.stream_count == 1
    except GlimpsError:
        return False


def length_of(path: Path) -> float | None:
    """In seconds, as a player gives it."""
    with open_container(path) as container:
        return container.duration / av.time_base if container.duration else None


def preview_size(source: Source) -> Size:
    """With square pixels."""
    width = source.size_wh[0] * float(source.pixel_aspect)
    height = source.size_wh[1]
    factor = min(_WIDEST / max(width, height), 1.0)
    return even((max(round(width * factor), 2), max(round(height * factor), 2)))


def write_preview(path: Path, source: Source, frames: Iterable[Frame]) -> None:
    """Its times count from the first of these frames."""
    converter = source.converter
    size_wh = preview_size(source)
    layout = VideoLayout(size_wh, min(source.rate, _FASTEST_RATE), longest_gap=86_400.0)
    first = None
    due = 0.0
    with VideoWriter(path, layout, for_previews(converter.rendering)) as video:
        for frame in frames:
            first = frame.time if first is None else first
            if frame.time - first >= due:
                video.write(converter.picture(frame.decoded).resized(size_wh), frame.time - first)
                due = frame.time - first + 0.9 / _FASTEST_RATE
