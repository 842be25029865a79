"""Many independent tasks: one ordered map, a seed for each task, and warnings kept as data."""

import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain, islice
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

import numpy as np

from stableTS._checks import check_flag
from stableTS._typing import Seed

Task = TypeVar("Task")
Value = TypeVar("Value")
Caught = tuple[type[Warning], str]
QUICK_BATCH = 25  # of tasks that take some milliseconds
_BATCHES_EACH = 8  # at least, so that the workers end together


def child_seeds(rng: Seed, count: int) -> list[np.random.SeedSequence]:
    """Independent seeds for ``default_rng``; the first few do not depend on `count`. A Generator advances."""
    return np.random.SeedSequence(np.random.default_rng(rng).integers(2**63, size=4).tolist()).spawn(count)


def check_jobs(n_jobs: Any) -> int | None:
    """Return `n_jobs` as joblib takes it."""
    if n_jobs is not None and (isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be a number of processes, or -1 for all cores, not {n_jobs!r}.")
    return None if n_jobs is None else int(n_jobs)


def parallel_stream(
    function: Callable[[Task], Value],
    tasks: Iterable[Task],
    count: int,
    *,
    n_jobs: int | None = 1,
    progress: bool = False,
    description: str = "",
    batch: int = 1,
) -> Iterable[Value]:
    """``map(function, tasks)`` on joblib's active backend, with a bar on stderr if `progress`.

    The `count` tasks are taken as workers become free, up to `batch` at a time, since a cluster spends some
    milliseconds on each message. The result does not depend on `n_jobs`, provided that a random task carries one of
    `child_seeds`.
    """
    from joblib import Parallel, delayed, effective_n_jobs

    n_jobs, waiting = check_jobs(n_jobs), iter(tasks)
    check_flag(progress, "progress")
    workers = effective_n_jobs(n_jobs)
    size = max(min(batch, count // (_BATCHES_EACH * workers)), 1) if workers > 1 else 1
    call = delayed(partial(_each, function))  # on dask, joblib hashes the function, and hangs if it cannot
    try:
        runner = Parallel(n_jobs, return_as="generator")
    except ValueError:  # this backend hands its results back all at once
        runner = Parallel(n_jobs)
    values = chain.from_iterable(runner(map(call, iter(lambda: list(islice(waiting, size)), []))))
    if not progress:
        return values
    from tqdm.auto import tqdm

    return tqdm(values, desc=description, total=count)


def _each(function: Callable[[Task], Value], tasks: list[Task]) -> list[Value]:
    return [function(task) for task in tasks]


def parallel_map(function: Callable[[Task], Value], tasks: Iterable[Task], **options: Any) -> list[Value]:
    """All of `parallel_stream`."""
    tasks = list(tasks)
    return list(parallel_stream(function, tasks, len(tasks), **options))


class _InRecordingThread(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _RECORDER.is_recording


class _Recorded(Warning, metaclass=_InRecordingThread):
    """The category of every warning in a thread that records them, and of none in any other thread."""


class _Recorder:
    """Sends each thread's warnings to that thread's list.

    ``catch_warnings`` would override the filters of other threads, and undo those that they set meanwhile.
    """

    def __init__(self) -> None:
        self._lock, self._usual = threading.Lock(), warnings.showwarning
        self._lists: dict[int, list[list[Caught]]] = {}
        self._filters: dict[int, Any] = {}  # by id, since another's catch_warnings swaps the list for a copy

    @property
    def is_recording(self) -> bool:
        return threading.get_ident() in self._lists

    def _show(self, message: Warning | str, category: type[Warning], *where: Any, **named: Any) -> None:
        if self.is_recording:
            self._lists[threading.get_ident()][-1].append((category, str(message)))
        else:
            self._usual(message, category, *where, **named)

    def _install(self) -> None:
        # Appending a filter that is there changes nothing, but makes a warning that was shown before count again.
        warnings.simplefilter("always", _Recorded, append=list(warnings.filters[:1]) == [_FILTER])
        self._filters[id(warnings.filters)] = warnings.filters
        if warnings.showwarning != self._show:
            self._usual, warnings.showwarning = warnings.showwarning, self._show

    def _remove(self) -> None:
        self._filters[id(warnings.filters)] = warnings.filters
        for filters in self._filters.values():
            with suppress(ValueError):
                filters.remove(_FILTER)
        self._filters.clear()
        if warnings.showwarning == self._show:
            warnings.showwarning = self._usual

    @contextmanager
    def record(self) -> Iterator[list[Caught]]:
        thread = threading.get_ident()
        caught: list[Caught] = []
        with self._lock:
            self._install()
            self._lists.setdefault(thread, []).append(caught)
        try:
            yield caught
        finally:
            with self._lock:
                self._lists[thread].pop()
                if not self._lists[thread]:
                    del self._lists[thread]
                if not self._lists:
                    self._remove()


_FILTER = ("always", None, _Recorded, None, 0)
_RECORDER = _Recorder()


class Outcome(NamedTuple):
    """What a call returned or, if it raised, None and the error; with the category and text of its warnings."""

    value: Any
    error: Exception | None
    warnings: tuple[Caught, ...]


def _attempted(call: Callable[[], Any], keeps: Callable[[Exception], bool]) -> Outcome:
    with _RECORDER.record() as caught:
        try:
            value, error = call(), None
        except Exception as raised:
            if not keeps(raised):
                raise
            value, error = None, raised.with_traceback(None)
    # A library's notice to its developers says nothing of the user's fit.
    kept = (warning for warning in caught if not issubclass(warning[0], DeprecationWarning))
    return Outcome(value, error, tuple(dict.fromkeys(kept)))


def attempt(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Outcome:
    """Call a function, keeping its warnings and any numerical error as data. A TypeError is still raised."""
    numerical = ValueError | ArithmeticError | RuntimeError  # LinAlgError is a ValueError
    return _attempted(partial(function, *args, **kwargs), lambda error: isinstance(error, numerical))


def attempt_any(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Outcome:
    """`attempt` for one series of many, on which a model may fail in any way. Only a wrong keyword is still raised."""
    return _attempted(
        partial(function, *args, **kwargs),
        lambda error: not (isinstance(error, TypeError) and "keyword argument" in str(error)),
    )
