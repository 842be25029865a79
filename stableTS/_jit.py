"""Compilation of numerical kernels, which neither a damaged cache nor Ctrl-C may derail."""

import pickle
import signal
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from numba import njit
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from stableTS._importing import without_collections

Function = TypeVar("Function", bound=Callable[..., Any])


class _CheckedFiles(IndexDataCacheFile):
    """Cache files that prove what they hold, since damaged machine code would crash the process or run wrongly."""

    def save(self, key: Any, data: Any) -> None:
        payload = dumps((self._source_stamp, key, data))
        with suppress(Exception):  # a full disk, say: the next process compiles again
            super().save(key, (zlib.crc32(payload), payload))

    def load(self, key: Any) -> object:
        try:
            entry = super().load(key)
            if entry is None or zlib.crc32(entry[1]) != entry[0]:
                return None
            stamp, saved_key, data = pickle.loads(entry[1])
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None
        # After a write that failed halfway, the index can point at the code of another version or signature.
        return data if (stamp, saved_key) == (self._source_stamp, key) else None


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, f"{self._impl.filename_base}.checked", stamp)

    def load_overload(self, sig: Any, target_context: Any) -> object:
        """Numba's own would first import all that a compilation needs, which takes longer than many fits."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # the folder is no longer writable
            super().save_overload(sig, data)


@contextmanager
def _interrupt_delayed() -> Iterator[None]:
    """Hold a first Ctrl-C until the end: LLVM's callbacks would swallow it, and leave numba half set up."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return
    held: list[tuple[Any, ...]] = []
    signal.signal(signal.SIGINT, lambda *arguments: usual(*arguments) if held else held.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if held:
            usual(*held[0])


class _Kernel(CPUDispatcher):
    _cache: Any

    def enable_caching(self) -> None:
        with suppress(RuntimeError):  # numba found no writable cache directory
            self._cache = _Cache(self.py_func)

    def compile(self, sig: Any) -> Callable[..., Any]:
        with _interrupt_delayed(), without_collections():
            if not isinstance(self._cache, _Cache):  # only now, since finding a folder would slow the import
                self.enable_caching()
            return super().compile(sig)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        try:
            return CPUDispatcher.__call__(self, *args, **kwargs)
        except SystemError as error:
            # A signal's handler runs while numba wraps up the returned arrays, and numba ignores what it raises.
            cause: BaseException = error
            while isinstance(cause, SystemError) and cause.__cause__ is not None:
                cause = cause.__cause__
            raise cause from None


def inlined(function: Function) -> Function:
    """Compile a function into each kernel that calls it: a call with arrays costs more than a short body."""
    options: dict[str, Any] = {"inline": "always"}
    return njit(**options)(function)


def _compiled(function: Function, allocates: bool, *liberties: str) -> Function:
    options: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True, "_nrt": allocates}
    compiled: Any = njit(fastmath={"contract", *liberties}, **options)(function)
    if isinstance(compiled, CPUDispatcher):  # not under NUMBA_DISABLE_JIT
        compiled.__class__ = _Kernel
    return compiled


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and cache the code on disk if there is a writable place."""
    return _compiled(function, True)


def kernel_in_place(function: Function) -> Function:
    """A `kernel` that makes and returns no array. It counts no references, so it compiles and runs more quickly."""
    return _compiled(function, False)


def summing_kernel(function: Function) -> Function:
    """A `kernel_in_place` that may add up its terms in any order, and so several at a time."""
    return _compiled(function, False, "reassoc")
