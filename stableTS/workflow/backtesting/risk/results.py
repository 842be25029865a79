"""The backtest of a value at risk and its expected shortfall."""

import contextlib
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stableTS._checks import check_choice, check_integer
from stableTS._typing import Array, Seed
from stableTS.data import labels
from stableTS.data.containers import as_frame, is_pandas
from stableTS.diagnostics.inputs import tail_probability
from stableTS.graphics.exceedances import exceedance_plot
from stableTS.reporting.summary import ModelSummary
from stableTS.workflow.backtesting.comparison import DieboldMariano, Scored, diebold_mariano
from stableTS.workflow.backtesting.risk import coverage, inputs, report
from stableTS.workflow.backtesting.risk.coverage import CoverageTest, TrafficLight
from stableTS.workflow.backtesting.risk.shortfall import Risks, ShortfallTest, fz0_loss, shortfall_test
from stableTS.workflow.backtesting.risk.significance import Null

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class RiskBacktestResults:
    """The results of `risk_backtest`. Each test has a ``statistic`` and a ``pvalue``.

    Attributes
    ----------
    actual, value_at_risk : Series
    expected_shortfall : Series or None
    hits : Series
        1 where the loss reached the value at risk, 0 where it did not, and NaN where a value is missing.
    nobs, exceedances : int
        The numbers of scored periods and of hits.
    level : float
        The probability of a hit if the forecasts are right.
    horizon : int
    tail : {"lower", "upper"}
    kupiec, independence, christoffersen, dynamic_quantile
        The tests of the value at risk.
    calibration, exceedance_residuals, acerbi_szekely, acerbi_szekely_z1
        The tests of the expected shortfall.
    traffic_light, fz0, scores
        Basel's zone, the mean FZ0 loss, and each day's losses.

    Examples
    --------
    >>> import numpy as np
    >>> import stableTS as sts
    >>> returns = np.random.default_rng(0).standard_normal(500)
    >>> risk = sts.risk_backtest(returns, np.full(500, 1.96), np.full(500, 2.34))
    >>> round(risk.kupiec.pvalue, 2)
    0.89
    """

    tail, _sign = "lower", -1  # of those that an earlier release pickled

    def __init__(self, frame: pd.DataFrame, null: Null, name: str, tail: str = "lower") -> None:
        self.tail, self._sign = tail, 1 if check_choice(tail, "tail", ("lower", "upper")) == "upper" else -1
        self._null, self.level, self.horizon = null, null.rate, null.horizon
        self.actual, self.value_at_risk = frame["actual"].rename(name), frame["value_at_risk"]
        self.expected_shortfall = frame.get("expected_shortfall")
        loss = self._sign * frame["actual"].where(frame.notna().all(axis=1))
        self.hits = ((loss >= self.value_at_risk).astype(float)).where(loss.notna()).rename("hit")
        self.nobs, self.exceedances = int(self.hits.count()), int(self.hits.sum())
        columns = frame.reindex(columns=["value_at_risk", "expected_shortfall", "volatility"], fill_value=1.0)
        self._risks = Risks(loss.to_numpy(), *columns.where(loss.notna(), axis=0).to_numpy().T)

    # The value at risk.

    @cached_property
    def kupiec(self) -> CoverageTest:
        """Kupiec's likelihood ratio test that the value at risk is exceeded as often as it should be."""
        return coverage.coverage_test("unconditional", self.hits.to_numpy(), self._null)

    @cached_property
    def independence(self) -> CoverageTest:
        """Christoffersen's test that an exceedance does not change the chance of the next."""
        return coverage.coverage_test("independence", self.hits.to_numpy(), self._null)

    @cached_property
    def christoffersen(self) -> CoverageTest:
        """Christoffersen's test of conditional coverage: the sum of `kupiec` and `independence`."""
        return coverage.coverage_test("conditional", self.hits.to_numpy(), self._null)

    @cached_property
    def dynamic_quantile(self) -> CoverageTest:
        """Engle and Manganelli's test that neither the last four hits nor the value at risk predict a hit."""
        return self.test_dynamic_quantile()

    def test_dynamic_quantile(self, lags: int = 4, exog: Any = None) -> CoverageTest:
        """`dynamic_quantile` with other regressors.

        Parameters
        ----------
        lags : int
            The number of earlier hits.
        exog : array_like, optional
            More regressors, a row for each period. They must be known when its forecast is made: lag them.

        Returns
        -------
        named tuple
            With ``statistic`` and ``pvalue``.

        References
        ----------
        - Engle and Manganelli (2004). CAViaR: conditional autoregressive value at risk by regression quantiles. Journal
          of Business & Economic Statistics 22.

        Examples
        --------
        >>> import numpy as np
        >>> import stableTS as sts
        >>> returns = np.random.default_rng(0).standard_normal(500)
        >>> risk = sts.risk_backtest(returns, np.full(500, 1.96), np.full(500, 2.34))
        >>> test = risk.test_dynamic_quantile(lags=2)
        """
        columns = {"actual": self.actual, "value_at_risk": self.value_at_risk}
        given = pd.DataFrame() if exog is None else as_frame(exog, "exog")
        for j, (_, column) in enumerate(given.items(), 1):
            columns["exog" if j == 1 else f"exog column {j}"] = column if is_pandas(exog) else column.to_numpy()
        regressors = inputs.aligned(columns).to_numpy()[:, 1:]
        inputs.refuse(np.isinf(regressors[:, 1:]).any(axis=1), self.actual.index, "exog is infinite")
        lags = check_integer(lags, "lags", 0, 20)
        return coverage.dynamic_quantile_test(self.hits.to_numpy(), regressors, lags, self._null)

    @property
    def traffic_light(self) -> TrafficLight:
        """Basel's zone for all the periods: "green", "yellow" or "red". The rule itself takes 250 days at 1%."""
        return coverage.traffic_light(self.hits.to_numpy(), self._null)

    # The expected shortfall.

    def _checked_risks(self, *, finite: bool = True, positive: bool = False) -> Risks:
        if self.expected_shortfall is None:
            raise ValueError("This needs forecasts of the expected shortfall: pass expected_shortfall=.")
        es, index = self._risks.es, self.actual.index
        if finite:
            remedy = "A tail without a mean has no shortfall to test; the tests of the value at risk still hold."
            inputs.refuse(np.isinf(es), index, "The expected shortfall is infinite", remedy)
        if positive:
            remedy = "FZ0, Z1 and Z2 divide by it, so they are for series such as returns, whose tail is a loss."
            inputs.refuse(es <= 0, index, "The expected shortfall is not positive", remedy)
        return self._risks

    @cached_property
    def calibration(self) -> ShortfallTest:
        """Nolde and Ziegel's simple, two-sided test that value at risk and expected shortfall are right on average.

        A simulated p-value weighs the same two means by their covariance under right forecasts, and not by the
        sample's, which a few exceedances cannot estimate.
        """
        return shortfall_test("calibration", self._checked_risks(), self._null)

    @cached_property
    def exceedance_residuals(self) -> ShortfallTest:
        """McNeil and Frey's t statistic of the shortfall less the loss on the hits; negative if it is too small.

        The test is one-sided, and needs two exceedances.
        """
        return shortfall_test("exceedance_residuals", self._checked_risks(), self._null)

    @cached_property
    def acerbi_szekely(self) -> ShortfallTest:
        """Acerbi and Szekely's one-sided Z2, which is negative if exceedances are too many or too large."""
        return shortfall_test("z2", self._checked_risks(positive=True), self._null)

    @cached_property
    def acerbi_szekely_z1(self) -> ShortfallTest:
        """Their Z1, which takes the number of exceedances as given, and needs one."""
        return shortfall_test("z1", self._checked_risks(positive=True), self._null)

    # Losses.

    def _fz0_losses(self) -> Array:
        return fz0_loss(self._checked_risks(finite=False, positive=True), self.level)

    @property
    def fz0(self) -> float:
        """The mean FZ0 loss of Patton, Ziegel and Chen, which the true risk minimises; inf if a shortfall is."""
        return float(np.nanmean(self._fz0_losses()))

    @cached_property
    def scores(self) -> pd.DataFrame:
        """Each period's ``fz0`` loss, if the shortfall is positive, and the ``pinball`` loss of its value at risk."""
        scores = {}
        with contextlib.suppress(ValueError):
            scores["fz0"] = self._fz0_losses()
        scores["pinball"] = (self._risks.loss - self._risks.var) * (self.hits.to_numpy() - self.level)
        return pd.DataFrame(scores, self.actual.index)

    def compare(self, other: Scored, score: str | None = None, **options: Any) -> DieboldMariano:
        """``diebold_mariano(self, other, score)``: its statistic is negative if these forecasts are better.

        Parameters
        ----------
        other : BacktestResults or RiskBacktestResults
            Forecasts of the same periods.
        score : str
            The name of a column of ``scores``.
        **options
            As in `diebold_mariano`.

        Returns
        -------
        named tuple
            With ``statistic`` and ``pvalue``.

        See Also
        --------
        stableTS.diebold_mariano

        Examples
        --------
        >>> import numpy as np
        >>> import stableTS as sts
        >>> returns = np.random.default_rng(0).standard_normal(500)
        >>> risk = sts.risk_backtest(returns, np.full(500, 1.96), np.full(500, 2.34))
        >>> bolder = sts.risk_backtest(returns, np.full(500, 1.0), np.full(500, 1.5))
        >>> risk.compare(bolder).statistic < 0
        True
        """
        return diebold_mariano(self, other, score, **options)

    # Reports.

    def summary(self) -> ModelSummary:
        """The exceedances, every test that the forecasts allow, and the losses.

        Returns
        -------
        statsmodels.iolib.summary.Summary

        Examples
        --------
        >>> import numpy as np
        >>> import stableTS as sts
        >>> returns = np.random.default_rng(0).standard_normal(500)
        >>> risk = sts.risk_backtest(returns, np.full(500, 1.96), np.full(500, 2.34))
        >>> text = risk.summary().as_text()
        """
        of_quantile = {
            "Kupiec: rate of exceedances": self.kupiec,
            "Christoffersen: independence": self.independence,
            "Christoffersen: rate and independence": self.christoffersen,
            "Engle-Manganelli: dynamic quantile": self.dynamic_quantile,
        }
        of_shortfall, remarks = {}, []
        if self.expected_shortfall is not None:
            try:
                of_shortfall["Nolde-Ziegel: calibration"] = self.calibration
                of_shortfall["McNeil-Frey: exceedance residuals"] = self.exceedance_residuals
                of_shortfall["Acerbi-Szekely: Z1"] = self.acerbi_szekely_z1
                of_shortfall["Acerbi-Szekely: Z2"] = self.acerbi_szekely
            except ValueError as reason:
                remarks.append(str(reason))
        name, losses = str(self.actual.name) + " (upper tail)" * (self._sign > 0), self.scores.mean()
        found = report.RiskFindings(name, self.hits, self.traffic_light, losses, of_quantile, of_shortfall, remarks)
        return report.summary(found, self._null)

    def plot(self, ax: Any = None) -> "Figure":
        """Plot the series above its forecasts of risk, with the exceedances marked.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import numpy as np
        >>> import stableTS as sts
        >>> returns = np.random.default_rng(0).standard_normal(500)
        >>> risk = sts.risk_backtest(returns, np.full(500, 1.96), np.full(500, 2.34))
        >>> figure = risk.plot()
        """
        times = labels.as_times(self.actual.index)
        shortfall = None if self.expected_shortfall is None else self.expected_shortfall.to_numpy()
        return exceedance_plot(
            pd.RangeIndex(len(self.actual)) if times is None else times,
            self.actual.to_numpy(),
            self.value_at_risk.to_numpy(),
            shortfall,
            self.hits.to_numpy(),
            self.level,
            str(self.actual.name),
            ax,
            self._sign > 0,
        )

    def __repr__(self) -> str:
        return f"<Risk backtest at {100 * self.level:g}%: {self.exceedances} exceedances in {self.nobs} periods>"


def risk_backtest(
    actual: Any,
    value_at_risk: Any,
    expected_shortfall: Any = None,
    level: float = 0.025,
    *,
    tail: str = "lower",
    volatility: Any = None,
    horizon: int = 1,
    method: str = "auto",
    repetitions: int = 9999,
    rng: Seed = None,
) -> RiskBacktestResults:
    """Test forecasts of value at risk and expected shortfall, wherever they come from.

    Parameters
    ----------
    actual : array_like
        Returns, or profits: a loss is negative. A row with any missing value is left out.
    value_at_risk, expected_shortfall : array_like or float
        As positive losses, each in the row of the period that it is for.
    level : float
        The probability of an exceedance; 0.01 and 0.99 mean the same.
    tail : {"lower", "upper"}
        With "upper" a high value of `actual` is the loss, and the value at risk is its upper quantile.
    volatility : array_like, optional
        Forecasts by which McNeil and Frey's test divides its residuals.
    horizon : int
        The periods that each forecast reaches ahead, such as 10 for daily forecasts of ten-day returns. These
        overlap, so each run of every h-th row is tested, under Bonferroni's bound.
    method : {"auto", "exact", "asymptotic"}
        For the statistics with a chi-squared limit. "auto" refers to that only where exceedances are many, and
        otherwise to the distribution in a sample of this size, as "exact" always does.
    repetitions : int
        The simulated histories behind a p-value that has no closed form.
    rng : int or Generator, optional
        Seeds them. The default is a fixed seed.

    Returns
    -------
    RiskBacktestResults
        With ``kupiec``, ``christoffersen``, ``dynamic_quantile``, ``traffic_light``, ``calibration``,
        ``exceedance_residuals``, ``acerbi_szekely``, ``fz0``, ``summary()`` and ``plot()``.

    See Also
    --------
    backtest : Makes such forecasts from a model.

    References
    ----------
    - Kupiec (1995). Techniques for verifying the accuracy of risk measurement models. The Journal of Derivatives 3.
    - Christoffersen (1998). Evaluating interval forecasts. International Economic Review 39.
    - Engle and Manganelli (2004). CAViaR: conditional autoregressive value at risk by regression quantiles. Journal of
      Business & Economic Statistics 22.
    - McNeil and Frey (2000). Estimation of tail-related risk measures for heteroscedastic financial time series: an
      extreme value approach. Journal of Empirical Finance 7.
    - Acerbi and Székely (2014). Back-testing expected shortfall. Risk 27.
    - Nolde and Ziegel (2017). Elicitability and backtesting: perspectives for banking regulation. The Annals of Applied
      Statistics 11.
    - Patton, Ziegel and Chen (2019). Dynamic semiparametric models for expected shortfall (and value-at-risk). Journal
      of Econometrics 211.

    Examples
    --------
    >>> import numpy as np
    >>> import stableTS as sts
    >>> returns = np.random.default_rng(0).standard_normal(500)
    >>> risk = sts.risk_backtest(returns, np.full(500, 1.96), np.full(500, 2.34))
    >>> risk.traffic_light.zone
    'green'
    """
    null = Null.checked(tail_probability(level), horizon, method, repetitions, rng)
    optional = {"expected_shortfall": expected_shortfall, "volatility": volatility}
    columns = {"actual": actual, "value_at_risk": value_at_risk}
    frame = inputs.read_forecasts(
        columns | {name: data for name, data in optional.items() if data is not None}, null.rate, tail == "upper"
    )
    check_integer(null.horizon, "horizon", 1, len(frame))
    name = getattr(actual, "name", None)
    return RiskBacktestResults(frame, null, "y" if name is None else str(name), tail)
