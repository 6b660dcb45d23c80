"""What an export is: given a destination, a context manager that yields a function to call with every frame."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from ..errors import Notices
from ..objects.segmented_frame import SegmentedFrame
from ..video.write import VideoLayout

Write = Callable[[SegmentedFrame], None]
WriteNumbered = Callable[[SegmentedFrame, np.ndarray], None]  # also gets a track number for each object


@dataclass(frozen=True)
class Destination:
    folder: Path
    layout: VideoLayout
    title: str
    notices: Notices
    clock_of: Callable[[int, float], datetime | None] = lambda *_: None
    """The clock time of a frame, from its number and its time in the source."""
