"""A Markov-switching autoregression at given parameters: its moments, its stationarity and its paths."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.models.mixture.process import MixtureProcess, chosen, spectral_radius

_STRETCHES = 4000


def steady_state(transitions: Array) -> Array:
    """The long-run probabilities of a chain, or of each of a stack of them."""
    size = transitions.shape[-1]
    system = np.eye(size) - transitions.swapaxes(-1, -2) + 1
    return np.maximum(np.linalg.solve(system, np.ones((*transitions.shape[:-1], 1)))[..., 0], 1e-18)


@kernel
def _walk(edges: Array, uniform: Array, kinds: Array) -> None:
    """Continue the regimes in the first row of `kinds`."""
    for t in range(1, kinds.shape[0]):
        for j in range(kinds.shape[1]):
            for k in range(edges.shape[1]):
                kinds[t, j] += uniform[t, j] > edges[kinds[t - 1, j], k]


class UnobservedLags(NamedTuple):
    """Latest values that gaps leave unknown: normal about the history plus one of `shifts`, with its probability.

    The regimes take turns to be the last one.
    """

    probabilities: Array
    shifts: Array
    covariances: Array


@dataclass(frozen=True)
class ChainProcess(MixtureProcess):
    """Regime j follows regime i with probability ``transition[i, j]``; `weights` are those of the first period."""

    transition: Array
    unobserved: UnobservedLags | None = None

    is_independent = False

    @property
    def knows_history(self) -> bool:  # type: ignore[override]
        return self.unobserved is None

    def after(self, kinds: Array) -> Array:
        return self.transition[kinds]

    def weights_ahead(self, steps: int) -> Array:
        rows = np.tile(self.weights, (steps, 1))
        for step in range(1, steps):
            rows[step] = rows[step - 1] @ self.transition
        return rows

    def begin(self, history: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        if self.unobserved is None:
            return super().begin(history, count, rng)
        cells = chosen(self.unobserved.probabilities, rng.random(count))
        variances, axes = np.linalg.eigh(self.unobserved.covariances)
        latest = rng.standard_normal((count, self.lags)) * np.sqrt(np.maximum(variances, 0))[cells]
        for cell in np.unique(cells):
            latest[cells == cell] = latest[cells == cell] @ axes[cell].T
        return latest + history + self.unobserved.shifts[cells], self.after(cells % self.size)

    def with_lags(self, lags: int) -> MixtureProcess:
        unobserved, more = self.unobserved, (0, lags - self.lags)
        if unobserved is not None:
            shifts, covariances = (
                np.pad(unobserved.shifts, ((0, 0), more)),
                np.pad(unobserved.covariances, ((0, 0), more, more)),
            )
            unobserved = UnobservedLags(unobserved.probabilities, shifts, covariances)
        return replace(self, unobserved=unobserved, ar=super().with_lags(lags).ar)

    def choose(self, shape: tuple[int, int], rng: np.random.Generator, first: Array | None = None) -> Array:
        uniform, kinds = rng.random(shape), np.zeros(shape, np.int64)
        kinds[0] = chosen(self.weights if first is None else first, uniform[0])
        _walk(np.cumsum(self.transition[:, :-1], axis=1), uniform, kinds)
        return kinds

    def propagated(self, history: Array, levels: Array, variances: Array) -> tuple[Array, Array]:
        # Each regime carries the mean and the covariance of the latest values, given that it is the current one.
        out, size, lags = np.empty((len(levels), 2)), self.size, max(self.lags, 1)
        moves = self.companions if self.lags else np.zeros((size, 1, 1))
        joint, means, covariances = self.weights[None], np.resize(history, (1, lags)), np.zeros((1, lags, lags))
        if self.unobserved is not None:
            probabilities, shifts, covariances = self.unobserved
            joint, means = probabilities[:, None] * self.after(np.arange(len(shifts)) % size), history + shifts
        for row, level in zip(out, levels, strict=True):
            weights = joint.sum(axis=0)
            means, covariances = _pooled((joint / weights).T, means, covariances)
            means, covariances = (moves @ means[..., None])[..., 0], moves @ covariances @ moves.swapaxes(1, 2)
            means[:, 0] += level
            covariances[:, 0, 0] += variances
            row[0] = weights @ means[:, 0]
            row[1] = weights @ (covariances[:, 0, 0] + (means[:, 0] - row[0]) ** 2)
            joint = weights[:, None] * self.transition
        return out, _pooled(weights[None], means, covariances)[1][0]

    @cached_property
    def spectral_radii(self) -> tuple[float, float]:
        """Of the maps that carry each regime's first and second moments one period on."""
        if not self.ar.any():
            return 0.0, 0.0

        def step(squares: Array) -> Array:
            mixed = np.einsum("ij,niab->njab", self.transition, squares)
            return self.companions @ mixed @ self.companions.swapaxes(1, 2)

        second = spectral_radius(step, np.tile(np.eye(self.lags), (self.size, 1, 1)))
        return float(abs(np.linalg.eigvals(self._mean_map)).max()), second

    @cached_property
    def _mean_map(self) -> Array:
        return np.einsum("ij,jab->jaib", self.transition, self.companions).reshape(self.size * self.lags, -1)

    def responses(self, count: int, impacts: Array) -> Array:
        out, state = (
            np.eye(1, count)[0] * (self.weights @ impacts),
            np.kron(self.weights * impacts, np.eye(1, self.lags)[0]),
        )
        for step in range(1, count if self.lags else 0):
            state = self._mean_map @ state
            out[step] = state[:: self.lags].sum()
        return out

    @cached_property
    def lyapunov(self) -> float:
        """The Lyapunov exponent: exact for one lag, and simulated for more."""
        if self.lags > 1 and self.ar.any():
            return self.growth(_STRETCHES)
        with np.errstate(divide="ignore"):
            return float(self.weights @ np.log(abs(self.ar).sum(axis=1)))


def _pooled(shares: Array, means: Array, covariances: Array) -> tuple[Array, Array]:
    """The mean and the covariance of the mixture that each row of `shares` makes."""
    pooled = shares @ means
    offsets = means - pooled[:, None]
    within = (shares @ covariances.reshape(len(means), -1)).reshape(-1, *covariances.shape[1:])
    return pooled, within + (offsets.swapaxes(1, 2) * shares[:, None]) @ offsets
