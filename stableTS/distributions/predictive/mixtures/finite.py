"""Finite mixtures of shifted and scaled noise laws."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from stableTS._typing import Array
from stableTS.distributions.noise import NoiseLaw, Shape
from stableTS.distributions.predictive.exact.scaled import ScaledNoise, lower_tail_index
from stableTS.distributions.predictive.law import PredictiveLaw

_BLOCK = 60_000  # points times components evaluated at once: they stay in the processor's cache
_MANY, _PILOT_DRAWS = 1024, 2000
_FEW_DRAWS = 16

Law = tuple[NoiseLaw, Shape]


def blockwise(function: Callable[[Array], Array], x: Array, count: int) -> Array:
    """Apply a function of a column of points, which it compares with `count` components, in blocks."""
    if x.size * count <= _BLOCK:
        return function(x[:, None])
    return np.concatenate(
        [function(block[:, None]) for block in np.array_split(x, min(x.size, x.size * count // _BLOCK))]
    )


class Mixture(PredictiveLaw):
    """A law with finitely many components, each with a weight, a location and a scale.

    For a sample of components, `error` is the sampling error of the cdf, `moments` replaces the sample's
    mean and variance with the true ones, and `tail_index` gives the true lower tail if that is heavier.

    Attributes
    ----------
    weights, locs, scales : ndarray
    """

    def __init__(
        self,
        weights: Array,
        locs: Array,
        scales: Array | float,
        moments: tuple[float, float] | None,
        tail_index: float,
    ) -> None:
        self._moments, self.lower_tail_index = moments, tail_index
        self.weights, self.locs, self.scales = np.broadcast_arrays(weights / weights.sum(), locs, scales)

    @cached_property
    def _quartile_locs(self) -> list[float]:
        order = np.argsort(self.locs)
        return self.locs[order[np.searchsorted(np.cumsum(self.weights[order])[:-1], [0.25, 0.5, 0.75])]].tolist()

    @cached_property
    def centre(self) -> float:  # type: ignore[override]
        """The median of the locations."""
        return self._quartile_locs[1]

    @cached_property
    def width(self) -> float:  # type: ignore[override]
        """About half the interquartile range."""
        lower, _, upper = self._quartile_locs
        return (upper - lower) / 2 + float(np.exp(self.weights @ np.log(self.scales)))

    @abstractmethod
    def _standard_moments(self) -> tuple[Array, Array]:
        """The mean and the variance of each component at location 0 and scale 1."""

    @property
    def _is_costly(self) -> bool:
        return self.locs.size > _MANY

    def _ppf(self, q: Array) -> Array:
        if not (self._is_costly and q.size and 1e-3 <= q.min() <= q.max() <= 1 - 1e-3):
            return super()._ppf(q)
        # Draws give a start from which secant steps need about five passes over the components.
        target, todo = special.logit(q), np.arange(q.size)
        draws = np.sort(self._rvs(_PILOT_DRAWS, np.random.default_rng(0)))
        lower, x, upper = draws[(special.expit(target + np.array([[-0.6], [0], [0.6]])) * _PILOT_DRAWS).astype(int)]
        with np.errstate(all="ignore"):
            reach = upper - lower
            slope, miss = 1.2 / reach, special.logit(self._cdf(x)) - target
            for _ in range(8):
                step = np.fmin(np.fmax(-miss / slope, -reach[todo]), reach[todo])
                x[todo] += step
                before, miss = miss, special.logit(self._cdf(x[todo])) - target[todo]
                going = ~(abs(miss) < 1e-12)
                todo, slope, miss = todo[going], ((miss - before) / step)[going], miss[going]
                if not todo.size:
                    return x
        x[todo] = super()._ppf(q[todo])
        return x

    def _summits(self) -> Array:
        """Where each component peaks."""
        return self.locs

    def mode_grid(self) -> Array:
        # A mode lies where some component is concave: within about one of its scales of its own peak.
        summits, octaves = self._summits() - self.centre, np.floor(np.log2(self.scales))
        points = [np.linspace(-4, 4, 9) * self.width]
        for octave in np.unique(octaves):
            members, size = octaves == octave, 2.0**octave
            cells, cell = np.unique(np.round(summits[members] / size), return_inverse=True)
            cells = cells[np.bincount(cell, self.weights[members]) >= self.error / 100]
            points.append(np.unique(cells[:, None] + np.arange(-12, 13) / 4) * size)
        if self.locs.size <= 1000:  # a component with a cusp has a mode at its very peak
            points.append(summits)
        grid = np.unique(self.centre + np.concatenate(points))
        return grid[np.r_[True, np.diff(grid) > 1e-6 * self.scales.min()]]

    def mean(self) -> float:
        if self._moments is not None:
            return self._moments[0]
        with np.errstate(invalid="ignore"):
            return float(self.weights @ (self.locs + self.scales * self._standard_moments()[0]))

    def var(self) -> float:
        if self._moments is not None:
            return self._moments[1]
        means, variances = self._standard_moments()
        if not np.isfinite(within := float(np.max(variances))):
            return within
        between = (self.locs + self.scales * means - self.mean()) ** 2
        return float(self.weights @ (between + self.scales**2 * variances))


class Group(NamedTuple):
    """The `members` of a mixture that draw on one noise law, each for a share of its weight.

    `shifts` moves each copy of the law, in units of the member's scale.
    """

    noise: NoiseLaw
    shape: Shape
    members: Array | slice
    shares: Array | float = 1.0
    shifts: Array | float = 0.0


class _Copies:
    """Weighted, shifted and scaled copies of one noise law."""

    def __init__(self, group: Group, weights: Array, locs: Array, scales: Array) -> None:
        self.noise, self.shape, self.members, self.shares, _ = group
        self.weights, self.scales = weights[group.members] * group.shares, scales[group.members]
        self.locs = locs[group.members] + self.scales * group.shifts

    def each(self, function: Callable[[Array, Shape], Array], x: Array) -> Array:
        """A method of `noise` at a column of points, with a column for each copy."""
        with np.errstate(over="ignore"):
            z = (x - self.locs) / self.scales
            return function(z.ravel(), self.shape).reshape(z.shape)

    def probability(self, tail: Callable[[Array, Shape], Array], x: Array) -> Array:
        return blockwise(lambda x: self.each(tail, x) @ self.weights, x, self.locs.size)

    def density(self, x: Array) -> Array:
        """Rows (a, b) such that the density is ``exp(a) * b``."""
        heights = self.weights / self.scales

        def block(x: Array) -> Array:
            logs = self.each(self.noise.logpdf, x)
            top = np.maximum(logs.max(axis=1), -np.finfo(float).max)
            return np.column_stack([top, np.exp(np.maximum(logs - top[:, None], -700)) @ heights])

        return blockwise(block, x, self.locs.size)


class GroupedMixture(Mixture):
    """A mixture whose components fall into a few groups, each evaluated by one noise law."""

    @abstractmethod
    def _groups(self) -> list[Group]: ...

    @cached_property
    def _copies(self) -> list[_Copies]:
        return [_Copies(group, self.weights, self.locs, self.scales) for group in self._groups()]

    def component_cdfs(self, x: Array) -> Array:
        """The cdf of each component (a column) at each point (a row)."""
        out = np.zeros((self.locs.size, x.size))
        for copies in self._copies:
            out[copies.members] += (copies.each(copies.noise.cdf, x[:, None]) * copies.shares).T
        return out.T

    def _logpdf(self, x: Array) -> Array:
        tops, sums = np.array([copies.density(x) for copies in self._copies]).transpose(2, 0, 1)
        top = tops.max(axis=0)
        with np.errstate(divide="ignore"):
            logs = top + np.log(np.maximum((np.exp(tops - top) * sums).sum(axis=0), 0))
        return np.where(top == -np.finfo(float).max, -np.inf, logs)

    def _cdf(self, x: Array) -> Array:
        return np.clip(sum(copies.probability(copies.noise.cdf, x) for copies in self._copies), 0, 1)

    def _sf(self, x: Array) -> Array:
        return np.clip(sum(copies.probability(copies.noise.sf, x) for copies in self._copies), 0, 1)


class MixedNoise(GroupedMixture):
    """``locs[j] + scales[j] * noise`` with probability ``weights[j]``, where the noise is ``laws[kinds[j]]``.

    Attributes
    ----------
    laws : list of (NoiseLaw, shape)
    kinds : ndarray
    """

    def __init__(
        self,
        laws: Sequence[Law],
        kinds: Array,
        weights: Array,
        locs: Array,
        scales: Array | float,
        error: float = 0.0,
        moments: tuple[float, float] | None = None,
        tail_index: float = np.inf,
    ) -> None:
        tail_index = min(tail_index, *(lower_tail_index(*law) for law in laws))
        super().__init__(weights, locs, scales, moments, tail_index)
        self.laws, self.kinds, self.error = list(laws), np.broadcast_to(kinds, self.locs.shape), error

    def _groups(self) -> list[Group]:
        if len(self.laws) == 1:
            return [Group(*self.laws[0], slice(None))]
        groups = [(law, np.flatnonzero(self.kinds == kind)) for kind, law in enumerate(self.laws)]
        return [Group(*law, members) for law, members in groups if members.size]

    def _standard_moments(self) -> tuple[Array, Array]:
        means, variances = np.array([(noise.mean(shape), noise.var(shape)) for noise, shape in self.laws]).T
        return means[self.kinds], variances[self.kinds]

    def _summits(self) -> Array:
        peaks = np.array([ScaledNoise(*law, 0.0, 1.0).modes()[0] for law in self.laws])
        return self.locs + self.scales * peaks[self.kinds]

    def _cf(self, t: Array) -> Array:
        def part(copies: _Copies) -> Array:
            def block(t: Array) -> Array:
                return (
                    copies.noise.cf(t * copies.scales, copies.shape) * np.exp(1j * t * copies.locs)
                ) @ copies.weights

            return blockwise(block, t, copies.locs.size)

        return np.sum([part(copies) for copies in self._copies], axis=0)

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        chosen = rng.choice(self.weights.size, count, p=self.weights)
        return self.locs[chosen] + self.scales[chosen] * draw_noise(self.laws, self.kinds[chosen], rng)


class SampledValues(MixedNoise):
    """A mixture around simulated locations. Where those lie further apart than the scales, each makes a bump."""

    def modes(self) -> Array:
        """The local maxima of the density, ascending, less those that rest on a few of the draws."""
        found = super().modes()
        supports, heights = np.array([self._support(mode) for mode in found]).T
        return found[(supports >= _FEW_DRAWS) | (heights == heights.max())]

    def _support(self, x: float) -> tuple[float, float]:
        """The effective number of components that make up the density at x, and that density."""
        parts = np.concatenate(
            [np.exp(part.each(part.noise.logpdf, np.array([x]))) * part.weights / part.scales for part in self._copies]
        )
        return 1 / float(np.square(parts / parts.sum()).sum()), float(parts.sum())


def draw_noise(laws: Sequence[Law], kinds: Array, rng: np.random.Generator) -> Array:
    """For each entry of `kinds`, an independent draw of the law with that number."""
    draws = np.empty(kinds.shape)
    for kind, (noise, shape) in enumerate(laws):
        where = kinds == kind
        draws[where] = noise.rvs(int(where.sum()), shape, rng)
    return draws


class NoiseMixture(MixedNoise):
    """``locs[j] + scales[j] * noise`` with probability ``weights[j]``: `MixedNoise` with a single law."""

    def __init__(
        self,
        noise: NoiseLaw,
        shape: Shape,
        weights: Array,
        locs: Array,
        scales: Array | float,
        error: float = 0.0,
        moments: tuple[float, float] | None = None,
        tail_index: float = np.inf,
    ) -> None:
        super().__init__([(noise, shape)], np.array(0), weights, locs, scales, error, moments, tail_index)
        self.noise, self.shape = noise, shape
