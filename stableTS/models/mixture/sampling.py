"""Samples of a predictive mixture's components, for horizons at which they are too many to list.

Each sample consists of independent replicates of equal size, whose spread gives its error.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from stableTS._typing import Array
from stableTS.distributions.noise import NoiseLaw, Shape
from stableTS.distributions.noise.law import median
from stableTS.distributions.predictive.mixtures.finite import GroupedMixture, draw_noise
from stableTS.models.mixture import sampling_kernels as kernels
from stableTS.models.mixture.paths import Components, PathBundle, StableForm
from stableTS.models.mixture.process import MixtureProcess, check_finite, chosen

REPLICATES = 16
# Korobov rules: points, and their multiplier.
LATTICES = {2039: 1487, 4093: 1918, 8191: 5130, 32749: 14251, 65521: 8950, 131071: 28823}

_STANDARD_ERRORS = 3.5  # the largest error of the cdf, in units of its largest standard error
_SOME = slice(None, None, 61)  # enough of a sample to tell its size and place
_CHANCE_BITS = 18
_NORMAL_DRAWS = special.ndtri((np.arange(2584) + 0.5) * kernels.GOLDEN % 1)
_TWINNED = 3  # one in so many runs tells how much the choice of a member matters


def _ranked(codes: Array) -> tuple[Array, int]:
    """The order of each row. Sorting numbered codes is quicker than `argsort`; also returns how far they moved left."""
    bits = codes.shape[1].bit_length()
    dropped = max(kernels.CODE_BITS + bits - 63, 0)
    kernels.number_codes(codes, dropped, bits)
    codes.sort()
    return codes & (1 << bits) - 1, bits - dropped


def is_timeless(process: MixtureProcess, levels: Array) -> bool:
    """Whether all steps are alike, so that each horizon extends the paths of the last."""
    return process.is_independent and bool((levels == levels[0]).all())


class PathSampler:
    """Paths of components from a randomly shifted lattice, each with its exact stable law."""

    def __init__(
        self, process: MixtureProcess, form: StableForm, history: Array, levels: Array, points: int, seed: int
    ) -> None:
        self._process, self._form, self._history, self._levels = process, form, history, levels
        self._points, self._bundle = points, PathBundle(process, form, REPLICATES * points)
        self._shifts = np.random.default_rng([seed, points]).random((len(levels), REPLICATES))
        self._is_timeless = is_timeless(process, levels)
        self._ahead = process.weights_ahead(len(levels))

    def draw(self, step: int) -> Components:
        process, count = self._process, REPLICATES * self._points
        if self._bundle.depth > (step if self._is_timeless else 0):
            self._bundle = PathBundle(process, self._form, count)
        bundle, kinds = self._bundle, np.zeros(count, np.int64)
        while (back := bundle.depth) < step and not (back % 16 == 15 and bundle.has_forgotten()):
            chances = self._ahead[step - 1 - back][None]
            if back and not process.is_independent:  # given the component that follows
                chances = chances * process.after(np.arange(process.size)).T
                chances /= chances.sum(axis=1, keepdims=True)
            stride, edges = pow(LATTICES[self._points], back, self._points), np.cumsum(chances[:, :-1], axis=1)
            kinds = kernels.lattice_choices(self._points, stride, self._shifts[back], edges, kinds)
            bundle.extend(kinds, self._levels[step - 1 - back])
        return bundle.components(self._history, np.ones(count))


@lru_cache(maxsize=64)
def _quantile_table(noise: NoiseLaw, shape: Shape) -> Array:
    return np.arcsinh(noise.ppf(special.expit(kernels.LOGITS), shape))


class ValueSampler:
    """Wong and Li's method: simulate all values before the last, whose law given them is exact.

    With `stratified`, each replicate's paths are ranked by their next locations at every step, and take their
    random numbers from an evenly spread sequence in that order. That leaves them unbiased, and far less noisy.
    """

    def __init__(
        self, process: MixtureProcess, history: Array, levels: Array, points: int, seed: int, stratified: bool
    ) -> None:
        self._process, self._history, self._levels = process, history, levels
        self._points, self._seed, self._stratified = points, seed, stratified
        self._restart()

    def _restart(self) -> None:
        self._rng, self._depth = np.random.default_rng([self._seed, self._points]), 0
        latest, self._chances = self._process.begin(self._history, REPLICATES * self._points, self._rng)
        self._latest, self._centres = np.array(latest.T, order="C"), np.empty((self._process.size, len(latest)))
        self._locate()

    def _locate(self) -> None:
        kernels.fill_centres(self._latest, self._process.ar.copy(), self._levels[self._depth].copy(), self._centres)

    def _ranking(self) -> Array:
        """Each replicate's paths along a curve through their components' next locations."""
        centres, chances = self._centres, self._chances
        roots = np.sqrt(chances if chances.ndim == 1 else chances[_SOME].mean(axis=0))
        middle = np.array([median(row) for row in centres[:, _SOME]])
        some = (centres[:, _SOME].T - middle) * roots
        sizes = np.hypot.reduce(some, axis=1)
        unit = median(sizes) or 1.0
        axes = np.linalg.svd(some / np.maximum(sizes, unit)[:, None], full_matrices=False)[2]
        axes, codes = axes[: min(self._process.lags, 3)] * roots / unit, np.empty(centres.shape[1], np.int64)
        kernels.fill_path_codes(centres, middle, np.ascontiguousarray(axes), np.empty(codes.size), codes)
        if chances.ndim > 1:  # paths with the same chances come together
            leading = (chances[:, 0] * (2**_CHANCE_BITS - 1)).astype(np.int64) << kernels.CODE_BITS - _CHANCE_BITS
            codes = leading | codes >> _CHANCE_BITS
        return _ranked(codes.reshape(REPLICATES, -1))[0]

    def _spread_draws(self) -> tuple[Array, Array]:
        ranked, chances = self._ranking(), np.array(self._chances, order="C", ndmin=2)
        kinds, noise = np.empty(ranked.size, np.int64), np.empty(ranked.size)
        kernels.spread_draws(ranked, self._rng.random(REPLICATES), chances, kinds, noise)
        tables = np.array([_quantile_table(*law) for law in self._process.laws])
        kernels.look_up(tables, kinds, np.log(noise, out=noise))
        return kinds, np.sinh(noise, out=noise)

    def advance(self) -> Array:
        """Draw the next value of each path, and return those."""
        process = self._process
        check_finite(self._centres, self._depth + 1)
        if self._stratified:
            kinds, noise = self._spread_draws()
        else:
            kinds = chosen(self._chances, self._rng.random(REPLICATES * self._points))
            noise = draw_noise(process.laws, kinds, self._rng)
        kernels.move_on(self._latest, self._centres, kinds, process.scales.copy(), noise)
        self._chances, self._depth = process.after(kinds), self._depth + 1
        if self._depth < len(self._levels):
            self._locate()
        return self._latest[0]

    def draw(self, step: int) -> Components:
        process, count = self._process, REPLICATES * self._points
        if self._depth >= step:
            self._restart()
        while self._depth < step - 1:
            self.advance()
        weights = np.broadcast_to(self._chances, (count, process.size)).ravel()
        scales, tags = np.tile(process.scales, count), np.tile(process.distinct_laws[1], count)
        return Components(weights, check_finite(self._centres, step).T.flatten(), scales, tags)


def thinned(sample: Components, count: int, rng: np.random.Generator) -> tuple[Components, Components, Array]:
    """Cut a sample into about `count` runs of like components, and let one member of each stand for it.

    Returns that choice, an independent one, and each replicate's weight in each run. Unlike components never
    share a run, so the far tails keep all theirs.
    """
    size, codes = sample.locs.size, np.empty(sample.locs.size, np.int64)
    kernels.fill_component_codes(*sample[1:], median(sample.locs[_SOME]), median(sample.scales[_SOME]), codes)
    (order,), moved = _ranked(codes[None])
    codes >>= 27 + moved  # cells of half a unit
    begins = np.ones(size + 1, bool)
    np.not_equal(codes[1:], codes[:-1], out=begins[1:-1])
    begins[:: max(size // count, 1)] = True
    (firsts,) = begins.nonzero()
    shares, picks = np.zeros((firsts.size - 1, REPLICATES)), np.empty((2, firsts.size - 1), np.int64)
    kernels.pick_members(order, firsts, sample.weights, rng.random(picks.shape), shares, picks)
    shares = shares.T / shares.sum()
    weights = shares.sum(axis=0)
    return sample.take(picks[0], weights), sample.take(picks[1], weights), REPLICATES * shares


def _test_points(components: Components) -> Array:
    """Rough quantiles of the mixture, at which its error is measured."""
    draws = components.locs + components.scales * np.resize(_NORMAL_DRAWS, components.locs.size)
    order = np.argsort(draws)
    reached = np.cumsum(components.weights[order])
    return draws[order[np.searchsorted(reached, reached[-1] * np.linspace(0.03, 0.97, 17))]]


def sampling_error(
    build: Callable[[Components], GroupedMixture], kept: Components, other: Components | None, shares: Array | None
) -> float:
    """A cautious estimate of the largest error of the cdf; the arguments are from `thinned`.

    Without the last two, `kept` is a whole sample.
    """
    law, variances = build(kept), []
    twin = None if other is None else build(Components(*(part[::_TWINNED] for part in other)))
    for points in np.array_split(_test_points(kept), min(17, 1 + kept.locs.size // 50_000)):
        cdfs = law.component_cdfs(points)
        if twin is None or shares is None:
            replicates, thinning = (cdfs * law.weights).reshape(points.size, REPLICATES, -1).sum(axis=2) * REPLICATES, 0
        else:
            gaps = cdfs[:, ::_TWINNED] - twin.component_cdfs(points)
            replicates, thinning = cdfs @ shares.T, gaps**2 @ law.weights[::_TWINNED] ** 2 * _TWINNED / 2
        variances.append((replicates.var(axis=1, ddof=1) / REPLICATES + thinning).max())
    return _STANDARD_ERRORS * math.sqrt(max(variances)) + 1 / (REPLICATES * kept.locs.size)
