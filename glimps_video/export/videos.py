"""The results that are videos."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import cv2

from ..foreground.inpaint import Inpainter
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.picture import Picture
from ..video.write import FOR_BROWSERS, WITH_ALPHA, MaskWriter, VideoWriter
from .destination import Destination, Write, WriteNumbered
from .images import numbered


@contextmanager
def masks(to: Destination) -> Iterator[Write]:
    with MaskWriter(to.folder / "mask.mkv", to.layout) as video:
        yield lambda item: video.write(item.mask, item.time)


@contextmanager
def inpainted(to: Destination) -> Iterator[Write]:
    inpainter = Inpainter()
    with VideoWriter(to.folder / "background.mp4", to.layout, FOR_BROWSERS) as video:
        yield lambda item: video.write(
            inpainter.inpaint(item.picture, item.segmentation.background, item.segmentation.disturbed), item.time
        )


@contextmanager
def overlay(to: Destination) -> Iterator[WriteNumbered]:
    with VideoWriter(to.folder / "overlay.mp4", replace(to.layout, is_bt709=False), FOR_BROWSERS) as video:
        yield lambda item, track_ids: video.write(Picture.from_array(numbered(item, track_ids)), item.time)


@contextmanager
def cutout(to: Destination) -> Iterator[Write]:
    def write(item: SegmentedFrame) -> None:
        blue, green, red = (plane & item.mask for plane in cv2.split(item.bgr))
        video.write(cv2.merge([item.mask, red, green, blue]), item.time)

    with VideoWriter(to.folder / "cutout.mov", to.layout, WITH_ALPHA) as video:
        yield write
