"""A mixture autoregression at given parameters: its moments, its stationarity and its paths."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import linalg as sparse

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.distributions.predictive.exact.scaled import lower_tail_index
from stableTS.distributions.predictive.mixtures.finite import Law, draw_noise
from stableTS.linear.polynomials import MAX_MEMORY, ar_polynomial, decay_rate, psi_weights

_DENSE = 100  # the largest matrix whose eigenvalues are all computed
_STRETCH = 50  # steps besides the lags, after which a simulated path is rescaled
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


def spectral_radius(step: Callable[[Array], Array], start: Array) -> float:
    """Of a linear map that keeps matrices like `start` positive, and takes a stack of them."""
    if start.size <= _DENSE:
        images = step(np.eye(start.size).reshape(-1, *start.shape))
        return float(abs(np.linalg.eigvals(images.reshape(start.size, -1))).max())
    operator = sparse.LinearOperator((start.size,) * 2, lambda x: step(x.reshape(1, *start.shape)).ravel(), dtype=float)
    # The radius of such a map is its rightmost eigenvalue.
    return float(abs(sparse.eigs(operator, 1, which="LR", v0=start.ravel(), ncv=60, tol=1e-10)[0][0]))


def chosen(chances: Array, uniform: Array) -> Array:
    """The component that each uniform number picks, from one row of chances or from its own."""
    if chances.ndim == 1:
        return np.searchsorted(np.cumsum(chances)[:-1], uniform)
    return (np.cumsum(chances, axis=1)[:, :-1] < uniform[:, None]).sum(axis=1)


@dataclass(frozen=True)
class MixtureProcess:
    """With probability ``weights[k]``, ``y = levels[k] @ x + ar[k] @ (latest values) + scales[k] * noise[k]``.

    A subclass may let each choice depend on the last. `weights` then belong to the first.
    """

    is_independent = True
    knows_history = True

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

    def after(self, kinds: Array) -> Array:
        """The chances of the components that follow these: a row for each, or one vector for all."""
        return self.weights

    def weights_ahead(self, steps: int) -> Array:
        """The probabilities of the components, a row for each step."""
        return np.broadcast_to(self.weights, (steps, self.size))

    def begin(self, history: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The latest values of so many paths, as rows, and the chances of their first components, as in `after`."""
        return np.tile(history, (count, 1)), self.weights

    def with_lags(self, lags: int) -> "MixtureProcess":
        """The same process, with further lags whose coefficients are 0."""
        return replace(self, ar=np.pad(self.ar, ((0, 0), (0, lags - self.lags))))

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
        return self.tail_index

    @property
    def tail_index(self) -> float:
        """The order from which moments of some component's noise are infinite."""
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
        with np.errstate(over="ignore", invalid="ignore"):
            out = self.propagated(history, levels + means, np.where(np.isfinite(variances), variances, 0))[0]
        check_finite(out[:, 0], len(levels))
        out[~np.isfinite(out[:, 1] + variances.sum()), 1] = np.inf
        return out

    def propagated(self, history: Array, levels: Array, variances: Array) -> tuple[Array, Array]:
        """`moments` under centred noise of these variances, and the covariance of the last `lags` values."""
        out, mean_ar = np.empty((len(levels), 2)), self.weights @ self.ar
        state, covariance = history.copy(), np.zeros((self.lags, self.lags))
        for row, level in zip(out, levels, strict=True):
            centres = level + self.ar @ state
            row[0] = self.weights @ centres
            within = ((self.ar @ covariance) * self.ar).sum(axis=1) + variances
            row[1] = self.weights @ (within + (centres - row[0]) ** 2)
            if self.lags:
                cross = (mean_ar @ covariance)[:-1]
                state[1:], covariance[1:, 1:] = state[:-1], covariance[:-1, :-1]
                state[0], covariance[0, 0], covariance[0, 1:], covariance[1:, 0] = *row, cross, cross
        return out, covariance

    @cached_property
    def companions(self) -> Array:
        """The companion matrix of each component."""
        companions = np.tile(np.eye(self.lags, k=-1), (self.size, 1, 1))
        companions[:, 0] = self.ar
        return companions

    @cached_property
    def spectral_radii(self) -> tuple[float, float]:
        """Of ``E[A]`` and of ``E[kron(A, A)]``, where A is the companion matrix of a random component."""
        if not self.ar.any():
            return 0.0, 0.0

        def step(squares: Array) -> Array:
            return np.tensordot(
                self.companions @ squares[:, None] @ self.companions.swapaxes(1, 2), self.weights, (1, 0)
            )

        return decay_rate(ar_polynomial(self.weights @ self.ar)), spectral_radius(step, np.eye(self.lags))

    def choose(self, shape: tuple[int, int], rng: np.random.Generator, first: Array | None = None) -> Array:
        """The components of paths, as columns; `first` is the chances that `begin` gave them."""
        return chosen(self.weights, rng.random(shape))

    def run(self, history: Array, kinds: Array, drivers: Array) -> Array:
        """Paths (columns) from one history or a row for each, given each value's component and all but its lags."""
        paths = np.empty((self.lags + len(kinds), kinds.shape[1]))
        paths[: self.lags], paths[self.lags :] = np.atleast_2d(history).T[::-1], drivers
        _run(self.ar, kinds, paths)
        return paths[self.lags :]

    def paths(self, history: Array, levels: Array, repetitions: int, rng: np.random.Generator) -> Array:
        """Simulated continuations of a history: a row for each row of `levels`."""
        latest, first = self.begin(history, 1 if self.knows_history else repetitions, rng)
        kinds = self.choose((len(levels), repetitions), rng, first)
        drivers = np.take_along_axis(levels, kinds, 1) + self.scales[kinds] * draw_noise(self.laws, kinds, rng)
        return check_finite(self.run(latest, kinds, drivers), len(levels))

    def responses(self, count: int, impacts: Array) -> Array:
        """The mean response at so many horizons, to an impulse that has these `impacts` in the components."""
        return self.weights @ impacts * psi_weights(self.weights @ self.ar, np.zeros(0), count)

    def growth(self, stretches: int) -> float:
        """The Lyapunov exponent, from so many simulated stretches: negative if the process is strictly stationary."""
        state, growth, length = np.ones(self.lags), 0.0, stretches * (self.lags + _STRETCH)
        for kinds in np.split(self.choose((length, 1), np.random.default_rng(0)), stretches):
            state = self.run(state, kinds, np.zeros(kinds.shape))[: -self.lags - 1 : -1, 0]
            size = float(np.clip(np.nan_to_num(abs(state).max(), nan=np.inf), 1e-300, 1e300))
            state, growth = state / size, growth + math.log(size) / length
        return growth

    def burn_in(self) -> int:
        """The steps after which a path has forgotten its start; 0 if it never does."""
        if not self.ar.any():
            return 0
        if (radius := self.spectral_radii[1]) < UNIT_ROOT:
            return min(2 * self.lags + math.ceil(-36 / math.log(max(radius, 1e-300))), MAX_MEMORY)
        # Explosive components can leave the variance infinite, and the process still strictly stationary.
        growth = self.growth(100)
        return 2 * (self.lags + _STRETCH) + math.ceil(-40 / growth) if growth < -3e-3 else 0
