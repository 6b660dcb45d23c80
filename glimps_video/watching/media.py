"""One camera's clips and pictures, in a folder for each kind and day, and the lists of those that are ours."""

import threading
from contextlib import suppress
from pathlib import Path, PurePosixPath

from .disk import Appender
from .folder import CameraFolder
from .retention import KINDS, LEDGERS, Retention, fingerprint_of, ledger_of


class Media:
    def __init__(self, folder: CameraFolder, retention: Retention) -> None:
        self.folder = folder
        self._retention = retention
        self._lock = threading.Lock()
        self._ledger = Appender(folder.disk, "the list of written files")
        self._take_over_earlier_files()

    def claim(self, kind: str, day: str, name: str) -> Path:
        """A path that no file has yet. It is listed first, so that a file left by a kill is known to be ours."""
        path = self.folder.path / kind / day / name
        path.parent.mkdir(parents=True, exist_ok=True)
        while path.exists():
            path = path.with_stem(f"{path.stem}-new")
        with self._lock:
            self._ledger.add(ledger_of(path), f"{self.name_of(path)}\n")
            self._ledger.flush()
        return path

    def finish(self, path: Path) -> None:
        """It is whole, and from now on known by its content."""
        fingerprint = fingerprint_of(path)
        self.folder.put_fingerprint(self.name_of(path), fingerprint)
        self._retention.add(path, fingerprint)

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.folder.path).as_posix()

    def _take_over_earlier_files(self) -> None:
        """One with no fingerprint yet was left by a kill, or by a release that kept none."""
        fingerprints = self.folder.fingerprints
        for ledger in sorted((self.folder.path / LEDGERS).glob("*.txt")):
            for name in _names_in(ledger):
                if name in fingerprints:
                    self._retention.add(self.folder.path / name, fingerprints.pop(name))
                else:
                    self.finish(self.folder.path / name)
            self._retention.clear_away_if_empty(ledger)
        while fingerprints:  # their lists are gone
            self.folder.put_fingerprint(fingerprints.popitem()[0], None)


def _names_in(ledger: Path) -> set[str]:
    with suppress(OSError):
        paths = map(PurePosixPath, ledger.read_text("utf-8", "replace").splitlines())
        return {
            str(path) for path in paths if len(path.parts) == 3 and path.parts[0] in KINDS and ".." not in path.parts
        }
    return set()
