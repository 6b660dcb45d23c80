"""What we wrote to a folder, by its content. A file that has changed since is the user's, and is never lost."""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath

from .atomic import replacing

NAME = ".fingerprints.json"
FORMAT_VERSION = 1
EDITED = ".edited-"  # and a number, in the name under which such a file is kept


def fingerprint_of(path: Path) -> str | None:
    """None for anything but a plain file that can be read."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def edited_name(name: str, *folders: Path) -> str:
    """For a file or a folder of that name: another that none of these folders has yet."""
    path = PurePosixPath(name)
    names = (str(path.with_stem(f"{path.stem}{EDITED}{number}")) for number in count(1))
    return next(each for each in names if not any(os.path.lexists(folder / each) for folder in folders))


def kept_as(path: Path, kept: Path) -> str:
    return f"{path} has been changed since it was written, so it is kept as {kept}"


class Ledger:
    """One that is missing or damaged is empty. Names are paths from the folder, with `/`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.fingerprints: dict[str, list[str]] = {}
        """For each file, those of the contents that are ours."""
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            content = json.loads((folder / NAME).read_bytes())
            if content["format_version"] == FORMAT_VERSION:
                self.fingerprints = {name: list(each) for name, each in content["files"].items()}

    def __contains__(self, name: str) -> bool:
        return name in self.fingerprints

    def is_edited(self, name: str) -> bool:
        """Whether there is a file of that name, and it is not as we wrote it."""
        path = self.folder / name
        return os.path.lexists(path) and fingerprint_of(path) not in self.fingerprints.get(name, ())

    def enter(self, name: str) -> None:
        """The file is ours, as it is now."""
        fingerprint = fingerprint_of(self.folder / name)
        self.fingerprints[name] = [fingerprint] if fingerprint else []

    def save(self, is_durable: bool = True) -> None:
        content = {"format_version": FORMAT_VERSION, "files": self.fingerprints}
        with replacing(self.folder / NAME, is_durable) as file:
            file.write(json.dumps(content, sort_keys=True).encode())

    def keep_if_edited(self, name: str, warn: Callable[[str], None]) -> None:
        """Afterwards the name is free, or its file is ours to replace."""
        if self.is_edited(name):
            path = self.folder / name
            warn(kept_as(path, path.rename(self.folder / edited_name(name, self.folder))))

    def publish(self, name: str, content: bytes, warn: Callable[[str], None], is_durable: bool = True) -> None:
        """Both the old content and the new are entered first, so that after a kill either is known to be ours."""
        self.keep_if_edited(name, warn)
        self.enter(name)
        self.fingerprints[name].append(hashlib.sha256(content).hexdigest())
        self.save(is_durable)
        with replacing(self.folder / name, is_durable) as file:
            file.write(content)
