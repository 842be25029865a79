"""Results of the noncausal family."""

from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import check_integer, check_probability
from stableTS._typing import Array, Seed
from stableTS.base.results import Results
from stableTS.base.results.forecaster import MAX_RESPONSES
from stableTS.data.sample import Vector
from stableTS.diagnostics.leads import leads_test
from stableTS.diagnostics.permutation import DiagnosticResult
from stableTS.linear.spectrum import LinearFilter
from stableTS.models import correlations
from stableTS.models.noncausal.family import NoncausalFiltered

_DRAWS_BY_ROW, _PATHS_BY_ROW = 8000, 2000


class NoncausalResults(Results):
    """A fitted `NoncausalAR` or `NoncausalARMA`.

    A forecast uses the sample alone, while `fittedvalues` and predictions in the sample also use the leads.
    Forecasts, and ``simulate(anchor="end")``, take two options.

    draws : int
        The size of the simulation, where a distribution has no closed form. The default is 20,000, or fewer when a root
        near 1 or a long horizon makes each draw long.
    exog_beyond : array_like
        The regressors of periods after the last step. They matter, because AR leads carry their effect back in
        time. After the last row given, here or in ``exog``, the regressors are taken to stay at that row.

    Attributes
    ----------
    expanded_ar, expanded_ma, expanded_params : ndarray or Series
        The model written with lags alone, where each lead is a root inside the unit circle.
    arroots, maroots : ndarray
        The roots of that form.
    causal_component, noncausal_component : Series or ndarray
        The series with its leads, or its lags, filtered out. The second holds the bubbles.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.NoncausalAR(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
    >>> res.expanded_ar.shape
    (2,)
    """

    filtered: NoncausalFiltered

    def _expanded(self, side: int) -> tuple[Array, float]:
        """The AR (0) or MA (1) side as a polynomial in L that starts with 1, and the divisor that made it so."""
        polynomial = self.filtered.factors.expanded()[side]
        if polynomial[0] == 0:
            raise ValueError("The last lead's coefficient is 0, so no single polynomial of this order exists.")
        return polynomial / polynomial[0], float(polynomial[0])

    @property
    def expanded_ar(self) -> Array:
        """The a of ``y[t] = a[0] y[t-1] + a[1] y[t-2] + ... + noise``: lags and leads in a single polynomial.

        Each lead gives that polynomial a root inside the unit circle.
        """
        return -self._expanded(0)[0][1:]

    @property
    def expanded_ma(self) -> Array:
        """The m of ``z[t] + m[0] z[t-1] + ...``: the MA lags and leads in a single polynomial."""
        return self._expanded(1)[0][1:]

    @property
    def expanded_params(self) -> pd.Series:
        """All parameters of the single-polynomial form, whose noise z is a multiple of e.

        Its equation for ``y[t]`` has the regressors and the trend of ``t - leads``.
        """
        (ar, ar_divisor), (ma, ma_divisor) = self._expanded(0), self._expanded(1)
        noise, shape, scale = self.filtered.noise
        stretch, level = ma_divisor / ar_divisor, self.record.data.design_names
        values = [*self.record.params[: len(level)] / ar_divisor, *-ar[1:], *ma[1:]]
        values += noise.join(shape if stretch > 0 else noise.mirrored(shape), scale * abs(stretch))
        names = [f"{side}.L{lag}" for side, size in (("ar", ar.size), ("ma", ma.size)) for lag in range(1, size)]
        return pd.Series(values, [*level, *names, *noise.param_names])

    @property
    def arroots(self) -> Array:
        """The roots of the single AR polynomial: the lags' outside the unit circle, then the leads' inside it."""
        return self.filtered.roots()["AR"]

    @property
    def maroots(self) -> Array:
        """The roots of the single MA polynomial: the lags' outside the unit circle, then the leads' inside it."""
        return self.filtered.roots()["MA"]

    def _component(self, taps: Array, first: int, name: str) -> Vector | None:
        if not self.filtered.has_sample:
            return None
        sample = self.record.data.sample
        values = np.convolve(sample.values, taps, "valid")
        return sample.wrap(values, sample.index[first : first + values.size], name)

    @property
    def causal_component(self) -> Vector | None:
        """``psi(1/L) y``: the series with its AR leads filtered out, which leaves the autoregression on lags."""
        return self._component(self.filtered.factors.ar_lead[::-1], 0, "causal")

    @property
    def noncausal_component(self) -> Vector | None:
        """``phi(L) y``: the series with its AR lags filtered out, which leaves the leads, and so the bubbles."""
        return self._component(self.filtered.factors.ar_lag, self.filtered.family.order[0], "noncausal")

    acf = correlations.acf
    pacf = correlations.pacf
    periodogram = correlations.periodogram
    plot_acorr = correlations.plot_acorr

    def _linear_filter(self) -> LinearFilter:
        """A lead has the correlations of the same lag."""
        ar_lag, ar_lead, ma_lag, ma_lead = self.filtered.factors
        return LinearFilter(np.convolve(ma_lag, ma_lead), np.convolve(ar_lag, ar_lead))

    def _stationary_sample(self) -> tuple[Array, str]:
        filtered, data = self.filtered, self.filtered.data
        level = filtered.family.simulate(filtered.params, data.periods, np.random.default_rng(0), np.zeros)
        return data.sample.values - level, "the series"

    def test_leads(self, *, permutations: int = 999, rng: Seed = None) -> DiagnosticResult:
        """Test that the series has no lead at all, and is a causal, invertible model of the same total orders.

        The test holds its level when volatility clusters, which a likelihood ratio takes for a lead.

        Parameters
        ----------
        permutations : int
            Of the signs of the causal model's residuals.
        rng : int or Generator, optional
            By default a fixed seed.

        Returns
        -------
        named tuple
            The ``statistic`` is the most that a t log-likelihood gains when least-squares roots become leads. A small
            ``pvalue`` speaks for a lead.

        See Also
        --------
        stableTS.identify_noncausal

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.NoncausalAR(None, order=(0, 1), dist="cauchy").simulate([0, 0.8, 1], 200, rng=0)
        >>> sts.NoncausalAR(y, order=(0, 1), dist="cauchy").fit().test_leads().pvalue
        0.001
        """
        self.filtered.require_sample("test_leads")
        return leads_test(*self.filtered.family.causal_fit(), permutations, rng)

    def test_gcov(self) -> DiagnosticResult:
        """After ``fit(method="gcov")``, test that the residuals are independent, by the criterion that it minimised.

        Returns
        -------
        named tuple
            The ``statistic`` is the criterion times the number of terms, and the ``pvalue`` is chi-squared.

        References
        ----------
        - Gouriéroux and Jasiak (2023). Generalized covariance estimator. Journal of Business & Economic Statistics 41.

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.NoncausalAR(None, order=(0, 1), dist="cauchy").simulate([0, 0.8, 1], 200, rng=0)
        >>> sts.NoncausalAR(y, order=(0, 1), dist="t").fit(method="gcov").test_gcov().pvalue > 0.05
        True
        """
        self.record.require_fit("test_gcov")
        for note in self.record.estimates.notes:
            if note.code == "gcov":
                return DiagnosticResult(note.values["statistic"], note.values["pvalue"])
        raise ValueError("test_gcov needs the results of fit(method='gcov').")

    def crash_probability(self, steps: int = 1, fall: float = 0.25, exog: Any = None, **options: Any) -> float:
        """The chance that the series loses a share of its last value within so many steps.

        Parameters
        ----------
        steps : int
        fall : float
            The share that is lost. The value is measured from 0, so a negative bubble crashes upwards.
        exog : array_like, optional
            The regressors of those steps.
        **options
            Of `get_forecast`.

        Returns
        -------
        float

        See Also
        --------
        crash_probabilities

        References
        ----------
        - Fries (2022). Conditional moments of noncausal alpha-stable processes and the prediction of bubble crash odds.
          Journal of Business & Economic Statistics 40.

        Examples
        --------
        Deep in a bubble it is ``1 - lead ** (alpha * steps)``:

        >>> import stableTS as sts
        >>> model = sts.NoncausalAR([512.0, 640, 800, 1000], order=(0, 1), trend="n", dist="cauchy")
        >>> round(model.filter({"ar.F1": 0.8, "scale": 1.0}).crash_probability(2), 2)
        0.36
        """
        return float(np.asarray(self.get_forecast(steps, exog, **options).crash_probability(fall))[-1])

    def crash_probabilities(self, steps: int = 1, fall: float = 0.25, start: Any = None, exog: Any = None) -> Vector:
        """`crash_probability` at each row, given the rows up to it and the estimates from the whole sample.

        What is simulated has an error of a few hundredths.

        Parameters
        ----------
        steps, fall, exog
            As in `crash_probability`.
        start : int or label, optional
            The first row; by default the first that can forecast.

        Returns
        -------
        Series or ndarray
            Under the row from which the fall is measured; NaN where that is 0.

        Examples
        --------
        >>> import stableTS as sts
        >>> model = sts.NoncausalAR([0.1, 640, 800, 1000], order=(0, 1), trend="n", dist="cauchy")
        >>> model.filter({"ar.F1": 0.8, "scale": 1.0}).crash_probabilities(start=2).round(2).tolist()
        [0.2, 0.2]
        """
        check_probability(fall, "fall")
        chances = [
            np.asarray(forecast.crash_probability(fall, _PATHS_BY_ROW))[-1]
            if forecast.request.sample.values[-1]
            else np.nan
            for forecast in self.forecaster.from_each_row(steps, start, exog, {"draws": _DRAWS_BY_ROW})
        ]
        return self.sample.wrap(np.array(chances), self.sample.index[-len(chances) :], "crash_probability")

    def impulse_responses(self, steps: int = 1) -> pd.Series:
        """The response to a unit shock, indexed by the horizons ``-steps`` to `steps`.

        Negative horizons come before the shock: they are the build-up that leads allow.

        Parameters
        ----------
        steps : int
            The last horizon.

        Returns
        -------
        Series
            Under the horizons.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.NoncausalAR(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> res.impulse_responses(2).index.tolist()
        [-2, -1, 0, 1, 2]
        """
        steps = check_integer(steps, "steps", 0, MAX_RESPONSES)
        horizons = range(-steps, steps + 1)
        responses = self.record.family.responses(self.params, horizons, None)
        return pd.Series(responses, pd.RangeIndex.from_range(horizons, name="horizon"))
