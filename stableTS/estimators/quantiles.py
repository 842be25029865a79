"""Exact quantile regression, and draws for its intervals."""

import numpy as np

from stableTS._batches import in_batches
from stableTS._typing import Array
from stableTS.estimators.lad import coordinates, untied
from stableTS.estimators.vertices import descend_each

_LARGE, _BLOCK = 5000, 1_000_000
_INSIDE = 0.999  # a score on the very edge of its range would leave the fit free to run off


class QuantileRegression:
    """Of checked arrays, with a row for each regressor. The check loss is the absolute one with a linear term."""

    def __init__(self, y: Array, rows: Array) -> None:
        self._y, self._rows = y, rows
        self._change, self._pilot = coordinates(y, rows)
        self._x = np.ascontiguousarray(self._change @ rows)
        self._jittered = untied(y - self._pilot @ self._x)
        self._basis, self._params = np.full(len(rows), -1), np.zeros(len(rows))

    def _pulled(self, pulls: Array, x: Array, y: Array, basis: Array, params: Array) -> Array:
        found = np.empty(pulls.shape)
        descend_each(x, y, np.ascontiguousarray(pulls), basis, params, found, 500 + 100 * len(x))
        return (found + self._pilot) @ self._change

    def fit(self, level: float) -> Array:
        """The exact coefficients. The search begins at those of the last level."""
        x, basis, pull = self._x, self._basis, (2 * level - 1) * self._x.sum(axis=1)
        found = self._pulled(pull[None], x, self._jittered, basis, self._params)[0]
        if np.isnan(found).any():
            raise ValueError(f"No fit of the {level:g} quantile was found: the regressors are nearly collinear.")
        return found + np.linalg.solve(x[:, basis].T, self._y[basis] - found @ self._rows[:, basis]) @ self._change

    def draws(self, level: float, count: int, rng: np.random.Generator) -> Array:
        """Rows of coefficients at which the score equals a draw from its own distribution (Parzen, Wei and Ying).

        At the truth each residual is negative with the chance `level`, whatever the tails and the scale.
        """
        self.fit(level)
        x, resid, size = self._x, self._jittered - self._params @ self._x, self._y.size
        blocks = in_batches(np.arange(count), size, _BLOCK)
        drawn = np.vstack([2 * (level - (rng.random((block.size, size)) < level)) @ x.T for block in blocks])
        pulls = (2 * level - 1) * x.sum(axis=1) - _INSIDE * drawn
        near = np.arange(size)
        if size > _LARGE:  # the far residuals keep their signs
            distances = abs(resid) / np.sqrt(np.sum(x * np.linalg.solve(x @ x.T, x), axis=0))
            near = np.union1d(np.argsort(distances)[: max(_LARGE, int(12 * np.sqrt(size * len(x))))], self._basis)
        far = np.delete(x, near, axis=1) @ np.sign(np.delete(resid, near))
        part = np.ascontiguousarray(x[:, near]), self._jittered[near], np.searchsorted(near, self._basis)
        found = self._pulled(pulls + far, *part, self._params.copy())
        if (failed := np.isnan(found).any(axis=1)).any():
            found[failed] = self._pulled(pulls[failed], x, self._jittered, self._basis.copy(), self._params.copy())
        return found[~np.isnan(found).any(axis=1)]
