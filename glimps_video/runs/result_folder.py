"""A result folder appears whole or not at all, and replacing one loses nothing that someone else put there."""

import ctypes
import errno
import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path

from ..errors import GlimpsError
from ..export.kinds import EXPORTS, entries_for
from ..video.write import is_our_video
from .record import FORMAT_VERSION, NAME, read_record

_FRAME_FILE = re.compile(r"(masks/bin\d{6,}\.png|images/frame\d{6,}\.jpg|labels/frame\d{6,}\.txt|det/det\.txt)")
_ALWAYS_WRITTEN = (NAME, "mask.mkv", "background.mp4", "background.png")
_AT_CURRENT_FOLDER, _EXCHANGE = -100, 2


def _entries_of_ours(target: Path) -> set[str]:
    record = read_record(target)
    if record is None:
        return {*_ALWAYS_WRITTEN, *entries_for(EXPORTS)} if is_our_video(target / "mask.mkv") else set()
    if record["format_version"] > FORMAT_VERSION:
        raise GlimpsError(f"{target}: written by a newer glimps-video; upgrade, or choose another output folder")
    return {NAME, *record["files"]}


def _others_files(target: Path) -> Iterator[Path]:
    """Files, links and empty folders in `target` that we did not write, relative to it."""
    ours = _entries_of_ours(target)
    for path in target.rglob("*"):
        relative = path.relative_to(target)
        if path.is_dir() and not path.is_symlink():
            if relative.as_posix() not in ours and not any(path.iterdir()):
                yield relative
        elif relative.parts[0] not in ours or (
            len(relative.parts) > 1 and not _FRAME_FILE.fullmatch(relative.as_posix())
        ):
            yield relative


def _refuse_clash(path: Path) -> None:
    raise GlimpsError(f"{path}: not written by glimps-video, so it is not replaced; move it or choose another output")


def _carry_over(target: Path, draft: Path) -> None:
    """Link other people's files into the draft, so that they are in whichever folder survives."""
    for relative in _others_files(target):
        old, new = target / relative, draft / relative
        if os.path.lexists(new):
            _refuse_clash(old)
        new.parent.mkdir(parents=True, exist_ok=True)
        if old.is_dir() and not old.is_symlink():
            new.mkdir()
            continue
        try:
            os.link(old, new, follow_symlinks=False)
        except (OSError, NotImplementedError):
            shutil.copy2(old, new, follow_symlinks=False)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    here = _AT_CURRENT_FOLDER
    return rename is not None and rename(here, os.fsencode(first), here, os.fsencode(second), _EXCHANGE) == 0


@contextmanager
def _claim(folder: Path) -> Iterator[bool]:
    """Lock a draft. Gives False if a live run holds it, or if there is no telling."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            claimed = True
        except OSError:
            claimed = False
        yield claimed
    finally:
        os.close(descriptor)


def _flush(folder: Path) -> None:
    """A full disk may show itself only now, and a power cut must not leave empty files under finished names."""
    for path in folder.iterdir():
        if path.is_file():
            with path.open("r+b") as file:
                os.fsync(file.fileno())


@contextmanager
def staged(target: Path, exports: tuple[str, ...]) -> Iterator[Path]:
    """A hidden folder beside `target` that takes its place on success."""
    target = target.resolve()
    prefix = f".glimps-{sha256(os.fsencode(target.name)).hexdigest()[:12]}"
    previous = target.with_name(f"{prefix}.previous")
    target.parent.mkdir(parents=True, exist_ok=True)
    if previous.exists() and not target.exists():  # a run was killed between its two renames
        previous.rename(target)
    for stale in target.parent.glob(f"{prefix}.*"):
        with suppress(OSError), _claim(stale) as abandoned:
            if abandoned or stale == previous:
                shutil.rmtree(stale)
    if target.exists():
        if not target.is_dir():
            raise NotADirectoryError(errno.ENOTDIR, "a file is in the way")
        planned = {*_ALWAYS_WRITTEN, *entries_for(exports)}
        for other in _others_files(target):
            if other.parts[0] in planned and (len(other.parts) == 1 or _FRAME_FILE.fullmatch(other.as_posix())):
                _refuse_clash(target / other)

    draft = target.with_name(f"{prefix}.{uuid.uuid4().hex[:8]}.partial")
    draft.mkdir()
    try:
        with _claim(draft):
            yield draft
            _flush(draft)
            if not target.exists():
                draft.rename(target)
                return
            _carry_over(target, draft)
            if not _exchange(draft, target):
                target.rename(previous)
                try:
                    draft.rename(target)
                except BaseException:
                    previous.rename(target)
                    raise
                shutil.rmtree(previous)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
