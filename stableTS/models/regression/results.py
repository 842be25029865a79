"""What the results of every regression with ARMA errors share."""

from typing import Any

import numpy as np

from stableTS._checks import check_flag, check_integer, check_numbers
from stableTS._typing import Array
from stableTS.base.results import Results
from stableTS.base.results.forecaster import MAX_RESPONSES
from stableTS.base.spellings import calls
from stableTS.linear.polynomials import roots
from stableTS.linear.spectrum import LinearFilter
from stableTS.models import correlations
from stableTS.models.regression.family import RegressionFiltered


def _frequencies(roots: Array) -> Array | None:
    return np.angle(roots + 0.0) / (2 * np.pi) if roots.size else None


class ArmaMeanResults(Results):
    """The mean's coefficients, roots, correlations and responses, which `StableARMA`, its kin and `GARCH` share.

    Attributes
    ----------
    arparams, maparams, seasonalarparams, seasonalmaparams : ndarray
        The coefficients of each factor.
    polynomial_ar, polynomial_ma, polynomial_seasonal_ar, polynomial_seasonal_ma : ndarray
        Each factor as a polynomial in the lag operator, the constant first.
    polynomial_reduced_ar, polynomial_reduced_ma : ndarray
        The products of the factors.
    arroots, maroots, arfreq, mafreq : ndarray
        The roots of those products, and their frequencies.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
    >>> res.arparams.round(2).tolist()
    [0.95]
    """

    filtered: RegressionFiltered[Any]

    @property
    def arparams(self) -> Array:
        """The AR coefficients."""
        return self.filtered.coefficients(slice(0, 1))

    @property
    def maparams(self) -> Array:
        """The MA coefficients."""
        return self.filtered.coefficients(slice(1, 2))

    @property
    def seasonalarparams(self) -> Array:
        """The seasonal AR coefficients, if there are any, season by season."""
        return self.filtered.coefficients(slice(2, None, 2))

    @property
    def seasonalmaparams(self) -> Array:
        """The seasonal MA coefficients, if there are any, season by season."""
        return self.filtered.coefficients(slice(3, None, 2))

    @property
    def polynomial_ar(self) -> Array:
        """The AR polynomial without its seasonal factors: 1, then minus the coefficient of every lag."""
        return self.filtered.polynomial(0)

    @property
    def polynomial_ma(self) -> Array:
        """The MA polynomial without its seasonal factors: 1, then the coefficient of every lag."""
        return self.filtered.polynomial(1)

    @property
    def polynomial_seasonal_ar(self) -> Array:
        """The seasonal AR polynomial, with a coefficient for every lag."""
        return self.filtered.seasonal_polynomial(0)

    @property
    def polynomial_seasonal_ma(self) -> Array:
        """The seasonal MA polynomial, with a coefficient for every lag."""
        return self.filtered.seasonal_polynomial(1)

    @property
    def polynomial_reduced_ar(self) -> Array:
        """The product of `polynomial_ar` and `polynomial_seasonal_ar`."""
        return self.filtered.lag_polynomials[1].copy()

    @property
    def polynomial_reduced_ma(self) -> Array:
        """The product of `polynomial_ma` and `polynomial_seasonal_ma`."""
        return self.filtered.lag_polynomials[0].copy()

    @property
    def arroots(self) -> Array:
        """The roots of the AR polynomial, all outside the unit circle."""
        return roots(self.filtered.lag_polynomials[1])

    @property
    def maroots(self) -> Array:
        """The roots of the MA polynomial, all outside the unit circle."""
        return roots(self.filtered.lag_polynomials[0])

    @property
    def arfreq(self) -> Array | None:
        """The frequency of each of `arroots`, in cycles per period; None without any, as in statsmodels."""
        return _frequencies(self.arroots)

    @property
    def mafreq(self) -> Array | None:
        """The frequency of each of `maroots`, in cycles per period; None without any, as in statsmodels."""
        return _frequencies(self.maroots)

    acf = correlations.acf
    pacf = correlations.pacf
    periodogram = correlations.periodogram
    plot_acorr = correlations.plot_acorr

    def _linear_filter(self) -> LinearFilter:
        if self.model.specification.get("in_mean"):
            raise ValueError(
                "With in_mean the premium is correlated too, so the lags alone do not give the correlations."
            )
        d = self.record.params[self.param_names.index("d")] if self.filtered.family.orders.is_fractional else 0
        return LinearFilter(*self.filtered.lag_polynomials, float(d))

    def _stationary_sample(self) -> tuple[Array, str]:
        subject = "the differences" if self.filtered.family.orders.differences else "the series"
        return self.filtered.differenced_errors, subject

    @calls.RESPONSES
    def impulse_responses(
        self, steps: int = 1, impulse: Any = 0, orthogonalized: bool = False, cumulative: bool = False
    ) -> Array:
        """The response of the series to a shock, at horizons 0 to `steps`.

        Parameters
        ----------
        steps : int
        impulse : 0 or [float]
            A unit shock, or as in statsmodels a list that holds its size.
        orthogonalized : bool
            Measure the shock in units of ``scale``.
        cumulative : bool
            Sum the responses up to each horizon.

        Returns
        -------
        ndarray
            From horizon 0.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> res.impulse_responses(3).round(2).tolist()
        [1.0, 0.29, 0.28, 0.26]
        """
        if not np.ndim(impulse) and impulse != 0:
            raise ValueError(f"impulse must be 0, the only shock, or a list that holds its size; got {impulse!r}.")
        size = check_numbers(impulse, "impulse", 1)[0] if np.ndim(impulse) else 1.0
        if check_flag(orthogonalized, "orthogonalized"):
            if not self.model.is_linear:
                raise ValueError("orthogonalized needs a constant volatility. Give the shock's size as impulse=[size].")
            size *= self.filtered.noise[2]
        horizons = range(check_integer(steps, "steps", 0, MAX_RESPONSES) + 1)
        responses = size * self.record.family.responses(self.params, horizons, None)
        return np.cumsum(responses) if check_flag(cumulative, "cumulative") else responses
