"""What theory says of an all-pass process: the precision of its estimators, and the correlation of its squares."""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from stableTS._checks import check_integer
from stableTS._typing import Array
from stableTS.distributions.noise import NoiseLaw, Shape, noise_law
from stableTS.estimators.parameters import lag_block
from stableTS.linear import polynomials
from stableTS.linear.polynomials import ar_polynomial
from stableTS.models.allpass import filters
from stableTS.models.allpass.criteria import as_scores

MAX_LAGS = 100_000
_STEP = 0.005  # of the trapezoid rule in log |z|


class EfficiencyFactors(NamedTuple):
    """The limit variance of each estimator, as a multiple of that of least squares in a causal autoregression."""

    lad: float
    rank: float
    mle: float


def variance_factor(variance: float, j: float, k: float, slope: float) -> float:
    """The limit factor of an estimator whose loss has the derivative s at a shock z; inf if it is not consistent.

    `j` is the variance of s, `k` its covariance with z, and `slope` the mean of its derivative.
    """
    curvature = variance * slope - k
    return (variance * j - k * k) / (2 * curvature**2) if curvature > 1e-8 * abs(k) else math.inf


def limit_covariance(ar: Array) -> Array:
    """The inverse autocovariance matrix of an autoregression with unit noise, by Gohberg and Semencul's formula."""
    polynomial, zeros = ar_polynomial(ar), np.zeros(ar.size)
    first, second = linalg.toeplitz(polynomial[:-1], zeros), linalg.toeplitz(polynomial[:0:-1], zeros)
    return first @ first.T - second @ second.T


def _quadrature(noise: NoiseLaw, shape: Shape) -> tuple[Array, Array]:
    """Ascending points and the probability that each stands for."""
    sizes = np.exp(np.arange(-50, 40, _STEP))
    z = np.concatenate([-sizes[::-1], sizes])
    masses = np.exp(noise.logpdf(z, shape)) * abs(z) * _STEP
    return z[masses > 1e-250], masses[masses > 1e-250]


def excess_kurtosis(noise: NoiseLaw, shape: Shape) -> float:
    """The excess kurtosis of a noise law; inf without a fourth moment."""
    if (index := noise.tail_index(shape)) <= 4:
        return math.inf
    z, masses = _quadrature(noise, shape)
    terms = masses * (z - noise.mean(shape)) ** 4
    beyond = (terms[0] + terms[-1]) * max(1 / (index - 4) / _STEP - 0.5, 0)
    return float(terms.sum() + beyond) / noise.var(shape) ** 2 - 3


def efficiency_factors(noise: NoiseLaw, shape: Shape, scores: Any) -> EfficiencyFactors:
    """`allpass_efficiency` for a noise law and its shape."""
    if not math.isfinite(variance := noise.var(shape)):
        raise ValueError(
            "The limit results need noise of finite variance. Without it the estimates converge faster, to a "
            "distribution that is not normal: use results.bootstrap()."
        )
    z, masses = _quadrature(noise, shape)
    slopes, median = -noise.terms(z, shape, False).dz, noise.ppf(np.array([0.5]), shape)
    information = math.inf if noise.expected_curvature(shape) == -math.inf else float(masses @ slopes**2)
    ranked = as_scores(scores)(np.clip(noise.cdf(z, shape), 1e-15, 1 - 1e-15))
    ranked = ranked - masses @ ranked
    excess = variance * information - 1
    return EfficiencyFactors(
        variance_factor(variance, 1, float(masses @ abs(z - median)), 2 * math.exp(noise.logpdf(median, shape)[0])),
        variance_factor(variance, *(float(masses @ (ranked * other)) for other in (ranked, z, slopes))),
        1 / (2 * excess) if excess > 1e-8 else math.inf,
    )


def allpass_efficiency(dist: str = "t", scores: Any = "wilcoxon", **shape: float) -> EfficiencyFactors:
    r"""The factors in the limit variances of the three all-pass estimators.

    :math:`\sqrt n (\hat\phi - \phi)` tends to a normal distribution whose covariance is a factor times
    :math:`\sigma^2 \Gamma_p^{-1}`, the one of least squares in the autoregression :math:`\phi`. The factors are

    .. math::

        \frac{\operatorname{Var}|z|}{2 (2 \sigma^2 f(0) - E|z|)^2}, \qquad
        \frac{\sigma^2 J - K^2}{2 (\sigma^2 L - K)^2}, \qquad \frac{1}{2 (\sigma^2 I - 1)}

    for LAD, ranks and maximum likelihood. With scores :math:`s`, :math:`J = \int s^2`, :math:`K = \int F^{-1} s` and
    :math:`L = \int f(F^{-1}) s'`; I is the Fisher information for location. LAD is the case of sign scores, which
    also gives its factor under skewed noise.

    Parameters
    ----------
    dist : {"t", "skewt", "laplace", "ged"}
        The noise distribution, which must have a finite variance.
    scores : {"wilcoxon", "normal"}, callable or array_like
        The rank estimator's, as in `AllPass.fit`.
    **shape
        The distribution's shape parameters, such as ``nu=3``.

    Returns
    -------
    EfficiencyFactors
        ``lad``, ``rank`` and ``mle``. A factor is inf where the estimator is not consistent.

    See Also
    --------
    stableTS.AllPass : Uncorrelated but dependent series.

    References
    ----------
    - Andrews, Davis and Breidt (2006). Maximum likelihood estimation for all-pass time series models. Journal of
      Multivariate Analysis 97.
    - Andrews, Davis and Breidt (2007). Rank-based estimation for all-pass time series models. The Annals of Statistics
      35.

    Examples
    --------
    >>> import stableTS as sts
    >>> [round(factor, 3) for factor in sts.allpass_efficiency("t", nu=3)]
    [0.734, 0.52, 0.5]
    """
    noise = noise_law(dist)
    names = [parameter.name for parameter in noise.shapes]
    if set(shape) != set(names):
        raise TypeError(f"dist={dist!r} takes the shape parameters {names}, not {list(shape)}.")
    for name, lower, upper, *_ in noise.shapes:
        if not (isinstance(value := shape[name], Real) and lower <= value <= upper):
            raise ValueError(f"{name} must lie in [{lower:g}, {upper:g}], not {value!r}.")
    return efficiency_factors(noise, tuple(float(shape[name]) for name in names), scores)


def allpass_acf_squares(ar: ArrayLike, nlags: int = 10, excess_kurtosis: float = math.inf) -> Array:
    r"""The autocorrelations of the squared deviations of an all-pass process from its mean.

    With moving-average weights :math:`\psi`, whose squares sum to 1, and noise of excess kurtosis :math:`\kappa`,

    .. math:: \rho(h) = \frac{\kappa \sum_j \psi_j^2 \psi_{j+h}^2}{\kappa \sum_j \psi_j^4 + 2}, \qquad h > 0.

    Parameters
    ----------
    ar : array_like
        The coefficients, without the leading 1.
    nlags : int
    excess_kurtosis : float
        That of the noise. The default, inf, gives the limit of the sample autocorrelations when the noise has
        a power tail and no fourth moment.

    Returns
    -------
    ndarray
        Lags 0 to `nlags`.

    See Also
    --------
    stableTS.AllPass : Uncorrelated but dependent series.

    References
    ----------
    - Davis (2010). Allpass processes with application to finance. Lecture slides, Columbia University.

    Examples
    --------
    >>> import stableTS as sts
    >>> sts.allpass_acf_squares([0.5], 2).round(4).tolist()
    [1.0, 0.5625, 0.1406]
    """
    coefficients = np.atleast_1d(np.asarray(ar, dtype=float))
    if coefficients.ndim != 1 or lag_block("", coefficients.size).problem(coefficients):
        raise ValueError(f"ar must be the coefficients of a stationary autoregression, not {ar!r}.")
    if not (isinstance(excess_kurtosis, Real) and excess_kurtosis >= -2):
        raise ValueError(f"excess_kurtosis must be a number of at least -2, not {excess_kurtosis!r}.")
    nlags = check_integer(nlags, "nlags", 0, MAX_LAGS)
    count = coefficients.size + 1 + polynomials.memory(ar_polynomial(coefficients), tolerance=1e-8)
    squares = filters.weights(coefficients, count + nlags) ** 2
    products = np.correlate(squares, squares[:count], "valid")
    if math.isinf(excess_kurtosis):
        return products / products[0]
    if (variance := excess_kurtosis * products[0] + 2) <= 0:
        raise ValueError("The squares of this process are constant, so they have no autocorrelation.")
    return np.concatenate([[1.0], excess_kurtosis * products[1:] / variance])
