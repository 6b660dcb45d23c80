"""--export crops: each confirmed track's best picture, for a classifier to name."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import cv2
import numpy as np

from ..objects.numbering import FIRST_UNCONFIRMED
from ..objects.segmented_frame import SegmentedFrame
from ..objects.tracker import HIDDEN_SECONDS
from .destination import Destination, WriteNumbered
from .images import encoded

_PADDING = 0.1  # of the box's longer side
_FLAW = 0.2  # the worth of a picture that the frame's edge cuts, or that shows another track too
_JOINING_GROWTH = 1.2  # times its largest area, by which a track that has swallowed another has grown
_GONE_SECONDS = 2 * HIDDEN_SECONDS


@dataclass
class _Track:
    worth: float = -1.0
    area: float = 0.0
    largest_area_alone: float = 0.0
    is_joined: bool = False
    last_seen: float = 0.0

    def see(self, area: float, meets_another: bool) -> None:
        """Objects that touch become one, which is larger than this one ever was. Its own pieces are not."""
        has_grown = area > _JOINING_GROWTH * self.largest_area_alone
        has_parted = area * _JOINING_GROWTH < self.area
        self.is_joined = has_grown and (meets_another or (self.is_joined and not has_parted))
        self.area = area
        if not self.is_joined:
            self.largest_area_alone = max(self.largest_area_alone, area)


class _Crops:
    """The best picture is large and sure, and shows its object whole and alone."""

    def __init__(self, to: Destination) -> None:
        self._to = to
        self._tracks: dict[int, _Track] = {}
        self._unwritten: dict[int, np.ndarray] = {}
        """Each track's best picture so far."""
        self._last_centres: dict[int, np.ndarray] = {}
        self._clock = 0.0

    def add(self, frame: SegmentedFrame, track_ids: np.ndarray) -> None:
        self._clock += frame.seconds
        rows = {int(number): row for row, number in enumerate(track_ids) if number < FIRST_UNCONFIRMED}
        lost = [centre for number, centre in self._last_centres.items() if number not in rows]
        self._last_centres = {number: frame.detections.centres[row] for number, row in rows.items()}
        for number, row in rows.items():
            track = self._tracks.setdefault(number, _Track())
            track.last_seen = self._clock
            left, top, right, bottom = frame.detections.boxes_xyxy[row]
            meets_another = any(left <= x <= right and top <= y <= bottom for x, y in lost)
            track.see(frame.detections.areas[row], meets_another)

            width, height = frame.size_wh
            is_cut = min(left, top, width - right, height - bottom) == 0
            worth = track.area * frame.scores[row] * _FLAW ** (int(is_cut) + int(track.is_joined))
            if worth > track.worth:
                track.worth = worth
                self._unwritten[number] = _padded_crop(frame, row)
        self.write_unseen_for(_GONE_SECONDS)

    def write_unseen_for(self, seconds: float) -> None:
        for number in [each for each in self._unwritten if self._clock - self._tracks[each].last_seen > seconds]:
            image = self._to.rendering.for_screens(self._unwritten.pop(number))
            image = _with_square_pixels(image, float(self._to.layout.pixel_aspect))
            (self._to.folder / "crops" / f"track{number:04d}.jpg").write_bytes(encoded(image, ".jpg"))


def _padded_crop(frame: SegmentedFrame, row: int) -> np.ndarray:
    left, top, right, bottom = frame.detections.boxes_xyxy[row]
    padding = round(_PADDING * max(right - left, bottom - top))
    return frame.bgr[max(top - padding, 0) : bottom + padding, max(left - padding, 0) : right + padding].copy()


def _with_square_pixels(image: np.ndarray, pixel_aspect: float) -> np.ndarray:
    if pixel_aspect == 1:
        return image
    return cv2.resize(image, None, fx=max(pixel_aspect, 1), fy=max(1 / pixel_aspect, 1), interpolation=cv2.INTER_CUBIC)


@contextmanager
def crops(to: Destination) -> Iterator[WriteNumbered]:
    (to.folder / "crops").mkdir()
    best = _Crops(to)
    yield best.add
    best.write_unseen_for(-math.inf)  # all that are left
