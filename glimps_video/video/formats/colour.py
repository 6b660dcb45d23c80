"""What a video's tags say of its colour. Matrices, transfers and primaries go by their numbers in H.273."""

from dataclasses import dataclass

import av
from av.video.reformatter import ColorRange

from ...pixels.matrices import BT709, YCGCO, Matrix, weighted
from ...pixels.rendering import UNSPECIFIED
from .pixel_format import PixelFormat

RGB_MATRIX = 0
BT709_MATRIX = 1
BT601_MATRIX = 6
YCGCO_MATRIX = 8
BT2020_MATRIX = 9
_RESERVED = (0, 3)  # which encoders refuse. As a matrix 0 is RGB, which only RGB frames can be
_MATRICES = {
    BT709_MATRIX: BT709,
    4: weighted(0.30, 0.11),
    7: weighted(0.212, 0.087),
    YCGCO_MATRIX: YCGCO,
    BT2020_MATRIX: weighted(0.2627, 0.0593),
}
_HD_WIDTH = 1280
_SD_HEIGHT = 576


@dataclass(frozen=True)
class ColourTags:
    matrix: int = BT601_MATRIX
    transfer: int = UNSPECIFIED
    primaries: int = UNSPECIFIED
    is_full_range: bool = False

    @classmethod
    def of(cls, frame: av.VideoFrame) -> "ColourTags":
        family = PixelFormat.of(frame.format).family
        if family == "yuv":
            is_full_range = frame.color_range == ColorRange.JPEG or frame.format.name.startswith("yuvj")
        else:
            is_full_range = family == "rgb" or frame.color_range != ColorRange.MPEG
        matrix = {"rgb": RGB_MATRIX, "grey": UNSPECIFIED, "yuv": _stated(frame.colorspace)}[family]
        return cls(matrix, _stated(frame.color_trc), _stated(frame.color_primaries), is_full_range)

    @property
    def range(self) -> ColorRange:
        return ColorRange.JPEG if self.is_full_range else ColorRange.MPEG

    def write_to(self, target: av.VideoFrame | av.VideoCodecContext) -> None:
        target.colorspace = self.matrix
        target.color_trc = self.transfer
        target.color_primaries = self.primaries
        target.color_range = self.range


def _stated(number: int) -> int:
    return UNSPECIFIED if number in _RESERVED else number


def matrix_numbered(number: int) -> Matrix | None:
    """None for BT.601, and where it is not stated."""
    return _MATRICES.get(min(number, BT2020_MATRIX))


def is_hd(width: int, height: int) -> bool:
    """Whether players take untagged video of this size for BT.709."""
    return width >= _HD_WIDTH or height > _SD_HEIGHT


def is_untagged_hd(frame: av.VideoFrame) -> bool:
    is_yuv = PixelFormat.of(frame.format).family == "yuv"
    return is_yuv and frame.colorspace == UNSPECIFIED and is_hd(frame.width, frame.height)


def matrix_notices(matrix: int) -> list[tuple[str, str]]:
    if matrix <= BT2020_MATRIX:
        return []
    message = f"its colour matrix (number {matrix}) is read as BT.2020, so colours in the stills may be off"
    return [("colour-matrix", message)]
