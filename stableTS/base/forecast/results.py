"""The forecast that users hold."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stableTS._checks import (
    ForecastWarning,
    check_choice,
    check_flag,
    check_integer,
    check_numbers,
    check_probability,
    warn,
)
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.forecast.paths import Paths, extreme_levels, laws_of_sums, path_count, pointwise_level
from stableTS.base.forecast.plausibility import Plausibility
from stableTS.base.forecast.points import Laws, default_point, point_forecasts, quantiles, tabulate
from stableTS.base.forecast.request import ForecastRequest
from stableTS.base.spellings import attributes, calls
from stableTS.base.spellings.rules import hinting
from stableTS.data import labels
from stableTS.data.sample import Table, Vector
from stableTS.distributions.noise.law import robust_spread
from stableTS.distributions.predictive.affine import upper_shortfall
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.transformed import exponentiated
from stableTS.graphics.densities import density_plot
from stableTS.graphics.fan import fan_chart
from stableTS.reporting.wording import worded

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_LARGEST_TYPICAL_RETURN = 0.15


@hinting(attributes.FORECAST)
class ForecastResults:
    """The predictive distribution of each of a run of periods.

    Attributes
    ----------
    predicted_mean, point : Series or ndarray, str
        The point forecasts, and whether they are the "mean" or the "median".
    var_pred_mean, se_mean, tvalues : Series or ndarray
        Each step's variance and standard deviation, and the point forecast over the latter.
    row_labels : Index
        The periods.
    laws, outlines : sequence of PredictiveLaw
        The distribution of each period; and those that give the point forecasts, which may be quicker.
    request : ForecastRequest
        What was asked for.

    Examples
    --------
    >>> import stableTS as sts
    >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(4)
    >>> forecast.predicted_mean.round(2).tolist()
    [2.09, 2.2, 2.31, 2.41]
    """

    information_set, signal_only = "predicted", False  # as statsmodels describes its forecasts
    plausibility: Plausibility | None = None  # what holds the forecast against its data
    _last_price: float | None = None
    _actual: Array | None = None  # what was observed in these periods, if any lie in the sample

    def __init__(self, laws: Laws, request: ForecastRequest) -> None:
        self.laws, self.request, self.row_labels = laws, request, request.index

    def __len__(self) -> int:
        return len(self.row_labels)

    def _wrap(self, values: Array, name: Any = None, columns: Any = None) -> Vector | Table:
        return self.request.sample.wrap(values, self.row_labels, name, columns)

    def _tabulate(self, statistic: Callable[[PredictiveLaw], Any], power: int = 1, sign: int = 1) -> Array:
        return tabulate(self.laws, statistic, power, sign)

    def _quantiles(self, q: ArrayLike) -> Array:
        return quantiles(self.laws, q)

    @cached_property
    def _extremes(self) -> Array:
        return extreme_levels(self.request.simulated(path_count(len(self))))

    def _interval(self, alpha: float) -> Array:
        alpha = check_probability(alpha, "alpha")
        if self.request.simultaneous == "bonferroni":
            alpha /= len(self)
        elif self.request.simultaneous == "simulation" and len(self) > 1:
            alpha = pointwise_level(self._extremes, alpha, len(self))
        return self._checked_quantiles([alpha / 2, 1 - alpha / 2])

    def _checked_quantiles(self, q: ArrayLike) -> Array:
        found = self._quantiles(q)
        if self.plausibility is not None:
            self.plausibility.check_quantiles(found, partial(self._quantiles, [0.025, 0.975]))
        return found

    def _checked_points(self) -> Array:
        if self.plausibility is not None:
            self.plausibility.check_points(self._points)
        return self._points.copy()

    @cached_property
    def outlines(self) -> Laws:
        """The distributions that give the point forecasts. A family may have quicker ones for that than `laws`."""
        return self.laws

    @cached_property
    def point(self) -> str:
        """What `predicted_mean` holds: "mean" or "median"."""
        return self.request.point or default_point(self.outlines[0])

    @cached_property
    def _points(self) -> Array:
        return point_forecasts(self.outlines, self.request.point)

    def distribution(self, h: int = 1) -> PredictiveLaw:
        """The distribution of step h, counted from 1.

        Parameters
        ----------
        h : int
            The step.

        Returns
        -------
        PredictiveLaw
            With the methods of a frozen SciPy distribution.

        See Also
        --------
        quantile

        Examples
        --------
        >>> import stableTS as sts
        >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(4)
        >>> round(float(forecast.distribution(4).cdf(0.0)), 2)
        0.13
        """
        return self.laws[check_integer(h, "h", 1, len(self)) - 1]

    @property
    def predicted_mean(self) -> Vector:
        """The point forecasts: means or medians, as `point` says; so does ``attrs["point"]`` of a series."""
        points = self._wrap(self._checked_points(), "predicted_mean")
        if isinstance(points, pd.Series):
            points.attrs["point"] = self.point
        return points

    @property
    def var_pred_mean(self) -> Vector:
        """The variance of each distribution: inf where it is infinite, NaN where it is undefined."""
        return self._wrap(self._tabulate(lambda law: law.var(), power=2, sign=0), "var_pred_mean")

    @property
    def se_mean(self) -> Vector:
        """The standard deviation of each distribution. Intervals do not use it."""
        return self._wrap(np.sqrt(np.asarray(self.var_pred_mean)), "mean_se")

    @property
    def tvalues(self) -> Vector:
        """The point forecasts over the standard deviations of their distributions."""
        return self.predicted_mean / self.se_mean

    def t_test(self, value: ArrayLike = 0, alternative: str = "two-sided") -> tuple[Vector, Array]:
        """How many standard deviations each point forecast lies above `value`, and the p-value under its own
        distribution.

        `alternative` is "two-sided", "larger" or "smaller".

        Parameters
        ----------
        value : float or array_like
            The value to test against, or one for each step.
        alternative : {"two-sided", "larger", "smaller"}

        Returns
        -------
        tuple
            The statistics and the p-values, one of each for each step.

        Examples
        --------
        >>> import stableTS as sts
        >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(4)
        >>> statistics, pvalues = forecast.t_test(2.0)
        """
        check_choice(alternative, "alternative", ("two-sided", "larger", "smaller"))
        values, tails = check_numbers(value, "value", len(self), repeats=True), np.full((2, len(self)), np.nan)
        for row in np.flatnonzero(~np.isnan(self._points)):
            law = self.distribution(int(row) + 1)
            tails[:, row] = law.cdf(values[row]), law.sf(values[row])
        pvalues = {"larger": tails[0], "smaller": tails[1], "two-sided": 2 * tails.min(axis=0)}
        return (self.predicted_mean - values) / self.se_mean, pvalues[alternative]

    def quantile(self, q: ArrayLike) -> Vector | Table:
        """Quantiles of each distribution: a series for one level, a column for each of several.

        Parameters
        ----------
        q : float or array_like
            Probabilities.

        Returns
        -------
        Series, DataFrame or ndarray
            A row for each step.

        See Also
        --------
        conf_int

        Examples
        --------
        >>> import stableTS as sts
        >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(4)
        >>> forecast.quantile(0.9).round(1).tolist()
        [4.3, 4.7, 4.9, 5.2]
        """
        return self._wrap(self._checked_quantiles(q), q, q)

    @calls.CONF_INT
    def conf_int(self, alpha: float = 0.05) -> Table:
        """Prediction intervals: the quantiles at ``alpha / 2`` and ``1 - alpha / 2``.

        After ``get_forecast(simultaneous=...)`` they are wider, and hold the whole path with probability
        ``1 - alpha``.

        Parameters
        ----------
        alpha : float
            Intervals have coverage ``1 - alpha``.

        Returns
        -------
        DataFrame or ndarray
            The lower and the upper end, with a row for each step.

        See Also
        --------
        quantile, plot

        Examples
        --------
        >>> import stableTS as sts
        >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(4)
        >>> forecast.conf_int(0.2).iloc[0].round(1).tolist()
        [-0.2, 4.3]
        """
        name = self.request.sample.name or "y"
        return self._wrap(self._interval(alpha), columns=[f"lower {name}", f"upper {name}"])

    @calls.SUMMARY_FRAME
    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """`predicted_mean`, `se_mean` and `conf_int`, under statsmodels' column names. A median is named above.

        Parameters
        ----------
        alpha : float
            Intervals have coverage ``1 - alpha``.

        Returns
        -------
        DataFrame
            A row for each step.

        Examples
        --------
        >>> import stableTS as sts
        >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(4)
        >>> list(forecast.summary_frame())
        ['mean', 'mean_se', 'mean_ci_lower', 'mean_ci_upper']
        """
        columns = np.column_stack([self._checked_points(), self.se_mean, self._interval(alpha)])
        heading = "point: median" if self.point == "median" else None
        names = pd.Index(["mean", "mean_se", "mean_ci_lower", "mean_ci_upper"], name=heading)
        return pd.DataFrame(columns, self.row_labels, names)

    def value_at_risk(self, level: float = 0.05, tail: str = "lower") -> Vector:
        """The lower-tail quantile as a positive loss. `level` 0.05 and 0.95 both mean the lowest 5%.

        For the result of `to_prices` it is the fall from the last price.

        Parameters
        ----------
        level : float
            The tail probability.
        tail : {"lower", "upper"}
            With "upper" a high value is the loss, as of a short position, a claim or inflation.

        Returns
        -------
        Series or ndarray
            One for each step.

        See Also
        --------
        expected_shortfall

        Examples
        --------
        >>> import stableTS as sts
        >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(4)
        >>> forecast.value_at_risk(0.05).round(1).tolist()
        [1.3, 1.4, 1.5, 1.6]
        """
        level, is_upper = _lower_tail(level), _is_upper(tail)
        losses = self._quantiles(1 - level) if is_upper else -self._quantiles(level)
        return self._wrap(self._losses(losses, is_upper), "value_at_risk")

    def expected_shortfall(self, level: float = 0.05, tail: str = "lower") -> Vector:
        """The mean loss beyond `value_at_risk`; inf if that tail has no mean.

        Parameters
        ----------
        level : float
            The tail probability.
        tail : {"lower", "upper"}
            With "upper" a high value is the loss, as of a short position, a claim or inflation.

        Returns
        -------
        Series or ndarray
            One for each step.

        See Also
        --------
        value_at_risk

        Examples
        --------
        >>> import stableTS as sts
        >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(4)
        >>> forecast.expected_shortfall(0.05).round(1).tolist()
        [4.2, 4.4, 4.6, 4.7]
        """
        level, is_upper = _lower_tail(level), _is_upper(tail)
        if is_upper:
            losses = self._tabulate(lambda law: upper_shortfall(law, level))
        else:
            losses = self._tabulate(lambda law: law.expected_shortfall(level), sign=-1)
        if np.isinf(losses).any():
            warn(worded(Note("infinite_shortfall", step=int(np.isinf(losses).argmax()) + 1)), ForecastWarning)
        return self._wrap(self._losses(losses, is_upper), "expected_shortfall")

    def _losses(self, negated: Array, is_upper: bool) -> Array:
        """From minus some low values, or from high ones. A price's loss is counted from the last one."""
        if is_upper:
            return negated - (self._last_price or 0.0)
        if self._last_price is not None:
            return self._last_price + negated
        past = self.request.sample.values
        if past.size and past.min() > 0 and (negated < 0).any():
            warn(worded(Note("risk_of_level", last=float(past[-1]))), ForecastWarning)
        return negated

    def crash_probability(self, fall: float = 0.25, repetitions: int = 20_000) -> Vector:
        """For each h, the chance that the series has lost a share of its last value at some step up to h.

        The value is measured from 0, so a negative bubble crashes upwards. The first step is as exact as its
        distribution, and the others come from paths.

        Parameters
        ----------
        fall : float
            The share that is lost.
        repetitions : int
            The number of paths.

        Returns
        -------
        Series or ndarray
            One for each step.

        Examples
        --------
        >>> import stableTS as sts
        >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(2)
        >>> forecast.crash_probability(0.5).round(1).tolist()
        [0.4, 0.6]
        """
        paths, last = self.request.simulated, self.request.sample.observed[-1]
        if not abs(last) > 0:
            raise ValueError(f"A crash is a fall from the last value, which is {last:g}.")
        threshold = (1 - check_probability(fall, "fall")) * last
        first = float(self.laws[0].cdf(threshold) if last > 0 else self.laws[0].sf(threshold))
        later = np.zeros(1)
        if len(self) > 1:
            is_below = (
                np.sign(last)
                * (paths(min(check_integer(repetitions, "repetitions", 100), path_count(len(self)))) - threshold)
                <= 0
            )
            has_fallen = np.logical_or.accumulate(is_below)[:, ~is_below[0]]
            later = has_fallen.sum(axis=1) / max(has_fallen.shape[1], 1)
        return self._wrap(first + (1 - first) * later, "crash_probability")

    def cumulative(self) -> "ForecastResults":
        """The forecast of the sum of steps 1 to h, for each h: the return over a holding period, say.

        Unless the family knows these distributions, they come from seeded simulation and report their error.

        Returns
        -------
        ForecastResults
            Of the running sums.

        See Also
        --------
        to_prices

        Examples
        --------
        >>> import stableTS as sts
        >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(4)
        >>> forecast.cumulative().predicted_mean.round(1).tolist()
        [2.1, 4.3, 6.6, 9.0]
        """
        return ForecastResults(laws_of_sums(self.laws, self.request.simulated), self.request.summed())

    def to_prices(self, kind: str, last_price: float | None = None, *, percent: bool = False) -> "ForecastResults":
        """The forecast of the price, for a series of its natural logs or log returns.

        Parameters
        ----------
        kind : {"log", "log_return"}
            What the modelled series is.
        last_price : float, optional
            For log returns, the price at the end of the sample. The default, 1, gives gross returns.
        percent : bool
            Whether the series was multiplied by 100.

        Returns
        -------
        ForecastResults
            Its point forecast is the median, since under heavy tails a price has no mean.

        See Also
        --------
        cumulative

        Examples
        --------
        >>> import numpy as np
        >>> import stableTS as sts
        >>> logs = np.log(sts.datasets.macro()["cpi"])
        >>> forecast = sts.StableARIMA(logs, order=(1, 1, 0), dist="t").fit().get_forecast(2)
        >>> forecast.to_prices("log").predicted_mean.round().tolist()
        [218.0, 220.0]
        """
        returns = check_choice(kind, "kind", ("log", "log_return")) == "log_return"
        check_flag(percent, "percent")
        if last_price is not None and not returns:
            raise ValueError("last_price applies only to kind='log_return'; a log price already holds its level.")
        base = 1.0 if last_price is None else last_price
        if not isinstance(base, Real) or not 0 < float(base) < math.inf:
            raise ValueError(f"last_price must be a positive number, not {last_price!r}.")
        sample, rate = self.request.sample, 0.01 if percent else 1.0
        if returns and not percent and (spread := robust_spread(sample.values)) > _LARGEST_TYPICAL_RETURN:
            warn(
                f"A typical log return of {spread:.2g} is a move of {100 * spread:.0f}% in one period. "
                "If the series is in percent, pass percent=True.",
                ForecastWarning,
            )
        logs = self.cumulative() if returns else self
        past = np.cumsum(sample.values) - sample.values.sum() if returns else sample.values
        with np.errstate(over="ignore"):
            prices = replace(sample, values=float(base) * np.exp(rate * past), name="price")
        paths = partial(_price_paths, logs.request.simulated, float(base), rate)
        request = replace(self.request, sample=prices, point=self.request.point or "median", paths=paths)
        forecast = ForecastResults([exponentiated(law, float(base), rate) for law in logs.laws], request)
        forecast._last_price = float(prices.values[-1])
        return forecast

    def plot(
        self, coverages: Sequence[float] = (0.5, 0.8, 0.95), history: int | None = None, ax: Any = None
    ) -> "Figure":
        """A fan chart of the median and the intervals.

        Parameters
        ----------
        coverages : sequence of float
            The probability inside each band.
        history : int, optional
            How many observations to draw before it; by default 40, or three for each step if that is more.
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.figure.Figure

        See Also
        --------
        plot_densities

        Examples
        --------
        >>> import stableTS as sts
        >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(4)
        >>> figure = forecast.plot(coverages=(0.8, 0.95))
        """
        sample = self.request.sample
        count = max(40, 3 * len(self.laws)) if history is None else check_integer(history, "history")
        rows = np.arange(len(sample))[max(len(sample) - count, 0) :]
        future = labels.as_times(self.row_labels)
        past = labels.as_times(sample.index) if len(sample) else future
        if past is None or future is None or past.dtype.kind != future.dtype.kind:
            past, future = pd.RangeIndex(len(sample)), pd.RangeIndex(len(sample), len(sample) + len(self))
        bands = {coverage: self._interval(1 - check_probability(coverage, "coverages")) for coverage in coverages}
        before = past[rows], sample.observed[rows]
        return fan_chart(*before, future, self._quantiles(0.5), bands, sample.name or "y", ax, actual=self._actual)

    def plot_densities(self, horizons: int | Sequence[int] | None = None, ax: Any = None) -> "Figure":
        """The predictive densities of some steps, with a dot on each mode.

        Parameters
        ----------
        horizons : int or sequence of int, optional
            The steps, counted from 1; by default the first five.
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.figure.Figure

        See Also
        --------
        plot

        Examples
        --------
        >>> import stableTS as sts
        >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(4)
        >>> figure = forecast.plot_densities([1, 4])
        """
        chosen = range(1, min(len(self), 5) + 1) if horizons is None else np.atleast_1d(horizons).tolist()
        laws = [self.distribution(check_integer(h, "horizons", 1, len(self))) for h in chosen]
        return density_plot(laws, [f"h = {h}" for h in chosen], self.request.sample.name or "y", ax)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} periods from {self.row_labels[0]}; point: {self.point}>"


def _price_paths(paths: Paths, base: float, rate: float, count: int) -> Array:
    with np.errstate(over="ignore"):
        return base * np.exp(rate * paths(count))


def _is_upper(tail: str) -> bool:
    return check_choice(tail, "tail", ("lower", "upper")) == "upper"


def _lower_tail(level: float) -> float:
    return min(check_probability(level, "level"), 1 - level)
