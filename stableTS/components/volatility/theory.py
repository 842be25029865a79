"""Stationarity, tails and moments of the volatility recurrence."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import optimize

from stableTS._typing import Array
from stableTS.components.volatility.products import MatrixProducts, growth_orders, log_multipliers
from stableTS.components.volatility.recurrence import Recurrence
from stableTS.distributions.noise import Shape
from stableTS.distributions.noise.nodes import NoiseNodes
from stableTS.distributions.noise.unit import UnitNoise
from stableTS.linear import polynomials
from stableTS.linear.polynomials import ar_polynomial, decay_rate, divide

_LARGEST_INDEX = 1000.0
_LONGEST_BURN = 100_000


class VolatilityProcess(ABC):
    """A recurrence with its noise. Intercepts are driven ones; they, levels and volatilities are in working units."""

    def __init__(self, recurrence: Recurrence, noise: UnitNoise, shape: Shape) -> None:
        self.recurrence, self.noise, self.shape = recurrence, noise, shape
        self.noise_variance = noise.law.var(shape) if noise.is_stable else 1.0
        self.noise_index = noise.law.tail_index(shape)

    @staticmethod
    def of(recurrence: Recurrence, noise: UnitNoise, shape: Shape) -> "VolatilityProcess":
        return (_LogProcess if recurrence.is_exponential else _PowerProcess)(recurrence, noise, shape)

    @cached_property
    def nodes(self) -> NoiseNodes:
        return NoiseNodes(self.noise, self.shape)

    @property
    @abstractmethod
    def mean_lags(self) -> Array:
        """The autoregression that the forecast of the level follows."""

    @property
    @abstractmethod
    def lyapunov_exponent(self) -> float:
        """The top Lyapunov exponent of the level's recurrence."""

    @property
    @abstractmethod
    def tail_index(self) -> float:
        """The order from which moments of the stationary shocks are infinite."""

    @property
    @abstractmethod
    def has_variance(self) -> bool:
        """Whether the stationary shocks have a finite variance."""

    @abstractmethod
    def _mean_square(self, intercept: float) -> float:
        """The stationary mean of ``sigma**2``, which is known to be finite."""

    @abstractmethod
    def volatility_tail_indexes(self, steps: int) -> Array:
        """The tail index of the volatility 1 to `steps` periods ahead."""

    @abstractmethod
    def expected_volatility(self, order: float, intercepts: Array, carried: Array) -> Array | None:
        """The forecast of ``sigma**order`` for each period, if it has a closed form."""

    @property
    def persistence(self) -> float:
        total = float(self.mean_lags.sum())
        return 1.0 if abs(total - 1) < 1e-14 else total  # an integrated equation's, to rounding

    @property
    def decay_rate(self) -> float:
        """The share of its gap to the long-run mean that the forecast of the level keeps in each far period."""
        if self.persistence == 1 or not math.isfinite(self.persistence):
            return self.persistence
        return decay_rate(ar_polynomial(self.mean_lags))

    @property
    def half_life(self) -> float:
        rate = self.decay_rate
        return math.inf if rate >= 1 else 0.0 if rate == 0 else math.log(0.5) / math.log(rate)

    @property
    def mean_reverts(self) -> bool:
        return (self.decay_rate if self.recurrence.has_components else self.persistence) < 1

    @property
    def is_strictly_stationary(self) -> bool:
        # By Jensen's inequality, a level with a finite mean needs no Lyapunov exponent.
        return self.mean_reverts or self.lyapunov_exponent < 0

    def step_tail_indexes(self, steps: int) -> Array:
        """The tail index of the shock 1 to `steps` periods ahead."""
        return np.minimum(self.volatility_tail_indexes(steps), self.noise_index)

    def variance(self, intercept: float) -> float:
        """The stationary variance of the shocks."""
        return self.noise_variance * self._mean_square(intercept) if self.has_variance else math.inf

    def burn_in(self) -> int:
        """The periods after which a path has forgotten its start; 0 if it never does."""
        if math.isfinite(self.half_life):
            return min(math.ceil(20 * self.half_life), _LONGEST_BURN) + 10 * self.mean_lags.size
        exponent = self.lyapunov_exponent
        return min(math.ceil(-20 / exponent), _LONGEST_BURN) + 10 * self.mean_lags.size if exponent < 0 else 0

    def quiet_start(self, intercept: float, paths: int) -> Array:
        """What a past without shocks carries into each path."""
        garch = self.recurrence.lags[2]
        level = intercept / (1 - garch.sum()) if garch.sum() < 1 else intercept
        return level * _carried(garch, paths)

    def unit_start(self, paths: int) -> Array:
        """What a past whose levels and shocks were all 1 carries into each path."""
        rises, _, garch = self.recurrence.lags
        return _carried(rises + garch, paths)


def _carried(lags: Array, paths: int) -> Array:
    """What a past of ones adds to each coming period through these lags; a row for each path."""
    return np.tile(np.cumsum(lags[::-1])[::-1], (paths, 1))


def _driven(lags: Array, intercepts: Array, carried: Array) -> Array:
    """Run an autoregression on from what the past carries into it."""
    drive = intercepts.copy()
    drive[: carried.size] += carried[: drive.size]
    return divide(drive, ar_polynomial(lags))


class _PowerProcess(VolatilityProcess):
    @cached_property
    def _used_lags(self) -> Array:
        return 1 + np.flatnonzero(self.recurrence.lags.any(axis=0)) if self.recurrence.lags.any() else np.ones(1, int)

    @cached_property
    def _period(self) -> int:
        """If only multiples of one lag are used, the process interleaves that many independent ones."""
        return int(np.gcd.reduce(self._used_lags))

    @cached_property
    def _active(self) -> Recurrence:
        """One of those processes, without its last lags where they are 0."""
        lags = self.recurrence.lags[:, self._period - 1 : self._used_lags[-1] : self._period]
        return self.recurrence._replace(lags=lags.copy())

    @cached_property
    def _products(self) -> MatrixProducts | None:
        has_lags = self._active.lags.shape[1] > 1
        return MatrixProducts(self._active, NoiseNodes(self.noise, self.shape, 0.1)) if has_lags else None

    @cached_property
    def _multipliers(self) -> Array:
        return log_multipliers(self._active, self.nodes)

    @cached_property
    def mean_lags(self) -> Array:
        rises, falls, garch = self.recurrence.lags
        is_even = (rises == falls).all() or self.noise.law.mirrored(self.shape) == self.shape
        if self.recurrence.power == 2 and is_even and not self.noise.is_stable:
            return (rises + falls) / 2 + garch
        sides, moments = self.recurrence.lags[:2], self.nodes.side_moments(self.recurrence.power)
        return (sides * np.where(sides > 0, moments[:, None], 0)).sum(axis=0) + garch

    @cached_property
    def lyapunov_exponent(self) -> float:
        if self.recurrence.has_components and self.recurrence.lags[2].sum() > 1 - 1e-14:
            return 0.0  # a long-run level that neither fades nor responds
        if not self.recurrence.lags[:2].any():
            rate = decay_rate(ar_polynomial(self.recurrence.lags[2]))
            return math.log(rate) if rate else -math.inf
        own = self._products.lyapunov_exponent() if self._products else float(self.nodes.mean(self._multipliers))
        return own / self._period

    def _log_moment_growth(self, order: float) -> float:
        """Negative exactly when the stationary volatility has a moment of this order."""
        exponent = order / self.recurrence.power
        if self._products:
            return self._products.log_moment_growth(exponent)
        return float(self.nodes.log_mean(exponent * self._multipliers, growth_orders(self._active, exponent)))

    @cached_property
    def tail_index(self) -> float:
        if not self.is_strictly_stationary:
            return math.nan
        top = min(self.noise_index * (1 - 1e-9), _LARGEST_INDEX)
        if not self.recurrence.lags[:2].any():
            return self.noise_index
        # The growth is convex and 0 at order 0, so its slope from there rises through one root.
        low, high = 0.0, min(self.recurrence.power, top)
        while self._log_moment_growth(high) < 0:
            if high == top:
                return self.noise_index
            low, high = high, min(2 * high, top)

        def slope(order: float) -> float:
            if order == 0:
                return max(self.lyapunov_exponent, -700) * self._period / self.recurrence.power
            return self._log_moment_growth(order) / order

        return optimize.brentq(slope, low, high, rtol=1e-3 if self._products else 1e-12)

    @cached_property
    def has_variance(self) -> bool:
        if self.noise_index <= 2:
            return False
        return self.mean_reverts if self.recurrence.power == 2 else self.tail_index > 2

    def _mean_square(self, intercept: float) -> float:
        power, rng = self.recurrence.power, np.random.default_rng(0)
        if power == 2 or not self.recurrence.lags[:2].any():
            return (intercept / (1 - self.persistence)) ** (2 / power)
        burn = min(self.burn_in(), 20_000)
        paths = max(100, 500_000 // burn)
        noise = self.noise.rvs((4 * burn, paths), self.shape, rng)
        start = self.quiet_start(intercept, paths)
        levels = self.recurrence.volatilities(noise, np.full(len(noise), intercept), start)[burn:] ** power
        if self._products:
            return float(np.mean(levels ** (2 / power)))
        # In h' = intercept + A h, the moments of h' and A h differ by a term with a much lighter tail.
        gap = np.mean(levels ** (2 / power) - np.maximum(levels - intercept, 0) ** (2 / power))
        return float(gap / -math.expm1(self._log_moment_growth(2.0)))

    def volatility_tail_indexes(self, steps: int) -> Array:
        return np.r_[math.inf, np.full(steps - 1, self.noise_index)]

    def expected_volatility(self, order: float, intercepts: Array, carried: Array) -> Array | None:
        if order != self.recurrence.power or not math.isfinite(self.persistence):
            return None
        return np.nan_to_num(_driven(self.mean_lags, intercepts, carried), nan=math.inf, posinf=math.inf)


class _LogProcess(VolatilityProcess):
    @property
    def mean_lags(self) -> Array:
        return self.recurrence.lags[2]

    @property
    def lyapunov_exponent(self) -> float:
        rate = decay_rate(ar_polynomial(self.mean_lags))
        return math.log(rate) if rate else -math.inf

    @cached_property
    def _memory(self) -> int:
        return polynomials.memory(ar_polynomial(self.mean_lags), tolerance=1e-9) + self.mean_lags.size

    @property
    def tail_index(self) -> float:
        return float(self.step_tail_indexes(self._memory + 1)[-1])

    @property
    def has_variance(self) -> bool:
        return self.tail_index > 2

    def volatility_tail_indexes(self, steps: int) -> Array:
        slopes, rates = self.recurrence.responses(steps)[:, :-1], self._exponential_rates
        with np.errstate(all="ignore"):
            limits = np.where(slopes > 0, 2 * rates[:, None] / slopes, math.inf).min(axis=0)
        return np.minimum.accumulate(np.r_[math.inf, limits])

    @cached_property
    def _sizes(self) -> Array:
        """At the nodes; 0 where the noise has no density."""
        sizes = self.recurrence.size(np.outer([1.0, -1.0], np.exp(self.nodes.log_sizes)))
        return np.where(np.isfinite(sizes + self.nodes.log_weights), sizes, 0.0)

    @cached_property
    def _exponential_rates(self) -> Array:
        """For each side, the least r at which the mean of ``exp(r * size)`` is infinite."""
        if self.recurrence.size is np.abs:
            return self.nodes.exponential_rates()
        # A score is bounded in a power tail, and in a lighter one a multiple of the log density.
        far = np.argmax(self._sizes, axis=1)[:, None]
        ratios = np.take_along_axis(-self.nodes.log_weights, far, 1)[:, 0] / self._sizes.max(axis=1)
        return np.where(np.isfinite(self.nodes.tail_indexes), math.inf, ratios)

    def _log_factors(self, slopes: Array) -> Array:
        """``log E exp(news)`` for each column of slopes in the size of a rise and of a fall."""
        sizes = self._sizes
        blocks = np.array_split(slopes.T, slopes.shape[1] // 100 + 1)
        logs = np.concatenate([self.nodes.log_mean(block[:, :, None] * sizes) for block in blocks])
        return logs - self.recurrence.centre * slopes.mean(axis=0)

    def _summed_factors(self, slopes: Array) -> Array:
        """The running sum of `_log_factors`. Far lags are interpolated in the size of their slopes."""
        near, far = slopes[:, :200], slopes[:, 200:]
        factors = self._log_factors(near)
        if far.any():
            # One real root rules there, so the two sides keep their ratio; otherwise each lag is computed.
            peak = far[:, abs(far).sum(axis=0).argmax()]
            shares = peak @ far / (peak @ peak)
            if np.allclose(far, peak[:, None] * shares, rtol=0, atol=1e-9):
                curve = np.polynomial.Chebyshev.interpolate(
                    lambda share: self._log_factors(peak[:, None] * share), 20, [min(shares.min(), 0), shares.max()]
                )
                return np.cumsum(np.r_[factors, curve(shares)])
        return np.cumsum(np.r_[factors, self._log_factors(far) if far.any() else np.zeros(far.shape[1])])

    def _mean_square(self, intercept: float) -> float:
        factors = self._summed_factors(self.recurrence.responses(self._memory))
        with np.errstate(over="ignore"):
            return float(np.exp(intercept / (1 - self.persistence) + factors[-1]))

    def expected_volatility(self, order: float, intercepts: Array, carried: Array) -> Array:
        finite = int(np.sum(self.volatility_tail_indexes(intercepts.size) > order)) or 1
        logs = np.full(intercepts.size, math.inf)
        logs[:finite] = order / 2 * _driven(self.mean_lags, intercepts[:finite], carried)
        if finite > 1:
            logs[1:finite] += self._summed_factors(order / 2 * self.recurrence.responses(finite - 1))
        with np.errstate(over="ignore"):
            return np.exp(logs)
