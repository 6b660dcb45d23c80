"""One frame of a clip with its mask, its background and the objects in the mask."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import av
import cv2
import numpy as np

from ..classes import UNNAMED
from ..engine.results.segmentation import Segmentation
from ..pixels.picture import Picture, Size
from ..pixels.regions import Regions
from ..pixels.rendering import Rendering
from ..pixels.run_length import REGION, ROW, START, STOP
from .detections import Detections
from .identities import Identifier, Identity


@dataclass(frozen=True)
class Object:
    """One region of a mask."""

    xywh: tuple[int, int, int, int]
    crop: np.ndarray
    """Its box: 1 on its own pixels, else 0."""

    @classmethod
    def of(cls, runs: np.ndarray) -> "Object":
        left = int(runs[:, START].min())
        top = int(runs[:, ROW].min())
        width = int(runs[:, STOP].max()) - left
        height = int(runs[:, ROW].max()) + 1 - top
        steps = np.zeros((height, width + 1), np.int8)
        steps[runs[:, ROW] - top, runs[:, START] - left] = 1
        steps[runs[:, ROW] - top, runs[:, STOP] - left] = -1
        return cls((left, top, width, height), steps[:, :-1].cumsum(axis=1, dtype=np.int8).view(np.uint8))

    @property
    def area(self) -> int:
        return cv2.countNonZero(self.crop)


@dataclass(frozen=True, eq=False)
class SegmentedFrame:
    """What every export is given."""

    index: int
    time: float
    seconds: float
    """Since the frame before, where a gap in the recording counts for little."""
    picture: Picture
    segmentation: Segmentation
    detections: Detections
    rendering: Rendering = field(default_factory=Rendering)
    updates_model: bool = True
    """False for a frame that a scan may pass over, on which neither later results nor events depend."""
    is_skipped: bool = False
    """Whether it was passed over, and has an earlier frame's picture and result."""
    decoded: av.VideoFrame | None = None
    """The source's own frame, from which `picture` was made."""
    identities: tuple[Identity, ...] = ()
    """One for each detection, once the frame has been `identified_by` something that did not pass over it."""

    def identified_by(self, identifier: Identifier) -> "SegmentedFrame":
        if not (self.updates_model or identifier.takes_every_frame):
            identifier.pass_over(self.seconds)
            return self
        return replace(self, identities=identifier.identify(self.segmentation, self.detections, self.seconds))

    def skipped(self, index: int, time: float, seconds: float) -> "SegmentedFrame":
        """As a stand-in for a later frame that is skipped."""
        return SegmentedFrame(
            index, time, seconds, self.picture, self.segmentation, self.detections, self.rendering, False, True
        )

    @property
    def mask(self) -> np.ndarray:
        return self.segmentation.mask

    @property
    def class_names(self) -> list[str]:
        """One for each detection, as the votes stand now."""
        return [each.class_name for each in self.identities] or [UNNAMED] * len(self.detections)

    @property
    def number(self) -> int:
        """Files count frames from 1."""
        return self.index + 1

    @property
    def size_wh(self) -> Size:
        return self.mask.shape[1], self.mask.shape[0]

    @cached_property
    def bgr(self) -> np.ndarray:
        return self.rendering.signal(self.picture, self.size_wh)

    @property
    def still(self) -> np.ndarray:
        """As BGR for a PNG or a JPEG."""
        return self.rendering.for_screens(self.bgr)

    @cached_property
    def scores(self) -> np.ndarray:
        """For each object, the network's probability that it is foreground. The residual test is always sure."""
        if self.segmentation.logits is None:
            return np.ones(len(self.detections))
        return 1 / (1 + np.exp(-self.detections.confidences))

    @cached_property
    def objects(self) -> list[Object]:
        return objects_of(self.segmentation.regions)


def detections_in(picture: Picture, segmentation: Segmentation, last: SegmentedFrame | None) -> Detections:
    """Those of the last frame, if its result is repeated."""
    if last and segmentation is last.segmentation:
        return last.detections
    return Detections.of(segmentation.regions, picture, segmentation)


def objects_of(regions: Regions) -> list[Object]:
    runs = regions.runs[np.argsort(regions.runs[:, REGION], kind="stable")]
    return [Object.of(own) for own in np.split(runs, np.flatnonzero(np.diff(runs[:, REGION])) + 1) if len(own)]
