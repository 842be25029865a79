"""The methods that users call on a fit. Each documents its arguments, and hands them to a helper."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd
from statsmodels.base.model import LikelihoodModelResults
from statsmodels.iolib.smpickle import save_pickle
from statsmodels.stats.contrast import ContrastResults

from stableTS._checks import check_choice, check_integer
from stableTS._notes import Note
from stableTS._typing import Array, Seed
from stableTS.base import parameters, persistence
from stableTS.base.bootstrap.refits import run_bootstrap
from stableTS.base.bootstrap.results import BootstrapResults
from stableTS.base.compat import StatsmodelsWrapper, unwrap
from stableTS.base.estimates import Estimates
from stableTS.base.forecast import ForecastResults
from stableTS.base.forecast.by_row import PredictionResults
from stableTS.base.inference.calibration import AnyInference
from stableTS.base.owner import Owner
from stableTS.base.record import Kept
from stableTS.base.results import covariances, filter_output, intervals, new_data, simulation, wald
from stableTS.base.results.extension import own_terms, record_of, residual_sum, span_in_whole
from stableTS.base.results.forecaster import Forecaster
from stableTS.base.results.outliers import find_outliers
from stableTS.base.results.profiles import profile_intervals
from stableTS.base.results.residual_tests import DiagnosticArray, ResidualTests
from stableTS.base.results.summary import summarise
from stableTS.base.results.wrapper import ResultsWrapper
from stableTS.base.spellings import attributes, calls
from stableTS.base.spellings.rules import hinting
from stableTS.data.positions import Terms
from stableTS.data.sample import Table, Vector
from stableTS.diagnostics.goodness import with_fitted_law
from stableTS.diagnostics.inputs import Observed, as_observed
from stableTS.graphics.residuals import residual_panels
from stableTS.graphics.roots import plot_roots
from stableTS.reporting.summary import ModelSummary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@hinting(attributes.RESULTS)
class Results(LikelihoodModelResults):
    """A fitted model, with the attributes and methods of statsmodels' ``ARIMAResults``.

    Output is labelled (Series and frames) if the model's series was, and plain arrays otherwise.

    Attributes
    ----------
    params, bse, pvalues : Series or ndarray
        The estimates, their standard errors (NaN where there is none), and calibrated p-values of a test of 0.
    tvalues, zvalues : Series or ndarray
        The estimates over their standard errors.
    resid, fittedvalues, std_resid : Series or ndarray
        For each term: the shock, the one-step prediction, and the shock standardised.
    forecasts, forecasts_error, forecasts_error_cov, standardized_forecasts_error : ndarray
        The one-step predictions and their errors, in statsmodels' layout.
    interpolated : Series or ndarray
        The series with estimates in its gaps.
    llf, llf_obs : float, ndarray
        The log-likelihood, and its terms.
    aic, aicc, bic, hqic : float
        The information criteria.
    sse, mse, mae : float
        The sum and the mean of the squared residuals, and the mean of the absolute ones.
    nobs, nobs_effective : int
        The number of terms in the likelihood.
    df_model : int
        The number of estimated parameters, which the information criteria count.
    cov_params_default, cov_params_oim, cov_params_approx, cov_params_opg : ndarray
        The covariance of the estimates: the fit's own, from the observed information (two names), and from the scores.
    cov_params_robust, cov_params_robust_oim, cov_params_robust_approx : ndarray
        The sandwich covariance, under each of statsmodels' names.
    mle_retvals : dict
        ``"converged"`` is True or False, or None if the parameters were given.
    fit_notes : list of Note
        What the fit warned of, each with a ``code`` and its ``values``.
    fixed_params : list of str
        The parameters that were held.
    filtered : Filtered
        The model's family at these parameters, from which a subclass takes its further attributes.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
    >>> res.params.round(2).tolist()
    [4.45, 0.95, -0.66, 1.27, 2.33]
    """

    model: Owner
    params: Array
    loglikelihood_burn = nobs_diffuse = k_diffuse_states = 0  # held-back rows are left out already

    default_model_infos: ClassVar[dict[str, Callable[[Any], str]]] = {
        "N": lambda results: str(results.nobs),
        "Log-likelihood": lambda results: f"{results.llf:.2f}",
        "AIC": lambda results: f"{results.aic:.2f}",
        "BIC": lambda results: f"{results.bic:.2f}",
    }

    def __init__(
        self, model: Owner, estimates: Estimates, kept: Kept | None = None, inference: AnyInference | None = None
    ) -> None:
        self._cache: dict[str, Any] = {}  # statsmodels 0.14 expects one
        super().__init__(model, estimates.params.copy(), estimates.covariance.copy())
        self.record = record = record_of(model.family, estimates, kept, inference)
        self.filtered, self.residual_tests, self._forecaster = (
            record.filtered,
            ResidualTests(record),
            Forecaster(record),
        )
        self.param_names, self.fixed_params, self.data = list(record.param_names), list(estimates.fixed), model.data
        self.method, self.cov_type, self.mle_retvals = estimates.method, estimates.cov_type, dict(estimates.retvals)
        self.nobs, self.df_model, self.df_resid = Terms(record.nobs), record.df_model, record.nobs - record.df_model

    @property
    def fit_notes(self) -> tuple[Note, ...]:
        """What the fit had to tell, each with a ``code`` and its ``values``. The summary has them in words."""
        return self.record.estimates.notes

    # The sample.

    @property
    def resid(self) -> Vector | None:
        """The residuals, one for each term of the likelihood; NaN in a gap."""
        return self.record.on_rows(lambda: self.filtered.resid)

    @property
    def fittedvalues(self) -> Vector | None:
        """The observations less the residuals."""
        return self.record.on_rows(lambda: self.filtered.fitted)

    @property
    def std_resid(self) -> Vector | None:
        """The residuals in units of their scale: independent draws of one distribution if the model is right."""
        return self.record.on_rows(lambda: self.filtered.standardized()[0])

    forecasts, forecasts_error_cov = filter_output.forecasts, filter_output.error_variances
    forecasts_error, standardized_forecasts_error = filter_output.errors, filter_output.standardized_errors

    @property
    def interpolated(self) -> Vector | None:
        """The series with each gap filled by its best linear estimate from the observations on both sides."""
        if self.record.kept is not None:
            return None
        sample = self.record.data.sample
        return sample.wrap(self.filtered.interpolated.copy(), sample.index, sample.name)

    @property
    def llf_obs(self) -> Vector | None:
        """The terms of the log-likelihood; 0 in a gap."""
        record = self.record
        return record.on_rows(lambda: record.data.of_rows(parameters.loglikeobs(record.family, record.params), 0.0))

    @property
    def llf(self) -> float:
        """The log-likelihood."""
        return self.record.llf

    @calls.CRITERIA
    def info_criteria(self, criteria: str) -> float:
        """The information criterion of this name: "aic", "aicc", "bic" or "hqic".

        Parameters
        ----------
        criteria : {"aic", "aicc", "bic", "hqic"}

        Returns
        -------
        float
            Lower is better.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> round(res.info_criteria("bic"), 1)
        877.8
        """
        known = self.record.criteria()
        return known[check_choice(criteria.lower() if isinstance(criteria, str) else criteria, "criteria", known)]

    @property
    def aic(self) -> float:
        """Akaike's criterion."""
        return self.info_criteria("aic")

    @property
    def aicc(self) -> float:
        """Akaike's criterion with the small-sample correction."""
        return self.info_criteria("aicc")

    @property
    def bic(self) -> float:
        """Schwarz's criterion."""
        return self.info_criteria("bic")

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's criterion."""
        return self.info_criteria("hqic")

    @property
    def nobs_effective(self) -> int:
        """The number of terms in the likelihood: the same as `nobs`."""
        return self.nobs

    @property
    def sse(self) -> float:
        """The sum of squared residuals."""
        return residual_sum(self.record, 2, "sse")

    @property
    def mse(self) -> float:
        """The mean squared residual."""
        return self.sse / (self.nobs or math.nan)

    @property
    def mae(self) -> float:
        """The mean absolute residual."""
        return residual_sum(self.record, 1, "mae") / (self.nobs or math.nan)

    # Inference.

    @property
    def bse(self) -> Array:
        """Standard errors; NaN for a parameter that has none, with the reason in the summary."""
        return self.record.bse

    @property
    def tvalues(self) -> Array:
        """The estimates over their standard errors."""
        return self.params / self.bse

    zvalues = tvalues

    cov_params_default, cov_params_opg = covariances.of_type(None), covariances.of_type("opg")
    cov_params_oim = cov_params_approx = covariances.of_type("oim")
    cov_params_robust = cov_params_robust_oim = cov_params_robust_approx = covariances.of_type("robust")

    @property
    def pvalues(self) -> Array:
        """Two-sided p-values for the value 0: the least ``alpha`` at which `conf_int` leaves it out.

        Draws resolve none below 0.0005, so that value is a bound.
        """
        intervals.warn_of_troubles(self.record)
        return intervals.pvalues(self.record)

    def conf_int(self, alpha: float = 0.05, cols: Any = None, method: str = "auto") -> Array:
        """Confidence intervals for the parameters.

        Parameters
        ----------
        alpha : float
            The coverage is ``1 - alpha``.
        cols : list of str or int, optional
            The parameters, by name or position; by default all.
        method : {"auto", "wald"}
            "auto" takes quantiles of draws from the likelihood, which are made on first use and are the same
            every time. It is Wald's interval where that holds: under normal noise, and in long, regular samples.
            It stays within the parameter's range. "wald" is the estimate plus and minus so many standard errors.

        Returns
        -------
        DataFrame or ndarray
            The lower and the upper end, with a row for each parameter.

        Warns
        -----
        EstimationWarning
            If the intervals may not hold their level, or the draws found a higher likelihood than the fit.

        See Also
        --------
        bootstrap, conf_int_profile

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> res.conf_int(cols=["ar.L1"]).round(1).values.tolist()
        [[0.9, 1.0]]
        """
        return intervals.conf_int(self.record, alpha, cols, method)

    def t_test(self, r_matrix: Any, cov_p: Array | None = None, use_t: bool | None = None) -> ContrastResults:
        """Test linear hypotheses such as ``"ar.L1 = 0.5"`` one by one, as in statsmodels.

        These are Wald tests, and they warn where those reject too often.

        Parameters
        ----------
        r_matrix : str, array or tuple
            The hypotheses: in the parameters' names, as a matrix R of ``R params = 0``, or as (R, q).
        cov_p : ndarray, optional
            A covariance in place of the fit's.
        use_t : bool, optional
            Use the t distribution, and not the normal.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults

        See Also
        --------
        wald_test, conf_int

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="normal").fit()
        >>> res.t_test("ar.L1 = 0.9").tvalue.round(2).item()
        1.07
        """
        return super().t_test(wald.restrictions(self.record, r_matrix, cov_p is None), cov_p=cov_p, use_t=use_t)

    def wald_test(
        self,
        r_matrix: Any,
        cov_p: Array | None = None,
        invcov: Array | None = None,
        use_f: bool | None = None,
        df_constraints: int | None = None,
        scalar: bool = True,
    ) -> ContrastResults:
        """Test linear hypotheses such as ``"ar.L1 = 0, ma.L1 = 0"`` jointly. It warns as `t_test` does.

        Parameters
        ----------
        r_matrix : str, array or tuple
            The hypotheses: in the parameters' names, as a matrix R of ``R params = 0``, or as (R, q).
        cov_p : ndarray, optional
            A covariance in place of the fit's.
        invcov : ndarray, optional
            The inverse covariance of the restrictions.
        use_f : bool, optional
            Use the F distribution, and not the chi-squared.
        df_constraints : int, optional
            The number of restrictions; by default the rank of R.
        scalar : bool
            Return the statistic as a number.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults

        See Also
        --------
        t_test

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="normal").fit()
        >>> round(float(res.wald_test("ar.L1 = 0.9, ma.L1 = -0.5").pvalue), 2)
        0.49
        """
        hypothesis = wald.joint_restrictions(self.record, r_matrix, cov_p is None and invcov is None)
        return super().wald_test(hypothesis, cov_p, invcov, use_f, df_constraints, scalar)

    def bootstrap(
        self,
        nrep: int = 999,
        method: str | None = None,
        m: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool = False,
    ) -> BootstrapResults:
        """Draw series from the fitted model, and fit each by the same method, options and constraints.

        Parameters
        ----------
        nrep : int
            The number of series, at most a million. 95% intervals need at least 39.
        method : {"parametric", "residual"}, optional
            "parametric", the default unless `m` is given, draws from the fitted noise distribution, and its intervals
            invert the refits' z statistics. "residual" is Davis and Wu's m-out-of-n bootstrap: it builds
            shorter series from resampled residuals, and rescales the errors of lag coefficients at the rate
            ``n^(1/alpha)``.
        m : int, optional
            The length of those shorter series; by default ``n^0.8``.
        rng : int or Generator, optional
        n_jobs : int
            joblib's number of processes; -1 for all cores. The result does not depend on it.
        progress : bool
            Show a progress bar.

        Returns
        -------
        BootstrapResults
            With ``conf_int(alpha)``, ``bse``, ``pvalues``, the refits' ``params``, and ``nfailed``.

        Warns
        -----
        EstimationWarning
            If refits failed. They are left out.

        See Also
        --------
        conf_int

        References
        ----------
        - Davis and Wu (1997). Bootstrapping M-estimates in regression and autoregression with infinite variance.
          Statistica Sinica 7.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="normal").fit()
        >>> res.bootstrap(39, rng=0).params.shape
        (39, 4)
        """
        return run_bootstrap(self.model, self.record, nrep, method, m, rng, n_jobs, progress)

    def conf_int_profile(self, alpha: float = 0.05, names: str | Sequence[str] | None = None) -> Table:
        """Profile-likelihood intervals: the values that a likelihood-ratio test at level `alpha` accepts.

        Parameters
        ----------
        alpha : float
        names : str or list of str, optional
            The parameters; by default, all.

        Returns
        -------
        DataFrame or ndarray
            A row for each. An interval may end on a bound of the parameter, or at inf. A fixed parameter has NaN.

        Warns
        -----
        EstimationWarning
            If the profile rises above the fit, which then is not the maximum, or a constrained fit fails.

        See Also
        --------
        conf_int

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> res.conf_int_profile(0.05, ["nu"]).round(1).values.tolist()
        [[1.6, 3.7]]
        """
        return profile_intervals(self.record, alpha, names)

    @calls.SUMMARY
    def summary(self, alpha: float = 0.05, bootstrap: BootstrapResults | None = None) -> ModelSummary:
        """The estimates as a table, with intervals of coverage ``1 - alpha`` and notes on their validity.

        Parameters
        ----------
        alpha : float
        bootstrap : BootstrapResults, optional
            What `bootstrap` returned for this fit. Its p-values and intervals replace the fit's, and its
            standard errors stand beside the fit's own.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or use ``as_latex()``, ``as_html()`` or ``as_csv()``.

        See Also
        --------
        stableTS.results_table

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="normal").fit()
        >>> latex = res.summary().as_latex()
        """
        title = f"{type(self.model).__name__} Results"
        return summarise(self.record, title, self.residual_tests.defaults, alpha, bootstrap)

    # Forecasts.

    @calls.FORECAST
    def get_forecast(
        self,
        steps: Any = 1,
        exog: Any = None,
        index: Any = None,
        point: str | None = None,
        rng: Seed = None,
        *,
        simultaneous: str | None = None,
        parameter_uncertainty: Any = "auto",
        **options: Any,
    ) -> ForecastResults:
        """The predictive distribution of each period after the sample.

        Parameters
        ----------
        steps : int or date
            How many periods (at most 10,000), or the last of them.
        exog : array_like, optional
            The regressors of those periods. Named columns are matched by name.
        index : array_like, optional
            Their labels. By default the sample's index is continued; trading days are followed by business
            days, with no allowance for holidays.
        point : {None, "mean", "median"}
            What ``predicted_mean`` holds. The default is the mean, unless the first step has none between its
            quartiles; then it is the median for all steps. The forecast's ``point`` names it.
        rng : int or Generator, optional
            Seeds the distributions that need simulation. The default is a fixed seed, so forecasts repeat.
        simultaneous : {None, "bonferroni", "simulation"}
            Widen the intervals until they hold the whole path with the stated probability: at least that
            by Bonferroni's bound, or just that by simulated paths.
        parameter_uncertainty : "auto", bool, int, bootstrap or table
            Average the distributions over draws of the parameters. "auto" does so where it widens an interval
            noticeably: with fewer than 25 observations for each parameter, or far ahead along a trend. True always
            does, with 128 draws (or this many); so do the rows of a bootstrap or a table. Point forecasts stay those at
            the estimates.
        **options
            The family's own, such as ``predictor=``.

        Returns
        -------
        ForecastResults

        See Also
        --------
        forecast, get_prediction, simulate

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> res.get_forecast(2).conf_int().round(1).values.tolist()
        [[-2.7, 6.9], [-2.8, 7.3]]
        """
        return self._forecaster.forecast(steps, exog, index, point, rng, simultaneous, parameter_uncertainty, options)

    @calls.FORECAST
    def forecast(
        self,
        steps: Any = 1,
        exog: Any = None,
        index: Any = None,
        point: str | None = None,
        rng: Seed = None,
        **options: Any,
    ) -> Vector:
        """Point forecasts: ``get_forecast(...).predicted_mean``.

        Parameters
        ----------
        steps : int or label
            How many periods to forecast, or the last one.
        exog : array_like, optional
            The regressors of those periods.
        index, point, rng, **options
            As in `get_forecast`.

        Returns
        -------
        Series or ndarray
            One for each step, under its date. They are means, or medians where the first step has no mean between its
            quartiles.

        See Also
        --------
        get_forecast, predict

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> res.forecast(4).round(2).tolist()
        [2.09, 2.2, 2.31, 2.41]
        """
        return self.get_forecast(steps, exog, index, point, rng, **options).predicted_mean

    @calls.PREDICT
    def get_prediction(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        point: str | None = None,
        rng: Seed = None,
        **options: Any,
    ) -> PredictionResults:
        """One-step distributions in the sample, and forecasts after it.

        Parameters
        ----------
        start, end : int or label, optional
            The first and last row; by default those of `fittedvalues`. Held-back rows are NaN.
        dynamic : bool, int or label
            From this row on (True: from `start`; an int counts from `start`) forecast without the
            observations.
        exog : array_like, optional
            The regressors of the rows after the sample.
        point : {None, "mean", "median"}
            As in `get_forecast`, except that in the sample the default is `fittedvalues`: the location of
            the one-step distribution, which is not its mean if the noise is skewed.
        rng, **options
            As in `get_forecast`; they apply to the forecasts. ``index=`` labels all the rows.

        Returns
        -------
        PredictionResults

        See Also
        --------
        predict, get_forecast

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> res.get_prediction("2009Q1", "2010Q1").conf_int().shape
        (5, 2)
        """
        index, (start, end) = options.pop("index", None), span_in_whole(self.record, start, end)
        prediction = self._forecaster.predict(start, end, dynamic, exog, point, rng, options)
        if index is not None:
            prediction.relabel(index)
        return prediction

    @calls.PREDICT
    def predict(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        point: str | None = None,
        rng: Seed = None,
        **options: Any,
    ) -> Vector:
        """Point predictions: ``get_prediction(...).predicted_mean``.

        Parameters
        ----------
        start, end, dynamic, exog, point, rng, **options
            As in `get_prediction`.

        Returns
        -------
        Series or ndarray
            One for each row from `start` to `end`.

        See Also
        --------
        get_prediction, forecast

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> res.predict("2009Q2", "2009Q4").round(2).tolist()
        [0.13, 1.28, 2.09]
        """
        return self.get_prediction(start, end, dynamic, exog, point, rng, **options).predicted_mean

    @calls.SIMULATE
    def simulate(
        self,
        nsimulations: int,
        *,
        anchor: Any = None,
        repetitions: int | None = None,
        exog: Any = None,
        rng: Seed = None,
        **options: Any,
    ) -> Vector | Table:
        """Simulate the fitted process.

        Parameters
        ----------
        nsimulations : int
            The length of each path.
        anchor : {None, "start", "end"}, int or label
            "end" continues the sample, and a row continues the observations before it. The default draws new
            paths, labelled from the sample's start.
        repetitions : int, optional
            The number of paths, as columns; by default one, as a series.
        exog : array_like, optional
            A row for each period after the sample. From the start, a row for every period replaces the sample's.
        rng : int or Generator, optional
        **options
            The family's own. From the end, paths have the distributions of `get_forecast`, and so they take its
            ``predictor=``, and ``parameter_uncertainty=``. ``shocks=`` is a function that returns
            so many standardised shocks. statsmodels' ``state_shocks``, which act one period later,
            ``measurement_shocks`` and an ``initial_state`` of zeros work too.

        Returns
        -------
        Series, DataFrame or ndarray
            A row for each period, and with `repetitions` a column for each path.

        See Also
        --------
        get_forecast

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> res.simulate(8, anchor="end", repetitions=100, rng=0).shape
        (8, 100)
        """
        drawn = simulation.draw(
            self.record, self.model.is_linear, nsimulations, anchor, repetitions, exog, rng, options
        )
        return simulation.labelled(self.record, *drawn)

    # The residuals.

    def test_serial_correlation(
        self,
        method: str | None = None,
        df_adjust: bool = True,
        lags: int | Sequence[int] | None = None,
        *,
        transform: str = "ranks",
        permutations: int = 999,
        rng: Seed = None,
    ) -> DiagnosticArray:
        """Portmanteau tests of the standardised residuals, with permutation p-values.

        Parameters
        ----------
        method : {"ljungbox", "boxpierce", "lm"}, optional
            By default Ljung and Box's statistic.
        df_adjust : bool
            Leave out the part of the autocorrelations that the estimated parameters could explain. The size
            then holds at lags beyond the number of lag coefficients.
        lags : int or list of int, optional
            The largest lag; by default 10, and at most a fifth of the sample. A list picks the lags to report.
        transform, permutations, rng
            As in `stableTS.diagnostics.portmanteau_test`.

        Returns
        -------
        ndarray of shape (1, 2, lags)
            As in statsmodels, the statistics and the p-values up to each lag. Its attributes ``statistic`` and
            ``pvalue`` are those of the last lag.

        See Also
        --------
        test_heteroskedasticity

        References
        ----------
        - Ljung and Box (1978). On a measure of lack of fit in time series models. Biometrika 65.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> res.test_serial_correlation(lags=8).pvalue < 0.05
        True
        """
        return self.residual_tests.serial_correlation(method, df_adjust, lags, transform, permutations, rng)

    @calls.HETEROSKEDASTICITY
    def test_heteroskedasticity(
        self,
        method: str | None = None,
        alternative: str = "two-sided",
        *,
        lags: int | None = None,
        transform: str = "absolute_ranks",
        permutations: int = 999,
        rng: Seed = None,
    ) -> DiagnosticArray:
        """Test that the sizes of the standardised residuals neither cluster nor drift, by permutation.

        Parameters
        ----------
        method : {"arch", "breakvar"}, optional
            `stableTS.diagnostics.arch_test` (the default), or `stableTS.diagnostics.breakvar_test`, which
            compares the last third of the sample with the first.
        alternative : {"two-sided", "increasing", "decreasing"}
            For "breakvar".
        lags : int, optional
            For "arch"; by default 10, and at most a fifth of the sample.
        transform : {"absolute_ranks", "absolute", "squares"}
            The measure of size. statsmodels uses squares, which have little power under heavy tails.
        permutations : int
        rng : int or Generator, optional
            By default a fixed seed.

        Returns
        -------
        ndarray of shape (1, 2)
            As in statsmodels, the statistic and the p-value; also its attributes ``statistic`` and ``pvalue``.

        See Also
        --------
        test_serial_correlation

        References
        ----------
        - Engle (1982). Autoregressive conditional heteroscedasticity with estimates of the variance of United Kingdom
          inflation. Econometrica 50.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> res.test_heteroskedasticity().pvalue < 0.05
        True
        """
        return self.residual_tests.heteroskedasticity(method, alternative, lags, transform, permutations, rng)

    def test_distribution(self, method: str | None = None) -> DiagnosticArray:
        """Test that the standardised residuals follow the fitted distribution, allowing for the estimated parameters.

        Parameters
        ----------
        method : {"andersondarling", "cramervonmises"}, optional
            By default the first; see `stableTS.diagnostics.distribution_test`.

        Returns
        -------
        ndarray of shape (1, 2)
            The statistic and the p-value; also its attributes ``statistic`` and ``pvalue``.

        See Also
        --------
        plot_diagnostics

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> round(res.test_distribution().pvalue, 2)
        0.55
        """
        return self.residual_tests.distribution(method)

    def test_normality(self, method: str | None = None) -> DiagnosticArray:
        """Jarque and Bera's test that the standardised residuals are normal.

        Heavy-tailed noise should fail it: `test_distribution` tests the distribution that was fitted.

        Parameters
        ----------
        method : {None, "jarquebera"}

        Returns
        -------
        ndarray of shape (1, 4)
            As in statsmodels: the statistic, the p-value, the skewness and the kurtosis.

        See Also
        --------
        test_distribution

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> res.test_normality().pvalue < 0.05
        True
        """
        return self.residual_tests.normality(method)

    def outliers(self, threshold: float | None = None) -> pd.DataFrame:
        """List the unusual rows, and tell additive outliers from shocks and level shifts.

        An additive outlier, such as a typing error, is gone in the next period. It drags lag coefficients towards 0
        even under heavy tails, so set it to NaN and fit again. A shock is passed on as the model says.

        Parameters
        ----------
        threshold : float, optional
            The least size, in robust standard deviations of the residuals. The default grows with the sample, and
            lists a level shift of any size.

        Returns
        -------
        DataFrame
            A row for each, by label: its ``kind`` ("additive", "shock" or "level shift"), its ``value``, its
            ``size`` in the units of the series, and the ``evidence``: the log-likelihood by which that kind
            beats the next best.

        References
        ----------
        - Chen and Liu (1993). Joint estimation of model parameters and outlier effects in time series. Journal of the
          American Statistical Association 88.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> list(res.outliers().columns)
        ['kind', 'value', 'size', 'evidence']
        """
        return find_outliers(self.record, threshold)

    @calls.DIAGNOSTICS
    def plot_diagnostics(
        self, lags: int = 20, fig: Any = None, figsize: tuple[float, float] | None = None, *, ax: Any = None
    ) -> "Figure":
        """Plot the standardised residuals against the fitted distribution, and their autocorrelations.

        The panels are the residuals, their density, their tails, a PP plot, and the rank ACF of the residuals
        and of their absolute values.

        Parameters
        ----------
        lags : int
        fig : matplotlib.figure.Figure, optional
            An empty figure to draw in.
        figsize : tuple, optional
        ax : matplotlib.axes.Axes or six of them, optional
            An axes for each panel, or one whose place the panels take.

        Returns
        -------
        matplotlib.figure.Figure

        See Also
        --------
        test_distribution

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> figure = res.plot_diagnostics()
        """
        self.filtered.require_sample("plot_diagnostics")
        observed, law = with_fitted_law(self, None)
        resid = observed.values
        lags = min(check_integer(lags, "lags", 1), resid.size - 1)
        return residual_panels(own_terms(self.record, self.record.data.times), resid, law, lags, fig, figsize, ax)

    def plot_roots(self, ax: Any = None) -> "Figure":
        """Plot the inverse roots of the model's lag polynomials with the unit circle.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> figure = res.plot_roots()
        """
        roots = self.filtered.roots()
        if not any(map(len, roots.values())):
            raise ValueError(f"{self.record.family.title} has no lag polynomial with roots to plot.")
        return plot_roots(roots, ax)

    # New data, and keeping results.

    @calls.NEW_DATA
    def append(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
        **regressors: Any,
    ) -> StatsmodelsWrapper:
        """Results for the sample followed by new observations.

        Parameters
        ----------
        endog : array_like
            The observations that follow the sample. Unlabelled ones get the next labels. A model made from
            a formula also takes a frame of its variables.
        exog : array_like, optional
            Their regressors.
        refit : bool
            Estimate again, by the same method and under the same constraints. By default the parameters
            and their standard errors are kept.
        fit_kwargs : dict, optional
            Arguments for that fit, such as ``start_params``.
        **regressors
            A family's further regressors, under the constructor's names.

        Returns
        -------
        Results
            For the longer sample.

        See Also
        --------
        extend, apply

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> res = sts.StableARMA(y[:"2007"], dist="t").fit()
        >>> res.append(y["2008":]).nobs - res.nobs
        7
        """
        if refit:
            self.filtered.require_sample("A refit")
        model = new_data.longer_model(self.model, endog, {"exog": exog, **regressors})
        return new_data.results_on(model, self.record, refit, fit_kwargs)

    @calls.EXTEND
    def extend(self, endog: Any, exog: Any = None, **regressors: Any) -> StatsmodelsWrapper:
        """As `append`, but residuals, predictions, the likelihood and positions cover only the new observations.

        Parameters
        ----------
        endog : array_like
            The observations that follow the sample.
        exog : array_like, optional
            Its regressors, a column each.
        **regressors
            Further regressors, such as ``exog_vol``.

        Returns
        -------
        Results
            For the new rows.

        See Also
        --------
        append

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> res = sts.StableARMA(y[:"2007"], dist="t").fit()
        >>> res.extend(y["2008":]).resid.size
        7
        """
        return new_data.extended(new_data.longer_model(self.model, endog, {"exog": exog, **regressors}), self.record)

    @calls.NEW_DATA
    def apply(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
        **regressors: Any,
    ) -> StatsmodelsWrapper:
        """Results for an unrelated sample. The arguments are those of `append`.

        Parameters
        ----------
        endog : array_like
            The series.
        exog : array_like, optional
            Its regressors, a column each.
        refit : bool
            Estimate again, and do not keep the parameters.
        fit_kwargs : dict, optional
            Arguments of that fit.
        **regressors
            Further regressors, such as ``exog_vol``.

        Returns
        -------
        Results
            For the other sample.

        See Also
        --------
        append

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> res.apply(sts.datasets.macro()["realint"]).forecast(1).round(2).tolist()
        [-0.39]
        """
        model = new_data.other_model(self.model, endog, {"exog": exog, **regressors})
        return new_data.results_on(model, self.record, refit, fit_kwargs)

    def remove_data(self) -> None:
        """Drop the sample, except for the latest observations that forecasts need.

        Estimates, intervals, criteria, the summary and forecasts stay; residuals and fitted values become None.

        See Also
        --------
        save

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="normal").fit()
        >>> res.remove_data()
        >>> res.resid is None
        True
        """
        record = self.record
        kept = Kept(record.nobs, record.llf, record.span, self.residual_tests.defaults, self.filtered.statistics)
        model = self.model.clone(new_data.latest_rows(record))
        self.__dict__ = vars(unwrap(model.results_of(record.estimates, kept, record.inference.kept())))

    def save(self, fname: Any, remove_data: bool = False) -> None:
        """Write the results to a path or an open binary file, in a form that later versions read.

        With `remove_data` the file leaves out what `remove_data` drops; this object keeps its data.

        Parameters
        ----------
        fname : str, Path or binary file
        remove_data : bool
            Leave out the sample, but for the rows that forecasts need.

        See Also
        --------
        stableTS.load

        Examples
        --------
        >>> import io
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="normal").fit()
        >>> file = io.BytesIO()
        >>> res.save(file)
        """
        saved = self.model.results_of(self.record.estimates, self.record.kept, self.record.inference)
        if remove_data:
            saved.remove_data()
        save_pickle(saved, fname)

    load = staticmethod(persistence.load)

    __copy__ = __deepcopy__ = persistence.copied

    def __reduce__(self) -> tuple[Any, ...]:
        return persistence.restore, (persistence.state_of(self.model, self.record), False)


@as_observed.register(Results)
@as_observed.register(ResultsWrapper)
def _observed_residuals(results: Results) -> Observed:
    return results.residual_tests.observed()
