"""The row at which a step would explain most, even if no single residual is large."""

from collections.abc import Collection

import numpy as np
import scipy

from stableTS._typing import Array
from stableTS.base.results.outliers.explanations import SHIFT, Explanation, Suspect, Trial
from stableTS.base.results.outliers.verdicts import Effects

_CLIP = 2.0
_TRIED = 4
_WORTH_A_FIT = 2.0  # log-likelihood beyond a shock's
_EDGE = 5  # terms that each level needs


def likeliest_step(series: Suspect, effects: Effects, barred: Collection[int]) -> Explanation | None:
    """That step, if it is worth a fit. Clipped residuals are regressed on their response to a step at every row."""
    count, weights = series.values.size, series.has_term / series.units * np.median(series.units)
    before = np.cumsum(series.has_term) - series.has_term
    is_open = series.has_term & (before >= _EDGE) & (before <= series.data.nobs - _EDGE)
    is_open[list(barred)] = False
    if not is_open.any():
        return None
    origin = series.middle
    response = series.response((np.arange(count) >= origin).astype(float), origin)
    known = np.flatnonzero(series.has_term)
    response = np.interp(np.arange(1 - count, count) + origin, known, response[known])

    def at_every_row(values: Array, kernel: Array = response) -> Array:
        return scipy.signal.correlate(kernel, values, "valid")[::-1]

    # The constant and the trend would be estimated again.
    columns = [weights * series.response(column, origin) for column in effects.basis.T]
    basis = np.linalg.qr(np.reshape(columns, (-1, count)).T)[0]
    scores = np.clip(series.scores, -_CLIP, _CLIP)
    products = at_every_row(weights * (scores - basis @ (basis.T @ scores)))
    squares = at_every_row(weights**2, response**2) - sum(at_every_row(weights * column) ** 2 for column in basis.T)
    sizes = products / squares
    # The first residual places the step, and clipping hides it.
    first = np.log((4 + series.scores**2) / (4 + (series.scores - sizes * weights * response[count - 1]) ** 2))
    ranks = np.where(is_open & (squares > 0), products * sizes + 5 * first, 0.0)
    tried = []
    for row in np.argsort(-ranks)[: min(_TRIED, (ranks > 0).sum())].tolist():
        trial = Trial(series, row)
        size, gain = trial.sized(effects.unit(SHIFT, row), float(sizes[row] * np.median(series.units)))
        if gain > trial.shock().gain + _WORTH_A_FIT:
            tried.append(Explanation(SHIFT, row, size, gain))
    return max(tried, key=lambda step: step.gain, default=None)
