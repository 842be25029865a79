"""The ARMA estimators other than maximum likelihood."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import toeplitz

from stableTS._checks import check_integer, check_options
from stableTS._notes import Note
from stableTS._statsmodels import time_series
from stableTS._typing import Array
from stableTS.components.means.residuals import ArmaLikelihood
from stableTS.estimators.absolute import Minimum
from stableTS.estimators.criteria import CRITERIA, as_partial, fit_criterion
from stableTS.estimators.lag_starts import lag_starts
from stableTS.estimators.likelihood import Linearised
from stableTS.estimators.parameters import lag_block
from stableTS.estimators.partial import PartialEstimate
from stableTS.estimators.pilot import least_squares
from stableTS.estimators.squares import least_squares_search
from stableTS.linear.polynomials import (
    ar_polynomial,
    decay_rate,
    divide,
    lagged,
    ma_polynomial,
    power_series,
    psi_weights,
    stabilised,
)

METHODS = ("mle", *CRITERIA, "yule_walker", "hannan_rissanen", "innovations", "whittle")
MAX_LONG_ORDER = 500


def estimate(
    likelihood: ArmaLikelihood, method: str, start: Array | None, maxiter: int = 200, **options: Any
) -> PartialEstimate:
    """The lag and slope coefficients by one of `METHODS` other than "mle"."""
    check_options(method, options, _FROM_MOMENTS.get(method))
    p, q = likelihood.order
    if method in CRITERIA:
        starts = [np.zeros(likelihood.k_residual)] if likelihood.is_linear and method == "lad" else None
        return fit_criterion(likelihood, method, start, likelihood.k_constant, starts, maxiter)
    if not p + q:  # each of them is then least squares
        return fit_criterion(likelihood, "ols", start, likelihood.k_constant, None, maxiter)
    found = _with_slopes(likelihood, lambda errors: _FROM_MOMENTS[method](errors, p, q, **options), maxiter)
    partial = as_partial(likelihood, found, likelihood.k_constant, start)
    if method == "innovations" and partial.covariance is not None:
        covariance = partial.covariance.copy()
        covariance[-p - q :], covariance[:, -p - q :] = 0, 0
        covariance[-p - q :, -p - q :] = _innovations_covariance(*likelihood.lag_coefficients(found.theta))
        covariance[-p - q :] /= likelihood.y.size
        partial = partial._replace(covariance=covariance, sandwich=None)
    if q and not options.get("unbiased", True):  # the covariance of least squares would flatter it
        partial = partial._replace(covariance=None, sandwich=None, notes=())
    if method != "whittle" and found.on_bound.any():
        partial = partial._replace(troubles=(Note("roots_moved", method=method),))
    return partial


def _with_slopes(likelihood: ArmaLikelihood, estimator: Callable[[Array], Minimum], maxiter: int) -> Minimum:
    """Feasible generalised least squares: lags from the regression's errors and slopes given the lags, in turn."""
    y, design, k, k_constant = likelihood.y, likelihood.design, likelihood.k_level, likelihood.k_constant
    level = least_squares(y, design) if k else np.zeros(0)
    for iteration in range(min(maxiter, 50)):
        errors = y - level[k_constant:] @ design[k_constant:]
        lags = estimator(errors - k_constant * errors.mean())
        theta = np.concatenate([np.zeros(k), lags.theta])
        resid, jacobian, _ = likelihood.linearised(theta)
        theta[:k] = least_squares(-resid, jacobian[:k]) if k else []
        moved = (theta[:k] - level)[k_constant:] @ design[k_constant:]
        if settled := bool(moved @ moved <= 1e-14 * (errors @ errors)):
            break
        level = (level + theta[:k]) / 2 if iteration >= 10 else theta[:k]  # halved steps stop an oscillation
    on_bound = np.concatenate([np.zeros(k, dtype=bool), lags.on_bound])
    return Minimum(theta, math.nan, settled and lags.converged, iteration + 1, on_bound)


def _admissible(lags: Array, p: int) -> Minimum:
    """Lag coefficients, with any root on or inside the unit circle moved out and marked."""
    parts, on_bound = [], []
    for sign, part in ((1, lags[:p]), (-1, lags[p:])):
        is_outside = decay_rate(ar_polynomial(sign * part)) >= 1 - 1e-6
        parts.append(sign * stabilised(sign * part) if is_outside else part)
        on_bound += [is_outside] * part.size
    return Minimum(np.concatenate(parts), math.nan, True, 0, np.array(on_bound, dtype=bool))


def _autocovariances(errors: Array, lags: int) -> Array:
    if not errors.any():
        raise ValueError("The regression fits endog exactly, so its errors have no autocorrelations.")
    return time_series("stattools").acovf(errors, demean=False, fft=lags > 100, nlag=lags)


def _autoregression(errors: Array, order: int) -> Array:
    return time_series("stattools").levinson_durbin(_autocovariances(errors, order), order, isacov=True)[1]


def _long_order(value: int | None, least: int, size: int, name: str) -> int:
    """The order of an auxiliary fit: by default, the square of the log of the sample size, within limits."""
    most = min(size // 2, MAX_LONG_ORDER)
    if most < least:
        raise ValueError(f"endog is too short for this method: it needs {2 * least} observations.")
    if value is None:
        return max(min(int(math.log(size) ** 2), size // 4, most), least)
    return check_integer(value, name, least, most)


def _yule_walker(errors: Array, p: int, q: int) -> Minimum:
    """The autoregression with the sample's first p autocorrelations."""
    if q:
        raise ValueError("method='yule_walker' fits autoregressions only; with MA terms use 'hannan_rissanen'.")
    return _admissible(_autoregression(errors, p), p)


def _hannan_rissanen(
    errors: Array, p: int, q: int, initial_ar_order: int | None = None, unbiased: bool = True
) -> Minimum:
    """A regression on lags and on a long autoregression's residuals, then (if `unbiased`) one Gauss-Newton step."""
    if not isinstance(unbiased, bool):
        raise ValueError(f"unbiased must be True or False, not {unbiased!r}.")
    if not q:
        return _admissible(least_squares(errors[p:], lagged(errors, p, p)), p)
    long = _long_order(initial_ar_order, 2 * max(p, q), errors.size, "initial_ar_order")
    shocks = np.convolve(errors, ar_polynomial(_autoregression(errors, long)))[: errors.size]
    start = long + q
    first = _admissible(
        least_squares(errors[start:], np.vstack([lagged(errors, p, start), lagged(shocks, q, start)])), p
    )
    if not unbiased:
        return first
    # The last step makes the estimate as efficient as least squares, whose covariance it then shares.
    phi, theta, start = ar_polynomial(first.theta[:p]), ma_polynomial(first.theta[p:]), max(p, q)
    shocks[:start], shocks[start:] = 0, divide(np.convolve(errors, phi)[start : errors.size], theta)
    rows = np.vstack([lagged(divide(shocks, phi), p, start), lagged(divide(shocks, theta), q, start)])
    step = least_squares(shocks[start:], rows)
    shortened = (_admissible(first.theta + step / 2**halvings, p) for halvings in range(4))
    return next((found for found in shortened if not found.on_bound.any()), first)


def _innovations(errors: Array, p: int, q: int, initial_ma_order: int | None = None) -> Minimum:
    """The model whose first p + q impulse responses are those of a long moving average."""
    long = _long_order(initial_ma_order, p + q, errors.size, "initial_ma_order")
    # The innovations algorithm amounts to the Cholesky factorisation of the autocovariance matrix.
    factor = np.linalg.cholesky(toeplitz(_autocovariances(errors, long)))
    psi = (factor[-1] / factor.diagonal())[::-1][: p + q + 1]
    ar = np.linalg.lstsq(lagged(psi, p, q + 1).T, psi[q + 1 :], rcond=None)[0] if p else np.zeros(0)
    return _admissible(np.concatenate([ar, np.convolve(psi, ar_polynomial(ar))[1 : q + 1]]), p)


def _innovations_covariance(ar: Array, ma: Array) -> Array:
    """n times the covariance of `_innovations`, by the delta method from that of the impulse responses."""
    count = ar.size + ma.size
    psi = psi_weights(ar, ma, count + 1)
    drivers = np.vstack([lagged(psi, ar.size, 1), np.eye(ma.size, count)])
    slopes = np.array([power_series(row, ar_polynomial(ar), count) for row in drivers]).T
    root = np.linalg.pinv(slopes) @ np.tril(toeplitz(psi[:count]))
    return root @ root.T


def _whittle(errors: Array, p: int, q: int) -> Minimum:
    """The least sum of the periodogram over the model's spectral shape, at the Fourier frequencies in (0, pi)."""
    count = (errors.size - 1) // 2
    transform = np.fft.rfft(errors)[1 : count + 1] / math.sqrt(errors.size)
    powers = np.exp(-2j * math.pi / errors.size * np.outer(np.arange(1, max(p, q) + 1), np.arange(1, count + 1)))

    # The criterion is the sum of squares of the real and imaginary parts of the filtered transform.
    def residuals(lags: Array) -> Array:
        return (transform * (1 - lags[:p] @ powers[:p]) / (1 + lags[p:] @ powers[:q])).view(float)

    def linearised(lags: Array) -> Linearised:
        resid, theta = residuals(lags), 1 + lags[p:] @ powers[:q]
        jacobian = -np.vstack([powers[:p] * transform, powers[:q] * resid.view(complex)]) / theta

        def curvature(weights: Array) -> Array:
            half = np.zeros((p + q, p + q))
            half[p:] = -((powers[:q] * (weights.view(complex).conj() / theta)) @ jacobian.T).real
            return half + half.T

        return Linearised(resid, jacobian.view(float), curvature)

    # Only the pilot estimates: nearly cancelling factors lead to spurious minima between the frequencies.
    starts = [np.concatenate(start) for start in lag_starts(errors, p, q)[: 3 if q else 1]]
    return least_squares_search([lag_block("ar.L", p), lag_block("ma.L", q, sign=-1)], residuals, linearised, starts)


_FROM_MOMENTS: dict[str, Callable[..., Minimum]] = {
    "yule_walker": _yule_walker,
    "hannan_rissanen": _hannan_rissanen,
    "innovations": _innovations,
    "whittle": _whittle,
}
