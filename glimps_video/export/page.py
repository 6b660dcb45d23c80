"""HTML pages, from the templates in pages/."""

import base64
import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from ..errors import counted

if TYPE_CHECKING:
    from jinja2 import Environment

SIGNATURE = '<meta name="generator" content="glimps-video">'  # as page.html has it
_HEAD_BYTES = 500


def has_signature(path: Path, signature: str = SIGNATURE) -> bool:
    """Near its start. That is how a file is known for ours where no ledger has it."""
    with suppress(OSError), path.open("rb") as file:
        return signature.encode() in file.read(_HEAD_BYTES)
    return False


def clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes // 60}:{minutes % 60:02d}:{tenths / 10:04.1f}"


def link_to(path: Path, folder: Path) -> str:
    """From a page in that folder."""
    try:
        return quote(os.fsencode(Path(os.path.relpath(path, folder)).as_posix()))
    except ValueError:  # another drive
        return path.as_uri()


def data_url(content: bytes, media_type: str = "image/jpeg") -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined  # most runs write no page

    templates = Environment(
        loader=PackageLoader(__package__, "pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(clock=clock, counted=counted, data_url=data_url)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates


def page(template: str, **values: object) -> bytes:
    """A byte of a file's name that is not UTF-8 is shown as a question mark."""
    return _templates().get_template(template).render(values).encode("utf-8", "replace")
