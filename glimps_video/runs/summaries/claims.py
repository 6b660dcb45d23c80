"""Before a command's work: which of OUT's own files are ours, and whether a stranger's has one of their names."""

import csv
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ...errors import GlimpsError
from ...export.page import SIGNATURE, has_signature
from ...store.cells import CLASS, csv_text
from ..folders.results import INDEX, Results
from .summary import COLUMNS, SUMMARY, rows_of_tables, timeline_of

_LEADING_COLUMNS = 4  # which every release has begun a table with
_ORDER_DEPENDENT = ("event", "file")  # columns that the order of a command's inputs may have decided


def claim_summaries(results: Results, wants_index: bool) -> None:
    """Enter in the ledger those that a release without one wrote. Raises GlimpsError if a stranger's is in the way."""
    out = results.out
    signatures = {name: ",".join(columns[:_LEADING_COLUMNS]) for name, columns in COLUMNS.items()}
    signatures[INDEX] = SIGNATURE
    unknown = [name for name in signatures if name not in results.ledger and (out / name).exists()]
    ours = [name for name in unknown if has_signature(out / name, signatures[name])]
    for name in (SUMMARY, INDEX) if wants_index else (SUMMARY,):
        if name in unknown and name not in ours:
            raise GlimpsError(f"{out / name}: not written by glimps-video, so it is not replaced; move it")

    expected = rows_of_tables(results, timeline_of(results), lambda _: None) if ours else {}
    for name in ours:
        if name == INDEX or _is_as_written(out / name, COLUMNS[name], expected.get(name)):
            results.ledger.enter(name)
        else:
            results.ledger.fingerprints[name] = []


def _is_as_written(path: Path, columns: tuple[str, ...], expected: list[list[str]] | None) -> bool:
    """Whether it has our form; and the rows that the result folders give, if it is made of those."""
    with suppress(ValueError, csv.Error), path.open(newline="", encoding="utf-8") as file:
        heading, *rows = csv.reader(file)
        before_classes = tuple(column for column in columns if column != CLASS)
        has_our_columns = tuple(heading) in (columns, before_classes) and all(len(row) == len(heading) for row in rows)
        if has_our_columns and csv_text([heading, *rows]).encode() == path.read_bytes():
            return expected is None or _essence(heading, heading, rows) == _essence(heading, columns, expected)
    return False


def _essence(compared: Sequence[str], columns: Sequence[str], rows: list[list[str]]) -> list[list[str]]:
    places = [columns.index(column) for column in compared if column not in _ORDER_DEPENDENT]
    return sorted([row[place] for place in places] for row in rows)
