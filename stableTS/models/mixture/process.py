"""A mixture autoregression at given parameters: its moments, its stationarity and its paths."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import linalg as sparse

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.distributions.predictive.exact.scaled import lower_tail_index
from stableTS.distributions.predictive.mixtures.finite import Law, draw_noise
from stableTS.linear.polynomials import MAX_MEMORY, ar_polynomial, decay_rate

_DENSE_LAGS = 10
UNIT_ROOT = 1 - 1e-7  # a spectral radius from here on is 1, to the accuracy of an eigenvalue


@kernel
def _run(ar: Array, kinds: Array, paths: Array) -> None:
    """Add the lags of component ``kinds[t, j]`` to each value of `paths`, whose first rows are the history."""
    lags = ar.shape[1]
    for t in range(kinds.shape[0]):
        for j in range(kinds.shape[1]):
            value = paths[lags + t, j]
            for lag in range(lags):
                value += ar[kinds[t, j], lag] * paths[lags + t - 1 - lag, j]
            paths[lags + t, j] = value


def check_finite(values: Array, steps: int) -> Array:
    """Refuse values that have overflowed."""
    if not np.isfinite(values).all():
        raise ValueError(f"The process is explosive: its values overflow within {steps} steps. Ask for fewer.")
    return values


@dataclass(frozen=True)
class Process:
    """With probability ``weights[k]``, ``y = levels[k] @ x + ar[k] @ (latest values) + scales[k] * noise[k]``."""

    weights: Array
    levels: Array
    ar: Array
    scales: Array
    laws: list[Law]

    @property
    def size(self) -> int:
        return self.weights.size

    @property
    def lags(self) -> int:
        return self.ar.shape[1]

    @cached_property
    def distinct_laws(self) -> tuple[list[Law], Array]:
        """The different noise laws, and the number of each component's among them."""
        distinct = list(dict.fromkeys(self.laws))
        return distinct, np.array([distinct.index(law) for law in self.laws])

    @cached_property
    def noise_moments(self) -> tuple[Array, Array]:
        """The mean and the variance of each component's scaled noise."""
        means, variances = np.array([(noise.mean(shape), noise.var(shape)) for noise, shape in self.laws]).T
        return self.scales * means, self.scales**2 * variances

    def _keeps_signs(self, step: int) -> bool:
        """Whether every shock enters this step with a weight that is not negative."""
        return step == 1 or bool((self.ar[:, : step - 1] >= 0).all())

    def lower_tail_index(self, step: int) -> float:
        """The order from which moments of the lower tail of a forecast are infinite."""
        if self._keeps_signs(step):
            return min(lower_tail_index(*law) for law in self.laws)
        return min(noise.tail_index(shape) for noise, shape in self.laws)

    def moments(self, history: Array, levels: Array) -> Array:
        """Rows (mean, variance) of each step; `history` is latest first, and `levels` has a row for each step."""
        means, variances = self.noise_moments
        out = np.empty((len(levels), 2))
        if not np.isfinite(means).all():
            with np.errstate(invalid="ignore"):
                out[:] = means.sum(), np.nan
            out[[not self._keeps_signs(step + 1) for step in range(len(levels))], 0] = np.nan
            return out
        state, covariance = history.copy(), np.zeros((self.lags, self.lags))
        mean_ar, bounded = self.weights @ self.ar, np.where(np.isfinite(variances), variances, 0)
        with np.errstate(over="ignore", invalid="ignore"):
            for row, level in zip(out, levels + means, strict=True):
                centres = level + self.ar @ state
                row[0] = self.weights @ centres
                within = ((self.ar @ covariance) * self.ar).sum(axis=1) + bounded
                row[1] = self.weights @ (within + (centres - row[0]) ** 2)
                if self.lags:
                    cross = (mean_ar @ covariance)[:-1]
                    state[1:], covariance[1:, 1:] = state[:-1], covariance[:-1, :-1]
                    state[0], covariance[0, 0], covariance[0, 1:], covariance[1:, 0] = *row, cross, cross
        check_finite(out[:, 0], len(levels))
        out[~np.isfinite(out[:, 1] + variances.sum()), 1] = np.inf
        return out

    @cached_property
    def spectral_radii(self) -> tuple[float, float]:
        """Of ``E[A]`` and of ``E[kron(A, A)]``, where A is the companion matrix of a random component."""
        if not self.ar.any():
            return 0.0, 0.0
        companions = np.tile(np.eye(self.lags, k=-1), (self.size, 1, 1))
        companions[:, 0] = self.ar
        if self.lags <= _DENSE_LAGS:
            eigenvalues = np.linalg.eigvals(np.tensordot(self.weights, [np.kron(a, a) for a in companions], 1))
        else:

            def step(flat: Array) -> Array:
                moved = companions @ flat.reshape(self.lags, self.lags) @ companions.transpose(0, 2, 1)
                return np.tensordot(self.weights, moved, 1).ravel()

            # The map keeps matrices positive, so its radius is its rightmost eigenvalue.
            operator = sparse.LinearOperator((self.lags**2,) * 2, step, dtype=float)
            start = np.eye(self.lags).ravel()
            eigenvalues = sparse.eigs(operator, 1, which="LR", v0=start, ncv=60, tol=1e-10, return_eigenvectors=False)
        return decay_rate(ar_polynomial(self.weights @ self.ar)), float(abs(eigenvalues).max())

    def choose(self, shape: tuple[int, int], rng: np.random.Generator) -> Array:
        """Independent component numbers."""
        return np.searchsorted(np.cumsum(self.weights)[:-1], rng.random(shape))

    def run(self, history: Array, kinds: Array, drivers: Array) -> Array:
        """Paths (columns) from a history, given each value's component and all of it but the lags."""
        paths = np.empty((self.lags + len(kinds), kinds.shape[1]))
        paths[: self.lags], paths[self.lags :] = history[::-1, None], drivers
        _run(self.ar, kinds, paths)
        return paths[self.lags :]

    def paths(self, history: Array, levels: Array, repetitions: int, rng: np.random.Generator) -> Array:
        """Simulated continuations of a history: a row for each row of `levels`."""
        kinds = self.choose((len(levels), repetitions), rng)
        drivers = np.take_along_axis(levels, kinds, 1) + self.scales[kinds] * draw_noise(self.laws, kinds, rng)
        return check_finite(self.run(history, kinds, drivers), len(levels))

    def burn_in(self) -> int:
        """The steps after which a path has forgotten its start; 0 if it never does."""
        if not self.ar.any():
            return 0
        if (radius := self.spectral_radii[1]) < UNIT_ROOT:
            return min(2 * self.lags + math.ceil(-36 / math.log(max(radius, 1e-300))), MAX_MEMORY)
        # Explosive components can leave the variance infinite, and the process still strictly stationary.
        rng, state, growth, stretch = np.random.default_rng(0), np.ones(self.lags), 0.0, self.lags + 50
        for _ in range(100):
            path = self.run(state, self.choose((stretch, 1), rng), np.zeros((stretch, 1)))
            state = path[: -self.lags - 1 : -1, 0]
            size = float(np.clip(np.nan_to_num(abs(state).max(), nan=np.inf), 1e-300, 1e300))
            state, growth = state / size, growth + math.log(size) / (100 * stretch)
        return 2 * stretch + math.ceil(-40 / growth) if growth < -3e-3 else 0
