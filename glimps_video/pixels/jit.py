"""The one way in which kernels are compiled.

Their callers make all their arrays, scratch included: making arrays and counting references slow the compiler.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from .kernel_cache import KernelCache

F = np.float32  # kernels wrap their constants in this, or the arithmetic widens to 64 bits and takes twice as long

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True, "_nrt": False}


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(nogil=True, **_OPTIONS | options)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile with strict floating point."""
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """For a function that only kernels call, which is quicker to compile.

    It is always inlined. Otherwise the run that compiles it would call another copy than the cache holds, and the two
    may round differently.
    """
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def pixel_kernel(function: Function) -> Function:
    """Compile for SIMD. The function must never meet NaN or infinity."""
    return _compile(function, fastmath=True)


def allocating_kernel(function: Function) -> Function:
    """One that may make arrays. Keep these off a clip's way, where the first run would wait for them."""
    return _compile(function, _nrt=True)
