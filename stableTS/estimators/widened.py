"""The likelihood of prediction errors whose scale varies by row, with derivatives from differences."""

from abc import abstractmethod

import numpy as np

from stableTS._batches import in_batches
from stableTS._newton import Derivatives
from stableTS._typing import Array
from stableTS.estimators.likelihood import Linearised, ResidualLikelihood

STEP = 1e-5
_BATCH_VALUES = 200_000


class WidenedLikelihood(ResidualLikelihood):
    """Its residuals are the errors over their widening, and both may depend on the noise law.

    The methods that take `thetas` work on rows, of which a derivative or a sweep of the draws needs many.
    """

    @abstractmethod
    def widened(self, thetas: Array, is_rough: bool) -> Array:
        """The residuals, and the log of their widening: each with a row for each vector."""

    def _batches(self, thetas: Array) -> list[Array]:
        return in_batches(thetas, self.nobs, _BATCH_VALUES)

    def _terms(self, thetas: Array, is_rough: bool = False) -> Array:
        parts = [self.widened(batch, is_rough) for batch in self._batches(thetas)]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def _steps(self, theta: Array) -> Array:
        """The step of a difference in each parameter."""
        return np.full(theta.size, STEP)

    def _differences(self, theta: Array, places: Array) -> tuple[Array, Array, Array, Array]:
        """`_terms` at theta, their slopes and their second derivatives in each of these parameters, and the steps."""
        steps = self._steps(theta)[places]
        moves = steps[:, None] * np.eye(theta.size)[places]
        terms = self._terms(theta + np.vstack([np.zeros(theta.size), moves, -moves]))
        here, up, down = np.split(terms, [1, 1 + places.size], axis=1)
        return here[:, 0], (up - down) / (2 * steps[:, None]), (up + down - 2 * here) / steps[:, None] ** 2, moves

    def residuals(self, theta: Array) -> Array:
        return self._terms(theta[None])[0, 0]

    def linearised(self, theta: Array) -> Linearised:
        """Without the curvature, which `derivatives` takes together with the widening's."""
        terms, slopes, *_ = self._differences(theta, np.arange(self.k_residual))
        return Linearised(terms[0], slopes[0], lambda _: np.zeros((self.k_residual,) * 2))

    def loglikeobs(self, theta: Array) -> Array:
        resid, logs = self._terms(theta[None])[:, 0]
        return self.noise.loglikeobs(resid, theta) - logs

    def loglikes(self, thetas: Array) -> Array:
        resid, logs = self._terms(thetas, is_rough=True)
        return (self.noise.loglikeobs_rows(resid, thetas) - logs).sum(axis=1)

    def _folding(self, places: Array) -> Array:
        """The noise law sees each of its parameters twice: once as it moves the residuals. This joins the two."""
        return np.eye(len(self.space))[np.r_[places, self.k_residual : len(self.space)]]

    def scoreobs(self, theta: Array) -> Array:
        places = np.arange(theta.size)
        (terms, slopes, *_), folding = self._differences(theta, places), self._folding(places)
        scores = self.noise.scoreobs(terms[0], slopes[0], folding @ theta)
        scores[:, : theta.size] -= slopes[1].T
        return scores @ folding

    def derivatives(self, theta: Array, with_shape: bool = True, expected: bool = False) -> Derivatives:
        places = np.flatnonzero((self.space.roles != "shape") | with_shape)
        (terms, slopes, bends, moves), folding, k = self._differences(theta, places), self._folding(places), places.size
        (value, gradient, hessian), on_resid = self.noise.derivatives(
            terms[0], slopes[0], folding @ theta, with_shape, expected
        )
        # The curvature of the terms is that of their sum under the likelihood's slopes in them.
        weights, steps = np.array([on_resid, -np.ones(self.nobs)])[:, None], moves.sum(axis=1)
        second = np.sum(bends * weights, axis=(0, 2))
        gradient[:k] -= slopes[1].sum(axis=1)
        hessian[:k, :k] += np.diag(second)
        i, j = np.triu_indices(k, 1)
        if i.size:
            both, alone = moves[i] + moves[j], steps**2 * second
            batches = self._batches(theta + np.vstack([both, -both]))
            changes = np.concatenate(
                [np.sum((self._terms(b) - terms[:, None]) * weights, axis=(0, 2)) for b in batches]
            )
            mixed = (changes.reshape(2, -1).sum(axis=0) - alone[i] - alone[j]) / (2 * steps[i] * steps[j])
            hessian[np.r_[i, j], np.r_[j, i]] += np.tile(mixed, 2)
        return Derivatives(value - terms[1].sum(), gradient @ folding, folding.T @ hessian @ folding)
