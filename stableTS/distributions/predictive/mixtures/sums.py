"""A mixture of weighted sums of shocks, through its characteristic function."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.distributions.predictive.exact.inverted import InvertedLaw
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.mixtures.finite import Law, MixedNoise, Mixture, blockwise, draw_noise

_FEW = 16  # so many components are inverted one by one
_REACH = 8.0  # the span of a cluster's locations, in units of its scales


@kernel
def _add_products(
    weights: Array, locs: Array, t: Array, places: Array, factors: Array, product: Array, out: Array
) -> None:
    """Add each component's cf: its phase times its `factors`. Real and imaginary parts have rows of their own."""
    real, imaginary = product[0], product[1]
    for j in range(weights.size):
        for i in range(t.size):
            angle = locs[j] * t[i]
            cosine, sine = (1 - angle * angle / 2, angle) if abs(angle) < 1e-5 else (math.cos(angle), math.sin(angle))
            real[i], imaginary[i] = weights[j] * cosine, weights[j] * sine
        for place in places[j]:
            a, b = factors[place, 0], factors[place, 1]
            for i in range(t.size):
                real[i], imaginary[i] = real[i] * a[i] - imaginary[i] * b[i], real[i] * b[i] + imaginary[i] * a[i]
        for i in range(t.size):
            out[0, i] += real[i]
            out[1, i] += imaginary[i]


class SumMixture(Mixture):
    """``locs[j] + sum(terms[j, i] * noise[j, i])`` with probability ``weights[j]``.

    The shocks are independent, ``noise[j, i]`` has the law ``laws[kinds[j, i]]``, and ``terms[:, 0]`` is positive.
    Beyond a tail probability of 1e-8, a sum is approximated by its largest single shock.

    Attributes
    ----------
    laws : list of (NoiseLaw, shape)
    kinds, terms : ndarray
    scales : ndarray
        The root of the sum of the squared terms of each component.
    """

    def __init__(
        self,
        laws: Sequence[Law],
        kinds: Array,
        terms: Array,
        weights: Array,
        locs: Array,
        moments: tuple[float, float] | None = None,
        tail_index: float | None = None,
    ) -> None:
        self.laws, self.kinds, self.terms = list(laws), kinds, terms
        if tail_index is None:
            tail_index = min(noise.tail_index(shape) for noise, shape in laws)
        super().__init__(weights, locs, np.hypot.reduce(terms, axis=1), moments, tail_index)

    @property
    def _is_costly(self) -> bool:
        return True

    @cached_property
    def _parts(self) -> list[tuple[float, PredictiveLaw]]:
        """Clusters of like components: about its own centre, a cluster's characteristic function oscillates little."""
        octaves = np.floor(np.log2(self.scales) / 2)
        cells = np.round((self.locs - self.centre) / (_REACH * 4**octaves))
        keys = np.column_stack([octaves, cells if self.locs.size > _FEW else np.arange(cells.size)])
        cluster = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        parts: list[tuple[float, PredictiveLaw]] = []
        if (alone := ~self.terms[:, 1:].any(axis=1)).any():
            plain = MixedNoise(
                self.laws, self.kinds[alone, 0], self.weights[alone], self.locs[alone], self.terms[alone, 0]
            )
            parts.append((self.weights[alone].sum(), plain))
        for members in (~alone & (cluster == number) for number in np.unique(cluster[~alone])):
            sums = SumMixture(
                self.laws, self.kinds[members], self.terms[members], self.weights[members], self.locs[members]
            )
            parts.append((self.weights[members].sum(), _Inverted(sums)))
        return parts

    @cached_property
    def error(self) -> float:  # type: ignore[override]
        return float(sum(weight * part.error for weight, part in self._parts))

    @cached_property
    def factors(self) -> tuple[Array, Array, Array]:
        """The distinct (kind, term) pairs, and the place of each shock among them."""
        pairs, places = np.unique(self.kinds + 1j * self.terms, return_inverse=True)
        return pairs.real, pairs.imag, places.reshape(self.terms.shape)

    def cf_about(self, centre: float, t: Array) -> Array:
        kinds, terms, places = self.factors

        def block(t: Array) -> Array:
            factors = np.empty((terms.size, t.size), complex)
            for kind, (noise, shape) in enumerate(self.laws):
                factors[kinds == kind] = noise.cf(terms[kinds == kind, None] * t.T, shape)
            out = np.zeros((2, t.size))
            parts = np.stack([factors.real, factors.imag], axis=1)
            _add_products(self.weights.copy(), self.locs - centre, t.flatten(), places, parts, np.empty_like(out), out)
            return out[0] + 1j * out[1]

        return blockwise(block, t, terms.size)

    def _cf(self, t: Array) -> Array:
        return self.cf_about(0.0, t)

    def _logpdf(self, x: Array) -> Array:
        return np.logaddexp.reduce([np.log(weight) + part.logpdf(x) for weight, part in self._parts])

    def _cdf(self, x: Array) -> Array:
        return np.minimum(sum(weight * part.cdf(x) for weight, part in self._parts), 1)

    def _sf(self, x: Array) -> Array:
        return np.minimum(sum(weight * part.sf(x) for weight, part in self._parts), 1)

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        chosen = rng.choice(self.weights.size, count, p=self.weights)
        shocks = zip(self.terms.T, self.kinds.T, strict=True)
        return sum(
            (terms[chosen] * draw_noise(self.laws, kinds[chosen], rng) for terms, kinds in shocks), self.locs[chosen]
        )

    def _standard_moments(self) -> tuple[Array, Array]:
        means, variances = np.array([(noise.mean(shape), noise.var(shape)) for noise, shape in self.laws]).T
        shares, enters = self.terms / self.scales[:, None], self.terms != 0
        with np.errstate(invalid="ignore"):
            return (shares * means[self.kinds]).sum(1, where=enters), (shares**2 * variances[self.kinds]).sum(
                1, where=enters
            )


class _Inverted(InvertedLaw):
    """A cluster of sums that lie close together."""

    def __init__(self, sums: SumMixture) -> None:
        self._sums, self.centre, self.width = sums, sums.centre, sums.width

    def _centred_cf(self, t: Array) -> Array:
        return self._sums.cf_about(self.centre, t)

    @cached_property
    def _single_shocks(self) -> tuple[float, MixedNoise]:
        """The mixture of all the shocks, each on its own at the centre, and the mean number of them in a sum."""
        kinds, terms, places = self._sums.factors
        weights = np.bincount(places.ravel(), np.repeat(self._sums.weights, places.shape[1]))[terms != 0]
        kinds, terms = kinds[terms != 0].astype(int), terms[terms != 0]
        laws = [*self._sums.laws, *((noise, noise.mirrored(shape)) for noise, shape in self._sums.laws)]
        sided = kinds + np.where(terms < 0, len(self._sums.laws), 0)
        return weights.sum(), MixedNoise(laws, sided, weights, np.array(self.centre), abs(terms))

    def _far_logpdf(self, x: Array) -> Array:
        count, shocks = self._single_shocks
        return np.log(count) + shocks.logpdf(x)

    def _far_tail(self, x: Array) -> Array:
        count, shocks = self._single_shocks
        return count * np.where(x < self.centre, shocks.cdf(x), shocks.sf(x))

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        return self._sums.rvs(count, rng)

    def mean(self) -> float:
        return self._sums.mean()

    def var(self) -> float:
        return self._sums.var()
