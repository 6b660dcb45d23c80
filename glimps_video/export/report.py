"""report.html: one offline page about a clip."""

import base64
import heapq
from typing import Any

import cv2
import numpy as np

from ..objects.events import Activity, Event
from ..objects.split_frame import SplitFrame
from ..pixels.picture import shrink
from .destination import Destination
from .images import encoded, outlined, thumbnail
from .page import clock, filled, page, text

_MOST_THUMBNAILS = 120
_PICTURE_SIDE, _THUMBNAIL_SIDE = 480, 200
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


def _jpeg_url(content: bytes) -> str:
    return "data:image/jpeg;base64," + base64.b64encode(content).decode()


def _picture_url(image: np.ndarray) -> str:
    return _jpeg_url(encoded(image, ".jpg"))


def _fitted(to: Destination, longest: int) -> tuple[int, int]:
    width, height = to.layout.size_wh[0] * float(to.layout.pixel_aspect), to.layout.size_wh[1]
    factor = longest / max(width, height)
    return max(round(width * factor), 1), max(round(height * factor), 1)


def _heat_map(heat: np.ndarray, scene: np.ndarray) -> np.ndarray:
    strength = np.sqrt(heat / max(heat.max(), 1))
    colours = cv2.applyColorMap((255 * strength).astype(np.uint8), cv2.COLORMAP_TURBO)
    opacity = np.minimum(3 * strength, 0.75)[..., None]
    return (opacity * colours + (1 - opacity) * scene[..., None]).astype(np.uint8)


class Report:
    """Gathers as the frames go by, and is written last, when the clips and all warnings are known."""

    def __init__(self, to: Destination, activity: Activity) -> None:
        self._to, self._activity = to, activity
        self._timeline, self._heat_wh = _Timeline(1 / to.layout.rate), _fitted(to, _PICTURE_SIDE)
        self._heat = np.zeros(self._heat_wh[::-1], np.float32)
        self._posters: list[np.ndarray] = []
        self._largest: list[tuple[int, int, float, float, bytes]] = []
        self._last: tuple[object, np.ndarray] = None, self._heat
        activity.visits.thumbnail_of = self._thumbnail_of
        activity.listeners.append(self._keep_thumbnail)

    def add(self, item: SplitFrame) -> None:
        if not self._posters:
            self._posters = [shrink(image, self._heat_wh) for image in (outlined(item), item.background_bgr)]
        self._timeline.add(item.time - self._activity.start, item.sightings.area)
        if len(item.sightings):
            cv2.accumulate(shrink(item.mask, self._heat_wh), self._heat)

    def write(self, has_videos: bool, clips: list[dict[str, Any]]) -> None:
        activity, (poster, scene) = self._activity, self._posters
        links = {number: clip["file"] for clip in clips for number in clip["events"]}
        in_order = sorted(self._largest, key=lambda entry: entry[1])
        events = "\n".join(_event_card(*entry[2:], has_videos, links.get(entry[1])) for entry in in_order) or "None."
        if activity.event_count > len(in_order):
            events += f'<p>These are the {len(in_order)} largest; <a href="events.csv">events.csv</a> has them all.</p>'
        warnings = "".join(f"<li>{text(notice.message)}</li>" for notice in self._to.notices.all())
        posters = {"overlay_poster": _picture_url(poster), "background_poster": _picture_url(scene)}
        body = filled(
            "report.html",
            summary=f"Events: {activity.event_count}. Foreground: {activity.foreground_share:.1%} of all pixels.",
            videos=filled("videos.html", **posters) if has_videos else "",
            bars=self._timeline.svg_path(activity.duration),
            start_clock=clock(activity.start),
            hint="click to seek" * has_videos,
            end_clock=clock(activity.end),
            events=events,
            heat=_picture_url(_heat_map(self._heat, cv2.cvtColor(scene, cv2.COLOR_BGR2GRAY))),
            warnings=f"<ul>{warnings}</ul>" if warnings else "None.",
            player=filled("player.html", start=activity.start, length=activity.duration) if has_videos else "",
        )
        (self._to.folder / "report.html").write_bytes(page(self._to.title, body))
        quiet = encoded(shrink(scene, _fitted(self._to, _THUMBNAIL_SIDE)), ".jpg")
        (self._to.folder / "thumbnail.jpg").write_bytes(max(self._largest)[-1] if self._largest else quiet)

    def _thumbnail_of(self, item: SplitFrame) -> np.ndarray:
        if item.split is not self._last[0]:
            self._last = item.split, thumbnail(item, _fitted(self._to, _THUMBNAIL_SIDE))
        return self._last[1]

    def _keep_thumbnail(self, event: Event) -> None:
        assert event.peak.thumbnail is not None
        picture = encoded(event.peak.thumbnail, ".jpg")
        heapq.heappush(self._largest, (event.peak.area, self._activity.event_count, event.start, event.end, picture))
        if len(self._largest) > _MOST_THUMBNAILS:
            heapq.heappop(self._largest)


def _event_card(start: float, end: float, picture: bytes, seeks: bool, clip: str | None) -> str:
    card = f'<img src="{_jpeg_url(picture)}" alt="">{clock(start)}, {end - start:.1f} s'
    card = f'<button data-time="{start:.3f}">{card}</button>' if seeks else card
    return f"<figure>{card}" + (f' <a href="{clip}">clip</a>' if clip else "") + "</figure>"
