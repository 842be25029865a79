"""Simple rules for series that no model can be chosen for: short, exactly regular or intermittent ones."""

import math

import numpy as np

from stableTS._typing import Array
from stableTS.data.sample import Sample
from stableTS.linear.differencing import differenced
from stableTS.models.arma import StableARIMA
from stableTS.workflow.automatic.members import Member, with_regressors
from stableTS.workflow.automatic.views import View

LEAST_NOBS = 10
_ROUNDING = 1e-10
_ZEROS = 0.25


def is_intermittent(values: Array) -> bool:
    """Whether nothing happens in many periods, the later ones included, and no value is negative."""
    values = values[~np.isnan(values)]
    return bool(values.min() == 0 and min(np.mean(values == 0), np.mean(values[values.size // 2 :] == 0)) >= _ZEROS)


def resampled(sample: Sample) -> Member:
    """The sample's mean, with a view that forecasts by the sample's own distribution."""
    model = StableARIMA(with_regressors(sample, ()), dist="normal")
    return Member(model.filter([np.nanmean(sample.observed), np.nanstd(sample.observed)], "none"), View(resamples=True))


def simple_rule(sample: Sample, periods: list[int]) -> tuple[Member, str, bool]:
    """The rule with the least error, its name, and whether it has no error at all."""
    observed = sample.observed
    size = float(np.nanmax(abs(observed))) or 1.0
    rules: dict[str, tuple[list[int], bool]] = {
        "the mean": ([], True),
        "the last value": ([1], False),
        "the last value plus the mean change": ([1], True),
    }
    for period in periods:
        rules[f"the value {period} periods earlier"] = [period], False
        rules[f"the value {period} periods earlier plus the mean change"] = [period], True
    best = math.inf, "the mean", float(np.nanmean(observed)), 0
    for name, (lags, has_mean) in rules.items():
        changes = differenced(observed, lags) if observed.size > sum(lags) else observed[:0]
        changes = changes[~np.isnan(changes)]
        if (spare := changes.size - has_mean) > bool(lags):
            mean = float(changes.mean()) if has_mean else 0.0
            error = size * math.sqrt(np.sum(((changes - mean) / size) ** 2) / spare * (1 + has_mean / changes.size))
            if max(error, _ROUNDING * size) < best[0]:
                best = max(error, _ROUNDING * size), name, mean, spare
    error, name, mean, spare = best
    (lags, has_mean), is_exact = rules[name], error == _ROUNDING * size
    model = StableARIMA(
        with_regressors(sample, ()),
        order=(0, int(lags == [1]), 0),
        seasonal_order=(0, 1, 0, lags[0]) if lags and lags != [1] else (0, 0, 0, 0),
        trend=("t" if lags else "c") if has_mean else "n",
        dist="normal" if is_exact else "t",
    )
    # One value says nothing of the spread, so its own size stands in.
    params = {
        "const": mean,
        "trend": mean / max(sum(lags), 1),
        "nu": min(max(spare, 2), 100),
        "scale": error if spare else size,
    }
    return Member(model.filter({key: params[key] for key in model.param_names}, "none"), View()), name, is_exact
