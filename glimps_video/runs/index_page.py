"""index.html: the review page, and below it every clip that has results in OUT, whichever command made them."""

import html
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..export.page import clock, filled, text
from ..export.review_page import review_page
from ..video.files import natural_key
from .job import Outcome
from .overview import contents_of
from .record import records_in
from .recordings import result_folders
from .timeline import Timeline

_HEADINGS = ("Clip", "Activity", "Events", "Duration", "Foreground", "Warnings")
_FAILED_ROW = re.compile(r'^<tr data-failed="([^"]*)">.*$', re.MULTILINE)


def _row(folder: Path, place: str, records: list[dict[str, Any]]) -> str:
    record = next((each for each in records if "report.html" in each["files"]), records[0])
    link, strip = quote(os.fsencode(place)), str(record.get("activity", ""))
    opens, shows = (
        next((f"{link}/{name}" for name in names if (folder / name).exists()), None)
        for names in (("report.html", "events.csv", "background.mp4"), ("thumbnail.jpg", "background.png"))
    )
    bars = "".join(f"M{run.start()} 0h{len(run[0])}v1h-{len(run[0])}z" for run in re.finditer("1+", strip))
    cells = (
        (
            strip.count("1"),
            f'<svg class="strip" viewBox="0 0 100 1" preserveAspectRatio="none"><path d="{bars}"/></svg>',
        ),
        (record["events"], text(record["events"])),
        (record["duration"], clock(record["duration"])),
        (record["foreground_share"], f"{record['foreground_share']:.1%}"),
        (len(record["warnings"]), len(record["warnings"])),
    )
    picture = f'<img src="{shows}" alt="" loading="lazy">' if shows else ""
    name = f'<a href="{opens or link}" title="{text(record["input"]["path"])}">{text(place)}</a>'
    return f"<tr><td>{picture}<td>{name}" + "".join(f'<td data-value="{text(value)}">{cell}' for value, cell in cells)


def index_page(out: Path, outcomes: list[Outcome], timeline: Timeline, earlier: str) -> bytes:
    """A clip that failed has no folder, so its row is taken over from the `earlier` page."""
    rows = {}
    for folder in result_folders(out):
        place = folder.relative_to(out).as_posix()
        with suppress(KeyError, TypeError, ValueError):  # a damaged record has no row until its clip is run again
            rows[text(place)] = _row(folder, place, [record for _, record in records_in(folder).values()])
    failed = {row[1]: row[0] for row in _FAILED_ROW.finditer(earlier)}
    for outcome in outcomes:
        place = text(outcome.job.target.relative_to(out).as_posix()).replace("\n", " ")
        failed.pop(place, None)
        if outcome.status == "failed":
            error = text(outcome.error).replace("\n", " ")
            failed[place] = f'<tr data-failed="{place}"><td>failed<td>{place}<td>{error}<td><td><td><td>'
    in_order = sorted([*rows.items(), *failed.items()], key=lambda row: natural_key(html.unescape(row[0])))
    summary = f"{len(rows)} clips" + f", and {len(failed)} that failed" * bool(failed) + ". Click a heading to sort."
    headings = "".join(f"<th><button>{heading}</button>" for heading in _HEADINGS)
    table = filled("recordings.html", summary=summary, headings=headings, rows="\n".join(row for _, row in in_order))
    return review_page("Events", contents_of(out, timeline), table)
