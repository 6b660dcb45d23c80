"""The results that are videos."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import av
import cv2
import numpy as np

from ..objects.segmented_frame import SegmentedFrame
from ..pixels.picture import Picture, pad_even
from ..restoring.matte import unmix
from ..restoring.restored import Restored
from ..settings import CODEC_SUFFIXES, Codec
from ..video.decoding.video_file import VideoFile
from ..video.encoding.canvas import Canvas
from ..video.encoding.encodings import Conversion, conversion_for, conversion_for_matte, for_cutouts
from ..video.encoding.write import MaskWriter
from .destination import Destination, Write, WriteNumbered, WriteRestored
from .images import overlay_of
from .source_video import source_video

Layer = tuple[Picture, np.ndarray]  # a fill and its weights
Paint = Callable[[av.VideoFrame | None, float, Iterable[Layer]], None]  # a decoded frame and its time


@contextmanager
def painted_video(to: Destination, name: str, conversion: Conversion) -> Iterator[Paint]:
    """The source's own frames, each with fills laid onto it."""
    canvas = Canvas(to.source, conversion, to.watched)

    def paint(decoded: av.VideoFrame | None, time: float, layers: Iterable[Layer]) -> None:
        assert decoded is not None
        frame = canvas.frame_of(decoded)
        for fill, weights in layers:
            canvas.lay(frame, fill, weights)
        show(frame, time)

    with source_video(to, name, conversion.encoding) as show:
        yield paint


def conversion_to(to: Destination, codec: Codec) -> Conversion:
    conversion = conversion_for(to.source, codec, to.video.crf)
    own_bits = to.source.pixel_format.bits
    bits = conversion.planes.bits
    if bits < own_bits and (codec != "h264" or to.rendering.is_hdr):
        remedy = "" if codec == "ffv1" else "; --codec ffv1 keeps them all"
        message = f"{codec} holds {bits} of its {own_bits} bits, so skies may show bands{remedy}"
        to.notices.add_once("bit-depth", message)
    return conversion


@contextmanager
def masks(to: Destination) -> Iterator[Write]:
    _warn_of_late_picture(to)
    with MaskWriter(to.folder / "mask.mkv", to.layout) as video:
        yield lambda item: video.write(item.mask, item.time)


def _warn_of_late_picture(to: Destination) -> None:
    """Players count from a file's earliest stream, and our videos from its first frame."""
    file = to.source.footage
    first_stamp = to.source.first_stamp
    if isinstance(file, VideoFile) and first_stamp is not None and file.has_sound:
        delay = first_stamp - file.first_stamp_of_any_stream
        if delay >= 1 / to.source.rate:
            message = f"its picture starts {delay:.3f} s after its sound; delay our videos by that to line them up"
            to.notices.add("late-picture", message)


@contextmanager
def clean_background(to: Destination, codec: Codec) -> Iterator[WriteRestored]:
    def write(restored: Restored) -> None:
        layers = [] if restored.cover is None else [(restored.fill, restored.cover)]
        paint(restored.frame.decoded, restored.frame.time, layers)

    with painted_video(to, f"background{CODEC_SUFFIXES[codec]}", conversion_to(to, codec)) as paint:
        yield write


@contextmanager
def matte(to: Destination) -> Iterator[WriteRestored]:
    """The source's own colours under straight alpha, with the background taken out of the edges."""
    conversion = conversion_for_matte(to.source)
    canvas = Canvas(to.source, conversion, to.watched)
    everywhere = np.full((1, 1), 255, np.uint8)

    def write(restored: Restored) -> None:
        decoded = restored.frame.decoded
        assert decoded is not None
        frame = canvas.frame_of(decoded)
        *colours, opacity = canvas.planes_of(frame)
        alpha = restored.alpha
        if cv2.hasNonZero(alpha):
            behind = canvas.frame_of(decoded)
            canvas.lay(behind, restored.behind(), everywhere)
            unmix(colours, canvas.planes_of(behind)[:3], alpha, conversion.planes.peak)
        opacity[:] = cv2.multiply(alpha, conversion.planes.peak / 255, dtype=cv2.CV_16U)
        show(frame, restored.frame.time)

    with source_video(to, "matte.mov", conversion.encoding) as show:
        yield write


@contextmanager
def overlay(to: Destination) -> Iterator[WriteNumbered]:
    def write(item: SegmentedFrame, track_ids: np.ndarray) -> None:
        colours, cover = overlay_of(item, track_ids, to.watched)
        paint(item.decoded, item.time, [(Picture.from_array(colours), pad_even(cover))])

    with painted_video(to, "overlay.mp4", conversion_for(to.source, "h264")) as paint:
        yield write


@contextmanager
def cutout(to: Destination) -> Iterator[Write]:
    def write(item: SegmentedFrame) -> None:
        blue, green, red = (plane & item.mask for plane in cv2.split(item.bgr))
        show(cv2.merge([item.mask, red, green, blue]), item.time)

    with source_video(to, "cutout.mov", for_cutouts(to.source)) as show:
        yield write
