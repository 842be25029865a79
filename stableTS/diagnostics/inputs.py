"""What the diagnostics read: a plain series, or the residuals of a fitted model."""

from collections.abc import Callable
from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from stableTS._checks import check_probability
from stableTS._typing import Array
from stableTS.data.containers import as_frame
from stableTS.data.intake import match_columns, read_values
from stableTS.distributions.predictive.law import PredictiveLaw

LEAST_NOBS = 8
NUDGE = 0.25  # in standard errors
_LAG_POLYNOMIALS = ("polynomial_ar", "polynomial_ma", "polynomial_seasonal_ar", "polynomial_seasonal_ma")


class Observed(NamedTuple):
    """Values to check and, if they are residuals, what a test must know of their estimated parameters.

    `nudged` gives rows: a stretch of the values, then the same stretch after each independent combination of
    the parameters has moved by `NUDGE` standard errors. `scores` gives the gradients of the first terms of
    the likelihood that fitted `law`, as rows. Where only the law's own parameters matter, `estimated` masks those
    that were free: its location, then those of its noise law. With `needs_refit` they are not at their own maximum.
    """

    values: Array
    law: PredictiveLaw | None = None
    nudged: Callable[[], Array] | None = None
    scores: Callable[[], Array] | None = None
    estimated: Array | None = None
    needs_refit: bool = False


def read_column(data: Any, name: str) -> pd.Series:
    """A copy of one series as floats, with its missing values, under its labels in whatever order."""
    frame = as_frame(data, name)
    if frame.shape[1] != 1 or not len(frame):
        raise ValueError(f"{name} must be one series that is not empty; its shape is {frame.shape}.")
    return pd.Series(match_columns(frame, name, ("x1",), len(frame))[:, 0], frame.index)


def tail_probability(level: Any) -> float:
    """The probability beyond a value at risk, whose `level` may be written as 0.01 or as 0.99."""
    return float(f"{min(check_probability(level, 'level'), 1 - level):.12g}")


def observe(x: Any) -> Observed:
    """Read a series, our results, or any results that have residuals."""
    observed = x if isinstance(x, Observed) else as_observed(x)
    if observed.values.size < LEAST_NOBS:
        raise ValueError(f"x is too short: it has {observed.values.size} values, and {LEAST_NOBS} are needed.")
    if not np.isfinite(observed.values).all():
        raise ValueError("The residuals are not all finite.")
    if observed.values.min() == observed.values.max():
        raise ValueError("x is constant, so there is nothing to check.")
    return observed


@singledispatch
def as_observed(x: Any) -> Observed:
    """A series, or the residuals of another package's results. Our own results register their way."""
    is_series = isinstance(x, pd.Series | pd.DataFrame) or not hasattr(x, "resid")
    return Observed(read_values(x, "x")) if is_series else _foreign_residuals(x)


def _foreign_residuals(results: Any) -> Observed:
    """Residuals of statsmodels' or arch's results, standardised where the model says how."""
    if results.resid is None:
        raise ValueError("The results have no residuals: remove_data() dropped them.")
    standardised = getattr(results, "standardized_forecasts_error", None)
    if standardised is not None:  # a state-space model, whose first errors come from its diffuse start
        burn = max(getattr(results, name, 0) for name in ("loglikelihood_burn", "nobs_diffuse"))
        missing = np.isnan(np.asarray(results.resid).T)
        values = read_values(np.where(missing, np.nan, standardised).T[burn:], "x")
    else:
        values = read_values(getattr(results, "std_resid", results.resid), "x")
    polynomials = [np.asarray(getattr(results, name, [1.0])) for name in _LAG_POLYNOMIALS]
    if lags := getattr(results, "ar_lags", None):  # AutoReg
        polynomials[0] = np.r_[1.0, np.zeros(max(lags))]
        is_lag = [name.rpartition(".L")[0] == results.model.endog_names for name in results.model.exog_names]
        polynomials[0][lags] = -np.asarray(results.params)[is_lag]
    if not any(polynomial[1:].any() for polynomial in polynomials):
        return Observed(values)
    return Observed(values, nudged=lambda: _nudged_arma(values, polynomials))


def _nudged_arma(resid: Array, polynomials: list[Array]) -> Array:
    """The derivative of a residual in a lag coefficient is a lagged residual, filtered by its polynomial."""
    centred = resid - resid.mean()
    slopes = [
        scipy.signal.lfilter(np.r_[np.zeros(lag), 1.0], polynomial, centred)
        for polynomial in polynomials
        for lag in np.flatnonzero(polynomial)[1:]
    ]
    directions = np.linalg.qr(np.transpose(slopes))[0].T
    return np.vstack([resid, resid + NUDGE * resid.std() * directions])
