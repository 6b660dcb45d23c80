"""A source's own frames, upright and in an output's pixel format, with a fill laid onto them."""

import av
import numpy as np
from av.video.reformatter import ColorRange, Interpolation, VideoReformatter

from ...pixels.blend import blend, disjoint_boxes, scaled_boxes
from ...pixels.fields import deinterlace
from ...pixels.jit import F
from ...pixels.matrices import BT601
from ...pixels.picture import BLACK, NEUTRAL, WHITE, Picture, Size, even
from ...pixels.rendering import UNSPECIFIED
from ...pixels.stretch import stretch
from ..formats.colour import BT2020_MATRIX, ColourTags, matrix_numbered
from ..formats.convert import DEEP_WHITE, Orientation, filtered
from ..formats.pixel_format import PixelFormat
from ..source import Source
from .encodings import Conversion

_PICTURE_ZERO = np.array([BLACK, NEUTRAL, NEUTRAL])
_LIMITED_SPANS = np.array([WHITE - BLACK, 224, 224])  # levels of 8-bit Y, U and V
_SCALER_MATRICES = (1, 4, 7, 9)  # which the scaler numbers as H.273 does
_SCALER_BT601 = 5


class Canvas:
    """With `watched`, a mask of the frame's size, no pixel outside it is ever changed."""

    def __init__(self, source: Source, conversion: Conversion, watched: np.ndarray | None = None) -> None:
        self.encoding = conversion.encoding
        self._format = conversion.planes
        self.planes_of = conversion.planes.planes_of
        self._takes_pictures = conversion.takes_pictures
        self._converter = source.converter
        self._size_wh = even(source.size_wh) if self.encoding.needs_even_size else source.size_wh
        self._deinterlaces = self.encoding.needs_even_size  # browsers would show the combs
        self._reformatter = VideoReformatter()

        window = None if self._takes_pictures else source.converter.window
        self._mixes = _mixes(self._format, self.encoding.colour, window)
        shifts = {self._format.shift_of(plane) for plane in range(len(self._mixes))}
        self._watched = {shift: _subsampled(watched, self._size_wh, shift) for shift in shifts if watched is not None}

    def frame_of(self, decoded: av.VideoFrame) -> av.VideoFrame:
        """A new frame, which may be changed."""
        frame = av.VideoFrame(*self._size_wh, self._format.name)
        for source, target in zip(self._upright_planes(decoded), self.planes_of(frame), strict=True):
            height, width = source.shape
            target[:height, :width] = source
            if target.shape != source.shape:  # an odd size, made even
                target[:height, width:] = source[:, -1:]
                target[height:] = target[height - 1]
        return frame

    def lay(self, frame: av.VideoFrame, fill: Picture, cover: np.ndarray) -> None:
        """Blend `fill` in. `cover` is its weight, from 0 to 255, as a plane of any size."""
        cover_boxes = disjoint_boxes(cover)
        if not len(cover_boxes):
            return
        stretched: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}
        for number, (mix, plane) in enumerate(zip(self._mixes, frame.planes, strict=False)):  # alpha is left alone
            shift_xy = self._format.shift_of(number)
            if shift_xy not in stretched:
                boxes = scaled_boxes(cover_boxes, (cover.shape[1], len(cover)), (plane.width, plane.height))
                weights = np.empty((plane.height, plane.width), np.uint8)
                stretch(cover, weights, boxes)
                if self._watched:
                    weights &= self._watched[shift_xy]
                stretched[shift_xy] = weights, boxes
            blend(self._format.rows_of(plane), fill, mix, shift_xy, self._format.peak, *stretched[shift_xy])

    def _upright_planes(self, decoded: av.VideoFrame) -> list[np.ndarray]:
        """In the output's format. They may be views of the decoder's memory."""
        size_wh = self._converter.size_wh
        orientation = self._converter.orientation
        if self._takes_pictures:
            picture = self._converter.picture(decoded)
            decoded = av.VideoFrame.from_numpy_buffer(picture.data.reshape(-1, picture.size_wh[0]), format="yuv420p")
            self.encoding.colour.write_to(decoded)
            size_wh = self._size_wh
            orientation = Orientation()

        stored_format = self._format.transposed() if orientation.transposed else self._format
        stored = self._converted(decoded, orientation.turned(size_wh), stored_format)
        planes = self.planes_of(stored)
        if decoded.interlaced_frame and self._deinterlaces:
            planes = [plane.copy() for plane in planes]
            for plane in planes:
                deinterlace(plane)
        return [orientation.apply(plane) for plane in planes]

    def _converted(self, decoded: av.VideoFrame, size_wh: Size, wanted: PixelFormat) -> av.VideoFrame:
        """The frame itself, if its planes will do as they are."""
        own = PixelFormat.of(decoded.format)
        own_colour = ColourTags.of(decoded)
        colour = self.encoding.colour
        changes_matrix = own.family == "yuv" and _is_other_matrix(own_colour.matrix, colour.matrix)
        has_format = decoded.format.name.replace("yuvj", "yuv") == wanted.name
        has_levels = own_colour.range == colour.range and not changes_matrix
        if has_format and has_levels and (decoded.width, decoded.height) == size_wh:
            is_top_down = decoded.planes[0].line_size > 0
            return decoded if is_top_down else filtered(decoded, "copy")

        own_range = own_colour.range
        wanted_range = colour.range
        if own.family == "grey" and not own_colour.is_full_range:  # the scaler takes all grey for full range
            own_range = wanted_range = ColorRange.JPEG
        return self._reformatter.reformat(
            decoded,
            *size_wh,
            wanted.name,
            src_colorspace=_scaler_matrix(own_colour.matrix if changes_matrix else colour.matrix),
            dst_colorspace=_scaler_matrix(colour.matrix),
            src_color_range=own_range,
            dst_color_range=wanted_range,
            interpolation=Interpolation.AREA,
            threads=1,
        )


def _is_other_matrix(own: int, wanted: int) -> bool:
    """A frame that states no matrix is taken to have the one wanted."""
    return own != UNSPECIFIED and matrix_numbered(own) != matrix_numbered(wanted)


def _scaler_matrix(number: int) -> int:
    number = min(number, BT2020_MATRIX)
    return number if number in _SCALER_MATRICES else _SCALER_BT601


def _subsampled(mask: np.ndarray, size_wh: Size, shift_xy: tuple[int, int]) -> np.ndarray:
    """For a plane of a frame of that size: set where all the pixels that share a sample are."""
    width, height = size_wh
    shift_x, shift_y = shift_xy
    padded = np.pad(mask, ((0, height - mask.shape[0]), (0, width - mask.shape[1])), mode="edge")
    rows = np.minimum.reduceat(padded, np.arange(0, height, 1 << shift_y), axis=0)
    return np.minimum.reduceat(rows, np.arange(0, width, 1 << shift_x), axis=1)


def _mixes(planes: PixelFormat, colour: ColourTags, window: tuple[float, float] | None) -> np.ndarray:
    """For each plane but alpha: the weights of a Picture's Y, U and V in its level, and an offset.

    `window` is the sliver of a deep source's levels that was stretched to make its Pictures.
    """
    to_rgb = np.linalg.inv(BT601)
    if planes.family == "rgb":
        shares = to_rgb[[1, 2, 0]]  # FFmpeg's planes are green, blue and red
        spans = np.full(3, planes.peak)
        zeros = np.zeros(3)
    else:
        shares = np.array(matrix_numbered(colour.matrix) or BT601) @ to_rgb / _LIMITED_SPANS[:, None]
        is_grey_window = planes.family == "grey" and window is not None  # which is measured in stored levels
        if colour.is_full_range or is_grey_window:
            spans = np.full(3, planes.peak)
            zeros = np.array([0, 1, 1]) * (1 << planes.bits - 1)
        else:
            spans = _LIMITED_SPANS << planes.bits - 8
            zeros = _PICTURE_ZERO << planes.bits - 8

    weights = (shares * spans[:, None]).round(9)  # so that what cancels out is exactly 0, which saves work
    if window is not None:
        low, high = np.divide(window, DEEP_WHITE)
        is_lightness = np.array([True, True, True] if planes.family == "rgb" else [True, False, False])
        weights[is_lightness] *= high - low
        zeros = zeros + low * spans * is_lightness
    mixes = np.column_stack([weights, zeros - weights @ _PICTURE_ZERO]).astype(F)
    return mixes[:1] if planes.family == "grey" else mixes
