"""A predictive law in other units, or with its sign changed."""

import math

import numpy as np

from stableTS._typing import Array
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.quadrature import lower_tail_mean


def affine(law: PredictiveLaw, shift: float, factor: float) -> PredictiveLaw:
    """The law of ``shift + factor * X``, for a positive factor."""
    if isinstance(law, ScaledNoise):
        return ScaledNoise(law.noise, law.shape, shift + factor * law.loc, factor * law.scale)
    return law if (shift, factor) == (0, 1) else _AffineLaw(law, shift, factor)


class _AffineLaw(PredictiveLaw):
    def __init__(self, inner: PredictiveLaw, shift: float, factor: float) -> None:
        self._inner, self._shift, self._factor = inner, shift, factor
        self.centre, self.width = shift + factor * inner.centre, factor * inner.width
        self.lower_tail_index = inner.lower_tail_index

    @property
    def error(self) -> float:  # type: ignore[override]
        return self._inner.error

    def _inner_value(self, x: Array) -> Array:
        return (x - self._shift) / self._factor

    def _logpdf(self, x: Array) -> Array:
        return self._inner.logpdf(self._inner_value(x)) - math.log(self._factor)

    def _cdf(self, x: Array) -> Array:
        return self._inner.cdf(self._inner_value(x))

    def _sf(self, x: Array) -> Array:
        return self._inner.sf(self._inner_value(x))

    def _ppf(self, q: Array) -> Array:
        return self._shift + self._factor * self._inner.ppf(q)

    def _cf(self, t: Array) -> Array:
        return self._inner.cf(self._factor * t) * np.exp(1j * self._shift * t)

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        return self._shift + self._factor * self._inner.rvs(count, rng)

    def mode_grid(self) -> Array:
        return self._shift + self._factor * self._inner.mode_grid()

    def mean(self) -> float:
        return self._shift + self._factor * self._inner.mean()

    def var(self) -> float:
        return self._factor**2 * self._inner.var()

    def mean_is_central(self) -> bool:
        return self._inner.mean_is_central()

    def expected_shortfall(self, level: float) -> float:
        return self._factor * self._inner.expected_shortfall(level) - self._shift


def upper_shortfall(law: PredictiveLaw, level: float, quantile: float | None = None) -> float:
    """The mean above the `quantile` that is exceeded with this probability; inf if that tail has none."""
    if isinstance(law, ScaledNoise):
        return ScaledNoise(law.noise, law.noise.mirrored(law.shape), -law.loc, law.scale).expected_shortfall(level)
    if not law.mean() < math.inf:
        return math.inf
    # A tail that has a mean is no heavier than the other, or else is taken to end within the quadrature's reach.
    index = law.lower_tail_index if law.lower_tail_index > 1 else math.inf
    return -lower_tail_mean(
        lambda x: np.asarray(law.sf(-x)),
        -float(law.isf(level) if quantile is None else quantile),
        level,
        law.width,
        index,
    )
