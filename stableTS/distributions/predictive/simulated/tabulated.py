"""A law that is known through a table of its distribution function.

It serves averages over parameter draws, and sums along simulated paths. It keeps no draws, so it is cheap at each
of thousands of steps, but it resolves no peak that holds less than a few percent.
"""

import math

import numpy as np
import scipy
from scipy import interpolate, special

from stableTS._typing import Array
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.numerics.logit_curve import LogitCurve

_LEAST_TAIL_DRAWS = 10


class TabulatedLaw(PredictiveLaw):
    """The law whose cdf is `levels` at the ascending `points`.

    The logit of the cdf is interpolated monotonically in ``asinh((x - centre) / width)``, and continued
    linearly, which gives power tails. `moments` are the mean and the variance.
    """

    def __init__(
        self, points: Array, levels: Array, error: float, moments: tuple[float, float], tail_index: float
    ) -> None:
        lower, self.centre, upper = np.interp([0.25, 0.5, 0.75], levels, points).tolist()
        self.width = (upper - lower) / 2
        if not 0 < self.width < math.inf:
            raise ValueError("The predictive distribution cannot be tabulated: its quartiles are equal or not finite.")
        self.error, self._moments, self.lower_tail_index = error, moments, tail_index
        knots, logits = np.arcsinh((points - self.centre) / self.width), special.logit(levels)
        for axis in range(2):
            values = (knots, logits)[axis]
            finite = np.where(np.isfinite(values), values, -np.inf)
            rising = finite > np.maximum.accumulate(np.r_[-np.inf, finite[:-1]])
            knots, logits = knots[rising], logits[rising]
        self._knots = knots
        span = min(3, knots.size - 1)
        left, right = ((logits[i + span] - logits[i]) / (knots[i + span] - knots[i]) for i in (0, -1 - span))
        # Noise in the outer knots must not take away a mean that the lower tail has.
        steepest = tail_index or 1.0  # no power has the index 0, and a flat tail would lose its mass
        end_slopes = min(steepest, max(left, 2.0)), min(steepest, right)
        curve = interpolate.PchipInterpolator(knots, logits)
        self._curve = LogitCurve(self.centre, self.width, curve, end_slopes, 1e-300)

    def _cdf(self, x: Array) -> Array:
        return self._curve.cdf(x)

    def _sf(self, x: Array) -> Array:
        return self._curve.sf(x)

    def _logpdf(self, x: Array) -> Array:
        return self._curve.logpdf(x)

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        return self._ppf(rng.random(count))

    def mode_grid(self) -> Array:
        places = np.arange(8 * self._knots.size - 7) / 8
        return self.centre + self.width * np.sinh(np.interp(places, np.arange(self._knots.size), self._knots))

    def modes(self) -> Array:
        """The local maxima of the density that stand clear of the noise between the knots, ascending."""
        grid = self.mode_grid()
        heights = self._logpdf(grid)
        peaks, shape = scipy.signal.find_peaks(heights, prominence=0)
        clear = (shape["prominences"] > min(80 * self.error, 0.7)) & (heights[peaks] > heights.max() + math.log(0.02))
        return np.array([self._peak(grid[i - 1], grid[i + 1]) for i in peaks[clear]])

    def mean(self) -> float:
        return self._moments[0]

    def var(self) -> float:
        return self._moments[1]


def moments_of_draws(draws: Array, tail_index: float) -> tuple[float, float]:
    """The mean and the variance, of which none exists from the order `tail_index` on."""
    if tail_index <= 1:
        return math.nan, math.nan
    return float(draws.mean()), float(draws.var()) if tail_index > 2 else math.inf


def knots_of_draws(draws: Array) -> tuple[Array, Array]:
    """Some levels, and the quantiles of the draws at them."""
    tail = np.geomspace(min(_LEAST_TAIL_DRAWS / draws.size, 0.01), 0.02, 8)
    levels = np.r_[tail, np.linspace(0.04, 0.96, 38), 1 - tail[::-1]]
    return levels, np.sort(draws)[(levels * draws.size).astype(int)]


def law_of_draws(draws: Array, moments: tuple[float, float], tail_index: float) -> TabulatedLaw:
    """The smoothed empirical law of independent draws, with its Monte Carlo error."""
    levels, points = knots_of_draws(draws)
    return TabulatedLaw(points, levels, 1 / math.sqrt(draws.size), moments, tail_index)
