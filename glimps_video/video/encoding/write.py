"""Encode videos that keep the source's times and pixel shape, and stills."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import cast

import av
import cv2
import numpy as np

from ...errors import GlimpsError
from ...pixels.picture import Picture, Size, even
from ..formats.containers import MATROSKA, open_output
from ..formats.convert import filtered
from ..formats.files import open_container
from ..times.time_tags import NO_TAGS, TimeTags
from . import matroska
from .encodings import Encoding, for_masks
from .sound_writer import SoundWriter

MAKER = "glimps-video"  # in each video's comment tag
_MATROSKA_TICKS = 1000  # a second
_FEWEST_TICKS = 10_000  # a second, for a source's own clock to be used
_MOST_TICKS = 1_000_000
_SPARE_TICKS = (90_000, 1000, 100)  # a second, where that cannot be used or cannot span the longest gap
_LONGEST_FRAME = 2**31 - 1  # ticks, in MP4 or QuickTime
_TIME_ERROR = 4e-7  # seconds, by which arithmetic may have left a time just short of its tick
_TOP_FIELD_FIRST = 4  # AV_FIELD_TB
_BOTTOM_FIELD_FIRST = 5  # AV_FIELD_BT


@dataclass(frozen=True)
class VideoLayout:
    """What all the videos of one clip have in common."""

    size_wh: Size
    rate: float
    pixel_aspect: Fraction = Fraction(1)
    threads: int = 1
    longest_gap: float = 0.0
    """The most seconds that may lie before a frame."""
    source_ticks: int = _SPARE_TICKS[0]
    """A second, on the source's clock."""


def _ticks_a_second(layout: VideoLayout, suffix: str) -> int:
    """If it can be, a multiple of the source's, so that each frame has exactly the source's time."""
    if suffix in MATROSKA:
        return _MATROSKA_TICKS
    own = layout.source_ticks * math.ceil(_FEWEST_TICKS / layout.source_ticks)
    choices = (own, *_SPARE_TICKS) if own <= _MOST_TICKS else _SPARE_TICKS
    return next((ticks for ticks in choices if layout.longest_gap * ticks < _LONGEST_FRAME), choices[-1])


class VideoWriter(AbstractContextManager["VideoWriter"]):
    """One video that is being encoded.

    Args:
        tags: those of time 0. They are moved on to the first frame.
        sounds: the source's streams, whose packets the caller gives to `sound` as the frames go by.
        encoded_sounds: the numbers of those that are not copied.
    """

    def __init__(
        self,
        path: Path,
        layout: VideoLayout,
        encoding: Encoding,
        tags: TimeTags = NO_TAGS,
        sounds: Sequence[av.AudioStream] = (),
        encoded_sounds: frozenset[int] = frozenset(),
    ) -> None:
        self._path = path
        self._layout = layout
        self._encoding = encoding
        self._tags = tags
        self._is_matroska = path.suffix in MATROSKA
        self._ticks = _ticks_a_second(layout, path.suffix)
        self._tick = Fraction(1, self._ticks)
        self._duration = min(max(round(self._ticks / layout.rate), 1), _LONGEST_FRAME)
        self._first_time: float | None = None
        self._last_pts = -1
        self._last: av.VideoFrame | None = None

        self._container = open_output(path, path.suffix, self._container_options())
        self._container.metadata["comment"] = MAKER
        self._stream = self._added_picture()
        self.sound = SoundWriter(self._container, sounds, encoded_sounds)

    def _container_options(self) -> dict[str, str]:
        if self._is_matroska:
            return {"avoid_negative_ts": "disabled"}  # or the lead-in of encoded sound would delay the picture
        return {
            "video_track_timescale": str(self._ticks),
            "movie_timescale": str(self._ticks),  # in which a late start is stated
            "movflags": "+write_colr" + ("+faststart" if self._path.suffix == ".mp4" else ""),
        }

    def _added_picture(self) -> av.VideoStream:
        layout = self._layout
        encoding = self._encoding
        rate = Fraction(layout.rate).limit_denominator(10_000)
        stream = self._container.add_stream(encoding.encoder, rate, dict(encoding.options), time_base=self._tick)
        assert isinstance(stream, av.VideoStream)
        codec = stream.codec_context
        codec.width, codec.height = even(layout.size_wh) if encoding.needs_even_size else layout.size_wh
        codec.pix_fmt = encoding.pixel_format
        codec.time_base = self._tick
        codec.thread_count = layout.threads
        codec.sample_aspect_ratio = layout.pixel_aspect
        encoding.colour.write_to(codec)
        if encoding.is_top_field_first is not None:
            codec.field_order = _TOP_FIELD_FIRST if encoding.is_top_field_first else _BOTTOM_FIELD_FIRST
        if self._is_matroska and layout.pixel_aspect != 1:
            stream.metadata["title"] = matroska.ROOM
        return stream

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is not None:
            with suppress(av.FFmpegError):  # the first error is the one to report
                self._container.close()
            return
        with self._container:
            self._encode(None)
            self.sound.finish()
        if self._is_matroska and self._layout.pixel_aspect != 1:
            matroska.set_display_aspect(self._path, Fraction(*self._layout.size_wh) * self._layout.pixel_aspect)

    def write(self, image: av.VideoFrame | Picture | np.ndarray, time: float) -> None:
        """An array must be in the encoding's pixel format. A frame becomes the writer's own."""
        if self._first_time is None:
            self._tags.moved_on(time).at_rate(self._layout.rate).write_to(self._stream)
            self.sound.start = time
            self.sound.hides_lead_in = time == 0 and not self._is_matroska
        frame = self._frame_of(image)
        pts = self._pts_of(time)
        while self._last and pts - self._last_pts > _LONGEST_FRAME:
            self._show(self._last, self._last_pts + _LONGEST_FRAME)  # a gap that no tick spans takes repeated frames
        self._show(frame, pts)

    def _frame_of(self, image: av.VideoFrame | Picture | np.ndarray) -> av.VideoFrame:
        if isinstance(image, Picture):
            image = image.data.reshape(-1, image.size_wh[0])
        if isinstance(image, np.ndarray):
            image = av.VideoFrame.from_numpy_buffer(image, format=self._encoding.pixel_format)
        if self._encoding.is_top_field_first is not None:
            image = filtered(image, "setfield", "tff" if self._encoding.is_top_field_first else "bff")
        if self._encoding.pixel_format != "argb":  # whose matrix only tells what the source had
            self._encoding.colour.write_to(image)
        return image

    def _pts_of(self, time: float) -> int:
        """Never later than the source's frame, counted from 0 or from the first frame written.

        FFmpeg's filters pair a frame with the latest one of another stream that is not after it.
        """
        if self._first_time is None:
            self._first_time = time
        parts = self._first_time, time - self._first_time
        pts = sum(math.floor((seconds + _TIME_ERROR) * self._ticks) for seconds in parts)
        return max(pts, self._last_pts + 1)

    def _show(self, frame: av.VideoFrame, pts: int) -> None:
        frame.pts = self._last_pts = pts
        frame.time_base = self._tick
        self._last = frame
        self._encode(frame)

    def _encode(self, frame: av.VideoFrame | None) -> None:
        for packet in self._stream.encode(frame):
            packet.duration = self._duration
            self._container.mux(packet)


class MaskWriter(VideoWriter):
    """Its frames are independent, so a mask like the last needs no encoding, which costs more than decoding."""

    def __init__(self, path: Path, layout: VideoLayout) -> None:
        super().__init__(path, layout, for_masks(layout.size_wh))
        self._mask: np.ndarray | None = None
        self._encoded = b""

    def write(self, image: av.VideoFrame | Picture | np.ndarray, time: float) -> None:
        """The array must not be changed afterwards."""
        assert isinstance(image, np.ndarray)
        if self._mask is None or not (image is self._mask or cv2.norm(image, self._mask, cv2.NORM_INF) == 0):
            (encoded,) = self._stream.encode(av.VideoFrame.from_numpy_buffer(image, format="gray"))
            self._mask = image
            self._encoded = bytes(encoded)
        packet = av.Packet(self._encoded)
        packet.stream = self._stream
        packet.is_keyframe = True
        packet.time_base = self._tick
        packet.pts = packet.dts = self._last_pts = self._pts_of(time)
        packet.duration = self._duration
        self._container.mux(packet)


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
    codec.pix_fmt = "rgb24"
    codec.sample_aspect_ratio = pixel_aspect
    codec.time_base = Fraction(1)
    codec.thread_count = 1
    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(bgr[..., ::-1]), format="rgb24")
    path.write_bytes(b"".join(bytes(packet) for packet in codec.encode(frame) + codec.encode(None)))
