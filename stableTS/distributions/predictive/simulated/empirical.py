"""The law of a sample as it stands.

It serves filtered historical simulation, whose quantiles and shortfall must be those of the draws, unsmoothed.
"""

from functools import cached_property

import numpy as np

from stableTS._checks import check_probability
from stableTS._typing import Array
from stableTS.distributions.noise import noise_law
from stableTS.distributions.noise.law import robust_spread
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.simulated.path_mixture import PathMixture


class EmpiricalLaw(PredictiveLaw):
    """The law of a sample, with quantiles interpolated as in NumPy. Its density is a kernel estimate."""

    def __init__(self, sample: Array, error: float) -> None:
        self._sorted, self.error = np.sort(sample), error
        self.centre = float(self._sorted[sample.size // 2])
        self.width = robust_spread(sample[:1000]) or 1e-12 * (abs(self.centre) or 1.0)

    @cached_property
    def _smoothed(self) -> PredictiveLaw:
        bandwidths = np.full(self._sorted.size, 1.5 * self.width * self.error**0.4)
        return PathMixture(noise_law("normal"), (), self._sorted, bandwidths, self.error)

    def _logpdf(self, x: Array) -> Array:
        return self._smoothed.logpdf(x)

    def _cdf(self, x: Array) -> Array:
        return np.interp(x, self._sorted, np.linspace(0, 1, self._sorted.size), left=0, right=1)

    def _ppf(self, q: Array) -> Array:
        return np.interp(q, np.linspace(0, 1, self._sorted.size), self._sorted)

    def mode_grid(self) -> Array:
        return self._smoothed.mode_grid()

    def _cf(self, t: Array) -> Array:
        return np.array([np.exp(1j * frequency * self._sorted).mean() for frequency in t])

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        return rng.choice(self._sorted, count)

    def mean(self) -> float:
        return float(self._sorted.mean())

    def var(self) -> float:
        return float(self._sorted.var())

    def expected_shortfall(self, level: float) -> float:
        count = check_probability(level, "level") * self._sorted.size
        whole = int(count)
        return -float(self._sorted[:whole].sum() + (count - whole) * self._sorted[whole]) / count
