"""What users call on anything that forecasts, with or without a likelihood."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from stableTS._checks import check_integer
from stableTS._typing import Seed
from stableTS.base import persistence
from stableTS.base.forecast import ForecastResults
from stableTS.base.forecast.by_row import PredictionResults
from stableTS.base.results.forecaster import Forecaster
from stableTS.base.results.residual_tests import DiagnosticArray, ResidualTests
from stableTS.base.results.wrapper import ResultsWrapper
from stableTS.base.spellings import calls
from stableTS.data import labels
from stableTS.data.sample import Sample, Table, Vector
from stableTS.diagnostics.goodness import with_fitted_law
from stableTS.diagnostics.inputs import Observed, as_observed
from stableTS.graphics.residuals import residual_panels
from stableTS.reporting.summary import ModelSummary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ForecastingResults(ABC):
    """The results of any model, of a pool and of the automatic forecaster have these members.

    Attributes
    ----------
    fittedvalues, resid, std_resid : Series or ndarray
        For each row that is predicted: the one-step prediction, its error, and that error standardised.
    nobs : int
        The number of those rows, without gaps.
    refits_by_default : bool
        Whether `apply` estimates again unless it is told not to.
    sample : Sample
        The series that is forecast, with its labels and regressors.
    forecaster, residual_tests
        What the methods hand their arguments to.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.StableARMA(sts.datasets.inflation(), dist="t").fit()
    >>> isinstance(res, sts.ForecastingResults), isinstance(sts.pool([res]), sts.ForecastingResults)
    (True, True)
    """

    forecaster: Forecaster
    residual_tests: ResidualTests
    nobs: int
    refits_by_default = False

    # What an implementation provides, beside those attributes.

    @property
    @abstractmethod
    def fittedvalues(self) -> Vector | None:
        """The one-step predictions; None after `remove_data`."""

    @property
    @abstractmethod
    def resid(self) -> Vector | None:
        """The observations less `fittedvalues`; NaN in a gap."""

    @property
    @abstractmethod
    def std_resid(self) -> Vector | None:
        """Independent draws of one distribution, if the one-step distributions are right."""

    @abstractmethod
    def summary(self) -> ModelSummary:
        """What was estimated, as a table.

        Returns
        -------
        ModelSummary
            With ``as_text``, ``as_latex`` and ``as_html``.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), dist="normal").fit()
        >>> "Pool Results" in sts.pool([res]).summary().as_text()
        True
        """

    @abstractmethod
    def _appended(
        self, endog: Any, regressors: dict[str, Any], refit: bool, fit_kwargs: Any
    ) -> "ForecastingResults": ...

    @abstractmethod
    def _extended(self, endog: Any, regressors: dict[str, Any]) -> "ForecastingResults": ...

    @abstractmethod
    def _applied(
        self, endog: Any, regressors: dict[str, Any], refit: bool, fit_kwargs: Any
    ) -> "ForecastingResults": ...

    @abstractmethod
    def _without_data(self) -> "ForecastingResults": ...

    def _saved(self, remove_data: bool) -> object:
        return self._without_data() if remove_data else self

    @property
    def sample(self) -> Sample:
        """The series that is forecast."""
        return self.forecaster.data.sample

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
        return self.forecaster.forecast(steps, exog, index, point, rng, simultaneous, parameter_uncertainty, options)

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
        index = options.pop("index", None)
        prediction = self.forecaster.predict(start, end, dynamic, exog, point, rng, options)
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
            paths, labelled from the sample's start; those of a pool begin with the first observations.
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
        first, paths = self.forecaster.simulate(nsimulations, anchor, repetitions, exog, rng, options)
        sample = self.sample
        return (
            sample.wrap(paths, labels.span(sample.index, first, len(paths)), sample.name) if sample.labelled else paths
        )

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
        self.forecaster.require_sample("plot_diagnostics")
        observed, law = with_fitted_law(self, None)
        resid = observed.values
        lags = min(check_integer(lags, "lags", 1), resid.size - 1)
        return residual_panels(self.forecaster.data.times[-resid.size :], resid, law, lags, fig, figsize, ax)

    # New data, and keeping results.

    @calls.NEW_DATA
    def append(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
        **regressors: Any,
    ) -> "ForecastingResults":
        """Results for the sample followed by new observations.

        Parameters
        ----------
        endog : array_like
            The observations that follow the sample. Unlabelled ones get the next labels. A model made from
            a formula also takes a frame of its variables.
        exog : array_like, optional
            Their regressors.
        refit : bool
            Estimate again, by the same method and under the same constraints; an `AutoForecaster` makes all its
            choices again. By default the parameters and their standard errors are kept.
        fit_kwargs : dict, optional
            Arguments for that fit, such as ``start_params``.
        **regressors
            A family's further regressors, under the constructor's names.

        Returns
        -------
        ForecastingResults
            Of the same kind, for the longer sample.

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
            self.forecaster.require_sample("A refit")
        return self._appended(endog, {"exog": exog, **regressors}, refit, fit_kwargs)

    @calls.EXTEND
    def extend(self, endog: Any, exog: Any = None, **regressors: Any) -> "ForecastingResults":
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
        ForecastingResults
            Of the same kind, for the new rows.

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
        return self._extended(endog, {"exog": exog, **regressors})

    @calls.NEW_DATA
    def apply(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool | None = None,
        fit_kwargs: dict[str, Any] | None = None,
        **regressors: Any,
    ) -> "ForecastingResults":
        """Results for an unrelated sample. The arguments are those of `append`.

        Parameters
        ----------
        endog : array_like
            The series.
        exog : array_like, optional
            Its regressors, a column each.
        refit : bool, optional
            Estimate again. By default only an `AutoForecaster` does so, and all other results keep their parameters.
        fit_kwargs : dict, optional
            Arguments of that fit.
        **regressors
            Further regressors, such as ``exog_vol``.

        Returns
        -------
        ForecastingResults
            Of the same kind, for the other sample.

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
        refit = self.refits_by_default if refit is None else refit
        return self._applied(endog, {"exog": exog, **regressors}, refit, fit_kwargs)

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
        self.__dict__ = vars(self._without_data())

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
        persistence.save(self._saved(remove_data), fname)

    load = staticmethod(persistence.load)


ForecastingResults.register(ResultsWrapper)


@as_observed.register(ForecastingResults)
def _observed_residuals(results: ForecastingResults) -> Observed:
    return results.residual_tests.observed()
