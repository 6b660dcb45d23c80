"""Which files of a result folder are ours: by its ledger, or by their names and times if its release kept none."""

import re
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any

from ... import ledger
from ...export.kinds import EXPORTS, entries_for
from ...ledger import Ledger
from ...video.encoding.write import is_our_video
from .record import NAME, records_in

_IN_SUBFOLDERS = re.compile(
    r"masks/bin\d{6,}\.png|images/frame\d{6,}\.jpg|labels/frame\d{6,}\.txt|img1/\d{6,}\.jpg"
    r"|det/(det|labels)\.txt|crops/track\d{4,}\.jpg|clips/event\d{4,}\.\w+"
    r"|review/((event|dismissed)\d{4,}\.(jpg|png|mp4)|scene\.jpg|review\.json|panels\.mp4)"
    r"|dataset-part/(frame\d{6,}\.jpg|pictures\.jsonl)"
)
_CLOCK_SLACK = 2.0  # seconds: FAT keeps no finer times


def contents_of(folder: Path) -> Iterator[str]:
    """Its files, links and empty folders at any depth, as a ledger names them."""
    for path in sorted(folder.rglob("*")):
        holds_more = is_plain_folder(path) and any(path.iterdir())
        if not holds_more and path != folder / ledger.NAME:
            yield path.relative_to(folder).as_posix()


def is_plain_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def entry_of(name: str) -> str:
    """The file itself, or the subfolder that it is in."""
    return name.partition("/")[0]


def ledger_of(folder: Path) -> Ledger:
    own = Ledger(folder)
    records = records_in(folder)
    for name, record in records.values():
        if name not in own:
            _enter_by_time(own, name, record)
    if "segment" not in records and "mask.mkv" not in own and is_our_video(folder / "mask.mkv"):
        for name in named_as_ours(folder, {NAME, *entries_for("segment", EXPORTS)}):
            own.fingerprints.setdefault(name, [])  # with its record damaged, any of them may have been edited
    return own


def named_as_ours(folder: Path, entries: set[str], clips: Container[object] = ()) -> Iterator[str]:
    """The files of those entries whose names are such as we give."""
    for name in contents_of(folder):
        is_known = name in entries or name in clips or _IN_SUBFOLDERS.fullmatch(name)
        if entry_of(name) in entries and is_known and not is_plain_folder(folder / name):
            yield name


def _enter_by_time(own: Ledger, record_name: str, record: dict[str, Any]) -> None:
    """A run wrote its record last, so a file with a time outside that run has been changed."""
    ended = (own.folder / record_name).stat().st_mtime
    began = ended - record.get("timing", {}).get("total_seconds", 0.0) - _CLOCK_SLACK
    clips = {clip.get("file") for clip in record.get("clips", ()) if isinstance(clip, dict)}
    for name in named_as_ours(own.folder, {record_name, *record["files"]}, clips):
        if began <= (own.folder / name).lstat().st_mtime <= ended:
            own.enter(name)
        else:
            own.fingerprints[name] = []
