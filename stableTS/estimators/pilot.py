"""Quick, rough regressions that give start values under heavy tails."""

import numpy as np

from stableTS._typing import Array
from stableTS.distributions.noise.law import median, robust_spread


def winsorised(series: Array, spreads: float = 6.0) -> Array:
    """The series, clipped this many median absolute deviations from its median."""
    centre, reach = median(series), spreads * robust_spread(series)
    return np.clip(series, centre - reach, centre + reach)


def least_squares(y: Array, rows: Array, weights: Array | float = 1.0) -> Array:
    """Weighted least squares on regressors given as rows, with a faint ridge against collinearity."""
    weighted = rows * weights
    gram = weighted @ rows.T
    units = np.sqrt(gram.diagonal()) + 1e-300
    return np.linalg.solve(gram / units / units[:, None] + 1e-12 * np.eye(len(rows)), weighted @ y / units) / units


def rough_lad(y: Array, rows: Array, iterations: int = 10) -> Array:
    """Least absolute deviations, approximately, by reweighted least squares."""
    coefficients = least_squares(y, rows, 1 / (abs(y - median(y)) + (robust_spread(y) or 1.0)))
    for _ in range(iterations):
        sizes = abs(y - coefficients @ rows)
        floor = 0.05 * np.partition(sizes, sizes.size // 2)[sizes.size // 2] + 1e-12
        coefficients = least_squares(y, rows, 1 / (sizes + floor))
    return coefficients
