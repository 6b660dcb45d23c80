"""index.html: the review page, and below it every clip that has results in OUT, whichever command made them."""

import os
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from ...export.review_page import review_page
from ...store.rows import Recording
from ...store.timeline import Timeline
from ...video.formats.files import natural_key
from ..folders.results import Results
from .overview import contents_of


class _Row(NamedTuple):
    recording: Recording
    thumbnail: str | None
    link: str
    bars: str
    """Its activity, as an SVG path."""


def index_page(results: Results, timeline: Timeline) -> bytes:
    by_place: dict[str, list[Recording]] = defaultdict(list)
    for recording in results.recordings.values():
        by_place[str(recording.folder)].append(recording)
    clips = {place: _row(results.out, place, recordings) for place, recordings in by_place.items()}
    places = sorted([*clips, *(place for place in results.failures if place not in clips)], key=natural_key)
    contents = contents_of(results.out, timeline)
    return review_page("Events", contents, "index.html", places=places, clips=clips, failures=results.failures)


def _row(out: Path, place: str, recordings: list[Recording]) -> _Row:
    recording = next((each for each in recordings if each.has_report), recordings[-1])
    link = quote(os.fsencode(place))

    def link_to_first(*names: str) -> str | None:
        return next((f"{link}/{name}" for name in names if (out / place / name).exists()), None)

    thumbnail = link_to_first("thumbnail.jpg", "background.png")
    opens = link_to_first("report.html", "events.csv", "background.mp4") or link
    if opens.endswith("/report.html"):
        opens += f"?down={len(recording.folder.parts)}"
    runs = re.finditer("1+", recording.activity)
    bars = "".join(f"M{run.start()} 0h{len(run[0])}v1h-{len(run[0])}z" for run in runs)
    return _Row(recording, thumbnail, opens, bars)
