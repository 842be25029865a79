"""The last shocks of a noninvertible moving average, which the sample does not determine.

Such a factor is inverted backwards in time, so every shock is an affine function of the final few. Their
posterior is the product of the noise density over all shocks. Under heavy tails it has a mode for each way of
explaining the latest large values, and the modes can lie any distance apart.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from stableTS._typing import Array
from stableTS.distributions.noise import NoiseLaw, Shape
from stableTS.distributions.predictive.exact.sums import sum_of_shocks
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.simulated.histogram import Histogram, HistogramSum
from stableTS.linear.polynomials import divide

MAX_ROWS = 3000
_BATCHES, _BATCH = 8, 1024
_PILOT = 128  # draws that try out each part of the proposal
_ENOUGH = 2000  # effective draws
_BLOCK = 200_000  # draws times rows evaluated at once


@dataclass(frozen=True)
class LastShocks:
    """Weighted draws of the last shocks, in the units of the data.

    Attributes
    ----------
    draws : ndarray
        A row for each draw, and a column for each shock.
    weights : ndarray
        They sum to 1.
    batches : ndarray
        The number of each draw's batch. Batches are independent; draws within one are stratified.
    edge_error : float
        Roughly how far a probability could move if what precedes the first shock were known.
    """

    draws: Array
    weights: Array
    batches: Array
    edge_error: float
    noise: NoiseLaw
    shape: Shape
    scale: float

    def resample(self, count: int, rng: np.random.Generator) -> Array:
        """Unweighted draws, as rows."""
        return self.draws[rng.choice(self.weights.size, count, p=self.weights)]

    def histogram(self, coefficients: Array) -> Histogram:
        """The law of ``coefficients @ shocks``, with the Monte Carlo error of its cdf."""
        return Histogram.of(self.draws @ coefficients, self.weights, self.batches)

    def law(self, loc: float, coefficients: Array, later: Array) -> PredictiveLaw:
        """The law of ``loc + coefficients @ shocks + later @ new shocks``; `later` must not be all zero."""
        values = self.draws @ coefficients
        mean = float(self.weights @ values)
        if self.weights @ abs(values - mean) < 1e-9 * self.scale * abs(later).max():
            return sum_of_shocks(self.noise, self.shape, self.scale * later, loc + mean)
        rest = sum_of_shocks(self.noise, self.shape, self.scale * later)
        return HistogramSum(self.histogram(coefficients), rest, loc, self.edge_error)


def backward_loadings(polynomial: Array, nobs: int) -> Array:
    """How the solution of ``polynomial(1/L) z = w`` at `nobs` dates, and the q values after them, move with those q.

    The polynomial has degree q and starts with 1. Rows and columns both run forwards in time.
    """
    q = polynomial.size - 1
    drivers = np.zeros((q, q + max(nobs, 0)))
    for i in range(q):
        drivers[q - 1 - i, i:q] = polynomial[: q - i]
    return divide(drivers, polynomial)[:, ::-1].T


def last_shocks(
    resid: Array, polynomial: Array, noise: NoiseLaw, shape: Shape, scale: float, rng: np.random.Generator
) -> LastShocks:
    """The posterior of the q shocks that follow `resid`, which solves ``polynomial(1/L) z = w`` with them at 0."""
    resid = resid[-MAX_ROWS:]
    offsets = np.concatenate([resid, np.zeros(polynomial.size - 1)])
    return affine_posterior(offsets, backward_loadings(polynomial, resid.size), noise, shape, scale, rng)


def affine_posterior(
    offsets: Array, loadings: Array, noise: NoiseLaw, shape: Shape, scale: float, rng: np.random.Generator
) -> LastShocks:
    """The law of u given that ``offsets + loadings @ u`` are independent draws of ``scale * noise``.

    Rows run forwards in time, and include those of u itself. The method is importance sampling from a mixture
    that starts at the modes and gains a part wherever it proves too thin (Raftery and Bao's incremental scheme).
    """
    offsets = offsets / scale
    # Early rows that no plausible u can move are left out.
    first = int(np.argmax(abs(loadings).sum(axis=1) * (10 + abs(offsets).max()) > 1e-3))
    target = _Target(offsets[first:], loadings[first:], noise, shape)
    with np.errstate(all="ignore"):
        proposal, shares = _adapted(target, rng)
        for size in (_BATCH, 4 * _BATCH):
            counts = np.ceil(shares * size).astype(int)
            draws = np.vstack([proposal.draw(counts, rng) for _ in range(_BATCHES)])
            weights = _normalised(target.log_density(draws) - proposal.log_mixture(draws, counts))
            if weights @ weights < 1 / _ENOUGH:
                break
    kept = weights > 1e-14
    draws, weights = draws[kept], weights[kept] / weights[kept].sum()
    batches = np.repeat(np.arange(_BATCHES), counts.sum())[kept]
    edge = (draws - weights @ draws) @ loadings[: loadings.shape[1]].T
    edge_error = float(weights @ np.minimum(abs(edge).max(axis=1), 1)) / 4
    return LastShocks(scale * draws, weights, batches, edge_error, noise, shape, scale)


def _normalised(logs: Array) -> Array:
    if not np.isfinite(top := logs.max()):
        raise ValueError("The latest observations are impossible under these parameters, whatever the last shocks.")
    weights = np.exp(logs - top)
    return weights / weights.sum()


class _Target:
    """The unnormalised posterior, in units of the noise's scale. Points are rows."""

    def __init__(self, offsets: Array, loadings: Array, noise: NoiseLaw, shape: Shape) -> None:
        self.offsets, self.loadings, self.noise, self.shape = offsets, loadings, noise, shape
        self._core = 0.3 / math.exp(noise.logpdf(np.zeros(1), shape)[0])  # the width of the density's peak

    def _shocks(self, points: Array) -> Array:
        return self.offsets + points @ self.loadings.T

    def log_density(self, points: Array) -> Array:
        step, sums = max(_BLOCK // self.offsets.size, 1), []
        for start in range(0, len(points), step):
            shocks = self._shocks(points[start : start + step])
            sums.append(self.noise.logpdf(shocks.ravel(), self.shape).reshape(shocks.shape).sum(axis=1))
        return np.nan_to_num(np.concatenate(sums), nan=-np.inf, neginf=-np.inf)

    def _stiffness(self, shocks: Array) -> Array:
        """The weights of reweighted least squares: an outlying shock hardly holds a point in place."""
        away = np.copysign(np.hypot(shocks, self._core), shocks)
        slopes = self.noise.terms(away.ravel(), self.shape, False).dz.reshape(away.shape)
        most = 30 / self._core**2
        return np.clip(np.nan_to_num(abs(slopes / away), nan=most), 0.1 / away**2, most)

    def _gram(self, weights: Array) -> Array:
        gram = (self.loadings.T * weights[:, None, :]) @ self.loadings
        return gram * (1 + 1e-12 * np.eye(gram.shape[-1]))

    def _fit(self, weights: Array) -> Array:
        cross = (weights * self.offsets) @ self.loadings
        return -np.linalg.solve(self._gram(weights), cross[..., None])[..., 0]

    def precision_root(self, point: Array) -> Array:
        """R such that ``R @ (u - point)`` has about unit spread near the point."""
        return np.linalg.cholesky(self._gram(self._stiffness(self._shocks(point[None])))[0]).T

    def modes(self, rng: np.random.Generator) -> Array:
        """Local maxima, the highest first, climbed to from fits that each trust only some of the shocks."""
        rows, q = self.loadings.shape
        age = np.arange(rows)[::-1]
        cuts = np.unique(np.geomspace(1, rows, 12).astype(int))[:, None]
        trusted = np.vstack([age < q, age >= 0, age >= cuts, rng.random((12 + 6 * q, rows)) < 0.5])
        points = self._fit(np.where(trusted, 1.0, 1e-10))
        values, lengths = self.log_density(points), np.ones(len(points))
        for _ in range(40):
            steps = lengths[:, None] * (self._fit(self._stiffness(self._shocks(points))) - points)
            reached = self.log_density(points + steps)
            better = (reached > values) | np.isinf(values)
            points[better], values[better] = (points + steps)[better], reached[better]
            lengths = np.where(better, np.minimum(2 * lengths, 1), lengths / 4)
            if abs(steps).max() < 0.05 * self._core:
                break
        order = np.argsort(-values, kind="stable")
        # A lower mode can make up for its height by its width, which is at most the size of the data.
        return points[order][values[order] >= values.max() - 15 - q * math.log1p(abs(self.offsets).max())]


@cache
def _sobol(dimension: int) -> Array:
    return qmc.Sobol(dimension, scramble=False).random(4 * _BATCH)


class _Part(NamedTuple):
    """The law under which ``root @ (u - centre)`` has independent t coordinates with two degrees of freedom."""

    centre: Array
    root: Array

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        uniform = np.clip((_sobol(self.centre.size)[:count] + rng.random(self.centre.size)) % 1, 1e-12, 1 - 1e-12)
        return self.centre + np.linalg.solve(self.root, ((2 * uniform - 1) / np.sqrt(2 * uniform * (1 - uniform))).T).T

    def log_density(self, points: Array) -> Array:
        coordinates = self.root @ (points - self.centre).T
        return np.log(self.root.diagonal()).sum() - 1.5 * np.log(2 + coordinates**2).sum(axis=0)


class _Mixture(list[_Part]):
    def draw(self, counts: Array, rng: np.random.Generator) -> Array:
        return np.vstack([part.draw(count, rng) for part, count in zip(self, counts, strict=True)])

    def log_parts(self, points: Array) -> Array:
        return np.array([part.log_density(points) for part in self])

    def log_mixture(self, points: Array, shares: Array) -> Array:
        return special.logsumexp(self.log_parts(points), axis=0, b=shares[:, None])


def _adapted(target: _Target, rng: np.random.Generator) -> tuple[_Mixture, Array]:
    """A proposal that covers the target, and the share of each of its parts."""
    mixture, q = _Mixture(), target.loadings.shape[1]
    for mode in target.modes(rng):
        if len(mixture) < 12 and all(np.linalg.norm(part.root @ (mode - part.centre)) > 1 for part in mixture):
            mixture.append(_Part(mode, target.precision_root(mode)))
    mixture += [_Part(mixture[0].centre, mixture[0].root / widening) for widening in (4, 40)]
    points = mixture.draw(np.full(len(mixture), _PILOT), rng)
    heights, logs = target.log_density(points), np.logaddexp.reduce(mixture.log_parts(points))
    for _ in range(min(2 + 5 * q, 32)):
        thinnest = points[np.argmax(heights - logs)]
        mixture.append(part := _Part(thinnest, target.precision_root(thinnest)))
        new = part.draw(_PILOT, rng)
        logs = np.r_[np.logaddexp(logs, part.log_density(points)), np.logaddexp.reduce(mixture.log_parts(new))]
        points, heights = np.vstack([points, new]), np.r_[heights, target.log_density(new)]
    weights, relative = _normalised(heights - logs), np.exp(mixture.log_parts(points) - logs)
    shares = np.full(len(mixture), 1 / len(mixture))
    for _ in range(10):  # EM steps
        shares = shares * (relative @ (weights / (shares @ relative + 1e-300)))
    return mixture, 0.85 * shares + 0.15 / len(mixture)
