"""Compilation of numerical kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(function: Function, **options: Any) -> Function:
    try:
        return cast(Function, njit(cache=True, error_model="numpy", nogil=True, **options)(function))
    except RuntimeError:  # a read-only install, with no writable folder for the cache
        return cast(Function, njit(error_model="numpy", nogil=True, **options)(function))


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and keep the code on disk."""
    return _compiled(function, fastmath={"contract"})


def summing_kernel(function: Function) -> Function:
    """A `kernel` that may add up its terms in any order, and so several at a time."""
    return _compiled(function, fastmath={"contract", "reassoc"})


def inlined(function: Function) -> Function:
    """Compile a function into each kernel that calls it: a call with arrays costs more than a short body."""
    return _compiled(function, inline="always")
