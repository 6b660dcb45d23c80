"""A result folder appears whole or not at all, and replacing one loses nothing that someone else put there."""

import errno
import os
import shutil
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from ...errors import GlimpsError
from ...ledger import EDITED, Ledger, edited_name, fingerprint_of, kept_as
from ..job import Job, Recipe
from .drafts import draft_for, flush, put_in_place, recover
from .own_files import contents_of, entry_of, is_plain_folder, ledger_of, named_as_ours
from .record import FORMAT_VERSION, NAME, SCAN_NAME, read_record, records_in, save_record
from .reruns import changed_settings


class _Fate(Enum):
    STAYS = auto()  # this run has nothing to do with it
    STANDS_IN = auto()  # for a new file that came out as before
    GOES = auto()  # and nothing is lost by that
    REPLACED = auto()  # ours, and now different or gone
    RENAMED = auto()  # the user's


@dataclass
class Draft:
    """The folder to write to. The rest is known once it has taken the result's place."""

    folder: Path
    remarks: list[str] = field(default_factory=list)
    """On what became of the files that were there."""
    has_edits: bool = False
    """Whether any file is the user's version of ours."""


def record_name(target: Path, recipe: Recipe) -> str:
    if recipe.command == "scan" and "segment" in records_in(target):
        return SCAN_NAME
    return NAME


@contextmanager
def staged(job: Job) -> Iterator[Draft]:
    """A hidden folder beside the job's target, which takes its place on success."""
    target = job.target.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    recover(target)
    if target.exists():
        _require_room(target, job.recipe)

    with draft_for(target) as folder:
        draft = Draft(folder)
        yield draft
        _keep_scan_record(target, folder, job.recipe)
        flush(folder)
        new = Ledger(folder)
        for name in contents_of(folder):
            if (folder / name).is_file():
                new.enter(name)
        if target.exists():
            _merge(ledger_of(target), new, job, draft)
        new.save()
        put_in_place(folder, target)


def _require_room(target: Path, recipe: Recipe) -> None:
    """Fail before the work if something that we never wrote has a name that we need."""
    if not target.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, "a file is in the way")
    if any(record["format_version"] > FORMAT_VERSION for _, record in records_in(target).values()):
        raise GlimpsError(f"{target}: written by a newer glimps-video; upgrade, or choose another output folder")
    own_entries = set(map(entry_of, ledger_of(target).fingerprints))
    new_entries = {record_name(target, recipe), *recipe.entries} - own_entries
    if name := next(named_as_ours(target, new_entries), None):
        remedy = "move it or choose another output"
        raise GlimpsError(f"{target / name}: not written by glimps-video, so it is not replaced; {remedy}")


def _keep_scan_record(target: Path, draft: Path, recipe: Recipe) -> None:
    if recipe.command == "segment" and (scan := records_in(target).get("scan")):
        kept = [name for name in scan[1]["files"] if name not in recipe.entries]
        if kept:
            save_record(draft / SCAN_NAME, {**scan[1], "files": kept})


def _superseded_entries(target: Path, draft: Path, recipe: Recipe) -> set[str]:
    """Those that this run wrote; and the rest of its command's earlier results, if they had other settings."""
    entries = set(os.listdir(draft))
    for command, (name, record) in records_in(target).items():
        if command in (recipe.command, "scan"):
            entries.add(name)
        if command == recipe.command and changed_settings(record, recipe):
            entries.update(record["files"])
    return entries


def _fate_of(name: str, old: Ledger, new: Ledger, superseded: set[str], is_addition: bool) -> _Fate:
    """Of something in the result folder."""
    path = old.folder / name
    if is_plain_folder(path):
        is_ours = name in superseded  # and had no files
        return _Fate.GOES if is_ours else _Fate.STAYS
    if name in old and entry_of(name) in superseded:
        comes_out_the_same = new.fingerprints.get(name) == old.fingerprints[name]
        if comes_out_the_same and is_addition:
            return _Fate.STANDS_IN
        if not old.is_edited(name):
            return _Fate.GOES if comes_out_the_same else _Fate.REPLACED
    elif not os.path.lexists(new.folder / name):
        return _Fate.STAYS
    is_like_the_new = fingerprint_of(path) in new.fingerprints.get(name, ())
    return _Fate.GOES if is_like_the_new else _Fate.RENAMED


def _merge(old: Ledger, new: Ledger, job: Job, draft: Draft) -> None:
    """Link all that is to last into the draft, so that it is in whichever folder survives."""
    superseded = _superseded_entries(old.folder, new.folder, job.recipe)
    names: dict[_Fate, list[str]] = defaultdict(list)
    for name in contents_of(old.folder):
        names[_fate_of(name, old, new, superseded, job.is_addition)].append(name)

    for name in names[_Fate.STANDS_IN]:
        draft.has_edits |= old.is_edited(name)
        (new.folder / name).unlink()
        link(old.folder / name, new.folder / name)
    for name in names[_Fate.STAYS]:
        link(old.folder / name, new.folder / name)
        if name in old:
            new.fingerprints[name] = old.fingerprints[name]
    replaced = set(map(entry_of, names[_Fate.REPLACED])) - {NAME, SCAN_NAME}
    draft.remarks += _tell_of_replaced(job, replaced, new.folder)
    draft.remarks += keep_edited(names[_Fate.RENAMED], job.target, new.folder)


def keep_edited(names: list[str], target: Path, draft: Path) -> Iterator[str]:
    """Those of a subfolder go to one beside it, or they would become part of a data set. Yields what to tell."""
    by_entry: dict[str, list[str]] = defaultdict(list)
    for name in names:
        by_entry[entry_of(name)].append(name)
    for entry, own in by_entry.items():
        kept_entry = edited_name(entry, target, draft)
        kept = [kept_entry + name.removeprefix(entry) for name in own]
        for name, kept_name in zip(own, kept, strict=True):
            link(target / name, draft / kept_name)
        more = f", and so are {len(own) - 1} more of {entry}" if len(own) > 1 else ""
        yield kept_as(target / own[0], target / kept[0]) + more


def _tell_of_replaced(job: Job, replaced: set[str], draft: Path) -> list[str]:
    """Results that are only made again, as for a clip that has grown, need no word."""
    records = [record for _, record in records_in(job.target).values() if replaced.intersection(record["files"])]
    keys = {key for record in records for key in changed_settings(record, job.recipe)}
    if not replaced or (records and not keys):
        return []
    removed = {entry for entry in replaced if not (draft / entry).exists()}
    fates = {"replaced": replaced - removed, "removed": removed}
    what = "; and ".join(f"{fate} {', '.join(sorted(entries))}" for fate, entries in fates.items() if entries)
    flags = ", ".join(f"--{key.replace('_', '-')}" for key in sorted(keys))
    cause = f"had other settings ({flags})" if keys else "left no record that can be read"
    return [f"{job.target}: the run before {cause}, so this one has {what}"]


def carry_over_others_files(earlier: Path, folder: Path) -> None:
    """When results are set aside, what other people put among them also stays where they put it."""
    own = ledger_of(earlier)
    entries = {entry for _, record in records_in(earlier).values() for entry in record["files"]}
    has_scan = read_record(earlier / "scan") is not None
    for name in contents_of(earlier):
        is_of_that_recording = name in own or name in entries or EDITED in name
        if not is_of_that_recording and not (has_scan and entry_of(name) == "scan"):
            link(earlier / name, folder / name)


def link(old: Path, new: Path) -> None:
    new.parent.mkdir(parents=True, exist_ok=True)
    if is_plain_folder(old):
        new.mkdir(exist_ok=True)
        return
    try:
        os.link(old, new, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(old, new, follow_symlinks=False)
