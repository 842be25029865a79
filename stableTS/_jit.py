"""Compilation of numerical kernels."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def inlined(function: Function) -> Function:
    """Compile a function into each kernel that calls it: a call with arrays costs more than a short body."""
    options: dict[str, Any] = {"inline": "always"}
    return njit(**options)(function)


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and cache the code on disk if there is a writable place."""
    options: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy", "nogil": True}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # numba found no writable cache directory
        return njit(**options)(function)
