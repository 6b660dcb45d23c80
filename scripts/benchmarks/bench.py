"""What a part works with: the data, a folder for what it makes, and the results that it has already."""

import json
import shutil
import sys
import tomllib
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import cached_property
from hashlib import sha256
from importlib.metadata import distributions
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from glimps_video.errors import GlimpsError
from glimps_video.pretrained.weights import require_weights
from glimps_video.runs.processes.process import use_one_thread_in_libraries
from glimps_video.settings import Recognition

from .pages import processor

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "1758386"
_HERE = Path(__file__).resolve().parent
_DATA_SETS = ("scenes", "thermal", "moving", "footage", "people", "real")

Task = Callable[[], Any]
"""Gives a result that JSON can hold."""


class Missing(Exception):
    """Names the data or the program that a part cannot run without."""


def files_under(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)


def digest_of(files: Iterable[Path], *facts: object) -> str:
    digest = sha256(repr(facts).encode())
    for path in files:
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def prepare_process() -> None:
    use_one_thread_in_libraries()
    warnings.filterwarnings("ignore", "the frames: ")  # what the library finds amiss in the footage


def recorded(name: str) -> dict[str, Any]:
    """A TOML file beside this one."""
    return tomllib.loads((_HERE / name).read_text("utf-8"))


def program(name: str) -> str:
    if path := shutil.which(name):
        return path
    raise Missing(f"the program {name}")


def fetch_weights() -> None:
    """The pretrained ones, so that no timed run downloads them."""
    try:
        require_weights(Recognition())
    except GlimpsError as error:
        raise Missing(f"the pretrained weights: {error.__cause__ or error}") from error


def module_of(part: str) -> str:
    """Its name in parts/."""
    return part.replace("-", "_")


class Bench:
    def __init__(self, part: str, data: Path, work: Path, pages: Path, release: str, jobs: int) -> None:
        self.data = data
        self.work = work
        self.pages = pages
        self.release = release
        self.measured = 0
        self.reused = 0
        self._part = part
        self._jobs = jobs

    @cached_property
    def folder(self) -> Path:
        """The part's own. Its name changes with all that decides a result, so that none is taken for another's."""
        code = [path for path in files_under(ROOT / "glimps_video") + files_under(ROOT / "scripts") if self._uses(path)]
        data = [path for name in _DATA_SETS for path in files_under(self.data / name)]
        stamps = [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in data]
        libraries = sorted({(each.name, each.version) for each in distributions()})
        folder = self.work / f"{self._part}-{digest_of(code, stamps, libraries, sys.version, processor())}"
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def _uses(self, source: Path) -> bool:
        return source.parent != ROOT / "scripts/benchmarks/parts" or source.stem == module_of(self._part)

    def forget(self) -> None:
        for result in self.folder.glob("*.json"):
            result.unlink()

    def file(self, name: str) -> Path:
        path = self.data / name
        if not path.is_file():
            raise Missing(path)
        return path

    def scene(self, name: str) -> Path:
        self.file(f"{name}/input.mp4")
        return self.file(f"{name}/truth.mkv").parent

    def scenes(self, data_set: str = "scenes") -> list[Path]:
        """The folders that have labels."""
        folders = sorted(truth.parent for truth in (self.data / data_set).glob("*/truth.mkv"))
        if not folders:
            raise Missing(self.data / data_set / "*" / "truth.mkv")
        return [self.scene(f"{data_set}/{folder.name}") for folder in folders]

    def kept(self, name: str, task: Task) -> Any:
        """The task's result, which is worked out here unless an earlier run left it."""
        if self._path_of(name).exists():
            self.reused += 1
        else:
            self._keep(name, task())
        return self._load(name)

    def side_by_side(self, tasks: Mapping[str, Task]) -> dict[str, Any]:
        """The same for many tasks, in other processes. They must time nothing."""
        if self._jobs == 1:
            return {name: self.kept(name, task) for name, task in tasks.items()}
        due = [name for name in tasks if not self._path_of(name).exists()]
        self.reused += len(tasks) - len(due)
        pool = ProcessPoolExecutor(self._jobs, get_context("spawn"), prepare_process)
        try:
            names = {pool.submit(tasks[name]): name for name in due}
            for done in as_completed(names):
                self._keep(names[done], done.result())
        finally:
            pool.shutdown(cancel_futures=True)
        return {name: self._load(name) for name in tasks}

    def _path_of(self, name: str) -> Path:
        return self.folder / f"{name}.json"

    def _load(self, name: str) -> Any:
        return json.loads(self._path_of(name).read_text())

    def _keep(self, name: str, result: Any) -> None:
        draft = self.folder / f"{name}.partial"
        draft.write_text(json.dumps(result))
        draft.replace(self._path_of(name))
        self.measured += 1
