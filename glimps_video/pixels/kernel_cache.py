"""Compiled kernels on disk: proof against damage and full disks, and compiled once however many processes want them."""

import pickle
import sys
import time
import zlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from ..atomic import locked

_LONGEST_WAIT = 30.0  # seconds, for another process that is compiling the same kernel


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)


def _digest(value: object) -> str:
    return sha256(repr(value).encode()).hexdigest()[:12]


class _Files:
    """A file for each signature. Unlike numba's numbered ones they need no index, over which processes could race."""

    def __init__(self, folder: Path, name: str, stamp: object) -> None:
        self.folder, self._name, self._stem = folder, name, f"{name}-{_digest((stamp, numba.__version__))}"
        self.lock = folder / f"{name}.lock"

    def _path(self, key: object) -> Path:
        return self.folder / f"{self._stem}-{_digest(key)}.nbc"

    def is_there(self) -> bool:
        return any(self.folder.glob(f"{self._stem}-*.nbc"))

    def load(self, key: object) -> Any:
        content = self._path(key).read_bytes()
        return pickle.loads(content) if content[-4:] == _checksum(content[:-4]) else None  # damaged code would crash

    def save(self, key: object, compiled: Any) -> None:
        for outdated in set(self.folder.glob(f"{self._name}-*.nbc")) - set(self.folder.glob(f"{self._stem}-*.nbc")):
            outdated.unlink()
        content = dumps(compiled)
        self._path(key).write_bytes(content + _checksum(content))


class KernelCache(FunctionCache):
    """numba asks it to load, and after a miss compiles and has it save."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}.{sys.implementation.cache_tag}"
        self.files = self._cache_file = _Files(Path(self.cache_path), name, self._impl.locator.get_source_stamp())
        self._compiling = ExitStack()

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._compiling.close()
        if loaded := self._load(signature, context):
            return loaded
        deadline = time.monotonic() + _LONGEST_WAIT
        with suppress(OSError):
            while self._compiling.enter_context(locked(self.files.lock)) is False and time.monotonic() < deadline:
                self._compiling.close()
                time.sleep(0.05)
        if loaded := self._load(signature, context):
            self._compiling.close()
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with self._compiling, suppress(OSError):
            super().save_overload(signature, compiled)

    def _load(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # what cannot be loaded is compiled again
            # This is all that loaded code needs. numba would ready its whole compiler, which takes half a second.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        return None
