"""Phillips, Shi and Yu's tests for explosive episodes, with critical values that hold under heavy tails."""

import math
from dataclasses import dataclass
from functools import singledispatch
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import ndimage

from stableTS._checks import check_choice, check_integer, check_probability
from stableTS._progress import tracked
from stableTS._typing import Array, Seed
from stableTS.data import gaps, intake
from stableTS.diagnostics.permutation import MAX_STATISTICS, exchanged_signs, generator, upper_pvalue
from stableTS.diagnostics.windows import backward_sup

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_LAGS, _NEIGHBOURS = 24, 21
MAX_WORK = 4e10  # a minute or two


@singledispatch
def drawn(test: Any, fig: Any, figsize: tuple[float, float] | None) -> "Figure":
    """The figure of a test. `graphics`, which builds on this package, registers how it is drawn."""
    raise NotImplementedError


@dataclass(frozen=True, repr=False, eq=False)
class BubbleTest:
    """The results of `bubble_test`.

    Attributes
    ----------
    sadf, gsadf : float
        The greatest Dickey-Fuller statistic over windows that begin at the first row, and over all windows.
    pvalue, sadf_pvalue : float
        Of `gsadf`, and of `sadf`.
    critical_values : DataFrame
        Of both statistics, at 10%, 5% and 1%.
    bsadf, threshold : Series
        For each row, the greatest statistic over the windows that end there, and its critical value at `alpha`.
    episodes : DataFrame
        The ``start``, ``peak``, ``end`` and ``length`` of each run above the threshold. The peak is the row of the
        greatest statistic, and ``direction`` says whether the series went "up" or "down" to it. A run's ``pvalue`` is
        the chance that a random walk has one with as much area above the threshold. A threshold for each row lets
        chance make some runs, so report that p-value with the dates.
    series : Series
    min_window, lags, method, alpha, repetitions
        As they were used.
    """

    sadf: float
    gsadf: float
    pvalue: float
    sadf_pvalue: float
    critical_values: pd.DataFrame
    bsadf: pd.Series
    threshold: pd.Series
    episodes: pd.DataFrame
    series: pd.Series
    min_window: int
    lags: int
    method: str
    alpha: float
    repetitions: int

    def plot(self, fig: Any = None, figsize: tuple[float, float] | None = None) -> "Figure":
        """Plot the series with its episodes shaded, and the statistic with its threshold below.

        Parameters
        ----------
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
        >>> figure = sts.diagnostics.bubble_test(sts.datasets.macro()["tbilrate"]).plot()
        """
        return drawn(self, fig, figsize)

    def __repr__(self) -> str:
        pvalues = [f"{'<' * (p * (self.repetitions + 1) < 1.5)}{p:.3f}" for p in (self.sadf_pvalue, self.pvalue)]
        table = pd.DataFrame({"statistic": [self.sadf, self.gsadf], "p-value": pvalues}, self.critical_values.index)
        heading = (
            f"Test for explosive episodes in {self.series.name}: {self.method}, windows of {self.min_window} or more"
        )
        found = (
            self.episodes.to_string(index=False, float_format="{:.3f}".format)
            if len(self.episodes)
            else "No episode is dated."
        )
        return "\n".join([heading, table.join(self.critical_values).to_string(float_format="{:.3f}".format), found])


def _areas(excess: Array) -> Array:
    """At each place along the last axis, the sum of the run of positive values up to it."""
    sums = np.cumsum(np.fmax(excess, 0), axis=-1)
    return sums - np.maximum.accumulate(np.where(excess > 0, 0, sums), axis=-1)


def _episodes(
    series: pd.Series, statistics: Array, excess: Array, null_excess: Array, least: int, alpha: float, rejects: bool
) -> pd.DataFrame:
    """The runs above the threshold that last, or whose area is unlikely; and the one that makes the test reject."""
    rows, index, areas, null = [], series.index, _areas(excess), _areas(null_excess).max(axis=1)
    for first, stop in np.flatnonzero(np.diff(np.r_[False, excess > 0, False])).reshape(-1, 2):
        peak = first + int(statistics[first:stop].argmax())
        pvalue, is_top = upper_pvalue(areas[stop - 1], null), statistics[peak] == np.nanmax(statistics)
        if stop - first >= least or pvalue <= alpha or (is_top and rejects):
            direction = "up" if series.iloc[peak] > series.iloc[first - 1] else "down"
            dates = index[first], index[peak], index[stop - 1]
            rows.append((*dates, stop - first, direction, pvalue))
    return pd.DataFrame(rows, columns=["start", "peak", "end", "length", "direction", "pvalue"])


def _null_changes(changes: Array, method: str, count: int, rng: np.random.Generator) -> Array:
    """Rows of those of random walks.

    Signs are exchanged between changes of like size beside their neighbours. So a lone jump keeps the skew of jumps,
    while the steps of a bubble mix with ordinary ones. A change of 0 has no sign.
    """
    if method == "asymptotic":
        return rng.standard_normal((count, changes.size))
    rows, moves = np.zeros((count, changes.size)), changes[changes != 0]
    sizes = abs(moves) / ndimage.median_filter(abs(moves), _NEIGHBOURS, mode="reflect")
    rows[:, changes != 0] = exchanged_signs(moves, sizes, count, rng)
    return rows


def bubble_test(
    y: Any,
    min_window: int | None = None,
    lags: int = 0,
    method: str = "bootstrap",
    *,
    alpha: float = 0.05,
    min_duration: int | None = None,
    repetitions: int = 499,
    rng: Seed = None,
) -> BubbleTest:
    r"""Test a random walk against explosive episodes, and date them.

    Each window of rows gives the t ratio of :math:`\gamma` in

    .. math:: \Delta y_t = a + \gamma y_{t-1} + \sum_{j=1}^p c_j \Delta y_{t-j} + e_t.

    Parameters
    ----------
    y : array_like
        A series without gaps, such as a price, its log, or its ratio to a dividend.
    min_window : int, optional
        The fewest changes in a regression; by default ``(0.01 + 1.8 / sqrt(n)) * n``.
    lags : int
        p, at most 24.
    method : {"bootstrap", "asymptotic"}
        The bootstrap holds under heavy tails and a changing volatility. "asymptotic" simulates Gaussian random walks
        of this length, as the paper does, and rejects a fifth of those with Cauchy steps.
    alpha : float
        The level at which episodes are dated.
    min_duration : int, optional
        The fewest rows in an episode; by default ``log(n)``. A shorter one must be significant by itself.
    repetitions : int
        The number of random walks. ``repetitions * n**2 * (lags + 1)**2`` can be at most 4e10.
    rng : int or Generator, optional
        By default a fixed seed.

    Returns
    -------
    BubbleTest
        With ``sadf``, ``gsadf``, ``pvalue``, ``episodes`` and ``plot()``.

    See Also
    --------
    unit_root_test, stableTS.NoncausalAR

    References
    ----------
    - Phillips, Shi and Yu (2015). Testing for multiple bubbles: historical episodes of exuberance and collapse in the
      S&P 500. International Economic Review 56.
    - Harvey, Leybourne, Sollis and Taylor (2016). Tests for explosive financial bubbles in the presence of
      non-stationary volatility. Journal of Empirical Finance 38.

    Examples
    --------
    >>> import numpy as np
    >>> import stableTS as sts
    >>> y = np.random.default_rng(0).normal(size=200).cumsum()
    >>> y[150:] += 1.1 ** np.arange(50)
    >>> sts.diagnostics.bubble_test(y).episodes["end"].tolist()
    [199]
    """
    intake.read_values(y, "y")  # refuses gaps in the words of the other diagnostics
    sample = gaps.settled(intake.read_sample(y, {}), "trim", False, None)
    values, count, lags = sample.values, len(sample), check_integer(lags, "lags", 0, MAX_LAGS)
    usual = max(int((0.01 + 1.8 / math.sqrt(count)) * count), 2 * lags + 6)
    window = check_integer(usual if min_window is None else min_window, "min_window", lags + 4)
    if count < window + lags + 2:
        raise ValueError(f"y is too short: it has {count} values, too few for windows of {window} changes or more.")
    repetitions = check_integer(repetitions, "repetitions", 19, MAX_STATISTICS // count)
    if repetitions * (count * (lags + 1)) ** 2 > MAX_WORK:
        most = int(math.sqrt(MAX_WORK / repetitions)) // (lags + 1)
        raise ValueError(
            f"y has {count:,} rows, past the limit of {most:,} for these lags and repetitions. Lower those, or sample "
            "the series less often."
        )
    check_choice(method, "method", ("bootstrap", "asymptotic"))
    alpha, random, changes = check_probability(alpha, "alpha"), generator(rng), np.diff(values)
    least = check_integer(round(math.log(count)) if min_duration is None else min_duration, "min_duration", 1)
    forward, backward = backward_sup(changes, window, lags)
    if np.isnan(backward).all():
        raise ValueError("y is constant or follows a rule exactly, so there is nothing to test.")
    walks = tracked(_null_changes(changes, method, repetitions, random), "random walks")
    null = np.nan_to_num([backward_sup(walk, window, lags) for walk in walks], nan=-np.inf, neginf=-np.inf)
    (sadf, gsadf), maxima = np.fmax.reduce([forward, backward], axis=1).tolist(), null.max(axis=2)
    # The series itself is ranked with the walks, so that the threshold treats all alike.
    ranked = np.sort(np.vstack([null[:, 1], np.fmax(backward, -np.inf)]), axis=0)
    ranked = ranked[min(math.ceil((1 - alpha) * (repetitions + 1)), repetitions) - 1]
    threshold, pvalue = np.where(np.isfinite(ranked), ranked, np.nan), upper_pvalue(gsadf, maxima[:, 1])
    series = pd.Series(values, sample.index, name=sample.name or "y")
    episodes = _episodes(series, backward, backward - threshold, null[:, 1] - threshold, least, alpha, pvalue <= alpha)
    critical = {f"{level}%": np.quantile(maxima, 1 - level / 100, axis=0, method="weibull") for level in (10, 5, 1)}
    return BubbleTest(
        sadf,
        gsadf,
        pvalue,
        upper_pvalue(sadf, maxima[:, 0]),
        pd.DataFrame(critical, ["SADF", "GSADF"]),
        pd.Series(backward, sample.index, name="bsadf"),
        pd.Series(threshold, sample.index, name="threshold"),
        episodes,
        series,
        window,
        lags,
        method,
        alpha,
        repetitions,
    )
