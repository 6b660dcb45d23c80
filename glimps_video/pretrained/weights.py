"""The publishers' weights: which they are, and where they come from."""

import hashlib
import os
from dataclasses import dataclass
from functools import cache
from itertools import chain
from pathlib import Path

from ..errors import GlimpsError, reading
from ..settings import Recognition
from . import hub

FILE_NAME = "model.safetensors"
_ANY_NAME = "*.safetensors*"  # browsers and wget add to a name


@cache
def _digest_of(path: Path, _modified_ns: int) -> str:
    """Once in a process, however many clips it runs."""
    with reading(path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class Weights:
    """One file on Hugging Face."""

    repository: str
    revision: str
    sha256: str
    size: int
    """In bytes."""

    @property
    def name(self) -> str:
        return self.repository.partition("/")[2]

    @property
    def address(self) -> str:
        return f"https://huggingface.co/{self.repository}/resolve/{self.revision}/{FILE_NAME}"

    def path(self, folder: Path | None) -> Path:
        """Of a copy with the right digest: in the folder if there is one, and else in the cache, fetched if need be."""
        return _paths_of([self], folder)[0]

    def read(self, folder: Path | None) -> bytes:
        path = self.path(folder)
        with reading(path):
            return path.read_bytes()

    def is_at(self, path: Path) -> bool:
        try:
            status = path.stat()
        except OSError:
            return False
        return status.st_size == self.size and _digest_of(path.absolute(), status.st_mtime_ns) == self.sha256


DETECTOR = Weights(
    "facebook/detr-resnet-50",
    "1d5f47bd3bdd2c4bbfa585418ffe6da5028b4c0b",
    "830f5e2eeaada8c8c8281779dcc8ab12833972eb8514ed0a35be6c1d4420ad81",
    166_587_896,
)
OUTLINER = Weights(
    "facebook/sam2.1-hiera-tiny",
    "de431c4043854a71d8101e17995dfe596bf101a5",
    "48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
    155_908_064,
)


def require_weights(recognition: Recognition | None, outlines: bool = True) -> None:
    """Fetch and check those that a run needs. Raises GlimpsError, which says what to fetch and where to put it.

    Args:
        outlines: whether the run uses the outline model.
    """
    if recognition is None:
        return
    needed = [DETECTOR] if recognition.detector is None else []
    if outlines:
        needed.append(OUTLINER)
    _paths_of(needed, recognition.weights)


def _paths_of(needed: list[Weights], folder: Path | None) -> list[Path]:
    if folder is None:
        try:
            return [_in_cache(weights) for weights in needed]
        except GlimpsError as error:
            # Those that are cached too, since a folder must have them all.
            advice = f"{_how_to_save(needed, Path('FOLDER'))} and give --weights FOLDER"
            raise GlimpsError(f"cannot download the pretrained weights ({error}); {advice}") from error

    found = {weights: _in_folder(weights, folder) for weights in needed}
    if missing := [weights for weights, path in found.items() if path is None]:
        cause = "pretrained weights are missing or damaged there" if os.path.isdir(folder) else "no such folder"
        raise GlimpsError(f"{folder}: {cause}; {_how_to_save(missing, folder)}")
    return [path for path in found.values() if path]


def _in_cache(weights: Weights) -> Path:
    """A damaged copy is fetched again."""
    path = hub.cached_path(weights.repository, weights.revision, FILE_NAME)
    if not weights.is_at(path):
        hub.download(weights.repository, weights.revision, FILE_NAME)
        if not weights.is_at(path):
            raise GlimpsError("the file that came is damaged")
    return path


def _in_folder(weights: Weights, folder: Path) -> Path | None:
    """At any depth. Only the first search follows links to folders."""
    if not os.path.isdir(folder):
        return None
    with reading(folder):
        return next(filter(weights.is_at, chain(folder.glob(f"*/{_ANY_NAME}"), folder.rglob(_ANY_NAME))), None)


def _how_to_save(needed: list[Weights], folder: Path) -> str:
    return "save " + " and ".join(f"{each.address} as {folder / each.name / FILE_NAME}" for each in needed)
