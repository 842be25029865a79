"""What both adapters do: fit a model class to a series, follow new rows, and predict rows by their place."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stableTS._checks import check_integer
from stableTS._typing import Array
from stableTS.base.forecast import ForecastResults
from stableTS.base.model import Model
from stableTS.base.results import ForecastingResults
from stableTS.data import labels
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.workflow import AutoForecaster, fits

_NOT_FORECAST_OPTIONS = {"steps", "exog", "index", "simultaneous"}


class Rows(NamedTuple):
    """Chosen rows of a forecast. A place of -1 is a row without a prediction, and gives NaN."""

    forecast: ForecastResults
    places: Array

    def _of(self, values: Any) -> Array:
        chosen = np.array(values, dtype=float)[self.places]
        chosen[self.places < 0] = np.nan
        return chosen

    def points(self) -> Array:
        return self._of(self.forecast.predicted_mean)

    def variances(self) -> Array:
        return self._of(self.forecast.var_pred_mean)

    def quantiles(self, levels: ArrayLike) -> Array:
        """A column for each level."""
        return self._of(self.forecast.quantile(np.ravel(levels).tolist()))

    def laws(self) -> list[PredictiveLaw | None]:
        rows = zip(self.places.tolist(), np.isnan(self.points()), strict=True)
        return [None if is_absent else self.forecast.distribution(place + 1) for place, is_absent in rows]


def _with_period(model: Callable[..., Any], keywords: dict[str, Any], period: Any, name: str) -> dict[str, Any]:
    """The keywords with a library's seasonal period, which it calls `name`, where the model takes it."""
    if period is None:
        return keywords
    period, known = check_integer(period, name, 1), inspect.signature(model).parameters
    if "period" in known:
        if keywords.get("period") not in (None, period):
            raise ValueError(f"{name}={period} contradicts period={keywords['period']!r}. Give one of them.")
        return keywords | {"period": period}
    if "seasonal_order" in keywords:
        order = tuple(keywords["seasonal_order"])
        if len(order) == 3:  # as statsforecast writes it
            return keywords | {"seasonal_order": (*order, period) if any(order) else (0, 0, 0, 0)}
        if order[3:] != (period,):
            raise ValueError(f"{name}={period} contradicts seasonal_order={order}. Give (P, D, Q), or omit {name}.")
    elif period > 1:
        remedy = "add seasonal_order=(P, D, Q)" if "seasonal_order" in known else "use StableARIMA or AutoForecaster"
        raise ValueError(f"{name}={period} would have no effect on {model.__name__}: omit it, or {remedy}.")
    return keywords


class Recipe:
    """A model class with the keywords of its constructor, its fit and its forecasts."""

    def __init__(self, model: Any, keywords: Any, fitting: Any, forecasting: Any, period: Any, name: str) -> None:
        self.model = AutoForecaster if model is None else model
        if not (isinstance(self.model, type) and issubclass(self.model, Model | AutoForecaster)):
            raise TypeError(f"model must be a stableTS model class, such as sts.StableARIMA, not {model!r}.")
        self.keywords = _with_period(self.model, fits.check_keywords(keywords, "model_kwargs"), period, name)
        self.fitting = fits.check_keywords(fitting, "fit_kwargs")
        self.forecasting = fits.check_keywords(forecasting, "forecast_kwargs")
        if refused := _NOT_FORECAST_OPTIONS & self.forecasting.keys():
            raise ValueError(f"forecast_kwargs cannot hold {min(refused)!r}: the library asks for each row itself.")

    def fit(self, y: pd.Series, exog: pd.DataFrame | None) -> "Fitted":
        data = {} if exog is None else {"exog": exog}
        return Fitted(self, fits.fit(self.model(y, **data, **self.keywords), self.fitting), y, exog)


class Fitted(NamedTuple):
    """Results, with the rows as the library gave them; a model cuts missing values off the ends."""

    recipe: Recipe
    results: ForecastingResults
    y: pd.Series
    exog: pd.DataFrame | None

    def on(self, y: pd.Series, exog: pd.DataFrame | None, refit: bool = False) -> "Fitted":
        """The results applied to another series, by default at the same estimates."""
        return Fitted(self.recipe, self.results.apply(y, exog, refit), y, exog)

    def _cut_off(self) -> pd.Index:
        """The periods at the end that the model did not see. Its forecasts begin with them."""
        sample = self.results.sample
        if not sample.trimmed[1]:
            return self.y.index[:0]
        periods = labels.completed(self.y.index)[0]
        return periods[periods.get_loc(self.y.index[-sample.trimmed[1] - 1]) + 1 :]

    def ahead(self, steps: Array, future: pd.DataFrame | None) -> Rows:
        """These steps after the last row, counted from 1. `future` has the regressors of all steps up to the last."""
        cut, exog = self._cut_off(), None
        if self.exog is not None:
            if future is None:
                raise ValueError("The model was fitted with regressors X, so a forecast needs their future values.")
            exog = pd.concat([self.exog.reindex(cut), future] if len(cut) else [future], ignore_index=True)
        count = len(cut) + int(steps.max())
        forecast = self.results.get_forecast(count, exog, pd.RangeIndex(count), **self.recipe.forecasting)
        return Rows(forecast, len(cut) + steps - 1)

    def inside(self, index: pd.Index) -> Rows:
        """One-step predictions of these rows of the sample."""
        prediction = self.results.get_prediction(point=self.recipe.forecasting.get("point"))
        return Rows(prediction, prediction.row_labels.get_indexer(index))
