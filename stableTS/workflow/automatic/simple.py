"""Simple rules for series that no model can be fitted to: very short or exactly regular ones."""

import math

import numpy as np

from stableTS.data import labels
from stableTS.data.sample import Sample
from stableTS.linear.differencing import differenced
from stableTS.models.arma import StableARIMA
from stableTS.workflow.automatic.members import FittedMember, with_regressors
from stableTS.workflow.automatic.periods import UNDATED_PERIODS

LEAST_NOBS = 7
_ROUNDING = 1e-10


def simple_rule(sample: Sample, asked: tuple[float, ...] | None) -> tuple[FittedMember, str, bool]:
    """The rule with the least error, its name, and whether it has no error at all."""
    observed = sample.observed
    size = float(np.nanmax(abs(observed))) or 1.0
    rules: dict[str, tuple[list[int], bool]] = {
        "the mean": ([], True),
        "the last value": ([1], False),
        "the last value plus the mean change": ([1], True),
    }
    periods = (labels.seasonal_periods(sample.index) or UNDATED_PERIODS) if asked is None else asked
    for period in [int(period) for period in periods if not period % 1 and 1 < period <= len(sample) / 2]:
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
    return FittedMember(model.filter({key: params[key] for key in model.param_names}, "none")), name, is_exact
