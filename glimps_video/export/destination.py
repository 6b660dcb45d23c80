"""What an export is: given a destination, a context manager that yields a function to call with every frame."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from ..classes import COCO_IDS, UNNAMED
from ..errors import Notices
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.masks import FullMask
from ..pixels.rendering import Rendering
from ..pretrained.models import Models
from ..restoring.restored import Restored
from ..settings import Recognition, Selection, VideoOptions
from ..video.encoding.write import VideoLayout
from ..video.source import Source

SPECK_AREA = 25  # pixels, under which an object gets no label

Write = Callable[[SegmentedFrame], None]
WriteNumbered = Callable[[SegmentedFrame, np.ndarray], None]  # also gets a track number for each object
WriteLeaving = Callable[[SegmentedFrame, FullMask | None], None]  # also gets the part of its mask that stays
WriteRestored = Callable[[Restored], None]


@dataclass(frozen=True)
class Destination:
    """The folder that exports write to, and what they need to know of the source."""

    folder: Path
    source: Source
    layout: VideoLayout
    notices: Notices
    clock_of: Callable[[int, float], datetime | None] = lambda *_: None
    """The clock time of a frame, from its number and its time in the source."""
    selection: Selection = field(default_factory=Selection)
    video: VideoOptions = field(default_factory=VideoOptions)
    watched: np.ndarray | None = None
    """The pixels that videos may alter. None means all."""
    class_names: tuple[str, ...] = (UNNAMED,)
    """Those that label files list, in the order of their numbers."""
    least_label_area: int = SPECK_AREA
    models: Models | None = None
    """Those of the run, if it recognises things."""

    @property
    def has_names(self) -> bool:
        return self.class_names != (UNNAMED,)

    @property
    def title(self) -> str:
        return self.source.path.name

    @property
    def rendering(self) -> Rendering:
        return self.source.converter.rendering


def listed_classes(recognition: Recognition | None) -> tuple[str, ...]:
    """They follow from the settings and not from what is found, so that their numbers agree across clips."""
    if recognition is None:
        return (UNNAMED,)
    return tuple(filter(recognition.wants, (*COCO_IDS, UNNAMED)))
