"""Change one list of zones in a config file's text. Each comment stays with its zone."""

import tomllib
from collections.abc import Callable, MutableMapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import tomlkit
from tomlkit.items import Comment, InlineTable, Table, Whitespace

from ..errors import GlimpsError
from .config_text import TEXTS_AND_COMMENTS

Revise = Callable[[list[str]], list[str | None]]
"""Takes a list's zones. Gives what becomes of each, with None for one that goes; and then any new ones."""


@dataclass
class _Line:
    """Of a list. Its zones are TOML strings, spelled as the file has them."""

    zones: list[str] = field(default_factory=list)
    comment: str = ""

    def __str__(self) -> str:
        return "  ".join(filter(None, [" ".join(f"{zone}," for zone in self.zones), self.comment]))


def with_table(text: str, camera: str, source: str | None) -> str:
    """With a table for that camera, if it has none."""
    document = tomlkit.parse(text)
    expected = tomllib.loads(text)
    if camera in expected.setdefault("cameras", {}):
        return text
    expected["cameras"][camera] = {"source": source} if source else {}
    table = {camera: expected["cameras"][camera]}
    if isinstance(cameras := document.get("cameras"), InlineTable):
        cameras.update(table)
        return _checked(document.as_string(), expected)
    return _checked(f"{text}\n{tomlkit.dumps({'cameras': table})}", expected)


def with_zones(text: str, camera: str | None, kind: str, revise: Revise) -> str:
    """In that camera's table, or above the tables. A camera that has no list starts from the one above them."""
    document = tomlkit.parse(text)
    expected = tomllib.loads(text)
    table: Any = document
    expected_table = expected
    if camera is not None:
        table = table["cameras"][camera]
        expected_table = expected["cameras"][camera]
    key = _key_in(table, kind)
    old = expected_table.get(key, expected.get(_key_in(expected, kind), []))
    old = [old] if isinstance(old, str) else old
    fates = revise(old)
    if fates == old:
        return text

    expected_table[key] = [zone for zone in fates if zone is not None]
    if key in table:
        table[key] = tomlkit.value(_revised(table[key].as_string(), old, fates))
    else:
        _add_key(table, key, expected_table[key])
    return _checked(document.as_string(), expected)


def _key_in(table: MutableMapping[str, Any], kind: str) -> str:
    return next((key for key in reversed(list(table)) if key.removeprefix("--") == kind), kind)


def _add_key(table: Any, key: str, zones: list[str]) -> None:
    """Before the comments that end the table, which are about the next one."""
    body = table.value.body if isinstance(table, Table) else []
    ending: list[Comment | Whitespace] = []
    while body and isinstance(last := body[-1][1], Comment | Whitespace):
        ending.insert(0, last)
        body.pop()
    table[key] = zones
    for item in ending:
        table.add(item)


def _checked(text: str, expected: dict[str, Any]) -> str:
    """The text, if it means just that."""
    with suppress(tomllib.TOMLDecodeError):
        if tomllib.loads(text) == expected:
            return text
    raise GlimpsError("cannot tell where the zones go; give each camera a table of its own, headed [cameras.NAME]")


def _revised(listed: str, old: list[str], fates: list[str | None]) -> str:
    """A list's text. tomlkit's own deleting would drop a zone's comments, or leave them to the next zone."""
    lines = _lines_of(listed)
    changes = zip(old, fates, strict=False)
    for number, line in enumerate(lines):
        before = line.zones
        line.zones = []
        for spelling, (zone, fate) in zip(before, changes, strict=False):
            if fate is not None:
                line.zones.append(spelling if fate == zone else _spelled(fate))
        follows_a_comment = number > 1 and lines[number - 1].comment and not lines[number - 1].zones
        if before and not line.zones and (line.comment or follows_a_comment):
            line.comment = f"# removed: {', '.join(before)}  {line.comment}".rstrip()
    lines += [_Line([_spelled(zone)]) for zone in fates[len(old) :] if zone]

    if "\n" not in listed:
        return "[" + ", ".join(zone for line in lines for zone in line.zones) + "]"
    opening, *others = map(str, lines)
    return "\n".join([f"[  {opening}".rstrip(), *(f"  {line}" for line in others if line), "]"])


def _lines_of(listed: str) -> list[_Line]:
    lines = [_Line() for _ in listed.split("\n")]
    for token in TEXTS_AND_COMMENTS.finditer(listed):
        line = lines[listed.count("\n", 0, token.start())]
        if token[0].startswith("#"):
            line.comment = token[0]
        else:
            line.zones.append(token[0])
    return lines


def _spelled(zone: str) -> str:
    return tomlkit.string(zone).as_string()
