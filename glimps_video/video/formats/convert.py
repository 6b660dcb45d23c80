"""A decoded frame of any format to an upright Picture."""

import threading
from dataclasses import dataclass
from fractions import Fraction

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, Interpolation, VideoReformatter

from ...pixels.combing import is_combed
from ...pixels.fields import deinterlace, merge_fields
from ...pixels.jit import F
from ...pixels.matrices import recolour
from ...pixels.picture import BLACK, NEUTRAL, WHITE, Picture, Size, even
from ...pixels.rendering import Rendering
from .colour import ColourTags, is_untagged_hd, matrix_numbered
from .pixel_format import YUV420, PixelFormat

DEEP_WHITE = 65535.0


@dataclass(frozen=True)
class Orientation:
    """What a player does to the stored picture: transpose, then flip."""

    transposed: bool = False
    row_step: int = 1
    column_step: int = 1

    @classmethod
    def of(cls, frame: av.VideoFrame) -> "Orientation":
        side_data = frame.side_data.get("DISPLAYMATRIX")
        if side_data is None:
            return cls()
        a, b, _, c, d = np.frombuffer(bytes(side_data), np.int32)[:5].tolist()  # x' = ax + cy, y' = bx + dy
        transposed = abs(b) > abs(a)
        down, across = (b, c) if transposed else (d, a)
        return cls(transposed, row_step=-1 if down < 0 else 1, column_step=-1 if across < 0 else 1)

    def turned(self, size_wh: Size) -> Size:
        return (size_wh[1], size_wh[0]) if self.transposed else size_wh

    def apply(self, plane: np.ndarray) -> np.ndarray:
        return (cv2.transpose(plane) if self.transposed else plane)[:: self.row_step, :: self.column_step]


def filtered(frame: av.VideoFrame, name: str, arguments: str | None = None) -> av.VideoFrame:
    """Through one of FFmpeg's filters that gives a frame for a frame."""
    graph = av.filter.Graph()
    buffer = graph.add_buffer(width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1))
    graph.link_nodes(buffer, graph.add(name, arguments), graph.add("buffersink")).configure()
    graph.vpush(frame)
    return graph.vpull()


def deep_levels(frame: av.VideoFrame) -> np.ndarray:
    return frame.to_ndarray(format="gray16le")


class Converter:
    """Brings every frame to the size and orientation of the first."""

    def __init__(self, first: av.VideoFrame, is_video: bool = True) -> None:
        colour = ColourTags.of(first)
        self.rendering = Rendering(is_video and is_untagged_hd(first), colour.transfer, colour.primaries)
        self.orientation = Orientation.of(first)
        self._stored_wh = first.width, first.height
        self.size_wh = self.orientation.turned(self._stored_wh)
        self.window: tuple[float, float] | None = None
        """The 16-bit levels that become black and white in deep footage of little contrast."""
        self._reformatter = VideoReformatter()
        self._reformatting = threading.Lock()  # writers convert frames too, while decoding runs ahead

    def picture(self, frame: av.VideoFrame) -> Picture:
        """Upright, of even size, and at the instant of an interlaced frame's top field, flagged or not."""
        picture = Picture.empty(even(self.size_wh))
        width, height = self.size_wh
        colour = ColourTags.of(frame)
        for source, target in zip(self._planes(frame, colour), picture.planes, strict=True):
            if frame.interlaced_frame:
                source = source.copy()
                deinterlace(source)
            source = self.orientation.apply(source)
            target[: source.shape[0], : source.shape[1]] = source
        if not frame.interlaced_frame and is_combed(picture.luma):
            merge_fields(picture.luma[:height])  # its chroma was stored as one picture, in which the fields are mixed
        picture.luma[:, width:] = picture.luma[:, width - 1 : width]
        picture.luma[height:] = picture.luma[height - 1]
        if matrix := matrix_numbered(colour.matrix):
            recolour(picture, matrix)
        return picture

    def alpha(self, frame: av.VideoFrame) -> np.ndarray:
        """Upright, from 0 to 255."""
        return self.orientation.apply(frame.to_ndarray(format="rgba")[..., 3].copy())

    def _planes(self, frame: av.VideoFrame, colour: ColourTags) -> list[np.ndarray]:
        """As limited-range YUV 4:2:0 of the first frame's stored size."""
        width, height = self._stored_wh
        stored = PixelFormat.of(frame.format)
        limited = frame.color_range == ColorRange.MPEG
        half_shape = ((height + 1) // 2, (width + 1) // 2)
        if limited and frame.format.name == "gray":  # the scaler would take it for full range
            return [cv2.resize(frame.to_ndarray(), self._stored_wh), *np.full((2, *half_shape), NEUTRAL, np.uint8)]
        if stored.bits > 8 and (self.window or stored.family == "grey"):
            own_range = (BLACK << 8, WHITE << 8) if limited else (0, DEEP_WHITE)
            low, high = self.window or own_range
            levels = (cv2.resize(deep_levels(frame), self._stored_wh) - F(low)) * F((WHITE - BLACK) / (high - low))
            neutral = np.full(half_shape, NEUTRAL, np.uint8)
            return [np.clip(levels + F(BLACK + 0.5), BLACK, WHITE).astype(np.uint8), neutral, neutral]
        if frame.format.name == "yuv420p" and frame.planes[0].line_size < 0:  # rows stored bottom-up
            frame = frame.reformat(format="yuv444p")
        full_range = colour.is_full_range or stored.family != "yuv"
        if frame.format.name != "yuv420p" or full_range or (frame.width, frame.height) != self._stored_wh:
            with self._reformatting:
                frame = self._reformatter.reformat(
                    frame,
                    width,
                    height,
                    "yuv420p",
                    src_colorspace=Colorspace.ITU601,  # any other matrix is left as it is, for `recolour`
                    dst_colorspace=Colorspace.ITU601,
                    src_color_range=ColorRange.JPEG if full_range else ColorRange.MPEG,
                    dst_color_range=ColorRange.MPEG,
                    interpolation=Interpolation.AREA,
                    threads=1,
                )
        return YUV420.planes_of(frame)
