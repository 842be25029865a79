"""The law of a weighted sum of independent shocks."""

import math

import numpy as np
from scipy import special

from stableTS._typing import Array
from stableTS.distributions.noise import NOISE_LAWS, NoiseLaw, Shape
from stableTS.distributions.predictive.exact.inverted import InvertedLaw
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.stable import algebra

_MOST_TERMS, _MOST_GRIDS = 400, 64


class PartialSums:
    """The characteristic functions of sums of the first few of some weighted shocks.

    Each step of a forecast has the last one's shocks and one more, so in that order each costs one factor.
    """

    def __init__(self, noise: NoiseLaw, shape: Shape, weights: Array) -> None:
        self._noise, self._shape, self._weights = noise.located(shape)[0], shape, weights[weights != 0]
        self._known: dict[bytes, tuple[int, Array]] = {}

    def shared(self, weights: Array) -> int:
        """How many of these weights, none of them 0, are its own first ones."""
        count = min(weights.size, self._weights.size)
        return int(np.argmin(np.append(weights[:count] == self._weights[:count], False)))

    def cf(self, count: int, t: Array) -> Array:
        done, product = self._known.get(key := t.tobytes(), (count + 1, t))
        if done > count:
            done, product = 0, np.ones(t.size, complex)
        for first in range(done, count, _MOST_TERMS):
            factors = self._noise.cf(np.outer(self._weights[first : min(first + _MOST_TERMS, count)], t), self._shape)
            product = np.vstack([product, factors]).prod(axis=0)
        self._known = {**(self._known if len(self._known) < _MOST_GRIDS else {}), key: (count, product)}
        return product


def sums_of_shocks(
    noise: NoiseLaw, shape: Shape, weights: Array, locs: Array, partial_sums: PartialSums | None = None
) -> list[PredictiveLaw]:
    """`sum_of_shocks` for each row of weights."""
    (noise, shift), stable, laws = noise.located(shape), noise.stable_form(shape), list[PredictiveLaw]()
    locs = locs + shift * weights.sum(axis=1)
    closed = None if stable is None else np.array(algebra.weighted_sums(weights, *stable[:2])).T.tolist()
    for row, (count, loc) in enumerate(zip((weights != 0).sum(axis=1).tolist(), locs.tolist(), strict=True)):
        if count == 1:
            weight = weights[row].sum()
            laws.append(ScaledNoise(noise, shape if weight > 0 else noise.mirrored(shape), loc, abs(weight)))
        elif stable is None or closed is None:
            laws.append(Convolution(noise, shape, weights[row, weights[row] != 0], loc, partial_sums))
        else:
            beta, own_loc, scale = closed[row]
            laws.append(_stable_sum(noise, shape, beta, loc + own_loc, scale))
    return laws


def _stable_sum(noise: NoiseLaw, shape: Shape, beta: float, loc: float, scale: float) -> PredictiveLaw:
    """A sum of symmetric shocks has their own law."""
    is_skewed = noise.mirrored(shape) != shape
    return ScaledNoise(*((NOISE_LAWS["stable"], (shape[0], beta)) if is_skewed else (noise, shape)), loc, scale)


def running_sums_of_shocks(
    noise: NoiseLaw, shape: Shape, weights: Array, locs: Array, further: Array
) -> list[PredictiveLaw]:
    """`sum_of_shocks` of the first weight, of the first two, and so on, each with its row of `further` weights.

    Under stable noise the cost is linear in their number.
    """
    (noise, shift), stable = noise.located(shape), noise.stable_form(shape)
    locs = locs + shift * (np.cumsum(weights) + further.sum(axis=1))
    if stable is None:
        shared, rows = PartialSums(noise, shape, weights), range(weights.size)
        return [sum_of_shocks(noise, shape, np.r_[weights[: h + 1], further[h]], locs[h], shared) for h in rows]
    betas, own_locs, scales = algebra.running_sums(weights, *stable[:2])
    if further.size:
        joined = np.column_stack([betas, np.full(further.shape, stable[1])])
        betas, more, scales = algebra.weighted_sums(np.column_stack([scales, further]), stable[0], joined)
        own_locs = own_locs + more
    each = zip(betas.tolist(), (locs + own_locs).tolist(), scales.tolist(), strict=True)
    return [_stable_sum(noise, shape, *parts) for parts in each]


def sum_of_shocks(
    noise: NoiseLaw, shape: Shape, weights: Array, loc: float = 0.0, partial_sums: PartialSums | None = None
) -> PredictiveLaw:
    """The law of ``loc + sum(weights[j] * noise[j])``: closed for stable and normal noise, else convolved."""
    return sums_of_shocks(noise, shape, weights[None], np.array([loc]), partial_sums)[0]


def _pooled(weights: Array) -> tuple[Array, Array]:
    """Few weights, with multiplicities, that stand for many.

    Within a narrow band of sizes a two-point rule keeps the first four moments of the weights.
    """
    if weights.size <= _MOST_TERMS:
        return weights, np.ones(weights.size)
    bands = np.floor(30 * np.arcsinh(np.log(abs(weights) / abs(weights).max()) / 2)) * 2 + (weights > 0)
    _, band, counts = np.unique(bands, return_inverse=True, return_counts=True)
    mean = np.bincount(band, weights) / counts
    gaps = weights / mean[band] - 1
    spread = np.sqrt(np.bincount(band, gaps**2) / counts)
    half_skew = np.bincount(band, gaps**3) / counts / np.maximum(spread, 1e-30) ** 3 / 2
    root = np.hypot(1, half_skew)
    upper_share = (1 - half_skew / root) / 2
    pooled = np.r_[mean * (1 + spread * (half_skew + root)), mean * (1 + spread * (half_skew - root))]
    return pooled, np.r_[counts * upper_share, counts * (1 - upper_share)]


class Convolution(InvertedLaw):
    """``loc + sum(weights[j] * noise[j])`` through the product of characteristic functions.

    Beyond a tail probability of 1e-8 the law is approximated by that of its largest single shock.
    """

    def __init__(
        self, noise: NoiseLaw, shape: Shape, weights: Array, loc: float, partial_sums: PartialSums | None = None
    ) -> None:
        self.noise, self.shape, self.weights, self.loc = noise, shape, weights, loc
        self.lower_tail_index = noise.tail_index(shape)
        self._terms, self._counts = _pooled(weights)
        self._partial_sums = partial_sums or PartialSums(noise, shape, weights[:0])
        self._shared = self._partial_sums.shared(weights)
        self._unshared = _pooled(weights[self._shared :]) if self._shared else (self._terms, self._counts)
        power = min(2.0, self.lower_tail_index)
        lower, median, upper = noise.ppf(np.array([0.25, 0.5, 0.75]), shape)
        largest = abs(weights).max()
        self.width = float((upper - lower) / 2 * largest * np.sum(abs(weights / largest) ** power) ** (1 / power))
        self._shift = float(weights.sum() * (noise.mean(shape) if power == 2 else median))
        self.centre = loc + self._shift

    def _centred_cf(self, t: Array) -> Array:
        product = self._partial_sums.cf(self._shared, t) if self._shared else 1.0
        if self._shared < self.weights.size:
            terms, counts = self._unshared
            factors = self.noise.cf(np.outer(terms, t), self.shape)
            if (counts != 1).any():
                factors = np.where(factors == 0, 1e-300, factors) ** counts[:, None]
            product = product * factors.prod(axis=0)
        return product * np.exp(-1j * t * self._shift)

    def _shocks(self, x: Array) -> Array:
        return (x - self.centre) / self._terms[:, None]

    def _far_logpdf(self, x: Array) -> Array:
        z = self._shocks(x)
        logs = self.noise.logpdf(z.ravel(), self.shape).reshape(z.shape)
        return special.logsumexp(logs, axis=0, b=(self._counts / abs(self._terms))[:, None])

    def _far_tail(self, x: Array) -> Array:
        z = self._shocks(x)
        flat = z.ravel()
        tails = np.where(flat < 0, self.noise.cdf(flat, self.shape), self.noise.sf(flat, self.shape))
        return self._counts @ tails.reshape(z.shape)

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        if self.weights.size > _MOST_TERMS:
            return self._ppf(rng.random(count))
        draws = (weight * self.noise.rvs(count, self.shape, rng) for weight in self.weights)
        return sum(draws, np.full(count, self.loc))

    def mean(self) -> float:
        return self.loc + float(self.weights.sum()) * self.noise.mean(self.shape)

    def var(self) -> float:
        return float(self.weights @ self.weights) * self.noise.var(self.shape)

    def mean_is_central(self) -> bool:
        symmetric = self.noise.mirrored(self.shape) == self.shape
        return (symmetric and math.isfinite(self.mean())) or super().mean_is_central()
