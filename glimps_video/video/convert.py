"""A decoded frame of any format to an upright Picture."""

from dataclasses import dataclass

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, Interpolation, VideoReformatter

from ..pixels.jit import F, pixel_kernel
from ..pixels.picture import BLACK, NEUTRAL, WHITE, Picture, Size, even

_RED_AND_BLUE_WEIGHTS = {1: (0.2126, 0.0722), 7: (0.212, 0.087), 9: (0.2627, 0.0593)}  # by FFmpeg's colour space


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
        if abs(b) > abs(a):
            return cls(True, -1 if b < 0 else 1, -1 if c < 0 else 1)
        return cls(False, -1 if d < 0 else 1, -1 if a < 0 else 1)

    def turned(self, size_wh: Size) -> Size:
        return (size_wh[1], size_wh[0]) if self.transposed else size_wh

    def apply(self, plane: np.ndarray) -> np.ndarray:
        return (cv2.transpose(plane) if self.transposed else plane)[:: self.row_step, :: self.column_step]


def _to_yuv(red: float, blue: float) -> np.ndarray:
    luma = np.array([red, 1 - red - blue, blue])
    return np.stack([219 * luma, 112 * (np.eye(3)[2] - luma) / (1 - blue), 112 * (np.eye(3)[0] - luma) / (1 - red)])


@pixel_kernel
def _recolour(luma: np.ndarray, chroma: np.ndarray, matrix: np.ndarray) -> None:
    lift = np.empty(luma.shape[1], F)
    (_, yu, yv), (_, uu, uv), (_, vu, vv) = matrix
    for y in range(chroma.shape[1]):
        blues, reds = chroma[0, y], chroma[1, y]
        for x in range(len(blues)):
            u, v = F(blues[x]) - F(NEUTRAL), F(reds[x]) - F(NEUTRAL)
            lift[2 * x] = lift[2 * x + 1] = yu * u + yv * v + F(0.5)
            blues[x] = np.int32(min(max(uu * u + uv * v + F(NEUTRAL + 0.5), F(0)), F(255)))
            reds[x] = np.int32(min(max(vu * u + vv * v + F(NEUTRAL + 0.5), F(0)), F(255)))
        for row in (luma[2 * y], luma[2 * y + 1]):
            for x in range(len(row)):
                row[x] = np.int32(min(max(F(row[x]) + lift[x], F(0)), F(255)))


def _deinterlace(plane: np.ndarray) -> None:
    """Keep the top field, so that a moving object is seen at one instant."""
    field = plane[::2]
    if len(field) > 1:
        plane[1:-1:2] = cv2.addWeighted(field[:-1], 0.5, field[1:], 0.5, 0)
    if len(plane) % 2 == 0:
        plane[-1] = plane[-2]


def plane_of(frame: av.VideoFrame, number: int) -> np.ndarray:
    plane = frame.planes[number]
    return np.frombuffer(memoryview(plane), np.uint8).reshape(-1, plane.line_size)[: plane.height, : plane.width]


def is_grey(frame: av.VideoFrame) -> bool:
    return frame.format.name.startswith(("gray", "ya", "mono"))


def is_deep(frame: av.VideoFrame) -> bool:
    return frame.format.components[0].bits > 8


def deep_levels(frame: av.VideoFrame) -> np.ndarray:
    return frame.to_ndarray(format="gray16le")


class Converter:
    """Brings every frame to the size and orientation of the first."""

    def __init__(self, first: av.VideoFrame) -> None:
        self.orientation = Orientation.of(first)
        self._stored_wh = first.width, first.height
        self.size_wh = self.orientation.turned(self._stored_wh)
        self.window: tuple[float, float] | None = None
        """The 16-bit levels that become black and white in deep footage of little contrast."""
        self._reformatter = VideoReformatter()

    def picture(self, frame: av.VideoFrame) -> Picture:
        picture = Picture.empty(even(self.size_wh))
        width, height = self.size_wh
        for source, target in zip(self._planes(frame), picture.planes, strict=True):
            if frame.interlaced_frame:
                _deinterlace(source := source.copy())
            source = self.orientation.apply(source)
            target[: source.shape[0], : source.shape[1]] = source
        picture.luma[:, width:] = picture.luma[:, width - 1 : width]
        picture.luma[height:] = picture.luma[height - 1]
        if frame.colorspace in _RED_AND_BLUE_WEIGHTS and not frame.format.is_rgb:
            matrix = _to_yuv(0.299, 0.114) @ np.linalg.inv(_to_yuv(*_RED_AND_BLUE_WEIGHTS[frame.colorspace]))
            _recolour(picture.luma, picture.chroma, matrix.astype(F))
        return picture

    def _planes(self, frame: av.VideoFrame) -> list[np.ndarray]:
        width, height = self._stored_wh
        if is_deep(frame) and (self.window or is_grey(frame)):
            limited = frame.color_range == ColorRange.MPEG
            low, high = self.window or ((BLACK << 8, WHITE << 8) if limited else (0, 65535))
            levels = (cv2.resize(deep_levels(frame), self._stored_wh) - F(low)) * F((WHITE - BLACK) / (high - low))
            neutral = np.full(((height + 1) // 2, (width + 1) // 2), NEUTRAL, np.uint8)
            return [np.clip(levels + F(BLACK + 0.5), BLACK, WHITE).astype(np.uint8), neutral, neutral]
        if frame.format.name == "yuv420p" and frame.planes[0].line_size < 0:  # rows stored bottom-up
            frame = frame.reformat(format="yuv444p")
        name = frame.format.name
        is_yuv = not (frame.format.is_rgb or frame.format.has_palette or frame.format.is_bayer)
        untagged_grey = is_grey(frame) and frame.color_range != ColorRange.MPEG
        full_range = frame.color_range == ColorRange.JPEG or name.startswith("yuvj") or untagged_grey or not is_yuv
        if name != "yuv420p" or full_range or (frame.width, frame.height) != self._stored_wh:
            frame = self._reformatter.reformat(
                frame,
                width,
                height,
                "yuv420p",
                src_colorspace=Colorspace.ITU601,  # any other matrix is left as it is, for _recolour
                dst_colorspace=Colorspace.ITU601,
                src_color_range=ColorRange.JPEG if full_range else ColorRange.MPEG,
                dst_color_range=ColorRange.MPEG,
                interpolation=Interpolation.AREA,
                threads=1,
            )
        return [plane_of(frame, number) for number in range(3)]
