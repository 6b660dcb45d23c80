"""Settings for our own processes. The library never calls these: a host program's settings are its own."""

import ctypes
import os
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from malloc.h


def use_one_thread_in_libraries() -> None:
    """The pipeline's stages and jobs already fill the cores. Call this before numpy is imported."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    import cv2

    cv2.setNumThreads(1)


def keep_freed_memory() -> None:
    """By default glibc hands each freed frame back to the system, and faults the next one in page by page."""
    with suppress(OSError, AttributeError, TypeError):
        libc = ctypes.CDLL(None)
        if libc.gnu_get_libc_version():
            libc.mallopt(_M_MMAP_THRESHOLD, 16 << 20)
            libc.mallopt(_M_TRIM_THRESHOLD, 64 << 20)
