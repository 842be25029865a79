"""The stationary series and the orders behind a causal fit, whether it is ours or statsmodels'."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stableTS._checks import longest_lag
from stableTS._statsmodels import sarimax, time_series
from stableTS._typing import Array
from stableTS.data.design import Trend
from stableTS.linear.differencing import differenced
from stableTS.models.arma.fractional import StableARFIMA
from stableTS.models.arma.model import StableARMA
from stableTS.models.noncausal import NoncausalAR, NoncausalARMA


@dataclass(frozen=True)
class CausalFit:
    """An ARMA(p, q) recursion of `endog` on `exog` and `trend`. `notes` say how it differs from the user's data."""

    endog: Any
    exog: Any
    p: int
    q: int
    trend: Trend
    notes: tuple[str, ...] = ()

    def model(self, ar_leads: int, ma_leads: int, dist: str) -> NoncausalARMA:
        """The model in which so many roots of each side are flipped."""
        order = (self.p - ar_leads, ar_leads)
        if not self.q:
            return NoncausalAR(self.endog, self.exog, order, self.trend, dist)
        return NoncausalARMA(self.endog, self.exog, order, (self.q - ma_leads, ma_leads), self.trend, dist)


class _Shape(NamedTuple):
    """The longest AR and MA lags, the lag of each difference, and whether there are seasonal factors."""

    p: int
    q: int
    differences: Sequence[int]
    is_seasonal: bool


def read_fit(results: Any) -> CausalFit:
    """What a refit needs of the user's results."""
    model: Any = getattr(results, "model", None)
    if isinstance(model, StableARMA | NoncausalARMA) and not isinstance(model, StableARFIMA):
        results.filtered.require_sample("identify_noncausal")
        return _own(model, np.asarray(results.params))
    if not (isinstance(model, sarimax()) or type(model) is time_series("ar_model").AutoReg):
        raise TypeError(
            "results must be a fitted StableARMA or StableARIMA, or statsmodels' ARIMA, SARIMAX or AutoReg, not "
            + (f"a {type(results).__name__}." if model is None else f"a fitted {type(model).__name__}.")
        )
    if model.endog is None:
        raise ValueError("identify_noncausal needs the sample, which remove_data() dropped.")
    return _state_space(model, np.asarray(results.params)) if isinstance(model, sarimax()) else _autoreg(model)


def _own(model: Any, params: Array) -> CausalFit:
    data = model.family.data
    endog = data.sample.wrap(data.sample.observed, data.sample.index, data.sample.name)
    if isinstance(model, NoncausalARMA):
        if model.order[1] or model.ma_order[1]:
            raise ValueError(f"results must be a causal, invertible fit, but {model.title} already has leads.")
        return CausalFit(
            endog, model.data.orig_exog, longest_lag(model.order[0]), longest_lag(model.ma_order[0]), model.trend
        )
    if model.vol is not None:
        raise ValueError("results must have a constant volatility, as noncausal models do; fit it without vol=.")
    design, (ar, ma, *seasonal) = pd.DataFrame(data.design, columns=data.design_names), model.family.orders.factors
    shape = _Shape(ar.degree, ma.degree, model.family.orders.differences, any(factor.size for factor in seasonal))
    return _regression(endog, design, params[: design.shape[1]], shape, "n")


def _labelled_endog(model: Any) -> Any:
    values, labels = np.asarray(model.endog, dtype=float).ravel(), model.data.row_labels
    return values if labels is None else pd.Series(values, labels, name=model.endog_names)


def _state_space(model: Any, params: Array) -> CausalFit:
    if model.measurement_error or model.state_regression or model.polynomial_trend.size > 2:
        raise ValueError(
            "A noncausal model has no measurement error, no coefficients in the state, and at most a linear trend. "
            "Fit the model without them."
        )
    names = list(model.exog_names or []) if model.exog is not None else []
    design = pd.DataFrame(model.exog if names else np.empty((model.nobs, 0)), columns=names)
    differences = [1] * model.k_diff + [model.seasonal_periods] * model.k_seasonal_diff
    if model.simple_differencing:  # the model holds the differences already
        differences = []
    shape = _Shape(model.k_ar, model.k_ma, differences, bool(model.k_seasonal_ar or model.k_seasonal_ma))
    slopes = params[[model.param_names.index(name) for name in names]]
    # Their noise has mean 0 and ours location 0: under skewness only an intercept reconciles the two.
    trend = "ct" if model.polynomial_trend.size == 2 else "c"
    return _regression(_labelled_endog(model), design, slopes, shape, trend)


def _autoreg(model: Any) -> CausalFit:
    if model.seasonal or model.deterministic is not None or model.trend == "ctt":
        raise ValueError("Pass AutoReg's seasonal dummies, quadratic trend or deterministic terms as exog.")
    trend = "ct" if "t" in model.trend else "c"
    return CausalFit(_labelled_endog(model), model.data.orig_exog, max(model.ar_lags or [0]), 0, trend)


def _regression(endog: Any, design: pd.DataFrame, slopes: Array, shape: _Shape, trend: str) -> CausalFit:
    """A regression with ARIMA errors, as a recursion. `trend` holds the terms that it has in any case."""
    p, q, differences, is_seasonal = shape
    if is_seasonal:
        raise ValueError("Noncausal models have no seasonal AR or MA factors. Use plain lags, or seasonal dummies.")
    columns = differenced(np.column_stack([endog, design]), differences)
    values, regressors = columns[:, 0], columns[:, 1:]
    notes = ["The refit is of the differenced series."] if differences else []

    rounding = 1e-10 * abs(design.to_numpy()).max(axis=0, initial=0)
    is_straight = abs(np.diff(regressors, 2, axis=0)).max(axis=0) <= rounding
    if is_straight.any() and trend != "ct":
        trend = "ct" if (np.ptp(regressors, axis=0) > rounding)[is_straight].any() else "c"
    exog = pd.DataFrame(regressors, columns=design.columns).loc[:, ~is_straight]
    if p and exog.size:  # in a recursion with lags the regressors would mean something else
        values = values - exog.to_numpy() @ slopes[~is_straight]
        notes.append(f"The refit is of the series less its fitted regression on {', '.join(exog.columns)}.")
    if isinstance(endog, pd.Series):
        values = pd.Series(values, endog.index[-len(values) :], name=endog.name)
        exog = exog.set_axis(values.index)
    regressed = None if p or not exog.size else exog if isinstance(endog, pd.Series) else exog.to_numpy()
    return CausalFit(values, regressed, p, q, trend, tuple(notes))
