"""Encode videos that keep the source's times and pixel shape, and stills."""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import cast

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange

from ..errors import GlimpsError
from ..pixels.picture import Picture, Size, even
from . import matroska
from .files import open_container, url_of

MAKER = "glimps-video"  # in each video's comment tag
_TICK = Fraction(1, 90_000)
_MOST_TICKS = 2**31 - 1  # that a frame of MP4 or QuickTime can last
_BT601, _BT709 = 6, 1


@dataclass(frozen=True)
class VideoLayout:
    size_wh: Size
    rate: float
    pixel_aspect: Fraction = Fraction(1)
    threads: int = 1
    longest_gap: float = 0.0
    """The most seconds that may lie before a frame."""
    is_bt709: bool = False


@dataclass(frozen=True)
class Encoding:
    codec: str
    pixel_format: str
    options: dict[str, str]
    container_options: dict[str, str]
    ticks: tuple[Fraction, ...] = (_TICK, Fraction(1, 1000), Fraction(1, 100))
    """The finest that spans the longest gap is taken."""


_LOSSLESS_GREY = Encoding(
    "ffv1", "gray", {"level": "3", "slicecrc": "0", "g": "1"}, {"write_crc32": "0"}, (Fraction(1, 1000),)
)
# The next preset takes twice as long. A rate factor would spend ever more bytes on the noise of a still scene.
_H264 = {"preset": "ultrafast", "qp": "21", "x264-params": "cabac=1:deblock=0,0"}
FOR_BROWSERS = Encoding("libx264", "yuv420p", _H264, {"movflags": "faststart"})
FOR_PREVIEWS = replace(FOR_BROWSERS, options={"preset": "superfast", "crf": "28", "g": "30"})
WITH_ALPHA = Encoding("qtrle", "argb", {}, {})


class VideoWriter:
    """A context manager. Takes ARGB arrays or Pictures, as the encoding needs."""

    def __init__(self, path: Path, layout: VideoLayout, encoding: Encoding) -> None:
        self._path, self._layout, self._encoding, self._last_pts = path, layout, encoding, -1
        ticks = encoding.ticks
        self._tick = next((tick for tick in ticks if layout.longest_gap < tick * _MOST_TICKS), ticks[-1])
        self._duration = min(max(round(1 / layout.rate / self._tick), 1), _MOST_TICKS)
        self._last: av.VideoFrame | None = None
        timescale = {"video_track_timescale": str(self._tick.denominator)} if len(ticks) > 1 else {}
        self.container = av.open(url_of(path), "w", container_options=encoding.container_options | timescale)
        self.container.metadata["comment"] = MAKER
        options, rate = dict(encoding.options), Fraction(layout.rate).limit_denominator(10_000)
        stream = self.container.add_stream(encoding.codec, rate=rate, options=options, time_base=self._tick)
        self._stream = cast(av.VideoStream, stream)
        codec, is_h264 = self._stream.codec_context, encoding.codec == "libx264"
        codec.width, codec.height = even(layout.size_wh) if is_h264 else layout.size_wh
        codec.pix_fmt, codec.time_base, codec.thread_count = encoding.pixel_format, self._tick, layout.threads
        codec.sample_aspect_ratio = layout.pixel_aspect
        if is_h264:
            codec.colorspace, codec.color_range = _BT709 if layout.is_bt709 else _BT601, ColorRange.MPEG
        else:
            codec.color_range = ColorRange.JPEG

    def __enter__(self) -> "VideoWriter":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is None:
            with self.container:
                self._mux(None)
        else:
            with suppress(av.FFmpegError):  # the first error is the one to report
                self.container.close()

    def write(self, image: np.ndarray | Picture, time: float) -> None:
        array = image.data.reshape(-1, image.size_wh[0]) if isinstance(image, Picture) else image
        frame = av.VideoFrame.from_numpy_buffer(array, format=self._encoding.pixel_format)
        pts = self._pts_of(time)
        while self._last and pts - self._last_pts > _MOST_TICKS:
            self._show(self._last, self._last_pts + _MOST_TICKS)  # a gap that no tick spans takes repeated frames
        self._show(frame, pts)

    def _pts_of(self, time: float) -> int:
        return max(round(time / self._tick), self._last_pts + 1)

    def _show(self, frame: av.VideoFrame, pts: int) -> None:
        frame.pts, frame.time_base = pts, self._tick
        self._last, self._last_pts = frame, pts
        self._mux(frame)

    def _mux(self, frame: av.VideoFrame | None) -> None:
        for packet in self._stream.encode(frame):
            packet.duration = self._duration
            self.container.mux(packet)


class MaskWriter(VideoWriter):
    """Its frames are independent, so a mask like the last needs no encoding, which costs more than decoding."""

    def __init__(self, path: Path, layout: VideoLayout) -> None:
        level = {"level": "1"} if min(layout.size_wh) < 16 else {}  # too small to cut into slices
        super().__init__(path, layout, replace(_LOSSLESS_GREY, options=_LOSSLESS_GREY.options | level))
        if layout.pixel_aspect != 1:
            self._stream.metadata["title"] = matroska.ROOM
        self._mask: np.ndarray | None = None
        self._encoded = b""

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        super().__exit__(failure)
        if failure is None and self._layout.pixel_aspect != 1:
            matroska.set_display_aspect(self._path, Fraction(*self._layout.size_wh) * self._layout.pixel_aspect)

    def write(self, image: np.ndarray | Picture, time: float) -> None:
        """The array must not be changed afterwards."""
        assert isinstance(image, np.ndarray)
        if self._mask is None or not (image is self._mask or cv2.norm(image, self._mask, cv2.NORM_INF) == 0):
            (encoded,) = self._stream.encode(av.VideoFrame.from_numpy_buffer(image, format="gray"))
            self._mask, self._encoded = image, bytes(encoded)
        packet = av.Packet(self._encoded)
        packet.pts = packet.dts = self._last_pts = self._pts_of(time)
        packet.stream, packet.time_base, packet.is_keyframe = self._stream, self._tick, True
        packet.duration = self._duration
        self.container.mux(packet)


def is_our_video(path: Path) -> bool:
    try:
        with open_container(path) as container:
            return MAKER in container.metadata.values()
    except GlimpsError:
        return False


def write_still(path: Path, bgr: np.ndarray, pixel_aspect: Fraction) -> None:
    """A PNG that records its pixel shape, which OpenCV's cannot."""
    codec = cast(av.VideoCodecContext, av.CodecContext.create("png", "w"))
    codec.height, codec.width = bgr.shape[:2]
    codec.pix_fmt, codec.sample_aspect_ratio, codec.time_base, codec.thread_count = "rgb24", pixel_aspect, _TICK, 1
    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(bgr[..., ::-1]), format="rgb24")
    path.write_bytes(b"".join(bytes(packet) for packet in codec.encode(frame) + codec.encode(None)))
