"""A quicker start."""

import gc
import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any


@contextmanager
def without_collections() -> Iterator[None]:
    """Pause the garbage collector, which would search the many lasting objects of an import or a compilation."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if not gc.get_freeze_count():  # this makes them old without a search
                gc.freeze()
                gc.unfreeze()
            gc.enable()


def time_series(module: str) -> ModuleType:
    """A module of ``statsmodels.tsa``, on first use. Those import ``scipy.signal``, which a plain fit does not need."""
    return importlib.import_module(f"statsmodels.tsa.{module}")


def sarimax() -> type[Any]:
    """The class from which statsmodels' ARIMA models derive."""
    return time_series("statespace.sarimax").SARIMAX
