"""Visits found and false events, on the real clips of visits.toml."""

from functools import partial

from ..bench import Bench, recorded
from ..pages import Figures, table
from ..scoring import events_in, judge


def measure(bench: Bench) -> Figures:
    labels = recorded("visits.toml")
    events = bench.side_by_side({name: partial(events_in, bench.file(f"footage/{name}")) for name in labels})
    verdicts = [judge(events[name], own["visits"], own["doubtful"]) for name, own in labels.items()]
    finds = [is_found for verdict in verdicts for is_found in verdict.found]
    row = [len(verdicts), len(finds), sum(finds), sum(verdict.false_events for verdict in verdicts)]
    return {"visits": table(["clips", "visits", "found", "false events"], [row])}
