"""The one way in which kernels are compiled."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

F = np.float32  # kernels wrap their constants in this, or the arithmetic widens to 64 bits and takes twice as long

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    options.update(nogil=True, error_model="numpy")
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere to write a cache: compile on every start instead
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile with strict floating point."""
    return _compile(function)


def pixel_kernel(function: Function) -> Function:
    """Compile for SIMD. The function must never meet NaN or infinity."""
    return _compile(function, fastmath=True)


def is_cached(function: Any) -> bool:
    """Whether a kernel has been compiled to disk."""
    folder = function.stats.cache_path
    stem = function.__module__.rpartition(".")[2]
    return folder is not None and any(Path(folder).glob(f"{stem}.{function.__name__}-*.nbi"))
