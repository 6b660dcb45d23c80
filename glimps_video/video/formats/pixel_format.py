"""FFmpeg's pixel formats, reduced to what a frame can hold: its colour model, depth and subsampling."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import av
import numpy as np

_SUBSAMPLINGS = {(0, 0): "444", (1, 0): "422", (1, 1): "420", (0, 1): "440", (2, 0): "411", (2, 2): "410"}
_PROBE_SIDE = 16


@dataclass(frozen=True)
class PixelFormat:
    """Always taken as planar."""

    family: Literal["yuv", "rgb", "grey"]
    bits: int = 8
    chroma_shift_xy: tuple[int, int] = (0, 0)
    """How often the chroma planes' sides are halved."""
    has_alpha: bool = False

    @classmethod
    def of(cls, stored: av.VideoFormat) -> "PixelFormat":
        return cls._named(stored.name)

    @classmethod
    @cache
    def _named(cls, name: str) -> "PixelFormat":
        stored = av.VideoFormat(name)
        bits = max(8, *(component.bits for component in stored.components))
        has_alpha = any(component.is_alpha for component in stored.components)
        if stored.is_rgb or stored.has_palette or stored.is_bayer:
            return cls("rgb", bits, has_alpha=has_alpha)
        if len(stored.components) < 3:
            return cls("grey", bits)
        chroma_wh = stored.chroma_width(_PROBE_SIDE), stored.chroma_height(_PROBE_SIDE)
        shift_x, shift_y = ((_PROBE_SIDE // side).bit_length() - 1 for side in chroma_wh)
        return cls("yuv", bits, (shift_x, shift_y), has_alpha)

    @property
    def name(self) -> str:
        """That of the planar format, whether or not FFmpeg has it."""
        alpha = "a" if self.has_alpha else ""
        depth = f"{self.bits}le" if self.bits > 8 else ""
        if self.family == "grey":
            return f"gray{depth}"
        if self.family == "rgb":
            return f"gbr{alpha}p{depth}"
        return f"yuv{alpha}{_SUBSAMPLINGS.get(self.chroma_shift_xy)}p{depth}"

    @property
    def peak(self) -> int:
        return (1 << self.bits) - 1

    def shift_of(self, plane: int) -> tuple[int, int]:
        return self.chroma_shift_xy if plane in (1, 2) else (0, 0)

    def transposed(self) -> "PixelFormat":
        shift_x, shift_y = self.chroma_shift_xy
        return replace(self, chroma_shift_xy=(shift_y, shift_x))

    def rows_of(self, plane: av.video.plane.VideoPlane) -> np.ndarray:
        """A view of a plane's memory. Each row has its padding, so that the array is contiguous."""
        levels = np.frombuffer(memoryview(plane), np.uint8 if self.bits == 8 else np.dtype("<u2"))
        return levels.reshape(-1, abs(plane.line_size) // levels.itemsize)[: plane.height]

    def planes_of(self, frame: av.VideoFrame) -> list[np.ndarray]:
        """Views of its memory, without the padding."""
        return [self.rows_of(plane)[:, : plane.width] for plane in frame.planes]


YUV420 = PixelFormat("yuv", 8, (1, 1))
