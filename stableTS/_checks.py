"""Argument checks and the package's warnings."""

import contextlib
import functools
import inspect
import math
import os
import warnings
from collections.abc import Callable, Collection
from numbers import Integral, Real
from types import FrameType
from typing import Any, TypeVar, cast

import numpy as np

from stableTS._typing import Array, Lags

Choice = TypeVar("Choice")


class EstimationWarning(UserWarning):
    """A fit lies on a bound, its likelihood is degenerate, or its standard errors are invalid."""


class ForecastWarning(UserWarning):
    """A forecast needs care: its labels, its point or its accuracy."""


class LookAheadWarning(UserWarning):
    """Predictions in the sample use later observations, and so are no forecasts."""


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning that points at the first caller outside the package."""
    package = os.path.dirname(__file__) + os.sep, functools.__file__  # a cached property is called from there
    frame: FrameType | None = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def check_integer(value: Any, name: str, minimum: int = 0, maximum: int | None = None) -> int:
    """Return `value` as an int, or raise an error that names the argument and its limit."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be an integer of at least {minimum}, not {value!r}.")
    if maximum is not None and int(value) > maximum:
        raise ValueError(f"{name} is {value}, past the limit of {maximum:,}.")
    return int(value)


def check_numbers(value: Any, name: str, count: int, repeats: bool = False) -> Array:
    """So many finite numbers, as a row or a column. With `repeats`, one number stands for all."""
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if not array.ndim:
        array = np.full(count if repeats else 1, array)
    if array.shape not in ((count,), (count, 1)) or not np.isfinite(array).all():
        raise ValueError(f"{name} must hold {'one finite number' if count == 1 else f'{count} finite numbers'}.")
    return array.ravel()


def _memory() -> float:
    """The bytes that the machine has, or the container if that is less."""
    sizes = [math.inf]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(OSError, ValueError), open("/sys/fs/cgroup/memory.max", "rb") as limit:
        sizes.append(int(limit.read()))
    return min(size for size in sizes if size > 0)


def check_memory(floats: int, name: str) -> None:
    """Refuse a request whose work needs more floats than memory holds."""
    if floats < 10**7:
        return
    if 8 * floats <= _memory():
        with contextlib.suppress(MemoryError):
            np.empty(floats)  # only reserves addresses, which a limit on the process may forbid
            return
    raise ValueError(f"{name} needs about {8e-9 * floats:.1f} GB of memory, past the limit here. Ask for less at once.")


def check_order(
    value: Any, name: str, parts: tuple[str, ...], maximum: int, longest: int | None = None
) -> tuple[Any, ...]:
    """Return an order such as ``(p, d, q)`` as a tuple. Each part but d, D and s is read by `check_lags`."""
    if not isinstance(value, tuple | list | np.ndarray) or len(value) != len(parts):
        raise ValueError(f"{name} must be ({', '.join(parts)}), not {value!r}.")
    return tuple(
        check_integer(item, f"{part} in {name}", 0, maximum)
        if part in ("d", "D", "s")
        else check_lags(item, f"{part} in {name}", maximum, longest)
        for item, part in zip(value, parts, strict=True)
    )


def check_lags(value: Any, name: str, maximum: int, longest: int | None = None) -> Lags:
    """Return a count of lags, or an ascending list of them if it has gaps.

    As in statsmodels, a list of zeros and ones marks the lags from 1 on. `longest` limits a listed lag.
    """
    if not isinstance(value, list | tuple | range | np.ndarray) or getattr(value, "ndim", 1) != 1:
        return check_integer(value, name, 0, maximum)
    items = [int(item) if isinstance(item, bool | np.bool_) else item for item in value]
    lags = [check_integer(item, f"A lag of {name}", 0, longest or maximum) for item in items]
    if set(lags) <= {0, 1}:
        lags = [lag for lag, is_used in enumerate(lags, 1) if is_used]
        check_integer(max(lags, default=0), f"A lag of {name}", 0, longest or maximum)
    if 0 in lags or len(set(lags)) < len(lags):
        raise ValueError(f"{name} must list distinct lags from 1 on, or mark them by zeros and ones; got {value!r}.")
    count = check_integer(len(lags), f"The number of lags of {name}", 0, maximum)
    return count if max(lags, default=0) == count else sorted(lags)


def listed_lags(order: Lags) -> list[int]:
    """The lags that a checked order stands for."""
    return list(range(1, order + 1)) if isinstance(order, int) else order


def longest_lag(order: Lags) -> int:
    return max(listed_lags(order), default=0)


def check_choice(value: Any, name: str, choices: Collection[Choice]) -> Choice:
    """Return `value` if it is one of `choices`."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")
    return cast(Choice, value)


def check_flag(value: Any, name: str) -> bool:
    """Return `value` as a bool, if it is one."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def check_options(method: str, options: Collection[str], estimator: Callable[..., Any] | None = None) -> None:
    """Refuse keywords of a fit that the method's `estimator` does not name after its first three arguments."""
    known = [] if estimator is None else list(inspect.signature(estimator).parameters)[3:]
    if unknown := set(options).difference(known):
        raise TypeError(f"fit() got an unexpected keyword argument {min(unknown)!r} for method={method!r}.")


def check_probability(value: Any, name: str) -> float:
    """Return `value` as a float strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value!r}.")
    return float(value)
