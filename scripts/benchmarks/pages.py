"""Figures as Markdown, and their places in the pages: between <!--measured:NAME--> and <!--/measured-->."""

import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

Figures = dict[str, str]
"""The Markdown for each marker's name."""

_MARKED = re.compile(r"<!--measured:([\w-]+)-->((?:(?!<!--).)*)<!--/measured-->", re.DOTALL)


def processor() -> str:
    cpu_info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpu_info.read_text()) if cpu_info.exists() else None
    return named[1] if named else platform.machine()


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """It names the processor, on which times depend, and masks too by rounding."""
    lines = [_line(header), "|---" * len(header) + "|", *map(_line, rows)]
    return "\n\n" + "\n".join(lines) + f"\n\nProcessor: {processor()}.\n"


def _line(cells: Sequence[object]) -> str:
    return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |"


def signed(change: float, decimals: int) -> str:
    text = f"{change:+.{decimals}f}"
    return text[1:] if float(text) == 0 else text.replace("-", "−")


def pages_in(folder: Path) -> list[Path]:
    return sorted([*folder.glob("README.md"), *folder.glob("docs/*.md")])


def markers_in(page: Path) -> list[str]:
    return [name for name, _ in _MARKED.findall(page.read_text("utf-8"))]


def write_figures(folder: Path, figures: Figures) -> None:
    def filled(marked: re.Match[str]) -> str:
        name, old = marked.groups()
        return f"<!--measured:{name}-->{figures.get(name, old)}<!--/measured-->"

    for page in pages_in(folder):
        before = page.read_text("utf-8")
        after = _MARKED.sub(filled, before)
        if after != before:
            page.write_text(after, "utf-8")
