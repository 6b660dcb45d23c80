"""Compiled kernels on disk: proof against damage and full disks, and compiled once however many processes want them.

numba's own cache gives wrong results after an upgrade. It looks only at a kernel's own file, and so goes on running
old copies of the functions and constants that the kernel takes from others.
"""

import os
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from glob import glob
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from ..atomic import check_writable

_PACKAGE = Path(__file__).parents[1]
_LONGEST_WAIT = 30.0  # seconds, for another process that is compiling the same kernel


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)


def _digest(value: object) -> str:
    return sha256(repr(value).encode()).hexdigest()[:12]


@cache
def _source_digest() -> str:
    """Of all the package: a kernel holds the code of those that it calls, and the constants that it reads."""
    digest = sha256(numba.__version__.encode())
    for path in sorted(_PACKAGE.rglob("*.py")):
        with suppress(OSError):  # an editor's lock file
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@cache
def _folders() -> list[Path]:
    """Where kernels are looked for. Installs that share a cache must not clear away each other's."""
    own = f"glimps-video-{_digest(str(_PACKAGE))}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, own)]
    return [_PACKAGE / "__pycache__", Path(user_cache_dir("numba", appauthor=False), own)]


@cache
def _writable_folder() -> Path | None:
    for folder in _folders():
        with suppress(OSError):
            check_writable(folder)
            return folder
    return None


def is_cold() -> bool:
    """Whether no kernel of this source has been compiled yet."""
    return not any(glob(f"*-{_source_digest()}-*.nbc", root_dir=folder) for folder in _folders())


class KernelCache(NullCache):
    """numba asks it to load, and after a miss compiles and has it save.

    Each signature has a file. Unlike numba's numbered ones they need no index, over which processes could race.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__.partition('.')[2]}.{function.__name__}.{sys.implementation.cache_tag}"
        self._compiling = ExitStack()

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._compiling.close()
        if (loaded := self._load(signature, context)) or not (folder := _writable_folder()):
            return loaded
        lock = FileLock(folder / f"{self._name}.lock", _LONGEST_WAIT, thread_local=False)
        with suppress(OSError, NotImplementedError):  # without the lock, it is at worst compiled twice
            self._compiling.enter_context(lock)
        if loaded := self._load(signature, context):
            self._compiling.close()
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with self._compiling, suppress(OSError):
            if (folder := _writable_folder()) and not compiled.library.has_dynamic_globals:
                for path in folder.glob(f"{self._name}-*.nbc"):
                    if _source_digest() not in path.name:
                        path.unlink()
                content = dumps(compiled._reduce())
                (folder / self._file_name(signature, compiled.codegen)).write_bytes(content + _checksum(content))

    def _file_name(self, signature: Any, codegen: Any) -> str:
        return f"{self._name}-{_source_digest()}-{_digest((signature, codegen.magic_tuple()))}.nbc"

    def _load(self, signature: Any, context: Any) -> Any:
        for folder in _folders():
            with suppress(Exception):  # what cannot be loaded is compiled again
                content = (folder / self._file_name(signature, context.codegen())).read_bytes()
                if content[-4:] == _checksum(content[:-4]):  # damaged code would crash
                    # This is all that it needs. numba would ready its whole compiler, which takes half a second.
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *pickle.loads(content))
        return None
