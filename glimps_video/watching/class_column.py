"""The tables that a release without classes began, and to which rows with a class are to be added."""

import csv
import shutil
from contextlib import suppress
from pathlib import Path

from ..atomic import replacing
from ..classes import UNNAMED
from ..store.cells import CLASS

_LONGEST_HEADING = 1 << 16  # characters


def heading_of(path: Path) -> list[str]:
    """A file that is missing or empty has none. Raises OSError."""
    with suppress(FileNotFoundError), path.open(encoding="utf-8-sig", errors="replace") as file:
        return [cell.strip() for cell in next(csv.reader([file.readline(_LONGEST_HEADING)]))]
    return []


def lacks_classes(path: Path) -> bool:
    """Whether it is known to have been begun without them."""
    with suppress(OSError):
        heading = heading_of(path)
        return bool(heading) and CLASS not in heading
    return False


def add_class_column(path: Path, row_length: int) -> None:
    """After all others, the user's too. No byte that is there changes. Rows under `row_length` cells are remarks."""
    lines = path.read_bytes().splitlines(keepends=True)
    reader = csv.reader(line.decode("utf-8-sig", "replace") for line in lines)
    rows = [(reader.line_num - 1, len(cells)) for cells in reader if len(cells) >= row_length]  # a row may span lines
    width = max((length for _, length in rows), default=0)
    for row, (last_line, length) in enumerate(rows):
        cells = lines[last_line].rstrip(b"\r\n")
        ending = lines[last_line].removeprefix(cells)
        added = "," * (width - length + 1) + (UNNAMED if row else CLASS)
        lines[last_line] = cells + added.encode() + ending
    with replacing(path.resolve()) as file:
        file.writelines(lines)
        with suppress(OSError):  # some disks have no modes
            shutil.copymode(path, file.name)
