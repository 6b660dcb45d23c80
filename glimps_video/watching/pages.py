"""The review pages of live cameras: one for each camera and day, and OUT's index.html for the last week.

They are made from the cameras' stores alone, so the index also has the cameras of other commands in the same OUT.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from datetime import date, datetime, timedelta
from pathlib import Path

from filelock import FileLock

from ..clock_time import clock_text
from ..errors import GlimpsError, cause_of
from ..export.page import has_signature, link_to
from ..export.review import SCENE
from ..export.review_cards import path_of, stretches_of
from ..export.review_page import Card, Contents, Span, review_page
from ..ledger import Ledger
from ..store import database
from ..store.cells import CLASS, EVENT_COLUMNS, as_cell, event_cells
from ..store.database import EventStore, StoreError
from ..store.rows import EventRow, Outage, WatchState
from . import state_file
from .disk import Disk
from .report import LiveReport

_COLUMNS = (*EVENT_COLUMNS, "camera", "ended_at", "reason", CLASS)
_DAYS_SHOWN = 7
_LEAST_SECONDS = 5.0  # between two writings of the pages
_MOST_SECONDS = 300.0
_MOST_BUSY = 0.05  # the share of the time that writing them may take
_LOCK_SECONDS = 2.0
_STORE_SECONDS = 0.5  # for which a page waits for a store that is being written


class ReviewPages:
    """Call `update` often. It writes only when that is due."""

    def __init__(self, out: Path, reports: list[LiveReport], warn: Callable[[str], None]) -> None:
        self._out = out
        self._warn = warn
        self._disk = Disk(warn)
        self._stale_days = {report: set(report.folder.recovered_days) for report in reports}
        self._written_at = time.monotonic() - _MOST_SECONDS
        self._took = 0.0

    def update(self, is_last: bool = False) -> None:
        """Soon after an event, and now and then without one."""
        for report, days in self._stale_days.items():
            while not report.changed_days.empty():
                days.add(report.changed_days.get())
        seen_until = [report.folder.state.seen_until for report in self._stale_days]
        latest = max(filter(None, seen_until), default=None)
        wait = _MOST_SECONDS
        if any(self._stale_days.values()):
            wait = max(_LEAST_SECONDS, self._took / _MOST_BUSY)
        if latest is None or not (is_last or time.monotonic() - self._written_at > wait):
            return

        began = time.monotonic()
        with self._disk.writing("the review page"):
            for report, days in self._stale_days.items():
                folder = report.folder.path
                for day in {latest.date(), *days}:
                    self._write_page(folder / "review" / f"{day}.html", f"{folder.name}, {day}", [folder], day, day)
                if not report.folder.is_behind:  # or they are written again once its store has caught up
                    days.clear()
            self._write_index(max(latest.date(), date.today()))
        self._written_at = time.monotonic()
        self._took = self._written_at - began

    def _write_index(self, last: date) -> None:
        """One command at a time, or one might put back what it read before another's event."""
        with ExitStack() as stack:
            with suppress(OSError):  # a command that hangs must not stop the others' pages
                stack.enter_context(FileLock(self._out / ".index.lock", timeout=_LOCK_SECONDS))
            folders = [path.parent for path in sorted(self._out.glob(f"*/{state_file.NAME}"))]
            first = last - timedelta(_DAYS_SHOWN - 1)
            self._write_page(self._out / "index.html", "Events", folders, first, last)

    def _write_page(self, path: Path, title: str, folders: list[Path], first: date, last: date) -> None:
        """For those days of the cameras in those folders. A page that is not ours is left alone."""
        ledger = Ledger(path.parent)
        if path.exists():
            if (path.parent / "summary.csv").exists() or not (path.name in ledger or has_signature(path)):
                raise FileExistsError(f"{path} was not written by watch")
            if path.name not in ledger:  # its release kept none
                ledger.enter(path.name)
        start, end = (datetime.combine(day, datetime.min.time()).astimezone() for day in (first, last + timedelta(1)))
        contents = Contents(path.parent, _COLUMNS)
        for folder in folders:
            if (folder / database.NAME).exists():
                _add_camera(contents, folder, start, end)
        contents.cards.sort(key=lambda card: card.row.started_at or start)
        path.parent.mkdir(exist_ok=True)
        ledger.publish(path.name, review_page(title, contents), self._warn, is_durable=False)


def _add_camera(contents: Contents, folder: Path, start: datetime, end: datetime) -> None:
    try:
        with EventStore(folder, _STORE_SECONDS) as store:
            state = store.watch_state()
            outages = store.outages()
            rows = store.live_rows_between(start, end)
    except (StoreError, GlimpsError) as error:
        if isinstance(error, StoreError) and database.is_busy(error):
            raise  # the page that is there is better than one without this camera
        contents.notes.append(f"The events of {folder.name} cannot be read: {cause_of(error)}")
        return
    contents.scenes[folder.name] = link_to(folder / SCENE, contents.folder)
    contents.cards += [_card(row, folder, contents.folder) for row in rows]
    gaps = [(outage.started_at, outage.ended_at) for outage in outages]
    for spans, times in ((contents.recorded, _watched(state, outages)), (contents.gaps, gaps)):
        for since, until in times:
            since = max(since, start)
            until = min(until, end)
            if since < until:
                seconds = (until - since).total_seconds() - 1e-3  # so that it ends before midnight
                spans.append(Span(camera=folder.name, started_at=since, seconds=seconds))


def _watched(state: WatchState | None, outages: list[Outage]) -> Iterator[tuple[datetime, datetime]]:
    """The times between the outages."""
    if state and state.watched_since and state.seen_until:
        since = state.watched_since
        for outage in outages:
            yield since, outage.started_at
            since = outage.ended_at
        yield since, state.seen_until


def _card(row: EventRow, folder: Path, page_folder: Path) -> Card:
    """An event that was cut short by a kill has no picture but its snapshot."""
    return Card(
        row=row,
        camera=folder.name,
        picture=path_of(row, folder, "card", "snapshot"),
        file=path_of(row, folder, "clip"),
        stretches=stretches_of(row, folder, page_folder),
        cells=event_cells(row, as_cell(folder.name), clock_text(row.ended_at), row.reason or ""),
    )
