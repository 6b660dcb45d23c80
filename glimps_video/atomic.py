"""Files that others may use at the same time: written whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


def discard(*drafts: Path) -> None:
    """Remove files or folders, as far as can be. In our own processes, a stop waits until this has returned."""
    for draft in drafts:
        shutil.rmtree(draft, ignore_errors=True)
        with suppress(OSError):
            draft.unlink()


@contextmanager
def replacing(path: Path, is_durable: bool = True) -> Iterator[BinaryIO]:
    """A hidden file beside `path` that takes its place on success. A durable one outlasts a power cut."""
    draft = path.with_name(f".glimps-{uuid.uuid4().hex}.partial")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            if is_durable:
                os.fsync(file.fileno())
        draft.replace(path)
    finally:
        discard(draft)


def check_writable(folder: Path) -> None:
    """Make the folder, and a file in it. On Windows, `tempfile` would go on trying names for ever where it may not."""
    folder.mkdir(parents=True, exist_ok=True)
    probe = folder / f".glimps-{uuid.uuid4().hex}.partial"
    try:
        probe.touch(exist_ok=False)
    finally:
        discard(probe)
