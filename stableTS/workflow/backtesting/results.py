"""What a backtest found: forecasts, scores, tests of calibration, and a summary."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.iolib.table import SimpleTable

from stableTS._checks import ForecastWarning, check_choice, check_probability, warn
from stableTS._notes import Note
from stableTS._typing import Array, Seed
from stableTS.diagnostics.inputs import tail_probability
from stableTS.diagnostics.permutation import DiagnosticResult
from stableTS.graphics.pit import pit_histogram
from stableTS.reporting.numbers import format_number, format_pvalue
from stableTS.reporting.summary import ModelSummary, facts_table, make_table
from stableTS.reporting.wording import finding
from stableTS.workflow import fits
from stableTS.workflow.backtesting import comparison
from stableTS.workflow.backtesting.comparison import DieboldMariano, Scored
from stableTS.workflow.backtesting.pit import pit_test
from stableTS.workflow.backtesting.plan import Plan
from stableTS.workflow.backtesting.risk.coverage import CoverageTest, TrafficLight, coverage_test
from stableTS.workflow.backtesting.risk.results import RiskBacktestResults
from stableTS.workflow.backtesting.risk.shortfall import ShortfallTest
from stableTS.workflow.backtesting.risk.significance import MANY, Null

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STAGES = {
    "fit": "The fit failed, and any earlier estimates stayed in use,",
    "convergence": "The optimiser did not converge",
    "degeneracy": "The likelihood is degenerate, which can inflate the log score,",
    "regressor": "The forecast ignores a regressor",
    "forecast": "The forecast failed, and is left out of the scores,",
}


class BacktestResults:
    """The results of `backtest`.

    Attributes
    ----------
    forecasts : DataFrame
        By the period forecast: ``mean`` (the point forecast), ``median``, ``quantile_0.05``, ...,
        ``lower_0.95``, ``upper_0.95``, ..., and ``probability_NAME`` of each event.
    actual : Series
        What happened, or its sum over the horizon; NaN where a gap enters it, which is not scored.
    origins : Index
        The last row that each forecast saw.
    scores : DataFrame
        By period: ``log_score``, the log predictive density, where higher is better; and the losses ``crps``,
        ``pinball_0.05``, ..., ``absolute_error`` of the median and ``squared_error`` of the point forecast, and
        ``brier_NAME`` of each event.
    value_at_risk, expected_shortfall : DataFrame
        As positive losses, with a column for each level.
    pit : Series
        The predictive cdf at the actual value: uniform if the distributions are right.
    params : DataFrame
        The estimates of each refit, by origin; NaN for a regressor that its window does not identify.
    failures, warnings : DataFrame
        The ``stage`` and ``message`` of each, by origin.
    horizon, overlap : int
        The steps ahead, and how many forecasts in a row share a period.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
    >>> bt.forecasts.shape[0]
    19
    """

    def __init__(
        self,
        title: str,
        plan: Plan,
        actual: pd.Series,
        origins: pd.Index,
        measured: pd.DataFrame,
        params: pd.DataFrame,
        failures: pd.DataFrame,
        warnings: pd.DataFrame,
    ) -> None:
        self._title, self._plan, self._error = title, plan, measured["error"].max()
        self.horizon, self.actual, self.origins = plan.horizon, actual, origins
        self.params, self.failures, self.warnings = params, failures, warnings
        self.pit = measured["pit"]
        self._value_at_risk, self._expected_shortfall = (
            pd.DataFrame({level: sign * measured[f"{measure}_{level}"] for level in plan.risk_levels})
            for sign, measure in ((-1, "threshold"), (1, "shortfall"))
        )
        self._upper = measured.filter(like="upper_shortfall_").join(measured.filter(like="upper_threshold_"))
        chances = [f"probability_{name}" for name in plan.events]
        self.forecasts, losses = measured[["mean", *plan.columns, *chances]], {}
        for level in plan.quantiles:
            error = actual - measured[f"quantile_{level}"]
            losses[f"pinball_{level}"] = error * (level - (error < 0))
        losses["absolute_error"] = abs(actual - measured["median"])
        losses["squared_error"] = (actual - measured["mean"]) ** 2
        for name in plan.events:
            has_happened = (actual <= measured[f"event_{name}"]).where(actual.notna()).astype(float)
            losses[f"brier_{name}"] = (measured[f"probability_{name}"] - has_happened) ** 2
        self.scores = measured[["log_score", "crps"]].assign(**losses)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.2.0 pickled the risks under their public names."""
        renamed = {"value_at_risk": "_value_at_risk", "expected_shortfall": "_expected_shortfall"}
        vars(self).update({renamed.get(name, name): value for name, value in state.items()})

    @property
    def overlap(self) -> int:
        """The horizon over the step between origins, rounded up."""
        return self._plan.overlap

    def _as_losses(self, risks: pd.DataFrame) -> pd.DataFrame:
        if self.actual.min() > 0 and (risks < 0).any(axis=None):
            warn(f"{finding(Note('risk_of_level'))} Backtest its changes or its log returns.", ForecastWarning)
        return risks

    @property
    def value_at_risk(self) -> pd.DataFrame:
        """Minus the lower quantiles, a column for each level."""
        return self._as_losses(self._value_at_risk)

    @property
    def expected_shortfall(self) -> pd.DataFrame:
        """Minus the means below those quantiles."""
        return self._as_losses(self._expected_shortfall)

    @property
    def nobs(self) -> int:
        """The number of periods that were scored."""
        return int(self.pit.count())

    def _hits(self, rate: float, tail: str) -> Array:
        """1 for an exceedance that has this probability, 0 for none, and NaN for a period without a score."""
        pit = self.pit.to_numpy()
        check_choice(tail, "tail", ("lower", "upper", "both"))
        beyond = {"lower": pit, "upper": 1 - pit, "both": 2 * np.minimum(pit, 1 - pit)}[tail]
        return np.where(np.isnan(pit), np.nan, beyond < rate)

    def _test(self, kind: str, rate: float, tail: str, method: str = "auto") -> CoverageTest:
        return coverage_test(kind, self._hits(rate, tail), Null.checked(rate, self.overlap, method))

    def coverage(self, probability: float = 0.95) -> float:
        """The share of the actual values inside the central interval of this probability.

        Parameters
        ----------
        probability : float
            One of the backtest's ``coverages``.

        Returns
        -------
        float

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
        >>> round(bt.coverage(0.95), 2)
        0.63
        """
        return float(np.nanmean(1 - self._hits(1 - check_probability(probability, "probability"), "both")))

    def test_kupiec(self, level: float = 0.05, tail: str = "lower", *, method: str = "auto") -> CoverageTest:
        """Test that the value at risk is exceeded as often as it should be.

        Parameters
        ----------
        level : float
            The probability of an exceedance; 0.05 and 0.95 mean the same.
        tail : {"lower", "upper", "both"}
            "both" tests the central interval.
        method : {"auto", "exact", "asymptotic"}
            As in `risk_backtest`: by default the p-value is chi-squared only if 100 exceedances are expected.

        Returns
        -------
        CoverageTest
            With ``statistic`` and ``pvalue``. At a horizon h above 1 each run of every h-th forecast is tested, and
            these are the statistic of the least favourable run and h times its p-value.

        See Also
        --------
        test_christoffersen

        References
        ----------
        - Kupiec (1995). Techniques for verifying the accuracy of risk measurement models. The Journal of Derivatives 3.

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
        >>> round(bt.test_kupiec(0.05).statistic, 1)
        5.9
        """
        return self._test("unconditional", tail_probability(level), tail, method)

    def test_christoffersen(
        self, level: float = 0.05, tail: str = "lower", kind: str = "conditional", *, method: str = "auto"
    ) -> CoverageTest:
        """Test that exceedances come at the right rate and do not cluster.

        ``kind="independence"`` tests for clustering alone. The rest is as in `test_kupiec`.

        Parameters
        ----------
        level, tail, method
            As in `test_kupiec`.
        kind : {"conditional", "independence"}

        Returns
        -------
        named tuple
            With ``statistic`` and ``pvalue``.

        See Also
        --------
        test_kupiec

        References
        ----------
        - Christoffersen (1998). Evaluating interval forecasts. International Economic Review 39.

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
        >>> round(bt.test_christoffersen(0.05).statistic, 1)
        6.0
        """
        check_choice(kind, "kind", ("conditional", "independence"))
        return self._test(kind, tail_probability(level), tail, method)

    def risk(
        self,
        level: float = 0.025,
        *,
        tail: str = "lower",
        method: str = "auto",
        repetitions: int = 9999,
        rng: Seed = None,
    ) -> RiskBacktestResults:
        """`risk_backtest` of these forecasts, with its arguments: all the tests below, and their ``summary()``.

        Parameters
        ----------
        level : float
            The tail probability.
        tail, method, repetitions, rng
            As in `risk_backtest`.

        Returns
        -------
        RiskBacktestResults

        See Also
        --------
        stableTS.risk_backtest

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
        >>> bt.risk(0.05).traffic_light.zone
        'yellow'
        """
        rate = tail_probability(level)
        if rate not in self._plan.risk_levels:
            kept = ", ".join(map(str, self._plan.risk_levels))
            raise ValueError(
                f"The backtest kept the risk at the levels {kept}. Run it with {rate} among its quantiles."
            )
        risks = {"value_at_risk": self._value_at_risk[rate], "expected_shortfall": self._expected_shortfall[rate]}
        if tail == "upper":
            if not hasattr(self, "_upper"):
                raise ValueError("The backtest was saved by an earlier release, without the upper tail. Run it again.")
            risks = dict(
                zip(risks, (self._upper[f"upper_{part}_{rate}"] for part in ("threshold", "shortfall")), strict=True)
            )
        null = Null.checked(rate, self.overlap, method, repetitions, rng)
        return RiskBacktestResults(pd.DataFrame({"actual": self.actual, **risks}), null, str(self.actual.name), tail)

    def test_dynamic_quantile(self, level: float = 0.05, lags: int = 4, exog: Any = None) -> CoverageTest:
        """Engle and Manganelli's test that no earlier hit, nor the value at risk, nor `exog` predicts a hit.

        Parameters
        ----------
        level : float
            The tail probability.
        lags : int
            How many earlier days' exceedances to regress on.
        exog : array_like, optional
            Further regressors, known before each day.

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
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
        >>> test = bt.test_dynamic_quantile(0.05, lags=1)
        """
        return self.risk(level).test_dynamic_quantile(lags, exog)

    def test_calibration(self, level: float = 0.025) -> ShortfallTest:
        """Nolde and Ziegel's test that the value at risk and the expected shortfall are right on average.

        Parameters
        ----------
        level : float
            The tail probability.

        Returns
        -------
        named tuple
            With ``statistic`` and ``pvalue``.

        References
        ----------
        - Nolde and Ziegel (2017). Elicitability and backtesting: perspectives for banking regulation. The Annals of
          Applied Statistics 11.

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
        >>> round(bt.test_calibration(0.05).statistic, 1)
        2.9
        """
        return self.risk(level).calibration

    def test_exceedance_residuals(self, level: float = 0.025) -> ShortfallTest:
        """McNeil and Frey's test that losses beyond the value at risk are no larger than the expected shortfall.

        Parameters
        ----------
        level : float
            The tail probability.

        Returns
        -------
        named tuple
            With ``statistic`` and ``pvalue``.

        References
        ----------
        - McNeil and Frey (2000). Estimation of tail-related risk measures for heteroscedastic financial time series: an
          extreme value approach. Journal of Empirical Finance 7.

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
        >>> test = bt.test_exceedance_residuals(0.05)
        """
        return self.risk(level).exceedance_residuals

    def test_acerbi_szekely(self, level: float = 0.025) -> ShortfallTest:
        """Acerbi and Szekely's Z2, which is negative if exceedances are too many or too large.

        Parameters
        ----------
        level : float
            The tail probability.

        Returns
        -------
        named tuple
            With ``statistic`` and ``pvalue``.

        References
        ----------
        - Acerbi and Székely (2014). Back-testing expected shortfall. Risk 27.

        Examples
        --------
        >>> import stableTS as sts
        >>> model = sts.StableARMA(sts.datasets.inflation().diff(), order=(0, 0), dist="t")
        >>> bt = sts.backtest(model, "2005Q1", refit_every=20)
        >>> round(bt.test_acerbi_szekely(0.05).statistic, 1)
        -5.8
        """
        return self.risk(level).acerbi_szekely

    def fz0(self, level: float = 0.025) -> float:
        """The mean FZ0 loss of the value at risk and the expected shortfall.

        Parameters
        ----------
        level : float
            The tail probability.

        Returns
        -------
        float
            Lower is better.

        References
        ----------
        - Patton, Ziegel and Chen (2019). Dynamic semiparametric models for expected shortfall (and value-at-risk).
          Journal of Econometrics 211.

        Examples
        --------
        >>> import stableTS as sts
        >>> model = sts.StableARMA(sts.datasets.inflation().diff(), order=(0, 0), dist="t")
        >>> bt = sts.backtest(model, "2005Q1", refit_every=20)
        >>> score = bt.fz0(0.05)
        """
        return self.risk(level).fz0

    def traffic_light(self, level: float = 0.01) -> TrafficLight:
        """Basel's zone for the number of exceedances.

        Parameters
        ----------
        level : float
            The tail probability.

        Returns
        -------
        TrafficLight
            Its ``zone`` is "green", "yellow" or "red".

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
        >>> bt.traffic_light(0.01).zone
        'red'
        """
        return self.risk(level).traffic_light

    def plot_exceedances(self, level: float = 0.025, ax: Any = None) -> "Figure":
        """Plot the series with its value at risk, expected shortfall and exceedances.

        Parameters
        ----------
        level : float
            The tail probability.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
        >>> figure = bt.plot_exceedances(0.05)
        """
        return self.risk(level).plot(ax)

    def compare(self, other: Scored, score: str | None = None, **options: Any) -> DieboldMariano:
        """``diebold_mariano(self, other, score)``: its statistic is negative if this backtest is better.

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
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
        >>> normal = sts.backtest(sts.StableARMA(y, dist="normal"), "2005Q1", refit_every=20)
        >>> round(bt.compare(normal, "crps").statistic, 1)
        2.4
        """
        return comparison.diebold_mariano(self, other, score, **options)

    def test_pit(self, *, repetitions: int = 1999, rng: Seed = None) -> DiagnosticResult:
        """Test that the PIT is uniform, as it is if the whole distributions are right.

        Parameters
        ----------
        repetitions : int
            The simulated backtests behind the p-value. Where forecasts overlap, they depend on each other as these do.
        rng : int or Generator, optional
            By default a fixed seed.

        Returns
        -------
        named tuple
            With Cramér and von Mises's ``statistic``, and its ``pvalue``.

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "1995Q1", horizon=2, refit_every=20)
        >>> bt.test_pit().pvalue < 0.05
        True
        """
        return pit_test(self.pit.to_numpy(), self.overlap, repetitions, rng)

    def plot_pit(self, bins: int = 10, ax: Any = None) -> "Figure":
        """A histogram of the PIT, which is flat if the distributions are right.

        Parameters
        ----------
        bins : int
            The number of bars.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
        >>> figure = bt.plot_pit(5)
        """
        return pit_histogram(self.pit.dropna().to_numpy(), bins, ax)

    def _heading(self) -> SimpleTable:
        plan = self._plan
        first, last = self.actual.index[[0, -1]].to_flat_index().astype(str)
        left = {
            "Dep. Variable:": str(self.actual.name),
            "Model:": self._title,
            "Periods:": first,
            "": f"- {last}",
            "Fits:": str(len(self.params)),
        }
        right = {
            "Horizon:": f"sum of {plan.horizon}" if plan.cumulative else str(plan.horizon),
            "Window:": "expanding" if plan.window is None else f"rolling, {plan.window}",
            "Refit every:": str(plan.refit_every),
            **({"Step between origins:": str(plan.step)} if plan.step > 1 else {}),
            "Scored periods:": str(self.nobs),
            "Failed windows:": str(self.failures.query("stage != 'regressor'").index.nunique()),
        }
        return facts_table(left, right, "Backtest Results")

    def _score_table(self) -> SimpleTable:
        means = self.scores.mean()
        rows = [("Log score (higher is better)", means["log_score"]), ("CRPS", means["crps"])]
        rows += [(f"Pinball loss at {100 * level:g}%", means[f"pinball_{level}"]) for level in self._plan.quantiles]
        rows += [("Absolute error", means["absolute_error"]), ("Squared error", means["squared_error"])]
        rows += [(f"Brier score of {name}", means[f"brier_{name}"]) for name in self._plan.events]
        return make_table([[name, format_number(value)] for name, value in rows], ["Score", "Mean"])

    def _coverage_tables(self) -> list[SimpleTable]:
        rows = []
        for level in self._plan.quantiles:
            name, tail = ("Below", "lower") if level <= 0.5 else ("Above", "upper")
            rate = tail_probability(level)
            observed = float(np.nanmean(self._hits(rate, tail)))
            rows.append((f"{name} the {100 * level:g}% quantile", rate, observed, rate, tail))
        for coverage in self._plan.coverages:
            name = f"Inside the {100 * coverage:g}% interval"
            rows.append((name, coverage, self.coverage(coverage), 1 - coverage, "both"))
        cells = []
        for name, expected, observed, rate, tail in rows:
            pvalues = [format_pvalue(self._test(kind, rate, tail).pvalue) for kind in ("unconditional", "conditional")]
            cells.append([name, f"{expected:.2%}", f"{observed:.2%}", *pvalues])
        return [make_table(cells, ["Coverage", "Expected", "Observed", "Kupiec p", "Christoffersen p"])] if rows else []

    def _notes(self) -> list[str]:
        notes = [
            "Christoffersen's test is of conditional coverage. The p-values are exact or simulated where fewer than "
            f"{MANY} exceedances are expected."
        ]
        if self.overlap > 1:
            notes.append(f"The forecasts overlap, so p-values are Bonferroni bounds over {self.overlap} runs.")
        if gaps := int(self.actual.isna().sum()):
            notes.append(f"Periods that are not scored because of gaps in the series: {gaps}.")
        for stage, events in self.failures.groupby("stage", sort=False):
            cause = "" if stage in ("convergence", "degeneracy") else f" The first: {events['message'].iloc[0]}"
            notes.append(f"{_STAGES[stage]} in the windows that end at {fits.listed(events.index)}.{cause}")
        if len(self.warnings):
            count, usual = self.warnings.index.nunique(), self.warnings["message"].mode().iloc[0]
            notes.append(f"Windows with warnings: {count}, listed in .warnings. The most frequent: {usual}")
        if self._error > 1e-6:
            notes.append(f"The distributions are approximate: their cdfs have errors of up to about {self._error:.1g}.")
        if np.isinf(self.scores["crps"]).any():
            notes.append("The CRPS is infinite for a distribution with a tail index of 1/2 or less.")
        return notes

    def summary(self) -> ModelSummary:
        """Mean scores, coverage with its tests, and the windows that failed.

        Returns
        -------
        statsmodels.iolib.summary.Summary

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
        >>> text = bt.summary().as_text()
        """
        return ModelSummary([self._heading(), self._score_table(), *self._coverage_tables()], self._notes())

    def __repr__(self) -> str:
        return f"<Backtest of {self._title}: {self.nobs} periods, mean log score {self.scores['log_score'].mean():.4f}>"
