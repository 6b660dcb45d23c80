"""Settings for our own processes. The library never calls these: a host program's settings are its own."""

import ctypes
import gc
import os
import sys
from contextlib import suppress
from importlib import import_module
from multiprocessing.process import BaseProcess

# From malloc.h.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8


def use_one_thread_in_libraries() -> None:
    """The pipeline's stages and jobs already fill the cores. Call this before numpy is imported."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    import cv2

    cv2.setNumThreads(1)


def import_for_good(module: str) -> None:
    """With all that it imports. What they make is no garbage, so searching it, then or later, only takes time."""
    if module in sys.modules:
        return
    gc.disable()
    try:
        import_module(module)
        gc.freeze()
    finally:
        gc.enable()


def start_apart(process: BaseProcess) -> None:
    """With nothing imported from the working folder, which may hold anyone's files."""
    name = "PYTHONSAFEPATH"
    before = os.environ.get(name)
    os.environ[name] = "1"
    try:
        process.start()
    finally:
        os.environ.pop(name) if before is None else os.environ.update({name: before})


def keep_freed_memory(most_bytes: int = 64 << 20) -> None:
    """By default glibc hands each freed frame back to the system, and faults the next one in page by page."""
    _call_glibc("mallopt", _M_MMAP_THRESHOLD, 16 << 20)
    _call_glibc("mallopt", _M_TRIM_THRESHOLD, most_bytes)


def share_memory_among_threads() -> None:
    """By default each thread that ever runs gets a heap of its own, which keeps what it once needed."""
    _call_glibc("mallopt", _M_ARENA_MAX, 1)


def release_freed_memory() -> None:
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    with suppress(OSError, AttributeError, TypeError):
        libc = ctypes.CDLL(None)
        if libc.gnu_get_libc_version():
            getattr(libc, name)(*arguments)
