"""What a fit with a likelihood adds to all results that forecast. Each method hands its arguments to a helper."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from statsmodels.base.model import LikelihoodModelResults
from statsmodels.stats.contrast import ContrastResults, MultiCompResult, WaldTestResults

from stableTS._checks import check_choice
from stableTS._notes import Note
from stableTS._typing import Array, Seed
from stableTS.base import parameters, persistence
from stableTS.base.bootstrap.refits import run_bootstrap
from stableTS.base.bootstrap.results import BootstrapResults
from stableTS.base.compat import StatsmodelsWrapper, unwrap
from stableTS.base.estimates import Estimates
from stableTS.base.inference.calibration import AnyInference
from stableTS.base.owner import Owner
from stableTS.base.record import Kept
from stableTS.base.results import covariances, filter_output, functions, intervals, new_data, stability, terms, wald
from stableTS.base.results.extension import record_of, residual_sum
from stableTS.base.results.interface import ForecastingResults
from stableTS.base.results.outliers import find_outliers
from stableTS.base.results.profiles import profile_intervals
from stableTS.base.results.residual_tests import ResidualTests
from stableTS.base.results.sensitivity import observed_residuals
from stableTS.base.results.summary import summarise
from stableTS.base.results.transformed import forecaster_of
from stableTS.base.results.wrapper import ResultsWrapper
from stableTS.base.spellings import attributes, calls
from stableTS.base.spellings.rules import hinting
from stableTS.data.positions import TermCount
from stableTS.data.sample import Table, Vector
from stableTS.graphics.roots import plot_roots
from stableTS.reporting.summary import ModelSummary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@hinting(attributes.RESULTS)
class Results(ForecastingResults, LikelihoodModelResults):
    """A fitted model, with the attributes and methods of statsmodels' ``ARIMAResults``.

    Output is labelled (Series and frames) if the model's series was, and plain arrays otherwise.

    Attributes
    ----------
    params, bse, pvalues : Series or ndarray
        The estimates, their standard errors (NaN where there is none), and calibrated p-values of a test of 0.
    param_draws : DataFrame
        The draws behind `conf_int`, as rows.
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
        self.filtered, self.forecaster = record.filtered, forecaster_of(record, model.is_linear)
        self.residual_tests = ResidualTests(partial(observed_residuals, record), record.nobs, kept and kept.tests)
        self.param_names, self.fixed_params, self.data = list(record.param_names), list(estimates.fixed), model.data
        self.method, self.cov_type, self.mle_retvals = estimates.method, estimates.cov_type, dict(estimates.retvals)
        self.nobs, self.df_model, self.df_resid = TermCount(record.nobs), record.df_model, record.nobs - record.df_model

    @property
    def fit_notes(self) -> tuple[Note, ...]:
        """What the fit had to tell, each with a ``code`` and its ``values``. The summary has them in words."""
        return self.record.estimates.notes

    # The sample.

    @property
    def resid(self) -> Vector | None:
        """The residuals, one for each term of the likelihood; NaN in a gap."""
        return self.record.on_rows(lambda: self.record.resid)

    @property
    def fittedvalues(self) -> Vector | None:
        """The observations less the residuals."""
        return self.record.on_rows(lambda: self.record.restored(self.filtered.fitted))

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
        sample, filled = self.sample, self.record.restored(self.filtered.interpolated)
        return sample.wrap(np.where(np.isnan(sample.observed), filled, sample.values), sample.index, sample.name)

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
            It allows for a changing scale, and stays within the parameter's range. "wald" is the estimate plus and
            minus so many standard errors.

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
        get_estimate, bootstrap, conf_int_profile

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(0, 1), dist="t").fit()
        >>> res.conf_int(cols=["ma.L1"]).round(1).values.tolist()
        [[-0.8, -0.5]]
        """
        return intervals.conf_int(self.record, alpha, cols, method)

    param_draws = property(functions.param_draws)
    get_estimate, get_impulse_responses = functions.get_estimate, functions.get_impulse_responses
    test_restrictions, test_break, test_nyblom = (
        functions.test_restrictions,
        stability.test_break,
        stability.test_nyblom,
    )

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
        get_estimate, wald_test

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(2, 0), dist="normal").fit(cov_type="robust")
        >>> res.t_test("ar.L1 = -0.5").tvalue.round(1).item()
        -0.7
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
        test_restrictions, t_test

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(2, 0), dist="normal").fit(cov_type="robust")
        >>> float(res.wald_test("ar.L1 = 0, ar.L2 = 0").pvalue) < 0.01
        True
        """
        hypothesis = wald.joint_restrictions(self.record, r_matrix, cov_p is None and invcov is None)
        return super().wald_test(hypothesis, cov_p, invcov, use_f, df_constraints, scalar)

    def wald_test_terms(
        self,
        skip_single: bool = False,
        extra_constraints: Sequence[tuple[str, Any]] | None = None,
        combine_terms: Sequence[str] | None = None,
        scalar: bool = True,
    ) -> WaldTestResults:
        """A Wald test of each term of the regression, with all the columns of a factor. It warns as `t_test` does.

        Parameters
        ----------
        skip_single : bool
            Leave out the terms that have one column.
        extra_constraints : list of (name, hypothesis), optional
            Further rows, with hypotheses as in `wald_test`.
        combine_terms : list of str, optional
            For each, a row that tests all the terms whose names hold it.
        scalar : bool
            Accepted as in statsmodels; the statistics are always numbers.

        Returns
        -------
        statsmodels.stats.contrast.WaldTestResults

        See Also
        --------
        t_test_pairwise

        Examples
        --------
        >>> import stableTS as sts
        >>> data = sts.datasets.macro().assign(season=lambda frame: frame.index.quarter)
        >>> res = sts.StableARMA.from_formula("infl ~ C(season)", data, dist="normal").fit()
        >>> res.wald_test_terms().table["df_constraint"].to_dict()
        {'const': 1, 'C(season)': 3}
        """
        return terms.term_tests(self.record, self.wald_test, skip_single, extra_constraints or (), combine_terms or ())

    def t_test_pairwise(
        self, term_name: str, method: Any = "hs", alpha: float = 0.05, factor_labels: Sequence[str] | None = None
    ) -> MultiCompResult:
        """Compare each pair of the levels of a formula's factor, by `t_test`.

        Parameters
        ----------
        term_name : str
            The factor, as the formula writes it.
        method : str or list of str
            The correction for many tests, as in statsmodels' ``multipletests``; by default Holm and Šidák's.
        alpha : float
            The level at which the corrected tests reject.
        factor_labels : list of str, optional
            Names for the levels.

        Returns
        -------
        statsmodels.stats.contrast.MultiCompResult
            Its ``result_frame`` has a row for each pair.

        See Also
        --------
        wald_test_terms

        Examples
        --------
        >>> import stableTS as sts
        >>> data = sts.datasets.macro().assign(season=lambda frame: frame.index.quarter)
        >>> res = sts.StableARMA.from_formula("infl ~ C(season)", data, dist="normal").fit()
        >>> res.t_test_pairwise("C(season)").contrast_labels
        ['2-1', '3-1', '4-1', '3-2', '4-2', '4-3']
        """
        return terms.pairwise_tests(self.record, self, term_name, method, alpha, factor_labels)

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

    # The residuals.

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
            ``size`` on the scale of the model, and the ``evidence``: the log-likelihood by which that kind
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

    def _appended(self, endog: Any, regressors: dict[str, Any], refit: bool, fit_kwargs: Any) -> StatsmodelsWrapper:
        return new_data.results_on(new_data.longer_model(self.model, endog, regressors), self.record, refit, fit_kwargs)

    def _extended(self, endog: Any, regressors: dict[str, Any]) -> StatsmodelsWrapper:
        return new_data.extended(new_data.longer_model(self.model, endog, regressors), self.record)

    def _applied(self, endog: Any, regressors: dict[str, Any], refit: bool, fit_kwargs: Any) -> StatsmodelsWrapper:
        other = new_data.other_model(self.model, endog, regressors, refit)
        return new_data.results_on(other, self.record, refit, fit_kwargs)

    def _without_data(self) -> "Results":
        record = self.record
        kept = Kept(record.nobs, record.llf, record.span, self.residual_tests.defaults, self.filtered.statistics)
        model = self.model.clone(new_data.latest_rows(record))
        return unwrap(model.results_of(record.estimates, kept, record.inference.kept(with_draws=False)))

    def _saved(self, remove_data: bool) -> ResultsWrapper:
        return ResultsWrapper(self._without_data() if remove_data else self)

    __copy__ = __deepcopy__ = persistence.copied

    def __reduce__(self) -> tuple[Any, ...]:
        return persistence.restore, (persistence.state_of(self.model, self.record), False)
