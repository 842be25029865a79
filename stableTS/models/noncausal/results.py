"""Results of the noncausal family."""

import numpy as np
import pandas as pd

from stableTS._checks import check_integer
from stableTS._typing import Array
from stableTS.base.results import Results
from stableTS.base.results.forecaster import MAX_RESPONSES
from stableTS.data.sample import Vector
from stableTS.linear.spectrum import LinearFilter
from stableTS.models import correlations
from stableTS.models.noncausal.family import NoncausalFiltered


class NoncausalResults(Results):
    """A fitted `NoncausalAR` or `NoncausalARMA`.

    A forecast uses the sample alone, while `fittedvalues` and predictions in the sample also use the leads.
    Forecasts take two options; ``simulate(anchor="end")`` takes the second.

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
