"""A config file as TOML, however it was saved."""

import io
import json
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import GlimpsError, reading

_MOST_BYTES = 1 << 20
_MOST_KEY_PARTS = 8  # the parser's memory grows with their square
_LONGEST_BARE_WORD = 200  # and its time with the square of a number's digits
TEXTS_AND_COMMENTS = re.compile(
    r'"""(?:[^"\\]|\\.?|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]|\\[^\n]?)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
BACKSLASHES = "a backslash in double quotes starts an escape; put a Windows path in 'single quotes', or use /"
_HINTS = (
    (r'"[^"]*\\', BACKSLASHES),
    ("[“”‘’„]", "it has curly quotes; type straight ones"),
    ("[\u00a0\u200b\u202f\ufeff]", "it has an invisible character, such as a no-break space; type the line again"),
    (r"=\s*(True|False|TRUE|FALSE|yes|no)\b", "write true or false, in lower case"),
    (r"=\s*\d+,\d+\s*$", "write a decimal with a point"),
    (r"=\s*[^\s\"'\[{]", "text needs quotes"),
)


def _check_bounds(path: Path, text: str) -> None:
    """Before parsing, since a small file could else take gigabytes."""
    bare = TEXTS_AND_COMMENTS.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)
    for number, line in enumerate(bare.split("\n"), 1):
        if any(piece.count(".") >= _MOST_KEY_PARTS for piece in re.split(r"[=,\[\]{}]", line)):
            raise GlimpsError(f"{path}: line {number}: a key has over {_MOST_KEY_PARTS} parts, or text needs quotes")
        if any(len(word) > _LONGEST_BARE_WORD for word in re.findall(r"[\w.+-]+", line)):
            raise GlimpsError(f"{path}: line {number}: a number or key is longer than {_LONGEST_BARE_WORD} characters")


@dataclass(frozen=True)
class ConfigText:
    """With plain line breaks, and what it takes to save it as it was saved."""

    text: str
    encoding: str
    line_end: str

    def as_saved(self, text: str) -> bytes:
        return text.replace("\n", self.line_end).encode(self.encoding)


def read_text(path: Path) -> ConfigText:
    with reading(path), path.open("rb") as file:
        content = file.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        raise GlimpsError(f"{path}: too large for a config file")
    decoder = io.TextIOWrapper(io.BytesIO(content), json.detect_encoding(content))
    try:
        text = decoder.read()
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise GlimpsError(f"{path}: line {line} is not in UTF-8; save the file as UTF-8") from None
    text = text.rstrip("\x1a\0")  # the padding that some editors leave is no part of the TOML
    return ConfigText(text, decoder.encoding, "\r\n" if decoder.newlines == "\r\n" else "\n")


def read_toml(path: Path) -> dict[str, Any]:
    """A message never quotes a line, which may hold a password."""
    text = read_text(path).text
    _check_bounds(path, text)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise GlimpsError(f"{path}: not valid TOML: {_explained(error, text)}") from None


def _explained(error: Exception, text: str) -> str:
    """The parser's complaint, with the key that it is about and a hint at the likely slip."""
    lines = text.rstrip().split("\n")
    line = lines[-1]
    if place := re.search(r"line (\d+)", str(error)):
        line = lines[min(int(place[1]), len(lines)) - 1]

    explanation = str(error)
    if key := re.match(r"\s*([\w-]+)\s*=", line):
        explanation = f"{key[1]}: {explanation}"
    if "twice" in str(error) or "overwrite" in str(error):  # the line itself is sound
        return explanation
    for pattern, hint in _HINTS:
        if re.search(pattern, line):
            return f"{explanation}; {hint}"
    return explanation
