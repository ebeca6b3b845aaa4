"""How every kernel is compiled.

numba's disk cache watches only a kernel's own file. After editing a function that other files' kernels call, delete
the `__pycache__` folders.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# "contract" allows fused multiply-adds and nothing else, so sums keep their order and NaN stays visible.
# The numpy error model drops the test for division by zero, which would stop loops from vectorising.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_INTERNAL: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk: beside its source, or else in the user's cache."""
    try:
        return njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # numba can write to neither, so each process compiles it anew
        return njit(**_OPTIONS)(function)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as part of them."""
    return njit(**_OPTIONS, **_INTERNAL)(function)


def inlined(function: Function) -> Function:
    """Compile a function into its callers' loops, so that they can still vectorise."""
    return njit(forceinline=True, **_OPTIONS, **_INTERNAL)(function)
