"""The frame of an HTML page, and text made safe to put in one."""

import html
import json
import os
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from string import Template
from urllib.parse import quote

MARK = '<meta name="generator" content="glimps-video">'
_HEAD_BYTES = 500


def has_mark(path: Path, mark: str = MARK) -> bool:
    """Near its start. That is how a file is known for ours where no ledger has it."""
    with suppress(OSError), path.open("rb") as file:
        return mark.encode() in file.read(_HEAD_BYTES)
    return False


def text(value: object) -> str:
    return html.escape(str(value).encode("utf-8", "replace").decode())


def clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes // 60}:{minutes % 60:02d}:{tenths / 10:04.1f}"


def resource(name: str) -> str:
    return files(__package__).joinpath("pages", name).read_text("utf-8")


def script_of(*names: str) -> str:
    """Those files, as one script."""
    return "\n".join(map(resource, names))


def as_data(value: object) -> str:
    """JSON that no name can break out of, for a script element."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c").replace("://", ":\\/\\/")


def link_to(path: Path, folder: Path) -> str:
    """From a page in that folder."""
    try:
        return quote(os.fsencode(Path(os.path.relpath(path, folder)).as_posix()))
    except ValueError:  # another drive
        return path.as_uri()


def filled(template: str, **values: object) -> str:
    return Template(resource(template)).substitute(values)


def page(title: str, body: str, style: str) -> bytes:
    styles = resource("base.css") + resource(style)
    return filled("page.html", mark=MARK, title=text(title), styles=styles, body=body).encode()
