"""From an Event, as the detector holds it, to its row on record."""

from collections.abc import Callable
from datetime import datetime

import numpy as np

from ..clock_time import to_milliseconds
from ..objects.events import Event, EventDetector
from ..objects.trace import Trace
from ..pixels.picture import Size
from ..store.rows import EventRow

_BASE64_DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
_TIME_STEPS = 20  # to a second
_SIDE_STEPS = 4095  # to a side of the frame


def row_of(
    event: Event, number: int, size_wh: Size, started_at: datetime | None, is_dismissed: bool = False
) -> EventRow:
    """As precise as its CSV file is, so that both tell the same."""
    x = y = width = height = None
    if event.box_xyxy is not None:
        x, y, right, bottom = event.box_xyxy
        width, height = right - x, bottom - y
    return EventRow(
        number=number,
        start=round(float(event.start), 3),
        end=round(float(event.end), 3),
        peak=round(float(event.peak.time), 3),
        start_frame=event.start_frame,
        end_frame=event.end_frame,
        peak_frame=event.peak.number,
        peak_area=event.peak.area,
        score=round(float(event.score), 3),
        x=x,
        y=y,
        width=width,
        height=height,
        tracks=event.tracks,
        started_at=started_at and to_milliseconds(started_at),
        reason=event.reason if is_dismissed else None,
        class_names=event.class_names,
        size=(width or 0) * (height or 0) / (size_wh[0] * size_wh[1]),
        path=_path_text(event.trace, event.start, size_wh),
    )


def _base64(number: float, digits: int) -> str:
    whole = min(max(round(number), 0), 64**digits - 1)
    return "".join(_BASE64_DIGITS[whole >> 6 * place & 63] for place in reversed(range(digits)))


def _path_text(trace: Trace, start: float, size_wh: Size) -> str:
    """Eleven characters a box, so that ten thousand events load at once: three for its time, and two for each side."""
    texts = []
    for place in trace.places:
        for box_xyxy in place.boxes_xyxy:
            texts.append(_base64(_TIME_STEPS * (place.time - start), 3))
            texts += [_base64(_SIDE_STEPS * side, 2) for side in np.divide(box_xyxy, 2 * size_wh)]
    return "".join(texts)


class ClipRows:
    """Gathers the rows of one clip as its events end."""

    def __init__(
        self, detector: EventDetector, size_wh: Size, clock_of: Callable[[int, float], datetime | None]
    ) -> None:
        self._size_wh = size_wh
        self._clock_of = clock_of
        self.events: list[EventRow] = []
        self.dismissed: list[EventRow] = []
        self.illustrate: Callable[[EventRow, Event], EventRow] = lambda row, _: row
        """Gives a row its pictures, while its event still has the frames for them."""
        detector.listeners.append(lambda event: self._add(event, self.events))
        detector.dismissal_listeners.append(lambda event: self._add(event, self.dismissed))

    def _add(self, event: Event, rows: list[EventRow]) -> None:
        started_at = self._clock_of(event.start_frame, event.start)
        row = row_of(event, len(rows) + 1, self._size_wh, started_at, is_dismissed=rows is self.dismissed)
        rows.append(self.illustrate(row, event))
