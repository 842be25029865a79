"""Quick, rough regressions that give start values under heavy tails."""

import numpy as np
from scipy.linalg.lapack import dposv

from stableTS._typing import Array
from stableTS.distributions.noise.law import median, robust_spread


def winsorised(series: Array, spreads: float = 6.0) -> Array:
    """The series, clipped this many median absolute deviations from its median."""
    centre, reach = median(series), spreads * robust_spread(series)
    return np.minimum(np.maximum(series, centre - reach), centre + reach)


def least_squares(y: Array, rows: Array, weights: Array | float = 1.0) -> Array:
    """Weighted least squares on regressors given as rows, with a faint ridge against collinearity."""
    if not len(rows):
        return np.zeros(0)
    weighted = rows * weights
    gram = weighted @ rows.T
    diagonal = gram.ravel()[:: len(rows) + 1]
    diagonal *= 1 + 1e-12
    diagonal += 1e-300
    _, coefficients, failed = dposv(gram, weighted @ y)
    return np.full(len(rows), np.nan) if failed else coefficients


def rough_lad(y: Array, rows: Array, iterations: int = 10) -> Array:
    """Least absolute deviations, approximately, by reweighted least squares."""
    coefficients = least_squares(y, rows, 1 / (abs(y - median(y)) + (robust_spread(y) or 1.0)))
    for _ in range(iterations):
        sizes = abs(y - coefficients @ rows)
        floor = 0.05 * np.partition(sizes, sizes.size // 2)[sizes.size // 2] + 1e-12
        coefficients = least_squares(y, rows, 1 / (sizes + floor))
    return coefficients
