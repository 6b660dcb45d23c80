"""index.html: the review page, and below it every clip that has results in OUT, whichever command made them."""

import os
import re
from collections import defaultdict
from pathlib import Path
from urllib.parse import quote

from ...export.page import clock, filled, text
from ...export.review_page import review_page
from ...store.rows import Recording
from ...store.timeline import Timeline
from ...video.formats.files import natural_key
from ..folders.results import Results
from .overview import contents_of

_HEADINGS = ("Clip", "Activity", "Events", "Duration", "Foreground", "Warnings")


def index_page(results: Results, timeline: Timeline) -> bytes:
    by_place: dict[str, list[Recording]] = defaultdict(list)
    for recording in results.recordings.values():
        by_place[str(recording.folder)].append(recording)
    rows = [(place, _row(results.out, place, recordings)) for place, recordings in by_place.items()]
    rows += [(place, _failed_row(place, error)) for place, error in results.failures.items()]
    rows.sort(key=lambda row: natural_key(row[0]))

    failed = f", and {len(results.failures)} that failed" if results.failures else ""
    table = filled(
        "recordings.html",
        summary=f"{len(by_place)} clips{failed}. Click a heading to sort.",
        headings="".join(f"<th><button>{heading}</button>" for heading in _HEADINGS),
        rows="\n".join(row for _, row in rows),
    )
    return review_page("Events", contents_of(results.out, timeline), table)


def _row(out: Path, place: str, recordings: list[Recording]) -> str:
    recording = next((each for each in recordings if each.has_report), recordings[-1])
    link = quote(os.fsencode(place))

    def link_to_first(*names: str) -> str | None:
        return next((f"{link}/{name}" for name in names if (out / place / name).exists()), None)

    thumbnail = link_to_first("thumbnail.jpg", "background.png")
    picture = f'<img src="{thumbnail}" alt="" loading="lazy">' if thumbnail else ""
    opens = link_to_first("report.html", "events.csv", "background.mp4") or link
    if opens.endswith("/report.html"):
        opens += f"?down={len(recording.folder.parts)}"
    name = f'<a href="{opens}" title="{text(recording.source)}">{text(place)}</a>'
    sortable_cells = (
        (recording.activity.count("1"), _strip(recording.activity)),
        (recording.event_count, recording.event_count),
        (recording.duration, clock(recording.duration)),
        (recording.foreground_share, f"{recording.foreground_share:.1%}"),
        (recording.warning_count, recording.warning_count),
    )
    cells = "".join(f'<td data-value="{value}">{cell}' for value, cell in sortable_cells)
    return f"<tr><td>{picture}<td>{name}{cells}"


def _strip(activity: str) -> str:
    bars = "".join(f"M{run.start()} 0h{len(run[0])}v1h-{len(run[0])}z" for run in re.finditer("1+", activity))
    return f'<svg class="strip" viewBox="0 0 100 1" preserveAspectRatio="none"><path d="{bars}"/></svg>'


def _failed_row(place: str, error: str) -> str:
    place, error = (text(each).replace("\n", " ") for each in (place, error))
    return f'<tr data-failed="{place}"><td>failed<td>{place}<td>{error}<td><td><td><td>'
