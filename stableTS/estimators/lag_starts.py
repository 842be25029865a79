"""Causal, invertible AR and MA coefficients from which searches reach the different modes of a likelihood."""

import math

import numpy as np

from stableTS._typing import Array
from stableTS.estimators.pilot import least_squares, rough_lad, winsorised
from stableTS.linear.polynomials import ar_polynomial, lagged, ma_polynomial, stabilised

_REAL_FACTORS = [np.array([1, -root]) for root in (0.5, -0.5, 0.9, -0.9, 0.985, -0.985)]
_COMPLEX_FACTORS = [np.array([1, -1.9 * math.cos(angle), 0.9025]) for angle in np.linspace(0, math.pi, 14)[1:-1]]

Lags = tuple[Array, Array]


def _regress(series: Array, rows: Array, robust: bool) -> Array:
    """Slopes of a regression with a constant."""
    rows = np.vstack([rows, np.ones(series.size)])
    return (rough_lad(series, rows, 6) if robust else least_squares(series, rows))[:-1]


def _hannan_rissanen(series: Array, p: int, q: int, robust: bool) -> Lags:
    """Regress on lags and on the residuals of a long autoregression."""
    long = min(max(8, 2 * (p + q)), series.size // 5) if q else 0
    start = max(p, long + q)
    if p + q == 0 or series.size - start < 2 * (p + q + 1):
        return np.zeros(p), np.zeros(q)
    shocks = np.zeros(series.size)
    if q:
        past = lagged(series, long, long)
        shocks[long:] = series[long:] - _regress(series[long:], past, robust) @ past
    found = _regress(series[start:], np.vstack([lagged(series, p, start), lagged(shocks, q, start)]), robust)
    return stabilised(found[:p]), -stabilised(-found[p:], 0.97)


def lag_starts(errors: Array, p: int, q: int) -> list[Lags]:
    """Pilot estimates, and models of lower order with a factor that nearly cancels.

    The likelihood is flat along an exactly cancelling factor, and its rival modes lie beside that ridge.
    """
    if p + q == 0:
        return [(np.zeros(0), np.zeros(0))]
    clipped = winsorised(errors)
    # LAD follows large shocks closely; clipping resists outliers that the dynamics do not pass on.
    starts = [_hannan_rissanen(errors, p, q, True), _hannan_rissanen(clipped, p, q, False), (np.zeros(p), np.zeros(q))]
    # Each lag that is not exactly 0 spreads a huge additive outlier to more residuals, so fewer may fit better.
    shorter = range(1, min(p, 4)) if abs(errors - clipped).max() > 30 * np.ptp(clipped) else ()
    for lags in ([p] if p and q else []) + [*shorter]:
        starts.append((np.r_[_hannan_rissanen(clipped, lags, 0, False)[0], np.zeros(p - lags)], np.zeros(q)))
    for degree, factors in ((1, _REAL_FACTORS), (2, _COMPLEX_FACTORS)):
        if min(p, q) >= degree:
            ar, ma = _hannan_rissanen(clipped, p - degree, q - degree, False)
            for factor in factors:
                starts.append((-np.convolve(ar_polynomial(ar), factor)[1:], np.convolve(ma_polynomial(ma), factor)[1:]))
    if q and not p:
        starts += [(np.zeros(0), np.r_[first, np.zeros(q - 1)]) for first in (0.8, -0.8)]
    return starts
