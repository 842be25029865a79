"""Our models in sktime."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from stableTS._typing import Array
from stableTS.adapters.extras import needs
from stableTS.adapters.recipe import Recipe, Rows
from stableTS.adapters.sktime_distribution import StableTSDistribution
from stableTS.data import labels
from stableTS.models.arma import StableARIMA, StableARMA

with needs("sktime"):
    from sktime.forecasting.base import BaseForecaster, ForecastingHorizon


def _updated(old: Any, new: Any) -> Any:
    """The rows of both in order. Where both have a row, the new one counts."""
    if old is None or new is None:
        return old
    if old.ndim == 2 and (lacking := [name for name in old.columns if name not in new.columns]):
        raise ValueError(f"X lacks the column {lacking[0]!r}, which the model was fitted with.")
    new = new[old.columns] if old.ndim == 2 else new
    kept = old[~old.index.isin(new.index)]
    return pd.concat([kept, new]).sort_index() if len(kept) else new.copy()


class StableTSForecaster(BaseForecaster):
    """A stableTS model as an sktime forecaster.

    Intervals, quantiles, variances and ``predict_proba`` all come from the model's own predictive distribution.

    Parameters
    ----------
    model : class, optional
        Any model class of this package; by default `AutoForecaster`.
    model_kwargs : dict, optional
        Its arguments.
    sp : int, optional
        The period of `AutoForecaster`, which by default reads it from the calendar, or that of a
        ``seasonal_order`` of (P, D, Q).
    fit_kwargs, forecast_kwargs : dict, optional
        Arguments of ``fit``, and of ``get_forecast`` such as ``point``.

    Attributes
    ----------
    results_
        The model's results, after ``fit`` and each ``update``.

    Examples
    --------
    >>> import stableTS as sts
    >>> from sktime.datasets import load_airline
    >>> from stableTS.adapters.sktime import StableTSForecaster
    >>> airline = {"order": (0, 1, 1), "seasonal_order": (0, 1, 1), "dist": "t"}
    >>> forecaster = StableTSForecaster(sts.StableARIMA, airline, sp=12).fit(load_airline())
    >>> forecaster.predict_quantiles(fh=[1, 2, 3], alpha=[0.01, 0.99]).shape
    (3, 2)
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "the stableTS developers",
        "maintainers": "the stableTS developers",
        "y_inner_mtype": "pd.Series",
        "X_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "capability:exogenous": True,
        "capability:categorical_in_X": False,
        "capability:non_contiguous_X": False,
        "capability:missing_values": True,
        "capability:pred_int": True,
        "capability:update": True,
    }

    def __init__(
        self,
        model: type | None = None,
        model_kwargs: dict[str, Any] | None = None,
        sp: int | None = None,
        fit_kwargs: dict[str, Any] | None = None,
        forecast_kwargs: dict[str, Any] | None = None,
    ) -> None:
        self.model, self.model_kwargs, self.sp = model, model_kwargs, sp
        self.fit_kwargs, self.forecast_kwargs = fit_kwargs, forecast_kwargs
        super().__init__()
        self._recipe()  # refuse bad arguments at once

    def _recipe(self) -> Recipe:
        return Recipe(self.model, self.model_kwargs, self.fit_kwargs, self.forecast_kwargs, self.sp, "sp")

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> "StableTSForecaster":
        self._seen_y, self._seen_X = y.copy(), None if X is None else X.copy()
        self._is_unlabelled = self._y_metadata["mtype"] == "np.ndarray"
        return self._advance(self._recipe().fit)

    def _update(self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True) -> "StableTSForecaster":
        y, X = self._placed(y), self._placed(X)
        self._set_cutoff_from_y(y)
        self._seen_y, self._seen_X = _updated(self._seen_y, y), _updated(self._seen_X, X)
        return self._advance(self._recipe().fit if update_params else self._fitted.on)

    def _update_predict_single(
        self, y: pd.Series, fh: Any, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> pd.Series:
        self._update(y, X, update_params)
        return self._predict(fh, None)  # the update has placed all rows of X

    def _placed(self, data: Any) -> Any:
        """sktime numbers the rows of every array from 0, but a later array follows the rows seen."""
        if not self._is_unlabelled or data is None or data.index[0] != 0:
            return data
        return data.set_axis(data.index + len(self._seen_y))

    def _advance(self, step: Callable[..., Any]) -> "StableTSForecaster":
        """Take the rows up to the cutoff, which an update with earlier rows moves back."""
        y = self._seen_y.loc[: self.cutoff[0]]
        self._fitted = step(y, self._regressors(self._seen_X, y.index))
        self.results_ = self._fitted.results
        return self

    @staticmethod
    def _regressors(X: pd.DataFrame | None, index: pd.Index) -> pd.DataFrame | None:
        if X is not None and len(absent := index.difference(X.index)):
            raise ValueError(f"The model has regressors, but X has no row for {absent[0]}. Give every period's.")
        return None if X is None else X.loc[index]

    def _periods(self, fh: Any, wanted: pd.Index, most: int) -> tuple[pd.Index, Array]:
        """The periods up to the last of the `wanted`, and the step of each of those.

        sktime counts a horizon in units of the labels, of which a step of the series may have several.
        """
        whole = labels.following(self._fitted.y.index, most)
        if whole is None:
            whole = ForecastingHorizon(np.arange(1, most + 1), True, fh.freq).to_absolute_index(self.cutoff)
        if ((rows := whole.get_indexer(wanted)) < 0).any():
            raise ValueError(
                f"The horizon asks for {wanted[rows < 0][0]}, but the series goes on with {whole[0]}, and in such "
                "steps. Give a horizon of its own labels, with ForecastingHorizon(..., is_relative=False)."
            )
        return whole[: rows.max() + 1], rows + 1

    def _table(self, fh: Any, X: pd.DataFrame | None, statistic: Callable[[Rows], Any], columns: Any) -> pd.DataFrame:
        """A statistic of each row of the horizon."""
        index, steps = fh.to_absolute_index(self.cutoff), fh.to_relative(self.cutoff).to_numpy()
        parts = [self._fitted.inside(index[steps < 1])] if steps.min() < 1 else []
        if steps.max() > 0:
            whole, later = self._periods(fh, index[steps > 0], steps.max())
            X = self._placed(X) if X is not None and len(X) == len(whole) else X  # a longer array has the past too
            parts.append(self._fitted.ahead(later, self._regressors(_updated(self._seen_X, X), whole)))
        return pd.DataFrame(np.concatenate([statistic(part) for part in parts]), index, columns)

    def _predict(self, fh: Any, X: pd.DataFrame | None) -> pd.Series:
        return self._table(fh, X, Rows.points, None)[0].rename(self._seen_y.name)

    def _predict_quantiles(self, fh: Any, X: pd.DataFrame | None, alpha: list[float]) -> pd.DataFrame:
        columns = self._get_columns(method="predict_quantiles", alpha=alpha)
        return self._table(fh, X, lambda rows: rows.quantiles(alpha), columns)

    def _predict_var(self, fh: Any, X: pd.DataFrame | None = None, cov: bool = False) -> pd.DataFrame:
        if cov:
            raise NotImplementedError("Each period has its own distribution, with no covariances. Use cov=False.")
        return self._table(fh, X, Rows.variances, self._get_columns(method="predict_var"))

    def _predict_proba(self, fh: Any, X: pd.DataFrame | None, marginal: bool = True) -> StableTSDistribution:
        def column(rows: Rows) -> Array:
            return np.array(rows.laws(), dtype=object)

        if not marginal:
            raise NotImplementedError("Each period has its own distribution, with no joint one. Use marginal=True.")
        laws = self._table(fh, X, column, self._get_columns(method="predict"))
        return StableTSDistribution(laws.to_numpy(), laws.index, laws.columns)

    def _get_fitted_params(self) -> dict[str, Any]:
        return {"results": self.results_, **getattr(self.results_, "params", {})}

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Small models for sktime's ``check_estimator``."""
        return [
            {"model": StableARMA, "model_kwargs": {"order": (1, 0), "dist": "normal"}},
            {"model": StableARIMA, "model_kwargs": {"order": (0, 0, 1), "dist": "normal"}, "sp": 1},
        ]
