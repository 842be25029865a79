"""The LAD, rank and cumulant estimators, with standard errors from their limit laws."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from stableTS._checks import check_integer
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.estimators.absolute import least_absolute
from stableTS.estimators.criteria import median_density
from stableTS.estimators.parameters import Polynomial
from stableTS.estimators.partial import PartialEstimate
from stableTS.linear.polynomials import ar_polynomial, decay_rate, to_partial
from stableTS.models.allpass import criteria
from stableTS.models.allpass.descent import Minima, global_minima, local_minima, lowest_nearby
from stableTS.models.allpass.filters import backward_residuals
from stableTS.models.allpass.likelihood import AllPassLikelihood
from stableTS.models.allpass.theory import limit_covariance, variance_factor

_TRIALS = 4  # points that a descent may try for each of its iterations
_INFLATION = 1.25  # an all-pass filter keeps the variance, so a larger rise is an artefact
_AGREEMENT = 0.8
_FADED = 0.1  # a transient that keeps more of its size through the whole sample also hides the level


def lad(likelihood: AllPassLikelihood, start: Array | None, maxiter: int, /) -> PartialEstimate:
    """Minimise the sum of absolute residuals, over the level too."""
    lags = likelihood.lags
    if start is not None:
        starts = [start[: likelihood.k_residual]]
    else:
        series = likelihood.centred
        rough = global_minima(series, likelihood.order, criteria.rounded_absolute(0.1), 8)
        near = local_minima(series, rough.ar, criteria.rounded_absolute(0.01), 30, 1e-5)
        starts = [likelihood.coefficients(ar) for ar in near.ar[:4]]
    with np.errstate(all="ignore"):
        found = least_absolute(likelihood, starts, maxiter)
        if start is None:
            nearby = found.theta.copy()
            nearby[lags] = lowest_nearby(likelihood.less_level(nearby), nearby[lags], criteria.rounded_absolute(1e-6))
            found = min(found, least_absolute(likelihood, [nearby], maxiter), key=lambda minimum: minimum.value)
    resid = likelihood.residuals(found.theta)
    density, size = median_density(resid, likelihood.k_residual) or 0.0, abs(resid - np.median(resid)).mean()
    factor = variance_factor(resid.var(), 1.0, size, 2 * density)
    note = Note("allpass_errors", estimator="LAD", moments=2)
    return _partial(likelihood, found.theta, start, factor, found.converged, found.iterations, note)


def rank(
    likelihood: AllPassLikelihood, start: Array | None, maxiter: int, /, scores: Any = "wilcoxon"
) -> PartialEstimate:
    """Minimise the dispersion of the residuals under rank scores."""
    series, function = likelihood.centred, criteria.as_scores(scores)
    criterion = criteria.dispersion(function)
    starts = (
        global_minima(series, likelihood.order, criterion).ar[:3] if start is None else start[None, likelihood.lags]
    )
    found = _polished(series, starts, criterion, maxiter)
    coefficients = likelihood.coefficients(found.ar[0])
    resid = np.sort(likelihood.residuals(coefficients))
    table = criteria.score_table(function, resid.size)
    # The mean slope of the scores: how far a residual's score moves when it alone is shifted either way.
    reach = 1.5 * np.ptp(np.quantile(resid, [0.25, 0.75])) / resid.size ** (1 / 3)
    rise = table[np.searchsorted(resid, resid + reach, "right") - 1] - table[np.searchsorted(resid, resid - reach)]
    slope = rise.mean() / (2 * reach) if reach else 0.0
    factor = variance_factor(resid.var(), table.var(), table @ resid / resid.size, slope)
    note = Note("allpass_errors", estimator="rank", moments=2)
    return _partial(likelihood, coefficients, start, factor, found.converged[0], found.iterations, note)


def cumulant(
    likelihood: AllPassLikelihood, start: Array | None, maxiter: int, /, cumulant_order: int = 4
) -> PartialEstimate:
    """Maximise the absolute standardised cumulant of the residuals."""
    order = check_integer(cumulant_order, "cumulant_order", 3, 4)
    found = _genuine_peak(likelihood, start, criteria.cumulant(order), maxiter)
    coefficients = likelihood.coefficients(found.ar[0])
    z = likelihood.residuals(coefficients)
    z = (z - z.mean()) / (z.std() or 1.0)
    powers, slope = z ** (order - 1), (3.0 if order == 4 else 0.0)
    sign = math.copysign(1, slope - powers @ z / z.size)
    factor = variance_factor(1.0, powers.var(), sign * powers @ z / z.size, sign * slope)
    note = Note("allpass_errors", estimator="cumulant", moments=2 * order - 2)
    return _partial(likelihood, coefficients, start, factor, found.converged[0], found.iterations, note)


METHODS: dict[str, Callable[..., PartialEstimate]] = {"lad": lad, "rank": rank, "cumulant": cumulant}


def _polished(series: Array, starts: Array, criterion: criteria.Criterion, maxiter: int) -> Minima:
    return local_minima(series, starts, criterion, _TRIALS * maxiter, 1e-9)


def _genuine_peak(
    likelihood: AllPassLikelihood, start: Array | None, criterion: criteria.Criterion, maxiter: int
) -> Minima:
    """The highest peak of a cumulant that is not an artefact of the transient at the end of the residuals.

    The padded series has no transient. Its peaks are the starts, and it must agree that the result is a good one.
    """
    series, padded, order = likelihood.centred, likelihood.padded, likelihood.order
    starts = global_minima(padded, order, criterion, 10).ar if start is None else start[None, likelihood.lags]
    best = _polished(padded, starts[:1], criterion, maxiter)

    def is_genuine(ar: Array, height: float, variance: float) -> bool:
        return bool(
            criteria.height(criterion, padded, ar) >= _AGREEMENT * height
            and backward_residuals(series, ar).var() <= _INFLATION * variance
            and decay_rate(ar_polynomial(ar)) ** series.size <= _FADED
        )

    for ar in local_minima(series, starts, criterion, 20 + 10 * order, 1e-5).ar:
        if is_genuine(ar, -best.values[0], series.var()):
            found = _polished(series, ar[None], criterion, maxiter)
            if is_genuine(found.ar[0], 0.0, series.var()):
                best = found
                break
    if start is not None or (pilot := likelihood.heavy_tailed_pilot) is None:
        return best
    # After a large shock at the end even the true filter has a transient. A robust estimate shows how large.
    variance, reached = backward_residuals(series, pilot).var(), criteria.height(criterion, series, best.ar[0])
    rival = _polished(series, pilot[None], criteria.capped(criterion, _INFLATION * variance), maxiter)
    is_sound = is_genuine(rival.ar[0], criteria.height(criterion, padded, pilot), variance)
    return rival if criteria.height(criterion, series, rival.ar[0] if is_sound else pilot) > reached else best


def _partial(
    likelihood: AllPassLikelihood,
    coefficients: Array,
    start: Array | None,
    factor: float,
    converged: bool,
    iterations: int,
    note: Note,
) -> PartialEstimate:
    theta = likelihood.with_noise_start(coefficients)
    if start is not None:
        theta[likelihood.k_residual :] = start[likelihood.k_residual :]
    ar, determined = coefficients[likelihood.lags], likelihood.space.roles == "dynamic"
    on_bound = abs(to_partial(ar)).max() > Polynomial.upper - 1e-9
    has_limit = 0 < factor < math.inf and not on_bound
    return PartialEstimate(
        theta,
        determined,
        factor * limit_covariance(ar) / likelihood.nobs if has_limit else None,
        bool(converged),
        {"method_iterations": int(iterations)},
        (note,) if has_limit else (),
        troubles=() if has_limit or on_bound else (Note("allpass_without_errors"),),
        on_bound=determined & on_bound,
    )
