"""The keywords that every model's constructor takes without naming them."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import wraps
from typing import Any

import pandas as pd

from stableTS._checks import EstimationWarning, check_flag, check_integer, warn
from stableTS._notes import ON_BOUND
from stableTS.base.estimates import Estimates
from stableTS.data import labels
from stableTS.data.sample import Sample
from stableTS.distributions.transforms import read_transform

KEPT = ("trend_offset", "enforce_stationarity", "enforce_invertibility", "transform")
"""Those that belong to the specification. ``dates`` and ``freq`` belong to the data."""

_LARGEST_OFFSET = 10**9


def taking_settings(constructor: Callable[..., None]) -> Callable[..., None]:
    """A constructor that first stores those keywords in the model's `settings`, unless it names them itself."""
    names = {*KEPT, "dates", "freq"}.difference(inspect.signature(constructor).parameters)

    @wraps(constructor)
    def construct(model: Any, /, *args: Any, **kwargs: Any) -> None:
        for name in names.intersection(kwargs):
            value = kwargs.pop(name)
            if name == "trend_offset":
                value = check_integer(value, name, -_LARGEST_OFFSET, _LARGEST_OFFSET)
            elif name == "transform":
                value = float(value) if read_transform(value) and not isinstance(value, str) else value
            elif name in KEPT:
                value = check_flag(value, name)
            if name in KEPT:
                setattr(model, name, value)
            model.settings = {**model.settings, name: value}
        constructor(model, *args, **kwargs)

    return construct


def _with_frequency(index: pd.Index, freq: Any) -> pd.Index:
    if isinstance(index, pd.PeriodIndex):
        regular = pd.period_range(index[0].start_time, periods=len(index), freq=freq)
    elif isinstance(times := labels.as_times(index), pd.DatetimeIndex):
        index, regular = times, pd.date_range(times[0], periods=len(times), freq=freq, unit=times.unit)
    else:
        raise ValueError("freq needs dates: pass a Series with a date index, or dates=.")
    if regular.dtype != index.dtype or not (regular == index).all():
        raise ValueError(
            f"The dates do not follow freq={freq!r}. Leave freq out, or put absent rows back as NaN with .asfreq()."
        )
    return regular.rename(index.name)


def dated(sample: Sample, dates: Any, freq: Any) -> Sample:
    """The sample under the labels that ``dates=`` and ``freq=`` give it."""
    index = sample.index
    if dates is not None:
        index = pd.Index(dates)
        if len(index) != len(sample):
            raise ValueError(f"dates has {len(index)} labels for {len(sample)} observations.")
        labels.check_order(index, "dates")
    if dates is None and freq is None:
        return sample
    return replace(sample, index=index if freq is None else _with_frequency(index, freq), labelled=True)


def warn_if_enforced(settings: Mapping[str, Any], estimates: Estimates) -> None:
    """The search always stays stationary and invertible. That changes the fit only if it ends on the edge."""
    for name, prefix, remedy in (
        ("enforce_stationarity", "ar.", "Difference the series, or try NoncausalAR"),
        ("enforce_invertibility", "ma.", "Difference the series less often, or try NoncausalARMA"),
    ):
        reasons = [reason for param, reason in estimates.unavailable.items() if param.startswith(prefix)]
        if settings.get(name) is False and ON_BOUND in reasons:
            warn(f"{name}=False cannot be followed: the fit stopped at a unit root. {remedy}.", EstimationWarning)
