"""The backtests of several horizons, or of the series of a panel."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from stableTS.reporting.numbers import format_number
from stableTS.reporting.summary import ModelSummary, make_table
from stableTS.workflow import fits


class Backtests(dict[Hashable, Any]):
    """A dict of backtests by horizon or by series. With both, it is by series, and each entry by horizon.

    Attributes
    ----------
    by : {"horizon", "series"}
    scores, forecasts : DataFrame
        Those of all the backtests, under their keys.
    failures : dict
        The error of each series that could not be backtested.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> tests = sts.backtest(sts.StableARMA(y, dist="normal"), "2005Q1", horizon=[1, 4], refit_every=20)
    >>> tests[4].nobs
    16
    """

    def __init__(self, backtests: Mapping[Any, Any], by: str, failures: Mapping[Hashable, str] | None = None) -> None:
        super().__init__(backtests)
        self.by, self.failures = by, dict(failures or {})

    def __missing__(self, key: Hashable) -> Any:
        if key in self.failures:
            raise KeyError(f"The backtest of {key!r} failed. {self.failures[key]}")
        raise KeyError(f"{key!r} is no {self.by} of these backtests, which are of {fits.listed(self)}.")

    def _joined(self, name: str) -> pd.DataFrame:
        keys = pd.Index(list(self), name=self.by, tupleize_cols=False)
        return pd.concat([getattr(backtest, name) for backtest in self.values()], keys=keys)

    @property
    def scores(self) -> pd.DataFrame:
        """Each period's scores."""
        return self._joined("scores")

    @property
    def forecasts(self) -> pd.DataFrame:
        """Each period's forecasts."""
        return self._joined("forecasts")

    def _rows(self) -> list[list[str]]:
        rows = []
        for key, backtest in self.items():
            if isinstance(backtest, Backtests):
                rows += [[f"{key}, {row[0]}", *row[1:]] for row in backtest._rows()]  # noqa: SLF001
            else:
                means = backtest.scores[["log_score", "crps", "absolute_error"]].mean()
                rows.append([str(key), str(backtest.nobs), *map(format_number, means), f"{backtest.coverage():.1%}"])
        return rows

    def summary(self) -> ModelSummary:
        """The mean scores of each backtest, and the coverage of its 95% intervals.

        Returns
        -------
        statsmodels.iolib.summary.Summary

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> text = sts.backtest(sts.StableARMA(y, dist="normal"), "2008Q1", horizon=[1, 2]).summary().as_text()
        """
        first = self.by.capitalize() + ", horizon" * isinstance(next(iter(self.values())), Backtests)
        table = make_table(
            self._rows(), [first, "Periods", "Log score", "CRPS", "Abs. error", "95% covers"], "Backtest Results"
        )
        failures = [f"{key} failed. {error}" for key, error in self.failures.items()]
        return ModelSummary(
            [table], ["A higher log score is better. Each backtest has a summary of its own.", *failures]
        )

    def __repr__(self) -> str:
        return f"<Backtests by {self.by}: {fits.listed(self)}>"
