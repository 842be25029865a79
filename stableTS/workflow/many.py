"""One model for each series of a wide or a long frame."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pandas as pd

from stableTS._checks import ForecastWarning, warn
from stableTS._parallel import Outcome, attempt_any
from stableTS.workflow import fits
from stableTS.workflow.libraries import Container
from stableTS.workflow.panel_forecasts import Horizon, check_levels
from stableTS.workflow.panels import Layout, Panel, Wide, read_panel


class ManyResults(dict[Hashable, Any]):
    """The results of `fit_many`: a dict from each column or id that could be fitted to its results.

    Attributes
    ----------
    table : DataFrame
        A row for every series: ``nobs``, ``df_model``, ``llf``, the criteria, ``converged``, and the text of
        its ``error`` and ``warnings``.
    params, bse : DataFrame
        The estimates and their standard errors, with a row for each series.
    failures : dict
        The error of each series that could not be fitted.

    Examples
    --------
    >>> import stableTS as sts
    >>> many = sts.fit_many(sts.StableARMA, sts.datasets.macro()[["infl", "realint"]], dist="t")
    >>> list(many)
    ['infl', 'realint']
    """

    _layout: Layout = Wide(pd.DataFrame)

    def __init__(self, results: Mapping[Hashable, Any], table: pd.DataFrame, layout: Layout = _layout) -> None:
        super().__init__(results)
        self.table, self._layout = table, layout

    def __missing__(self, column: Hashable) -> Any:
        reason = self.failures.get(column)
        raise KeyError(column if reason is None else f"The fit of {column!r} failed. {reason}")

    @property
    def failures(self) -> dict[Hashable, str]:
        """The error of each column that could not be fitted."""
        return fits.failures(self.table)

    def _by_column(self, name: str) -> pd.DataFrame:
        found = {column: fits.by_name(results, name) for column, results in self.items()}
        return pd.DataFrame([found.get(column, {}) for column in self.table.index], self.table.index)

    @property
    def params(self) -> pd.DataFrame:
        """The estimates, with a row for every column; NaN where the fit failed or has none."""
        return self._by_column("params")

    @property
    def bse(self) -> pd.DataFrame:
        """The standard errors, laid out as `params`."""
        return self._by_column("bse")

    def forecast(
        self, steps: Any = 1, exog: Any = None, *, quantiles: Sequence[float] = (), **options: Any
    ) -> Container:
        """Forecast every series from its own end, in the shape and the kind of container that was fitted.

        Parameters
        ----------
        steps : int or label
        exog : DataFrame, optional
            The regressors of the periods to forecast. For a long panel it is long too, with the ids and times.
        quantiles : sequence of float
            The levels of predictive quantiles to give as well.
        **options
            The other arguments of the results' ``forecast``.

        Returns
        -------
        DataFrame, ndarray or dict; with `quantiles`, ManyForecasts
            A series whose fit or forecast failed is NaN in a wide frame or an array, and is otherwise left out.

        Examples
        --------
        >>> import stableTS as sts
        >>> many = sts.fit_many(sts.StableARMA, sts.datasets.macro()[["infl", "realint"]], dist="t")
        >>> many.forecast(4).shape
        (4, 2)
        """
        horizon = Horizon(steps, check_levels(quantiles), self._layout.times)
        forecasts, errors, said = {}, {}, defaultdict(list)
        each = self._layout.options_of(list(self), options if exog is None else options | {"exog": exog})
        for (label, results), keywords in zip(self.items(), each, strict=True):
            forecast, error, warnings = attempt_any(horizon.forecast, results, keywords)
            if error is None:
                forecasts[label] = forecast
            else:
                errors[label] = error
            for warning in warnings:
                said[warning].append(label)
        if errors and not forecasts:
            label, error = next(iter(errors.items()))
            raise ValueError(f"The forecast of {label!r} failed. {error}") from error
        for (category, message), labels in said.items():
            warn(f"{fits.listed(labels)}: {message}", category)
        if self.failures:
            warn(f"No forecast of {fits.listed(self.failures)}, whose fit failed. See .failures.", ForecastWarning)
        if errors:
            first = fits.error_text(next(iter(errors.values())))
            warn(f"No forecast of {fits.listed(errors)}. The first failed with {first}", ForecastWarning)
        texts = [
            fits.error_text(errors[label]) if label in errors else own for label, own in self.table["error"].items()
        ]
        found = horizon.joined(forecasts, self._layout, self.table.assign(error=texts))
        return found if horizon.levels else found.forecast

    def __repr__(self) -> str:
        failures = [f"{column} failed. {error}" for column, error in self.failures.items()]
        params = self.params
        return "\n".join([f"Fitted: {fits.listed(self)}" if params.empty else repr(params), *failures])


def read_series(frame: Any, id: Any, time: Hashable, target: Hashable, arguments: Mapping[str, Any]) -> Panel:
    panel = read_panel(frame, id, time, target, arguments)
    if not len(panel.labels):
        raise ValueError("frame has no columns or rows to fit.")
    return panel


def reported(outcomes: Sequence[Outcome], labels: pd.Index, layout: Layout) -> pd.DataFrame:
    """The table of the fits, after one warning for those that failed and one for those that warned."""
    table = fits.fit_table(outcomes, labels)
    failed = table["error"] != ""
    noun = "columns" if isinstance(layout, Wide) else "series"
    fits.warn_of(labels[failed], f"These {noun} could not be fitted", ".failures")
    fits.warn_of(labels[~failed & (table["warnings"] != "")], f"The fits of these {noun} warned", ".table['warnings']")
    return table


def fit_many(
    Model: type,
    frame: Any,
    id: Hashable | list[Hashable] = None,
    time: Hashable = None,
    target: Hashable = None,
    *,
    fit_kwargs: Mapping[str, Any] | None = None,
    n_jobs: int | None = 1,
    progress: bool = False,
    **model_kwargs: Any,
) -> ManyResults:
    """Fit one model to each column of a wide frame, or to each id of a long one.

    Parameters
    ----------
    Model : type
        One of this package's model classes, statsmodels' ``ARIMA``, or any class that takes a series and whose
        ``fit()`` gives results with ``forecast``.
    frame : DataFrame, 2-D array, or dict of series
        Series may start and end at different dates: missing values at the ends are trimmed as usual.
        Frames of polars and Arrow serve too.
    id : str or list of str, optional
        The column or index level that tells the series of a long frame apart. An (id, date) index needs none.
    time : str, optional
        The column or index level by which rows are sorted and labelled; in a long frame, by default its dates.
    target : str, optional
        The column of a long frame to model, if more than one is left.
    fit_kwargs : dict, optional
        Arguments of ``fit``; ``"constraints"`` holds parameters fixed.
    n_jobs : int, optional
        joblib's number of workers. The results do not depend on it.
    progress : bool
        Show a progress bar.
    **model_kwargs
        The constructor's other arguments, the same for every series. ``exog`` and ``exog_vol`` may name columns
        of `frame`, or have a row for each of its rows.

    Returns
    -------
    ManyResults
        A dict of results by column or id, with ``forecast``, ``params``, ``bse``, ``table`` and ``failures``.

    Warns
    -----
    EstimationWarning
        Once for the columns that failed, and once for those whose fit warned.

    See Also
    --------
    stableTS.forecast_many : Keeps only the forecasts.

    Examples
    --------
    >>> import stableTS as sts
    >>> many = sts.fit_many(sts.StableARMA, sts.datasets.macro()[["infl", "realint"]], dist="t")
    >>> many.params.shape
    (2, 4)
    """
    fits.check_model_class(Model, only_fit=True)
    fit_kwargs = fits.check_keywords(fit_kwargs, "fit_kwargs")
    labels, data, layout = read_series(frame, id, time, target, model_kwargs)
    built = [attempt_any(fits.built, Model, **model_kwargs | own) for own in data]
    outcomes = fits.fit_all(built, fit_kwargs, n_jobs=n_jobs, progress=progress, description="fit_many")
    table = reported(outcomes, labels, layout)
    fitted = {label: outcome.value for label, outcome in zip(labels, outcomes, strict=True) if outcome.error is None}
    return ManyResults(fitted, table, layout)
