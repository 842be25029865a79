"""The law of a value whose transform has a known law."""

import math

import numpy as np

from stableTS._checks import check_probability
from stableTS._typing import Array
from stableTS.distributions.predictive.affine import affine
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.quadrature import integrate
from stableTS.distributions.transforms import LOG, Transform

_NODES = np.linspace(-20, 20, 8001)
_NEGLIGIBLE = -700.0  # a log density


class TransformedLaw(PredictiveLaw):
    """The law of ``transform.inverse(X)``. Its probabilities and quantiles are as exact as those of X."""

    def __init__(self, inner: PredictiveLaw, transform: Transform) -> None:
        self.inner, self.transform = inner, transform

    @property
    def error(self) -> float:  # type: ignore[override]
        return self.inner.error

    @property
    def centre(self) -> float:  # type: ignore[override]
        return float(self.transform.inverse(np.array(self.inner.centre)))

    @property
    def width(self) -> float:  # type: ignore[override]
        ends = self.transform.inverse(self.inner.centre + self.inner.width * np.array([-0.1, 0.1]))
        return 5 * float(ends[1] - ends[0]) or 1e-300

    @property
    def lower_tail_index(self) -> float:  # type: ignore[override]
        is_heavy = self.transform.limits[0] == -math.inf and math.isfinite(self.inner.lower_tail_index)
        return 0.0 if is_heavy else math.inf

    def _inner_value(self, x: Array) -> Array:
        low, high = self.transform.limits
        return self.transform.forward(np.clip(x, np.nextafter(low, high), np.nextafter(high, low)))

    def _logpdf(self, x: Array) -> Array:
        value, (low, high) = self._inner_value(x), self.transform.limits
        with np.errstate(invalid="ignore"):
            return np.where(
                (x <= low) | (x >= high), -np.inf, self.inner.logpdf(value) + self.transform.log_slopes(value)
            )

    def _limited(self, x: Array, levels: Array, below: float) -> Array:
        """A limit holds the mass of the values of X that nothing is transformed to, if there are any."""
        low, high = self.transform.limits
        is_below = (x < low) | ((x == low) & np.isinf(self.transform.forward(np.array(low))))
        return np.where(is_below, below, np.where(x >= high, 1 - below, levels))

    def _cdf(self, x: Array) -> Array:
        return self._limited(x, self.inner.cdf(self._inner_value(x)), 0.0)

    def _sf(self, x: Array) -> Array:
        return self._limited(x, self.inner.sf(self._inner_value(x)), 1.0)

    def _ppf(self, q: Array) -> Array:
        return self.transform.inverse(self.inner.ppf(q))

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        return self.transform.inverse(self.inner.rvs(count, rng))

    def mode_grid(self) -> Array:
        grid, (low, high) = np.unique(self.transform.inverse(self.inner.mode_grid())), self.transform.limits
        return grid[(grid > low) & (grid < high)]

    def _moment(self, about: float, order: int) -> float:
        """Infinite where a tail of X falls too slowly, and NaN if that is so of both and they cancel."""
        inner, index = self.inner, self.inner.lower_tail_index
        if not inner.exact and math.isfinite(index) and index <= order * self.transform.growth:
            return math.nan if self.lower_tail_index == 0 and order == 1 else math.inf
        points = inner.centre + inner.width * np.sinh(_NODES)
        logs = inner.logpdf(points) + np.log(inner.width * np.cosh(_NODES))
        kept = logs > _NEGLIGIBLE
        with np.errstate(over="ignore", invalid="ignore"):
            terms = (self.transform.inverse(points[kept]) - about) ** order * np.exp(logs[kept])
            ends = terms[[0, -1]]
            terms[[0, -1]] = np.where((abs(ends) >= abs(terms).max()) & (ends != 0), ends * np.inf, ends)
            return float(terms.sum() * (_NODES[1] - _NODES[0]))

    def mean(self) -> float:
        return self.centre + self._moment(self.centre, 1)

    def var(self) -> float:
        return self._moment(mean, 2) if math.isfinite(mean := self.mean()) else math.nan

    def expected_shortfall(self, level: float) -> float:
        inner, top = self.inner, float(self.inner.ppf(check_probability(level, "level")))
        if self.lower_tail_index == 0:
            return math.inf

        def area(u: Array) -> Array:
            points = top - inner.width * np.sinh(u)
            with np.errstate(over="ignore", invalid="ignore"):
                heights = inner.cdf(points) * np.exp(-self.transform.log_slopes(points)) * inner.width * np.cosh(u)
            return np.where(self.transform.inverse(points) > self.transform.limits[0], np.nan_to_num(heights), 0.0)

        return integrate(area, np.linspace(0, 30, 31)) / level - float(self.transform.inverse(np.array(top)))


def exponentiated(law: PredictiveLaw, base: float, rate: float) -> PredictiveLaw:
    """The law of ``base * exp(rate * X)``, for positive `base` and `rate`."""
    return TransformedLaw(affine(law, math.log(base), rate), LOG)
