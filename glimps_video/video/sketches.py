"""Sketches of a clip's frames, for finding its shots."""

import av

from ..shots.sketch import Sketch
from .formats.convert import Converter
from .formats.pixel_format import YUV420


def sketch_of(frame: av.VideoFrame, converter: Converter) -> Sketch:
    """The usual formats are read where they lie, since converting each frame would cost more than the whole search."""
    is_usual = frame.format.name in ("yuv420p", "yuvj420p") and frame.planes[0].line_size > 0
    return Sketch(YUV420.rows_of(frame.planes[0])[:, : frame.width] if is_usual else converter.picture(frame).luma)
