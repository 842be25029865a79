"""The predictions of rows whose lags are missing: a Kalman filter for each path of regimes since the gap.

Where the paths grow too many, those that differ in their oldest regime merge into one with the same two moments.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.models.markov.layout import ChainLayout
from stableTS.models.markov.process import steady_state

_MOST_PATHS = 100
_WIDE = 2.0  # the variance of a gap among the rows that are held back, in working units


@kernel
def _merge(means: Array, covariances: Array, count: int, back: Array) -> None:
    """Pool the paths over their oldest regime, leaving `count`; ``back[j, i]`` is the chance that i came before j."""
    size, lags = len(back), means.shape[1]
    mean = np.empty(lags, means.dtype)
    for c in range(count):
        shares = back[c // (count // size)]
        for a in range(lags):
            mean[a] = 0
            for i in range(size):
                mean[a] += shares[i] * means[c + i * count, a]
        for a in range(lags):
            for b in range(lags):
                total = 0 * mean[a]
                for i in range(size):
                    old = c + i * count
                    total += shares[i] * (
                        covariances[old, a, b] + (means[old, a] - mean[a]) * (means[old, b] - mean[b])
                    )
                covariances[c, a, b] = total
        for a in range(lags):
            means[c, a] = mean[a]


@kernel
def _predict(
    y: Array,
    missing: Array,
    design: Array,
    rows: Array,
    sizes: Array,
    continues: Array,
    coefficients: Array,
    noise: Array,
    back: Array,
    out: Array,
    means: Array,
    covariances: Array,
) -> None:
    """Fill `out` with the centre and the scale of each cell of some `rows`, for each parameter vector.

    `noise` has each regime's scale, and the power in which scales add. `means` and `covariances` end as those
    of the latest values in each cell of the last row, for the last vector.
    """
    size, known = back.shape[1], len(design)
    lags = coefficients.shape[2] - known
    cross = np.zeros(lags, out.dtype)
    for r in range(len(coefficients)):
        first = 0
        for place in range(rows.size):
            t, count = rows[place], sizes[place]
            if not continues[place]:
                covariances[0] = 0
                for a in range(lags):
                    means[0, a], covariances[0, a, a] = y[t - 1 - a], _WIDE * missing[t - 1 - a]
            elif count == sizes[place - 1] and size > 1:
                _merge(means, covariances, count // size, back[r])
            for c in range(count - 1, -1, -1):  # downwards, so that no path overwrites a source still in use
                source, k = c // size, c % size
                centre = excess = 0 * noise[r, 0, k]
                for a in range(known):
                    centre += coefficients[r, k, a] * design[a, t]
                for a in range(lags):
                    cross[a] = 0
                    for b in range(lags):
                        cross[a] += covariances[source, a, b] * coefficients[r, k, known + b]
                    centre += coefficients[r, k, known + a] * means[source, a]
                    excess += coefficients[r, k, known + a] * cross[a]
                scale, power = noise[r, 0, k], noise[r, 1, k]
                if excess.real > 0 and power == 2:
                    scale = np.sqrt(scale * scale + excess)
                elif excess.real > 0:
                    scale *= np.exp(np.log(1 + np.exp(power / 2 * np.log(excess / (scale * scale)))) / power)
                out[0, r, first + c], out[1, r, first + c] = centre, scale
                gain = (1.0 - missing[t]) / (scale * scale)
                for a in range(lags - 1, 0, -1):
                    means[c, a] = means[source, a - 1] + gain * cross[a - 1] * (y[t] - centre)
                    for b in range(lags - 1, 0, -1):
                        covariances[c, a, b] = covariances[source, a - 1, b - 1] - gain * cross[a - 1] * cross[b - 1]
                for a in range(1, lags):
                    covariances[c, 0, a] = covariances[c, a, 0] = missing[t] * cross[a - 1]
                if lags:
                    means[c, 0], covariances[c, 0, 0] = centre if missing[t] else y[t], missing[t] * scale * scale
            first += count


class Predictions(NamedTuple):
    """The centre and the scale of each incomplete cell (a column), for each parameter vector (a row)."""

    centres: Array
    scales: Array


class Gaps:
    """The cells of a sample with `missing` values. A row is *incomplete* if it or one of its lags is missing.

    Attributes
    ----------
    sizes : ndarray
        The number of cells in each row from `start` on.
    cells, rows : ndarray
        The places of the incomplete rows' cells among all, and the row of each.
    """

    def __init__(self, y: Array, design: Array, start: int, missing: Array, layout: ChainLayout) -> None:
        self._y, self._design, self._start, self._layout = np.array(y), np.array(design, order="C"), start, layout
        self._missing, seen = missing.astype(float), np.r_[0, np.cumsum(missing)]
        numbers = np.arange(start, y.size)
        lacks_lags = seen[numbers] > seen[numbers - layout.lags]
        self.is_incomplete = lacks_lags | missing[start:]
        depths = numbers - np.maximum.accumulate(np.where(lacks_lags, start, numbers))
        deepest = int(math.log(_MOST_PATHS + 0.5, max(layout.size, 2))) - 1
        self.sizes = layout.size ** (1 + np.minimum(depths, deepest))
        self._continues = depths[self.is_incomplete] > 0
        self.cells = np.flatnonzero(np.repeat(self.is_incomplete, self.sizes))
        self.rows = np.repeat(numbers - start, self.sizes)[self.cells]
        is_kept = depths[~missing[start:]] <= deepest
        self.keeps_all_paths = (
            bool(layout.size == 1 or is_kept.all()) and not missing[start - layout.lags : start].any()
        )

    def _run(self, thetas: Array, stop: int | None) -> tuple[Array, tuple[Array, Array]]:
        layout, rows = self._layout, np.flatnonzero(self.is_incomplete[:stop])
        noise = np.full((len(thetas), 2, layout.size), 2, thetas.dtype)
        noise[:, 0] = thetas[:, layout.scales]
        for k, part in enumerate(layout.components):
            if "alpha" in part.noise.param_names:
                noise[:, 1, k] = thetas[:, part.noise_params[part.noise.param_names.index("alpha")]]
        transitions = layout.transition(thetas)
        back = (steady_state(transitions)[:, :, None] * transitions).swapaxes(1, 2).copy()
        back /= back.sum(axis=2, keepdims=True)
        out = np.empty((2, len(thetas), self.sizes[rows].sum()), thetas.dtype)
        where = rows + self._start, self.sizes[rows], self._continues
        cells, lags = self.sizes[rows].max(), layout.lags
        latest = np.zeros((cells, lags), out.dtype), np.zeros((cells, lags, lags), out.dtype)
        _predict(self._y, self._missing, self._design, *where, layout.coefficients(thetas), noise, back, out, *latest)
        last = self.sizes[rows][-1]
        return out, (latest[0][:last], latest[1][:last])

    def predictions(self, thetas: Array) -> Predictions:
        """For rows of parameters, which may be complex."""
        return Predictions(*self._run(thetas, None)[0])

    def latest(self, theta: Array, row: int) -> tuple[Array, Array]:
        """In each cell of a incomplete row, the mean and the covariance of the values up to it, latest first."""
        return self._run(theta[None], row + 1)[1]

    def corrections(self, theta: Array, resid: Array, shares: Array) -> Array:
        """What to add in the gaps for the least squares of the regimes' residuals, weighted by their `shares`."""
        layout, count, places = self._layout, self._y.size, np.flatnonzero(self._missing)
        system, side = sparse.diags_array((places < self._start) / _WIDE), np.zeros(places.size)
        for ar, errors, share, scale in zip(
            layout.coefficients(theta)[:, layout.k_design :], resid, shares, theta[layout.scales], strict=True
        ):
            lags = sparse.diags_array(list(np.r_[1, -ar]), offsets=-np.arange(ar.size + 1), shape=(count, count))
            effects = lags.tocsr()[self._start :][:, places]
            weighted = effects.T @ sparse.diags_array(share / scale**2)
            system, side = system + weighted @ effects, side - weighted @ errors
        return spsolve(system.tocsc(), side)
