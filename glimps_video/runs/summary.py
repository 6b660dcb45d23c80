"""summary.csv, with a row for each clip of a batch; and when to write the index beside it."""

import csv
import io
from pathlib import Path

from ..atomic import check_writable, replacing
from ..errors import GlimpsError, cause_of
from ..export.page import MARK
from .index_page import index_page
from .job import Job, Outcome

SUMMARY, INDEX = "summary.csv", "index.html"
_COLUMNS = ("clip", "status", "error", "duration", "events", "foreground_share", "frames", "warnings", "result")


def as_cell(value: object) -> str:
    """Text that a spreadsheet will not run as a formula."""
    cell = str(value)
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell


def _wants_index(jobs: list[Job]) -> bool:
    return any("report" in job.recipe.exports for job in jobs)


def check_summaries(out: Path, jobs: list[Job]) -> None:
    """Fail before the work if OUT cannot be written, or has files by our names that are not ours."""
    marks = {SUMMARY: ",".join(_COLUMNS[:6]), **({INDEX: MARK} if _wants_index(jobs) else {})}
    try:
        check_writable(out)
        for name, mark in marks.items():
            if (out / name).exists() and mark.encode() not in (out / name).read_bytes()[:500]:
                raise GlimpsError(f"{out / name}: not written by glimps-video, so it is not replaced; move it")
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else cause_of(error)
        raise GlimpsError(f"{out}: cannot write there: {cause}") from error


def _table(out: Path, outcomes: list[Outcome]) -> bytes:
    content = io.StringIO()
    table = csv.writer(content)
    table.writerow(_COLUMNS)
    for outcome in outcomes:
        row: list[object] = [as_cell(outcome.job.source), outcome.status, as_cell(outcome.error)]
        if outcome.status != "failed":
            row += [f"{outcome.duration:.3f}", outcome.events, f"{outcome.foreground_share:.6f}", outcome.frames]
            row += [len(outcome.warnings), as_cell(outcome.job.target.relative_to(out).as_posix())]
        table.writerow(row + [""] * (len(_COLUMNS) - len(row)))
    return content.getvalue().encode("utf-8", "backslashreplace")


def write_summaries(out: Path, outcomes: list[Outcome]) -> None:
    try:
        with replacing(out / SUMMARY) as file:
            file.write(_table(out, outcomes))
        earlier = (out / INDEX).read_text("utf-8", "replace") if (out / INDEX).is_file() else ""
        if MARK in earlier or _wants_index([outcome.job for outcome in outcomes]):
            with replacing(out / INDEX) as file:
                file.write(index_page(out, outcomes, earlier))
    except OSError as error:
        raise GlimpsError(f"{out}: cannot write the summary: {cause_of(error)}") from error
