"""The parts of statsmodels that are imported on use, since they are slow to import."""

import importlib
from types import ModuleType
from typing import Any


def time_series(module: str) -> ModuleType:
    """A module of ``statsmodels.tsa``, on first use. Those import ``scipy.signal``, which a plain fit does not need."""
    return importlib.import_module(f"statsmodels.tsa.{module}")


def sarimax() -> type[Any]:
    """The class from which statsmodels' ARIMA models derive."""
    return time_series("statespace.sarimax").SARIMAX
