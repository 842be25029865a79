"""The results of `QuantileAR`."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stableTS._checks import check_probability
from stableTS._typing import Array
from stableTS.base import encoding, persistence
from stableTS.base.results.new_data import appended
from stableTS.base.results.transformed import TransformedForecaster
from stableTS.base.results.without_likelihood import ResultsWithoutLikelihood
from stableTS.data import intake
from stableTS.data.sample import Sample
from stableTS.graphics.coefficients import coefficient_panels
from stableTS.models.quantile.equations import DRAWS, Equations, KeptFit, QuantileFit, regressors
from stableTS.models.quantile.forecaster import QuantileForecaster
from stableTS.reporting.numbers import estimate_writers, format_pvalue
from stableTS.reporting.summary import ModelSummary, facts_table, make_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEAST_PVALUE = 2 / (DRAWS + 1)
_KEPT_ROWS = 30  # beside the lags; they show the calendar


class QuantileARResults(ResultsWithoutLikelihood):
    """A fitted `QuantileAR`, with the methods of all `ForecastingResults`. Its point forecast is the median.

    Attributes
    ----------
    params, bse, pvalues : DataFrame
        A row for each coefficient, and a column for each quantile. `bse` is half the width of the 68% interval.
    fitted_quantiles : DataFrame
        Each equation's value in each row, as it is: these may cross, while forecasts and predictions do not.
    tail_index : float
        That of the forecasts beyond the outermost quantiles.
    model : QuantileAR

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.QuantileAR(sts.datasets.inflation()).fit()
    >>> res.get_forecast(1).quantile(0.05).shape
    (1,)
    """

    def __init__(self, model: Any, fit: QuantileFit | KeptFit, troubles: list[str]) -> None:
        self.model, self.param_names, self._fit, self._troubles = model, model.param_names, fit, troubles
        own, transform = QuantileForecaster(model.title, model.data, model.lags, fit), model.data.transform
        self.forecaster = own if transform is None else TransformedForecaster(own, transform)
        self.covering(None, None)

    def _frame(self, values: Any) -> pd.DataFrame:
        return pd.DataFrame(values, self.param_names, pd.Index(self.model.quantiles, name="quantile"), copy=True)

    @cached_property
    def params(self) -> pd.DataFrame:
        """The coefficients."""
        return self._frame(self._fit.coefficients)

    @property
    def tail_index(self) -> float:
        """That of the forecasts."""
        return self._fit.equations.nu

    def _ends(self, alpha: float) -> Array:
        """By end, coefficient and quantile. An interval always holds its estimate."""
        tail = check_probability(alpha, "alpha") / 2
        lower, upper = np.stack(
            [np.quantile(draws, [tail, 1 - tail], axis=0, method="weibull") for draws in self._fit.draws], axis=-1
        )
        return np.array([np.minimum(lower, self.params), np.maximum(upper, self.params)])

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Intervals that hold under heavy tails, and when the scale moves with the regressors.

        Parameters
        ----------
        alpha : float
            Intervals have coverage ``1 - alpha``.

        Returns
        -------
        DataFrame
            A row for each coefficient, and for each quantile the columns ``lower`` and ``upper``.

        References
        ----------
        - Parzen, Wei and Ying (1994). A resampling method based on pivotal estimating functions. Biometrika 81.

        Examples
        --------
        >>> import stableTS as sts
        >>> sts.QuantileAR(sts.datasets.inflation()).fit().conf_int()[0.5].shape
        (2, 2)
        """
        columns = pd.MultiIndex.from_product([self.params.columns, ["lower", "upper"]])
        return pd.DataFrame(
            self._ends(alpha).transpose(1, 2, 0).reshape(len(self.params), -1), self.param_names, columns
        )

    @property
    def bse(self) -> pd.DataFrame:
        """Half the width of each 68% interval."""
        return self._frame(np.ptp(self._ends(0.3173), axis=0) / 2)

    @property
    def pvalues(self) -> pd.DataFrame:
        """The least alpha at which each interval leaves out 0, down to 0.002."""
        signs = np.sign(self.params.to_numpy()).T
        shares = [
            (1 + np.sum(sign * draws <= 0, axis=0)) / (1 + len(draws))
            for sign, draws in zip(signs, self._fit.draws, strict=True)
        ]
        return self._frame(np.minimum(2 * np.transpose(shares), 1))

    @property
    def fitted_quantiles(self) -> pd.DataFrame | None:
        """In the units of the series; None after `remove_data`."""
        if not self.forecaster.has_sample:
            return None
        data = self.model.data
        values = regressors(data, self.model.lags) @ self.params.to_numpy()
        values = values if data.transform is None else data.transform.inverse(values)
        return pd.DataFrame(values, self.sample.index[data.rows], self.params.columns).iloc[
            -(self.forecaster.latest or 0) :
        ]

    def summary(self, alpha: float = 0.05) -> ModelSummary:
        """Each coefficient across the quantiles, with its interval.

        Parameters
        ----------
        alpha : float
            Intervals have coverage ``1 - alpha``.

        Returns
        -------
        statsmodels.iolib.summary.Summary

        Examples
        --------
        >>> import stableTS as sts
        >>> text = sts.QuantileAR(sts.datasets.inflation()).fit().summary().as_text()
        """
        (first, last, _, _), transform, rows = self._facts, self.model.data.transform, []
        left = {"Dep. Variable:": self.model.endog_names, "Model:": self.model.title, "Sample:": first, "": f"- {last}"}
        right = {"No. Observations:": str(self.nobs), "Tail index:": f"{self.tail_index:.3g}"}
        right |= {} if transform is None else {"Transform:": transform.words}
        parts = np.array([self.params, self.bse, *self._ends(alpha), self.pvalues]).transpose(1, 2, 0)
        writers = iter(estimate_writers(parts[..., :2].reshape(-1, 2)))
        for name, own in zip(self.param_names, parts, strict=True):
            for level, (*numbers, pvalue), write in zip(self.model.quantiles, own, writers, strict=False):
                estimate, error, *ends = map(write, numbers)
                rows.append(
                    [
                        name * (level == self.model.quantiles[0]),
                        f"{level:g}",
                        estimate,
                        error,
                        format_pvalue(pvalue, LEAST_PVALUE),
                        *ends,
                    ]
                )
        table = make_table(
            rows, ["", "quantile", "coef", "std err", "p-value", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
        )
        notes = [
            *self._troubles,
            "Intervals and p-values come from draws of each quantile's score, and need no variance. A standard "
            "error is "
            "half the width of the 68% interval.",
        ]
        return ModelSummary([facts_table(left, right, "QuantileAR Results"), table], notes)

    def plot_coefficients(
        self, alpha: float = 0.05, fig: Any = None, figsize: tuple[float, float] | None = None
    ) -> "Figure":
        """Plot each coefficient across the quantiles, in its intervals.

        Parameters
        ----------
        alpha : float
            Intervals have coverage ``1 - alpha``.
        fig : matplotlib.figure.Figure, optional
            Where to draw; by default in a new figure.
        figsize : (float, float), optional
            The size of a new figure, in inches.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import stableTS as sts
        >>> figure = sts.QuantileAR(sts.datasets.inflation()).fit().plot_coefficients()
        """
        return coefficient_panels(self.params, self._ends(alpha), alpha, fig, figsize)

    def on(self, sample: Sample) -> "QuantileARResults":
        """The same estimates and intervals on another sample."""
        return QuantileARResults(self.model.clone(sample), self._fit, self._troubles)

    def _with(self, sample: Sample, refit: bool, fit_kwargs: Any) -> "QuantileARResults":
        if fit_kwargs:
            raise TypeError("QuantileAR.fit takes no arguments, so there can be no fit_kwargs.")
        return self.model.clone(sample).fit() if refit else self.on(sample)

    def _appended(self, endog: Any, regressors: dict[str, Any], refit: bool, fit_kwargs: Any) -> "QuantileARResults":
        if refit:
            self.forecaster.require_sample("refit=True")
        new = intake.read_like(self.sample, endog, regressors, continues=True)
        return self._with(self.model.settled(appended(self.sample, new, self.model.missing)), refit, fit_kwargs)

    def _applied(self, endog: Any, regressors: dict[str, Any], refit: bool, fit_kwargs: Any) -> "QuantileARResults":
        new = intake.read_like(self.sample, endog, regressors, is_refitted=refit)
        return self._with(replace(self.model.settled(new), offset=0), refit, fit_kwargs)

    def _shortened(self) -> "QuantileARResults":
        latest = self.sample.rows(slice(max(len(self.sample) - self.model.data.held_back[0] - _KEPT_ROWS, 0), None))
        kept = KeptFit(self._fit.coefficients, self._fit.equations, self._fit.draws)
        return QuantileARResults(self.model.clone(latest), kept, self._troubles)

    def __reduce__(self) -> tuple[Any, ...]:
        own = {
            "data": persistence.sample_state(self.sample),
            "specification": self.model.specification,
            "coefficients": self._fit.coefficients,
            "equations": tuple(self._fit.equations),
            "draws": self._fit.draws,
            "troubles": self._troubles,
        }
        state = self._state() | {"own": encoding.encode(own)}
        return persistence.restore_pool, (persistence.FORMAT_VERSION, "QuantileARResults", state)

    @classmethod
    def restored(cls, model: Any, own: dict[str, Any]) -> "QuantileARResults":
        """Saved results, of the model that was rebuilt from the same state."""
        return cls(model, KeptFit(own["coefficients"], Equations(*own["equations"]), own["draws"]), own["troubles"])

    def __repr__(self) -> str:
        return f"<Results of {self.model.title}: {len(self.params.columns)} quantiles, {self.nobs} observations>"
