"""One model for each column of a frame."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from stableTS._parallel import attempt
from stableTS.workflow import fits


class ManyResults(dict[Hashable, Any]):
    """The results of `fit_many`: a dict from each column that could be fitted to its results.

    Attributes
    ----------
    table : DataFrame
        A row for every column: ``nobs``, ``df_model``, ``llf``, the criteria, ``converged``, and the text of
        its ``error`` and ``warnings``.
    """

    def __init__(self, results: Mapping[Hashable, Any], table: pd.DataFrame) -> None:
        super().__init__(results)
        self.table = table

    def __missing__(self, column: Hashable) -> Any:
        reason = self.failures.get(column)
        raise KeyError(column if reason is None else f"The fit of {column!r} failed. {reason}")

    @property
    def failures(self) -> dict[Hashable, str]:
        """The error of each column that could not be fitted."""
        return {column: error for column, error in self.table["error"].items() if error}

    def _by_column(self, values: Callable[[Any], Any]) -> pd.DataFrame:
        found = {
            column: dict(zip(fits.param_names(results), np.asarray(values(results)), strict=True))
            for column, results in self.items()
        }
        return pd.DataFrame([found.get(column, {}) for column in self.table.index], self.table.index)

    @property
    def params(self) -> pd.DataFrame:
        """The estimates, with a row for every column; NaN where the fit failed."""
        return self._by_column(lambda results: results.params)

    @property
    def bse(self) -> pd.DataFrame:
        """The standard errors, laid out as `params`."""
        return self._by_column(lambda results: results.bse)

    def __repr__(self) -> str:
        failures = [f"{column} failed. {error}" for column, error in self.failures.items()]
        return "\n".join([repr(self.params), *failures])


def fit_many(
    Model: type,
    frame: Any,
    *,
    fit_kwargs: Mapping[str, Any] | None = None,
    n_jobs: int | None = 1,
    progress: bool = False,
    **model_kwargs: Any,
) -> ManyResults:
    """Fit one model to each column of a frame.

    Parameters
    ----------
    Model : type
        One of this package's model classes, or statsmodels' ``ARIMA``.
    frame : DataFrame, 2-D array, or dict of series
        Series may start and end at different dates: missing values at the ends are trimmed as usual.
    fit_kwargs : dict, optional
        Arguments of ``fit``; ``"constraints"`` holds parameters fixed.
    n_jobs : int, optional
        joblib's number of workers. The results do not depend on it.
    progress : bool
        Show a progress bar.
    **model_kwargs
        The constructor's other arguments, the same for every column.

    Returns
    -------
    ManyResults
        A dict of results by column, with ``params``, ``bse``, ``table`` and ``failures``.

    Warns
    -----
    EstimationWarning
        Once for the columns that failed, and once for those whose fit warned.
    """
    fits.check_model_class(Model)
    fit_kwargs = fits.check_keywords(fit_kwargs, "fit_kwargs")
    labels, series = _columns(frame)
    built = [attempt(Model, endog, **model_kwargs) for endog in series]
    outcomes = fits.fit_all(built, fit_kwargs, n_jobs=n_jobs, progress=progress, description="fit_many")
    table = fits.fit_table(outcomes, labels)
    failed = table["error"] != ""
    fits.warn_of(labels[failed], "These columns could not be fitted", ".failures")
    fits.warn_of(labels[~failed & (table["warnings"] != "")], "The fits of these columns warned", ".table['warnings']")
    fitted = {label: outcome.value for label, outcome in zip(labels, outcomes, strict=True) if outcome.error is None}
    return ManyResults(fitted, table)


def _columns(frame: Any) -> tuple[pd.Index, list[Any]]:
    if isinstance(frame, Mapping):
        labels, series = pd.Index(list(frame), tupleize_cols=False), list(frame.values())
    elif isinstance(frame, pd.DataFrame):
        labels, series = frame.columns, [column for _, column in frame.items()]
    elif np.ndim(frame) == 2:
        labels, series = pd.RangeIndex(np.shape(frame)[1]), list(np.asanyarray(frame).T)
    else:
        raise ValueError("frame must be a DataFrame, a 2-D array or a dict, with a series in each column.")
    if not series:
        raise ValueError("frame has no columns.")
    if not labels.is_unique:
        raise ValueError(f"frame has the duplicate column {labels[labels.duplicated()][0]!r}; rename it.")
    return labels, series
