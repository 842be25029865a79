"""Start values: the ways to share the roots of a causal pilot fit between lags and leads.

A root and its reciprocal give the same autocorrelations, so a pilot that sees only those finds every root of the
model, but not the side on which it belongs.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from stableTS._typing import Array
from stableTS.distributions.noise.law import robust_spread
from stableTS.estimators.lag_starts import lag_starts
from stableTS.estimators.pilot import least_squares, rough_lad
from stableTS.linear.polynomials import ar_polynomial, lagged, ma_polynomial, stabilised

_MOST_SHARINGS = 126
_MOST_STARTS = 24


def _polynomial(inverse_roots: Array) -> Array:
    """The real polynomial with these inverse roots; half of a complex pair is moved onto the real axis."""
    alone = ~np.isin(inverse_roots.conj(), inverse_roots)
    return np.atleast_1d(np.poly(np.where(alone, inverse_roots.real, inverse_roots))).real


def sharings(polynomial: Array, leads: int) -> list[tuple[Array, Array]]:
    """The factorisations of a polynomial whose second factor has the degree `leads`."""
    degree, one = polynomial.size - 1, np.ones(1)
    if leads in (0, degree):
        return [(one, polynomial) if leads else (polynomial, one)]
    roots = np.roots(polynomial)
    roots = roots[np.lexsort((roots.imag, roots.real))]  # complex pairs become neighbours
    if math.comb(degree, leads) <= _MOST_SHARINGS:
        choices = [list(choice) for choice in itertools.combinations(range(degree), leads)]
    else:  # too many to list: a fixed selection, in which complex pairs stay together
        pairs = np.unique(roots.real, return_inverse=True)[1]
        keys = np.random.default_rng(0).random((_MOST_SHARINGS, degree))[:, pairs]
        choices = np.argsort(keys, axis=1, kind="stable")[:, :leads].tolist()
    return [(_polynomial(np.delete(roots, choice)), _polynomial(roots[choice])) for choice in choices]


def _pilots(series: Array, p: int, q: int) -> list[tuple[Array, Array]]:
    """Causal, invertible fits of the total orders."""
    pilots = lag_starts(series, p, q)
    if p and series.size > 2 * p + 2:
        # Least squares on the raw series finds the roots on either side, and best when the tails are heaviest.
        rows = np.vstack([lagged(series, p, p), np.ones(series.size - p)])
        pilots.insert(0, (stabilised(least_squares(series[p:], rows)[:p]), np.zeros(q)))
    return pilots


def _dynamics(y: Array, design: Array, orders: tuple[int, ...]) -> list[Array]:
    """Distinct vectors of the coefficients of the four polynomials."""
    lags, leads, ma_lags, ma_leads = orders
    versions = [y, y - rough_lad(y, design) @ design] if np.ptp(design, axis=1).any() else [y]
    found = {}
    for series in versions:
        for ar, ma in _pilots(series, lags + leads, ma_lags + ma_leads):
            pairs = itertools.product(sharings(ar_polynomial(ar), leads), sharings(ma_polynomial(ma), ma_leads))
            for (ar_lag, ar_lead), (ma_lag, ma_lead) in itertools.islice(pairs, 4 * _MOST_SHARINGS):
                vector = np.concatenate([-ar_lag[1:], -ar_lead[1:], ma_lag[1:], ma_lead[1:]])
                found[(vector.round(2) + 0.0).tobytes()] = vector
    return list(found.values())


def _with_level(residuals: Callable[[Array], Array], design: Array, dynamics: Array) -> tuple[float, Array]:
    """How poorly these polynomials fit, whatever the tails, and a start vector with the level fitted to them."""
    k = len(design)
    theta = np.concatenate([np.zeros(k), dynamics])
    resid = residuals(theta)
    if k:
        effects = np.array([resid - residuals(theta + unit) for unit in np.eye(k, theta.size)])
        is_constant = k == 1 and not np.ptp(design)
        theta[:k] = np.median(resid) / np.median(effects) if is_constant else rough_lad(resid, effects, 4)
        resid = resid - theta[:k] @ effects
    return float(np.log(np.hypot(resid, robust_spread(resid) + 1e-12)).mean()), theta


def noncausal_starts(
    y: Array, design: Array, orders: tuple[int, ...], residuals: Callable[[Array], Array]
) -> list[Array]:
    """Vectors of the regression coefficients and the four polynomials' coefficients, the best fitting first."""
    scored = [_with_level(residuals, design, vector) for vector in _dynamics(y, design, orders)]
    return [theta for _, theta in sorted(scored, key=lambda pair: pair[0])[:_MOST_STARTS]]
