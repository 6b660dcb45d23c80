"""watch.json, which tells other programs how a camera stands."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from ..atomic import replacing
from ..clock_time import clock_text
from ..errors import GlimpsError
from ..store.cells import event_values
from ..store.rows import EventRow, WatchState
from ..version import VERSION
from .tables import LIVE_EVENT_COLUMNS, live_event_cells

NAME = "watch.json"
FORMAT_VERSION = 2


class StateFile(NamedTuple):
    state: WatchState
    open_events: list[dict[str, str]]
    """The cells of the events that have no row yet."""


def write_state_file(folder: Path, state: WatchState, open_events: list[EventRow], is_durable: bool) -> None:
    content = {
        "format_version": FORMAT_VERSION,
        "versions": {"glimps-video": VERSION},
        "watched_since": clock_text(state.watched_since) or None,
        "seen_until": clock_text(state.seen_until) or None,
        "outage_cause": state.outage_cause,
        "events": state.events,
        "dismissed": state.dismissed,
        "open_event": _as_list(open_events[-1]) if open_events else None,
        "earlier_open_events": [_as_list(row) for row in open_events[:-1]],
    }
    with replacing(folder / NAME, is_durable) as file:
        file.write(json.dumps(content, indent=2).encode() + b"\n")


def _as_list(row: EventRow) -> list[object]:
    """Whole numbers are numbers, and the rest is text."""
    values = event_values(row)
    cells = zip(LIVE_EVENT_COLUMNS, live_event_cells(row), strict=True)
    return [values[column] if isinstance(values.get(column), int) else cell for column, cell in cells]


def read_state_file(folder: Path) -> StateFile | None:
    """None if there is none, or if it is damaged."""
    path = folder / NAME
    try:
        content = json.loads(path.read_bytes())
        is_newer = content["format_version"] > FORMAT_VERSION
        if not is_newer:
            return _state_file(content)
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None
    raise GlimpsError(f"{path}: written by a newer glimps-video; upgrade, or choose another output folder")


def _state_file(content: dict[str, Any]) -> StateFile:
    since, until = (
        datetime.fromisoformat(text).astimezone() if (text := content[key]) else None
        for key in ("watched_since", "seen_until")
    )
    state = WatchState(since, until, content["outage_cause"], int(content["events"]), int(content["dismissed"]))
    rows = filter(None, [*content.get("earlier_open_events", ()), content["open_event"]])
    columns = LIVE_EVENT_COLUMNS[:-1] if content["format_version"] == 1 else LIVE_EVENT_COLUMNS  # it had no class
    return StateFile(state, [dict(zip(columns, map(str, cells), strict=True)) for cells in rows])
