"""The table that compares many forecasts: relative scores, Diebold-Mariano stars, and the model confidence set."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import check_integer, check_probability
from stableTS._typing import Seed
from stableTS.diagnostics.permutation import MAX_PERMUTATIONS, generator
from stableTS.reporting.grid import TableGrid, TableRow
from stableTS.reporting.numbers import format_number
from stableTS.workflow.backtesting.comparison import of_differences, overlap_of, shared_losses
from stableTS.workflow.backtesting.confidence_set import confidence_pvalues
from stableTS.workflow.backtesting.several import Backtests
from stableTS.workflow.tables.table import ResultsTable

_MOST_MODELS = 100


class ForecastComparison:
    """The results of `compare_forecasts`.

    With one horizon, each figure is a Series by model; with several, a DataFrame with a column for each.

    Attributes
    ----------
    included : list, or dict of lists by horizon
        The model confidence set, which holds the best model with probability ``1 - alpha`` or more.
    pvalues : Series or DataFrame
        The greatest alpha at which each model is in that set.
    scores, relative : Series or DataFrame
        Each mean score; and its ratio to the benchmark's, or its difference for scores that can be negative.
    diebold_mariano : Series or DataFrame
        The two-sided p-value of each model against the benchmark.
    score, benchmark, alpha
        As they were used.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> tests = {p: sts.backtest(sts.StableARMA(y, order=(p, 0), dist="normal"), 150, refit_every=60) for p in (0, 1)}
    >>> sts.compare_forecasts(tests).relative.shape
    (2,)
    """

    def __init__(
        self,
        figures: Mapping[int, pd.DataFrame],
        counts: Mapping[int, int],
        score: str,
        benchmark: Hashable,
        alpha: float,
        series: int,
    ) -> None:
        self._figures, self._counts, self._series = figures, counts, series
        self.score, self.benchmark, self.alpha = score, benchmark, alpha
        self.scores, self.relative, self.diebold_mariano, self.pvalues = map(
            self._by_horizon, ("score", "relative", "dm", "mcs")
        )
        included = {horizon: frame.index[frame["mcs"] > alpha].tolist() for horizon, frame in figures.items()}
        self.included: Any = included if len(included) > 1 else next(iter(included.values()))

    def _by_horizon(self, column: str) -> pd.Series | pd.DataFrame:
        frame = pd.DataFrame({horizon: own[column] for horizon, own in self._figures.items()}).rename_axis(
            columns="horizon"
        )
        return frame if frame.shape[1] > 1 else frame.iloc[:, 0].rename(None)

    def _cell(self, name: Hashable, row: pd.Series) -> str:
        if name == self.benchmark and not self._series:
            number = format_number(row["score"], 3)
        else:
            number = f"{row['relative']:.3f}" + "*" * sum(row["dm"] < level for level in (0.1, 0.05, 0.01))
        return number + "†" * bool(row["mcs"] > self.alpha)

    def summary(self) -> ResultsTable:
        """The table, with a row for each model and a column for each horizon.

        Returns
        -------
        ResultsTable
            With ``as_text``, ``as_latex``, ``as_markdown``, ``as_html`` and ``as_csv``.

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> tests = {p: sts.backtest(sts.QuantileAR(y, order=p), 150, refit_every=60) for p in (0, 1)}
        >>> text = sts.compare_forecasts(tests).summary().as_text()
        """
        headings, words = (
            [f"h = {horizon}" for horizon in self._figures],
            _worded(self.score),
        )
        texts = pd.DataFrame(
            [{str(name): self._cell(name, row) for name, row in own.iterrows()} for own in self._figures.values()],
            headings,
        ).T
        blocks = [
            [TableRow("", "", headings)],
            [TableRow(str(name), str(name), list(cells)) for name, cells in texts.iterrows()],
            [TableRow("Periods", "Periods", list(map(str, self._counts.values())))],
        ]
        relation = "less" if _is_signed(self.score) else "over"
        own = f"averaged over {self._series} series" if self._series else "whose row has its own"
        notes = [
            f"Mean {words} {relation} that of {self.benchmark}, {own}. "
            f"{'Higher' if self.score == 'log_score' else 'Lower'} is better.",
            f"Diebold-Mariano test against {self.benchmark}: * p < 0.1, ** p < 0.05, *** p < 0.01.",
            f"† In the {100 * (1 - self.alpha):g}% model confidence set.",
        ]
        numbers = pd.DataFrame(self.relative).set_axis(headings, axis=1)
        return ResultsTable(TableGrid(blocks, "d" * len(headings), "", notes), notes, texts, numbers)

    def as_latex(self, label: str | None = None) -> str:
        """The table as LaTeX, which needs the booktabs package.

        Parameters
        ----------
        label : str, optional
            For references to it.

        Returns
        -------
        str

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> tests = {p: sts.backtest(sts.QuantileAR(y, order=p), 150, refit_every=60) for p in (0, 1)}
        >>> text = sts.compare_forecasts(tests).as_latex()
        """
        return self.summary().as_latex(label)

    def __repr__(self) -> str:
        return self.summary().as_text()


def _worded(score: str) -> str:
    kind, _, rest = score.partition("_")
    words = {"crps": "CRPS", "fz0": "FZ0 loss", "pinball": f"pinball loss at {rest}", "brier": f"Brier score of {rest}"}
    return words.get(kind, f"{kind} {rest}").removesuffix(" at ")


def _is_signed(score: str) -> bool:
    return score in ("log_score", "fz0")


def _flattened(backtest: Any) -> dict[tuple[Hashable, int], Any]:
    """By series, which is None outside a panel, and by horizon."""
    if not isinstance(backtest, Backtests):
        return {(None, getattr(backtest, "horizon", 0)): backtest}
    return {
        (key if backtest.by == "series" else None, horizon): own
        for key, part in backtest.items()
        for (_, horizon), own in _flattened(part).items()
    }


def _losses(groups: list[list[Any]], score: str, base: int, is_panel: bool) -> tuple[pd.DataFrame, str]:
    """By period and model. A panel's are averaged by period, each series in units of its benchmark's mean loss."""
    frames, names = zip(*(shared_losses(backtests, score) for backtests in groups), strict=True)
    frames = tuple(frame.where(frame.notna().all(axis=1), axis=0) for frame in frames)
    if not is_panel:
        return frames[0], names[0]
    scaled = [frame if _is_signed(names[0]) else frame / frame[base].mean() for frame in frames]
    return pd.concat(scaled).groupby(level=0).mean(), names[0]


def compare_forecasts(
    backtests: Mapping[Hashable, Any],
    score: str = "crps",
    alpha: float = 0.1,
    *,
    benchmark: Hashable = None,
    repetitions: int = 4999,
    rng: Seed = None,
) -> ForecastComparison:
    """Compare the backtests of several models, over the periods that all of them scored.

    Parameters
    ----------
    backtests : dict
        Results of `backtest` or `risk_backtest` by name. They may have several horizons, or be of a panel; those
        horizons and series that all have are compared.
    score : str
        A column of their ``scores``, or "fz0" as in `diebold_mariano`.
    alpha : float
        The level of the model confidence set.
    benchmark : optional
        The name of the model that the others are set against; by default the first.
    repetitions : int
        Of the stationary bootstrap, whose blocks have a mean length of the root of the number of periods.
    rng : int or Generator, optional
        By default a fixed seed.

    Returns
    -------
    ForecastComparison
        With ``included``, ``pvalues``, ``summary()`` and ``as_latex()``.

    See Also
    --------
    stableTS.diebold_mariano

    References
    ----------
    - Hansen, Lunde and Nason (2011). The model confidence set. Econometrica 79.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> tests = {p: sts.backtest(sts.StableARMA(y, order=(p, 0), dist="normal"), 60, refit_every=60) for p in (0, 2)}
    >>> sts.compare_forecasts(tests).included
    [2]
    """
    if not isinstance(backtests, Mapping) or isinstance(backtests, Backtests) or len(backtests) < 2:
        raise TypeError(
            "backtests must be a dict of two or more backtests by name, such as {'AR': first, 'GARCH': second}."
        )
    names, alpha, random = list(backtests), check_probability(alpha, "alpha"), generator(rng)
    check_integer(len(names), "The number of backtests", 2, _MOST_MODELS)
    if benchmark is not None and benchmark not in names:
        raise ValueError(f"benchmark must be one of {names}, not {benchmark!r}.")
    base = 0 if benchmark is None else names.index(benchmark)
    count, each = (
        check_integer(repetitions, "repetitions", 99, MAX_PERMUTATIONS),
        list(map(_flattened, backtests.values())),
    )
    if not (shared := [key for key in each[0] if all(key in own for own in each)]):
        shared_losses([next(iter(own.values())) for own in each], score)  # says why, if it can
        raise ValueError("The backtests have no series and horizon in common.")
    figures, counts, series = {}, {}, {label for label, _ in shared} - {None}
    for horizon in sorted({horizon for _, horizon in shared}):
        groups = [[own[key] for own in each] for key in shared if key[1] == horizon]
        frame, name = _losses(groups, score, base, bool(series))
        losses, overlap, means = frame.to_numpy(), overlap_of(groups[0]), frame.mean().to_numpy()
        tests = [of_differences(own - losses[:, base], overlap).pvalue for own in losses.T]
        means, counts[horizon] = -means if name == "log_score" else means, len(frame.dropna())
        columns = {"score": means, "relative": means - means[base] if _is_signed(name) else means / means[base]}
        columns["dm"] = np.where(np.arange(len(names)) == base, np.nan, tests)
        columns["mcs"] = confidence_pvalues(frame.dropna().to_numpy(), overlap, count, random)
        figures[horizon] = pd.DataFrame(columns, pd.Index(names, tupleize_cols=False))
    return ForecastComparison(figures, counts, name, names[base], alpha, len(series))
