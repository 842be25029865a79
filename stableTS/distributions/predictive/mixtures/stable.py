"""A mixture of stable laws that share their index, each with its own skewness."""

import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from stableTS._typing import Array
from stableTS.distributions.noise import NOISE_LAWS
from stableTS.distributions.predictive.exact.scaled import ScaledNoise, lower_tail_index
from stableTS.distributions.predictive.mixtures.finite import Group, GroupedMixture, blockwise
from stableTS.distributions.stable import algebra

_STABLE = NOISE_LAWS["stable"]
_FEW = 16  # so many different skewnesses are evaluated one by one
_TABLES = 60  # so many density tables stay in the cache together


@lru_cache(maxsize=64)
def _interpolation_plan(alpha: float, span: float, tolerance: float) -> tuple[int, int, float]:
    """(panels, nodes in each, drift) that interpolate the cdf over a span of beta with the fewest nodes.

    Beta enters the characteristic function as ``exp(i beta phase(t))``, which bounds the error. Letting the
    location drift with beta, as in the S1 form, shortens the phase for a small alpha.
    """
    log_t = np.linspace(-5, math.log(60), 200) / alpha
    t = np.exp(log_t)
    for nodes in (4, 5, 6, 8, 10, 12, 15):
        for panels in range(1, _TABLES // nodes + 1):
            for drift in (0.0, algebra.s1_shift(alpha, 1.0, 1.0)):
                phase = abs(algebra.drift(t, alpha) + drift * t) * span / (4 * panels)
                log_errors = np.minimum(nodes * np.log(phase + 1e-300) - math.lgamma(nodes + 1), 0) - t**alpha
                if np.exp(log_errors).sum() * (log_t[1] - log_t[0]) < tolerance:
                    return panels, nodes, drift
    # Around alpha = 0.8 the bound is too cautious: this plan errs by about 1e-9 at most.
    return 3, 20, (algebra.s1_shift(alpha, 1.0, 1.0) if alpha < 0.8 else 0.0)


class StableMixture(GroupedMixture):
    """The S0 stable law ``(alpha, betas[j], locs[j], scales[j])`` with probability ``weights[j]``.

    Attributes
    ----------
    alpha : float
    betas : ndarray
    """

    def __init__(
        self,
        alpha: float,
        betas: Array,
        weights: Array,
        locs: Array,
        scales: Array,
        error: float = 0.0,
        moments: tuple[float, float] | None = None,
        tail_index: float = np.inf,
    ) -> None:
        tail_index = min(tail_index, lower_tail_index(_STABLE, (alpha, betas.min())))
        super().__init__(weights, locs, scales, moments, tail_index)
        self.alpha, self.betas, self.error = alpha, betas, error

    def _groups(self) -> list[Group]:
        return self._by_skewness

    @cached_property
    def _by_skewness(self) -> list[Group]:
        """One density table serves one beta, so many betas are interpolated between a few."""
        distinct, which = np.unique(self.betas, return_inverse=True)
        if distinct.size <= _FEW:
            return [Group(_STABLE, (self.alpha, beta), np.flatnonzero(which == i)) for i, beta in enumerate(distinct)]
        # Round ends let the laws of different horizons share their tables.
        low, high = math.floor(4 * distinct[0]) / 4, math.ceil(4 * distinct[-1]) / 4
        panels, count, drift = _interpolation_plan(self.alpha, high - low, 1e-10 if self.exact else 1e-6)
        nodes, half = chebyshev.chebpts1(count), (high - low) / panels / 2
        to_shares = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
        which = np.minimum((self.betas - low) // (2 * half), panels - 1)
        groups = []
        for panel in np.unique(which):
            members, middle = np.flatnonzero(which == panel), low + (2 * panel + 1) * half
            shares = chebyshev.chebvander((self.betas[members] - middle) / half, count - 1) @ to_shares
            for beta, share in zip(middle + half * nodes, shares.T, strict=True):
                groups.append(Group(_STABLE, (self.alpha, beta), members, share, drift * (beta - self.betas[members])))
        return groups

    def _standard_moments(self) -> tuple[Array, Array]:
        return algebra.mean(self.alpha, self.betas), algebra.variance(self.alpha)

    def _summits(self) -> Array:
        betas = np.unique(self.betas)
        betas = betas if betas.size <= _FEW else np.linspace(betas[0], betas[-1], _FEW)
        peaks = [ScaledNoise(_STABLE, (self.alpha, beta), 0.0, 1.0).modes()[0] for beta in betas]
        return self.locs + self.scales * np.interp(self.betas, betas, peaks)

    def _cf(self, t: Array) -> Array:
        def block(t: Array) -> Array:
            return np.exp(algebra.log_cf(t * self.scales, self.alpha, self.betas) + 1j * t * self.locs) @ self.weights

        return blockwise(block, t, self.locs.size)

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        chosen = rng.choice(self.weights.size, count, p=self.weights)
        return self.locs[chosen] + self.scales[chosen] * algebra.draw(self.alpha, self.betas[chosen], count, rng)
