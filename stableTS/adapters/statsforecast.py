"""Our models in statsforecast."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import EstimationWarning, check_integer, warn
from stableTS._typing import Array
from stableTS.adapters.extras import needs
from stableTS.adapters.recipe import Fitted, Recipe, Rows
from stableTS.workflow.fits import check_keywords

with needs("statsforecast"):
    from statsforecast.models import _TS

Levels = Sequence[float] | None
_LEAST_OVERLAP = 8  # values that two windows share, by which they are taken for one series


def _frame(X: Array | None) -> pd.DataFrame | None:
    return None if X is None else pd.DataFrame(X, dtype=float).add_prefix("x")


def _data(y: Array, X: Array | None) -> tuple[pd.Series, pd.DataFrame | None]:
    return pd.Series(y, dtype=float, copy=True), _frame(None if X is None else np.array(X))


def _start_in(known: Array, window: Array) -> int | None:
    """The row of the known values at which a window begins, if it continues them or lies among them."""
    for start in range(max(known.size - _LEAST_OVERLAP, 0) + 1):
        shared = min(known.size - start, window.size)
        if np.array_equal(known[start : start + shared], window[:shared], equal_nan=True):
            return start
    return None


def _bounds(level: Levels, prefix: str = "") -> dict[str, float]:
    """statsforecast's name for each end of the intervals, in its order, and the probability below that end."""
    levels = [] if level is None else sorted(level)
    if not all(0 <= each <= 100 for each in levels):
        raise ValueError(f"level must hold percentages between 0 and 100, not {level!r}.")
    lower = {f"{prefix}lo-{each}": (100 - each) / 200 for each in reversed(levels)}
    return lower | {f"{prefix}hi-{each}": (100 + each) / 200 for each in levels}


def _columns(rows: Rows, point: str, bounds: dict[str, float]) -> dict[str, Array]:
    ends = rows.quantiles(list(bounds.values())).T if bounds else ()
    return {point: rows.points(), **dict(zip(bounds, ends, strict=True))}


class StableTSModel(_TS):
    """A stableTS model for ``StatsForecast(models=[...])``. Its intervals are the model's own quantiles.

    Parameters
    ----------
    model : class, optional
        Any model class of this package; by default `AutoForecaster`.
    model_kwargs : dict, optional
        Its arguments, which may also be given as keywords.
    season_length : int, optional
        The period of `AutoForecaster`, or that of a ``seasonal_order=(P, D, Q)``. statsforecast hands over no
        dates, so without it `AutoForecaster` tests 4, 7, 12 and 24.
    alias : str, optional
        The name of the columns; by default that of the model class.
    fit_kwargs, forecast_kwargs : dict, optional
        Arguments of ``fit``, and of ``get_forecast`` such as ``point``.
    prediction_intervals : ConformalIntervals, optional
        statsforecast's conformal intervals, in place of the model's.

    Attributes
    ----------
    results_, model_
        The model's results, after `fit`. statsforecast looks for the second name.

    Examples
    --------
    >>> import stableTS as sts
    >>> from stableTS.adapters.statsforecast import StableTSModel
    >>> y = sts.stable.rvs(1.7, 0, size=200, random_state=0)
    >>> model = StableTSModel(sts.StableARMA, order=(1, 0), dist="t").fit(y)
    >>> list(model.predict(h=3, level=[80, 95]))
    ['mean', 'lo-95', 'lo-80', 'hi-80', 'hi-95']
    """

    uses_exog = True

    def __init__(
        self,
        model: type | None = None,
        model_kwargs: Mapping[str, Any] | None = None,
        *,
        season_length: int | None = None,
        alias: str | None = None,
        fit_kwargs: Mapping[str, Any] | None = None,
        forecast_kwargs: Mapping[str, Any] | None = None,
        prediction_intervals: Any = None,
        **keywords: Any,
    ) -> None:
        keywords = check_keywords(model_kwargs, "model_kwargs") | keywords
        self._recipe = Recipe(model, keywords, fit_kwargs, forecast_kwargs, season_length, "season_length")
        self.alias = self._recipe.model.__name__ if alias is None else alias
        self.season_length = 1 if season_length is None else season_length  # MSTL refuses any other for its trend
        self.prediction_intervals = prediction_intervals
        self._fitted: Fitted | None = None

    def _checked(self) -> Fitted:
        if self._fitted is None:
            raise ValueError("Call fit first.")
        return self._fitted

    def fit(self, y: Array, X: Array | None = None) -> "StableTSModel":
        """Estimate the model. `X` holds the regressors, a column each."""
        self._fitted = self._latest = self._recipe.fit(*_data(y, X))
        self.results_ = self.model_ = self._fitted.results
        self._store_cs(y=y, X=X)
        return self

    def predict(self, h: int, X: Array | None = None, level: Levels = None) -> dict[str, Array]:
        """The next `h` points as "mean", and for each percentage in `level` the ends "lo-95" and "hi-95"."""
        return self._ahead(self._checked(), h, X, level, None, None)

    def predict_in_sample(self, level: Levels = None) -> dict[str, Array]:
        """One-step predictions as "fitted", "fitted-lo-95" and so on; NaN where the model has none."""
        fitted = self._checked()
        return self._inside(fitted, len(fitted.y), level)

    def forecast(
        self,
        y: Array,
        h: int,
        X: Array | None = None,
        X_future: Array | None = None,
        level: Levels = None,
        fitted: bool = False,
    ) -> dict[str, Array]:
        """Fit and predict without keeping the fit; with `fitted`, in the sample too."""
        fit = self._recipe.fit(*_data(y, X))
        return self._ahead(fit, h, X_future, level, y, X) | (self._inside(fit, len(y), level) if fitted else {})

    def forward(
        self,
        y: Array,
        h: int,
        X: Array | None = None,
        X_future: Array | None = None,
        level: Levels = None,
        fitted: bool = False,
    ) -> dict[str, Array]:
        """As `forecast`, at the estimates of `fit`.

        A window that overlaps the values seen so far is joined to them, so trends and seasons keep their place.
        Any other series starts afresh, and `AutoForecaster` is fitted to it again, with a warning.
        """
        fit = self._moved(*_data(y, X))
        return self._ahead(fit, h, X_future, level, y, X) | (self._inside(fit, len(y), level) if fitted else {})

    def _moved(self, y: pd.Series, exog: pd.DataFrame | None) -> Fitted:
        first = self._checked()
        if (exog is None) != (first.exog is None):
            raise ValueError("forward needs regressors X if, and only if, fit had them.")
        known = self._latest
        if (start := _start_in(known.y.to_numpy(), y.to_numpy())) is None:
            if refit := first.results.refits_by_default:
                warn(f"This series does not overlap the fitted one, so {self!r} is fitted again.", EstimationWarning)
            return first.on(y, exog, refit)
        if start and known.exog is not None:
            exog = pd.concat([known.exog.iloc[:start], exog], ignore_index=True)
        moved = first.on(pd.Series(np.r_[known.y.iloc[:start], y]), exog)
        if len(moved.y) > len(known.y):  # a sliding window soon leaves the fitted rows behind
            self._latest = moved
        return moved

    def _ahead(
        self, fit: Fitted, h: int, future: Array | None, level: Levels, y: Array | None, X: Array | None
    ) -> dict[str, Array]:
        rows = fit.ahead(np.arange(1, check_integer(h, "h", 1) + 1), _frame(future))
        if self.prediction_intervals is None or level is None:
            return _columns(rows, "mean", _bounds(level))
        return self._add_conformal_intervals(fcst={"mean": rows.points()}, y=y, X=X, level=sorted(level))

    def _inside(self, fit: Fitted, count: int, level: Levels) -> dict[str, Array]:
        """Of the last `count` rows."""
        bounds = _bounds(level, "fitted-")
        return _columns(fit.inside(fit.y.index[-count:]), "fitted", bounds)
