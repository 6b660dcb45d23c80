"""report.html: one offline page about a clip."""

import base64
import heapq
from collections.abc import Iterator
from contextlib import contextmanager

import cv2
import numpy as np

from ..objects.events import Activity, Event
from ..objects.split_frame import SplitFrame
from ..pixels.picture import shrink
from .destination import Destination, Write
from .images import encoded, outlined
from .page import clock, filled, page, text

_MOST_THUMBNAILS = 120
_BINS = 1000


class _Timeline:
    """The peak of foreground in each of a fixed number of bins, which widen as the clip goes on."""

    def __init__(self, seconds_a_bin: float) -> None:
        self._seconds, self._peaks = seconds_a_bin, np.zeros(_BINS)

    def add(self, elapsed: float, area: float) -> None:
        while (place := round(elapsed / self._seconds)) >= _BINS:
            self._peaks = np.concatenate([self._peaks.reshape(-1, 2).max(axis=1), np.zeros(_BINS // 2)])
            self._seconds *= 2
        self._peaks[place] = max(self._peaks[place], area)

    def svg_path(self, duration: float) -> str:
        width = 1000 * self._seconds / duration
        heights = 100 * np.sqrt(self._peaks / max(self._peaks.max(), 1))  # the root keeps small objects in sight
        return "".join(
            f"M{i * width:.1f} 100v-{height:.0f}h{width + 0.3:.1f}V100z" for i, height in enumerate(heights) if height
        )


def _data_url(image: np.ndarray) -> str:
    return "data:image/jpeg;base64," + base64.b64encode(encoded(image, ".jpg")).decode()


def _fitted(to: Destination, longest: int) -> tuple[int, int]:
    width, height = to.layout.size_wh[0] * float(to.layout.pixel_aspect), to.layout.size_wh[1]
    factor = longest / max(width, height)
    return max(round(width * factor), 1), max(round(height * factor), 1)


def _heat_map(heat: np.ndarray, scene: np.ndarray) -> np.ndarray:
    strength = np.sqrt(heat / max(heat.max(), 1))
    colours = cv2.applyColorMap((255 * strength).astype(np.uint8), cv2.COLORMAP_TURBO)
    opacity = np.minimum(3 * strength, 0.75)[..., None]
    return (opacity * colours + (1 - opacity) * scene[..., None]).astype(np.uint8)


@contextmanager
def report(to: Destination, activity: Activity) -> Iterator[Write]:
    timeline, heat_wh = _Timeline(1 / to.layout.rate), _fitted(to, 480)
    heat, scene = np.zeros(heat_wh[::-1]), np.zeros(heat_wh[::-1], np.uint8)
    largest: list[tuple[float, float, str]] = []

    def write(item: SplitFrame) -> None:
        if activity.frames == 1:
            scene[:] = shrink(item.background.luma, heat_wh)
        timeline.add(item.time - activity.start, item.areas.sum())
        if len(item.areas):
            np.add(heat, shrink(item.mask, heat_wh), out=heat)

    def keep_thumbnail(event: Event) -> None:
        assert event.peak.thumbnail is not None
        picture = _data_url(event.peak.thumbnail)
        caption = f"{clock(event.start)}, {event.end - event.start:.1f} s"
        button = f'<button data-time="{event.start:.3f}"><img src="{picture}" alt="">{caption}</button>'
        heapq.heappush(largest, (event.peak.area, event.start, button))
        if len(largest) > _MOST_THUMBNAILS:
            heapq.heappop(largest)

    activity.thumbnail_of = lambda frame: shrink(outlined(frame), _fitted(to, 200))
    activity.listeners.append(keep_thumbnail)
    yield write
    events = "\n".join(button for _, _, button in sorted(largest, key=lambda entry: entry[1])) or "None."
    if activity.event_count > len(largest):
        events += f'<p>These are the {len(largest)} largest; <a href="events.csv">events.csv</a> has them all.</p>'
    warnings = "".join(f"<li>{text(notice.message)}</li>" for notice in to.notices.all())
    body = filled(
        "report.html",
        summary=f"Events: {activity.event_count}. Foreground: {activity.foreground_share:.1%} of all pixels.",
        bars=timeline.svg_path(activity.duration),
        start=activity.start,
        length=activity.duration,
        start_clock=clock(activity.start),
        end_clock=clock(activity.end),
        events=events,
        heat=_data_url(_heat_map(heat, scene)),
        warnings=f"<ul>{warnings}</ul>" if warnings else "None.",
    )
    (to.folder / "report.html").write_bytes(page(to.title, body))
