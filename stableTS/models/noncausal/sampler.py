"""Weighted draws of the shocks after the sample, given what the sample reveals of them.

The last shocks of the sample are ``residuals - effects @ later``, so the later shocks have a density proportional to
the noise density at themselves and at those. Drawing them from the noise law and weighting fails in a bubble, where one
of them must be huge. Here each draw solves for the shocks of one of `likely_bases`, and is weighted against the mixture
of all those proposals, which keeps the weights bounded however large the bubble is.
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.interpolate import PchipInterpolator
from scipy.stats import qmc

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.distributions.noise import NoiseLaw, Shape
from stableTS.models.noncausal.proposals import Bases, likely_bases

BATCHES = 16
_LEVELS = 2**15  # quantiles of the noise law that stand for it
_FEW_DRAWS = 4
_POOR_SHARE = 0.1  # of the draws: an effective number below it calls for Metropolis steps
_MOST_SWEEPS, _MOST_MOVES = 200, 8000  # the second counts sweeps times shocks
_WALKABLE_TAIL = 1.7  # under heavier tails a random walk cannot cross between the modes
_METROPOLIS_CELLS = 2_000_000  # density evaluations in one sweep
IMPOSSIBLE = (
    "The last observations are impossible under these parameters (the noise distribution is one-sided or "
    "light-tailed), so there is no predictive distribution."
)


class ShockDraws(NamedTuple):
    """Later shocks, indexed by (batch, draw, date), weights that sum to 1, and the probability that they miss."""

    shocks: Array
    weights: Array
    neglected: float

    @property
    def effective(self) -> float:
        """The number of equally weighted draws that these are worth."""
        return 1 / float(np.vdot(self.weights, self.weights))


def resample(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Indices in proportion to `weights`, each as nearly as whole numbers allow."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals[:-1], (np.arange(count) + rng.random()) * (totals[-1] / count), "right")


@lru_cache(maxsize=4)
def _even_levels(log_count: int, log_size: int) -> Array:
    """Sobol's points as rows of levels. They stay evenly spread when each column is XORed with a random level."""
    return (qmc.Sobol(2**log_size, scramble=False).random_base2(log_count) * _LEVELS).astype(np.uint16)


@kernel
def _propose(
    table: Array, levels: Array, flips: Array, matrix: Array, target: Array, columns: Array, inverses: Array,
    chosen: Array, shocks: Array, logs: Array,
) -> None:  # fmt: skip
    """Fill `shocks` with quantiles from `table`, then solve for each row's basis; `logs` gets the log densities."""
    rank, size = matrix.shape
    misses = np.empty(rank)
    for i in range(chosen.size):
        for j in range(size):
            level = levels[i, j] ^ flips[j]
            shocks[i, j], logs[i, j] = table[level, 0], table[level, 1]
        for k in range(rank):
            shocks[i, columns[chosen[i], k]] = 0.0
        for k in range(rank):
            miss = target[k]
            for j in range(size):
                miss -= matrix[k, j] * shocks[i, j]
            misses[k] = miss
        for k in range(rank):
            for j in range(rank):
                shocks[i, columns[chosen[i], k]] += inverses[chosen[i], k, j] * misses[j]


class ShockSampler:
    """Draws of standardised later shocks; `rank` is the number of rows of `effects` that are independent."""

    def __init__(self, noise: NoiseLaw, shape: Shape, residuals: Array, effects: Array, rank: int) -> None:
        self._noise, self._shape, self._residuals, self._effects = noise, shape, residuals, effects
        # Two spare rows let an outlier among the last shocks stay unexplained by the later ones.
        self._rows = min(rank + 2, residuals.size)
        self._matrix = np.hstack([np.eye(self._rows), effects[: self._rows]])

    def _logpdf(self, z: Array) -> Array:
        return np.maximum(self._noise.logpdf(z.ravel(), self._shape), -1e200).reshape(z.shape)

    @cached_property
    def _table(self) -> Array:
        """Equally likely values of the noise, beside their log densities."""
        logits = special.logit((np.arange(_LEVELS) + 0.5) / _LEVELS)
        nodes = logits[-1] * np.sinh(np.linspace(-2, 2, 161)) / math.sinh(2)
        values = np.arcsinh(self._noise.ppf(special.expit(nodes), self._shape))
        quantiles = np.sinh(PchipInterpolator(nodes, values)(logits))
        return np.column_stack([quantiles, self._logpdf(quantiles)])

    @cached_property
    def _bases(self) -> Bases:
        alpha, ordinary = min(self._noise.tail_index(self._shape), 2.0), float(np.median(self._table[::64, 1]))
        return likely_bases(self._matrix, self._residuals[: self._rows], self._logpdf, ordinary, alpha)

    def reach(self, count: int) -> int:
        """How many later shocks `count` draws follow well: only a few of them solve for a shock after those."""
        last = self._bases.columns.max(axis=1)
        later = np.cumsum(np.bincount(last, self._bases.chances, self._matrix.shape[1])[::-1])[::-1]
        return max(int((count * later[self._rows :] >= _FEW_DRAWS).sum()), min(self._rows, self._effects.shape[1]))

    def _batch(self, shocks: Array, rng: np.random.Generator) -> Array:
        """Fill `shocks`, and return the log of their weights."""
        bases, rows = self._bases, self._rows
        chosen, logs = resample(bases.chances, len(shocks), rng), np.empty_like(shocks)
        matrix, target = self._matrix, self._residuals[:rows].copy()
        levels = _even_levels(*((length - 1).bit_length() for length in shocks.shape))
        flips = rng.integers(_LEVELS, size=shocks.shape[1:], dtype=np.uint16)
        _propose(self._table, levels, flips, matrix, target, bases.columns, bases.inverses, chosen, shocks, logs)
        solved = np.arange(len(shocks))[:, None], bases.columns[chosen]
        logs[solved] = self._logpdf(shocks[solved])
        # A proposal's density is the target's, times its determinant, over the densities of its basis.
        terms = np.log(bases.chances + 1e-300) + bases.log_determinants - logs[:, bases.columns[:, 0]]
        for column in bases.columns.T[1:]:
            terms -= logs[:, column]
        largest = terms.max(axis=1)
        terms -= largest[:, None]
        mixture = largest + np.log(np.exp(np.maximum(terms, -40, out=terms), out=terms).sum(axis=1))
        earlier = self._residuals[rows:] - shocks[:, rows:] @ self._effects[rows:].T
        return (self._logpdf(earlier).sum(axis=1) if earlier.size else 0.0) - mixture

    def draw(
        self, count: int, rng: np.random.Generator, batches: int = BATCHES, sweeps: int = _MOST_SWEEPS
    ) -> ShockDraws:
        """About `count` draws, or fewer equally weighted ones if the weights of those were too uneven."""
        shocks = np.empty((batches, -(-count // batches), self._matrix.shape[1]))
        logs = np.array([self._batch(batch, rng) for batch in shocks])
        if not logs.max() > -1e190:
            raise ValueError(IMPOSSIBLE)
        draws = ShockDraws(shocks[..., self._rows :], special.softmax(logs), self._bases.neglected)
        movers = min(logs.shape[1] // 4, _METROPOLIS_CELLS // (batches * (self._effects.size + shocks.shape[2])))
        poor = draws.effective < min(_POOR_SHARE * logs.size, 0.5 * batches * movers)
        if not poor or movers < 10 or self._noise.tail_index(self._shape) < _WALKABLE_TAIL:
            return draws
        starts = [
            batch[resample(special.softmax(log), movers, rng)] for batch, log in zip(draws.shocks, logs, strict=True)
        ]
        moved = self._metropolis(np.concatenate(starts), rng, sweeps).reshape(batches, movers, -1)
        return ShockDraws(moved, np.full((batches, movers), 1 / (batches * movers)), draws.neglected)

    def _metropolis(self, starts: Array, rng: np.random.Generator, sweeps: int) -> Array:
        """Random walks of one shock at a time, until the density stops rising.

        Light tails spread a large value over many shocks, which no basis proposes; there the walk mixes well.
        """
        later, count = starts.T.copy(), len(starts)
        last = self._residuals[:, None] - self._effects @ later
        own, implied = self._logpdf(later), self._logpdf(last).sum(axis=0)
        reaches = 1 / np.sqrt(1 + (self._effects**2).sum(axis=0))
        before = np.full(count, -1e250)
        for sweep in range(1, min(sweeps, max(_MOST_MOVES // len(later), 1)) + 1):
            for j, reach in enumerate(reaches):
                steps = reach * rng.standard_normal(count) * rng.choice([1.0, 2.0, 4.0, 12.0], count)
                trial = last - self._effects[:, j, None] * steps
                new_own, new_implied = self._logpdf(later[j] + steps), self._logpdf(trial).sum(axis=0)
                taken = (new_own - own[j]) + (new_implied - implied) > -rng.standard_exponential(count)
                later[j] += steps * taken
                own[j], implied = np.where(taken, new_own, own[j]), np.where(taken, new_implied, implied)
                last = np.where(taken, trial, last)
            if sweep % 10 == 0:
                now = own.sum(axis=0) + implied
                change, before = np.clip(now - before, -1e100, 1e100), now
                if abs(change.mean()) < 2 * change.std() / math.sqrt(count):
                    break
        return later.T
