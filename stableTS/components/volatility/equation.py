"""The form that every volatility equation has: levels that are weighted sums of earlier signals.

A *level* is what an equation determines; the first is a power or the log of the volatility. *News* is a function of
the shock, such as its square. The *signals* of a sample are the rows of one array: the levels, the kinds of news, the
constant 1, and the regressors. Each row starts with `pad` values from before the sample. Each term of an equation is a
*link*, which adds a weight times one signal, some periods back, to one level.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from stableTS._checks import listed_lags
from stableTS._notes import Note
from stableTS._typing import Array, Lags
from stableTS.components.volatility.kernels import recurse
from stableTS.components.volatility.notation import Coefficients, RightSide, Signal, WeightedSignal
from stableTS.components.volatility.presample import Presample
from stableTS.components.volatility.recurrence import Recurrence
from stableTS.distributions.noise import Shape
from stableTS.distributions.noise.unit import UnitNoise
from stableTS.estimators.parameters import Block

ALMOST_ONE = 1 - 1e-6


@dataclass(frozen=True)
class Restricted(Block):
    """A block that admits the closed range `admitted`, which the search need not reach; `rule` states it."""

    admitted: tuple[float, float] = (0.0, np.inf)
    rule: str = ""

    def problem(self, values: Array) -> str | None:
        low, high = self.admitted
        broken = (name for name, value in zip(self.names, values, strict=True) if not low <= value <= high)
        return next((f"{name} {self.rule}" for name in broken), None)


class Premium(NamedTuple):
    """The mean holds ``coefficient * sigma**power``."""

    coefficient: Any = 0.0
    power: int = 0

    def of(self, volatility: Any) -> Array | float:
        return self.coefficient * volatility**self.power if self.coefficient else 0.0


class Path(NamedTuple):
    """A filtered sample: the residuals of the mean less any premium, the log volatility, signals and weights."""

    shocks: Array
    log_volatility: Array
    signals: Array
    weights: Array


class NewsSlopes(NamedTuple):
    """Derivatives of the news in its variable x and in further parameters s, laid out as `DensityTerms`.

    Each has a row for each kind of news; rows of zeros at the end of `dxx` may be left out.
    """

    dx: Array
    dxx: Array
    ds: Sequence[Array] = ()
    dxs: Sequence[Array] = ()
    dss: Sequence[Array] = ()


class Loops(NamedTuple):
    """The links from level to level, `merged` with those that pass through news which moves with the level.

    ``merger @ weights`` has a row for each merged one: its direct weight, then its weight on each kind of news.
    """

    merged: Array
    merger: Array


class Equation(ABC):
    """A volatility equation in working units.

    Its parameters, or `values`, are omega, the arch, garch and asym coefficients, those named in `extras`, and
    the slopes of `regressors`, which has a row for each. `presample` weighs the terms in pre-sample means.
    """

    title: ClassVar[str]
    is_logarithmic: ClassVar[bool] = False  # then the news is a function of z, and otherwise of the shock
    is_asymmetric: ClassVar[bool] = True
    has_kink: ClassVar[bool] = False
    follows_noise: ClassVar[bool] = False  # whether the news depends on the noise law
    extras: ClassVar[tuple[str, ...]] = ()
    is_affine: ClassVar[bool] = True  # whether the weights are affine in the parameters
    n_levels: ClassVar[int] = 1
    n_implied: ClassVar[int] = 0  # garch coefficients that are no parameters
    prior_power: ClassVar[float] = 1.75  # from simulation, as are the other powers of `log_prior`

    def __init__(
        self, order: tuple[Lags, Lags], regressors: Array, names: Sequence[str], presample: Array, noise: UnitNoise
    ) -> None:
        self.order, self.noise, self.presample_weights = order, noise, presample
        self.arch_lags, self.garch_lags = (np.array(listed_lags(part), dtype=np.int64) for part in order)
        self.p, self.q = self.arch_lags.size, self.garch_lags.size
        self.pad, self.nobs = int(max(self.arch_lags[-1], self.garch_lags.max(initial=0))), regressors.shape[1]
        sizes = np.sqrt(np.mean(regressors * regressors, axis=1))
        self.regressor_sizes = np.where(sizes > 0, sizes, 1.0)
        self.regressors, self.regressor_names = regressors / self.regressor_sizes[:, None], names
        self.asym_lags = self.arch_lags if self.is_asymmetric else self.arch_lags[:0]
        counts = [1, self.p, self.q - self.n_implied, self.asym_lags.size, len(self.extras), len(names)]
        ends = np.cumsum(counts).tolist()
        self.arch, self.garch, self.asym, self.extra, self.slopes = (slice(*ends[i : i + 2]) for i in range(5))
        self.size = ends[-1]
        self.rounding = 1e-60  # of the kink in the size of a shock
        self.news_rows = slice(self.n_levels, self.n_levels + (2 if self.is_asymmetric else 1))
        self.signals = [Signal(row) for row in range(self.news_rows.stop)]
        self._regressor_rows = self.news_rows.stop + 1 + np.arange(len(names))
        self._read_links()

    def _read_links(self) -> None:
        """Sort the links into those of the intercept, those of the news, and those from level to level."""
        sides = self.right_sides(self._coefficients(np.zeros(self.size)))
        links = np.array([link for level, side in enumerate(sides) for link in side.links(level)], dtype=np.int64)
        kinds = 2 - np.searchsorted([self.news_rows.start, self.news_rows.stop], links[:, 1], side="right")
        self._order, (first_news, first_level) = np.argsort(kinds, kind="stable"), np.bincount(kinds).cumsum()[:2]
        self.links, self.intercept_links, self.lag_links = (
            links[self._order],
            slice(first_news),
            slice(first_news, None),
        )
        self.news_links, self.level_links = slice(first_news, first_level), slice(first_level, None)

    # What an equation provides.

    @abstractmethod
    def right_sides(self, c: Coefficients) -> list[RightSide]:
        """The equation of each level, in the `notation` of its `signals`."""

    @abstractmethod
    def _own_blocks(self, arch: list[str], garch: list[str], asym: list[str]) -> list[Block]:
        """The blocks before the slopes."""

    @abstractmethod
    def start(self, arch: Array, garch: Array, size: float, noise_scale: float) -> Array:
        """Parameters that act like these GARCH coefficients, for residuals of this typical size.

        The volatility is `noise_scale` times what it would be under normal noise.
        """

    @abstractmethod
    def power(self, values: Array) -> float:
        """The power of the volatility that the first level is; 0 for the log of the variance."""

    @abstractmethod
    def path(self, values: Array, resid: Array, shape: Shape, premium: Premium) -> Path:
        """Filter the residuals of the mean."""

    @abstractmethod
    def news_slopes(
        self, values: Array, x: Array, news: Array, shape: Shape, with_shape: bool, expected: bool
    ) -> NewsSlopes:
        """Derivatives of the news in the shock or z, and in the power or the noise law's shape.

        With `expected`, a kink adds no curvature.
        """

    @abstractmethod
    def presample_slopes(self, values: Array, resid: Array, jacobian: Array, first: int) -> Presample:
        """`jacobian` is that of the residuals, and `values` start at place `first` among the parameters."""

    @abstractmethod
    def recurrence(self, values: Array, shape: Shape) -> Recurrence:
        """The equation as a recursion driven by the noise."""

    @abstractmethod
    def rescaled(self, values: Array, factor: float) -> Array:
        """The parameters for residuals and volatilities that are `factor` times as large; may be complex."""

    # What it may change.

    def _omega(self, values: Array) -> Array:
        """The constant of the equation, on an axis of length 1."""
        return values[..., :1]

    def weights(self, values: Array) -> Array:
        """The weight of each link; a row of them for each row of `values`."""
        if self.is_affine:  # quicker than to evaluate the equation
            origin, slopes = self._weights_at_units
            return origin + values @ slopes.T
        return self._evaluated(values)

    def weight_slopes(self, values: Array) -> Array:
        """The Jacobian of `weights`. An equation that is not affine corrects a copy of this one."""
        return self._weights_at_units[1]

    def weight_curvature(self, values: Array, gradient: Callable[[], Array]) -> Array | None:
        """The Hessian of ``gradient() @ weights``, if it is not 0. `gradient` is the likelihood's in the weights."""
        return None

    def filtered_rows(self, values: Array, resid: Array, shapes: Array, premium: Premium) -> tuple[Array, Array]:
        """The shocks and the log volatility of `path`, where each argument and the premium's coefficient has rows."""
        premia = (Premium(size, premium.power) for size in np.broadcast_to(premium.coefficient, len(values)))
        paths = list(map(self.path, values, np.array(resid, order="C"), map(tuple, shapes.tolist()), premia))
        return np.array([path.shocks for path in paths]), np.array([path.log_volatility for path in paths])

    def rivals(self, values: Array, path: Callable[[], Path]) -> list[Array]:
        """Parameters to search from again when a search ends at these."""
        return []

    def notes(self, values: Array) -> list[Note]:
        """What the summary must say of these parameters."""
        return []

    def unidentified(self, values: Array) -> list[str]:
        """Names of the parameters that have no effect here."""
        return []

    def to_public(self, values: Array, spread: float) -> Array:
        """The parameters in the user's units, in which the data are `spread` times as large."""
        public = self.rescaled(values, spread)
        public[self.slopes] /= self.regressor_sizes
        return public

    def to_working(self, public: Array, spread: float) -> Array:
        """The inverse of `to_public`."""
        values = self.rescaled(public, 1 / spread)
        values[self.slopes] *= self.regressor_sizes
        return values

    # What follows.

    def _coefficients(self, values: Array) -> Coefficients:
        constant = WeightedSignal(self._omega(values), self.news_rows.stop, 0)
        omega = RightSide([constant, WeightedSignal(values[..., self.slopes], self._regressor_rows, 0)])
        return Coefficients(omega, *(values[..., part] for part in (self.arch, self.garch, self.asym, self.extra)))

    def _evaluated(self, values: Array) -> Array:
        sides = self.right_sides(self._coefficients(values))
        return np.concatenate([term.weights for side in sides for term in side.terms], axis=-1).take(self._order, -1)

    @cached_property
    def _weights_at_units(self) -> tuple[Array, Array]:
        """The weights at parameters of 0, and a column for how they move when one parameter is 1."""
        weights = self._evaluated(np.eye(self.size + 1, self.size, -1))
        return weights[0], (weights[1:] - weights[0]).T.copy()

    @cached_property
    def loops(self) -> Loops:
        places = np.arange(len(self.links))[self.lag_links]
        levels, sources, lags = self.links[places].T
        is_news = sources >= self.n_levels  # which moves with the first level
        keys = list(zip(levels.tolist(), np.where(is_news, 0, sources).tolist(), lags.tolist(), strict=True))
        merged = sorted(set(keys))
        merger = np.zeros((len(merged), 1 + len(self.signals) - self.n_levels, len(self.links)))
        merger[list(map(merged.index, keys)), np.where(is_news, 1 + sources - self.n_levels, 0), places] = 1
        return Loops(np.array(merged, dtype=np.int64), merger)

    def log_prior(self, rows: Array) -> Array:
        """The others' plausible range shrinks as persistence nears 1, so draws of equal weight would shun that."""
        return -self.prior_power * np.log(abs(1 - self._persistences(rows)) + 1 / self.nobs)

    def _persistences(self, rows: Array) -> Array:
        return rows[:, self.garch].sum(axis=1)

    def blocks(self) -> list[Block]:
        """The parameters' names and ranges."""
        lags = {"arch": self.arch_lags, "garch": self.garch_lags[: self.q - self.n_implied]}
        names = ([f"{kind}.L{lag}" for lag in listed] for kind, listed in (lags | {"asym": self.asym_lags}).items())
        return [*self._own_blocks(*names), Block([f"vol.{name}" for name in self.regressor_names])]

    def smoothed(self, width: float) -> "Equation":
        """The equation with the kinks in the size of a shock, and in the noise law, rounded off."""
        other = copy.copy(self)
        other.rounding, other.noise = width, UnitNoise(self.noise.law.smoothed(width))
        return other

    def intercepts(self, values: Array, exog_vol: Array) -> Array:
        """What the constant and the regressors add to a level, for each row of regressors in the user's units."""
        weights = self.weights(values)
        return weights[0] + exog_vol @ (weights[1 : 1 + len(self.regressors)] / self.regressor_sizes)

    def carried(self, path: Path, recurrence: Recurrence) -> Array:
        """What the sample adds to the recurrence's level in each of the periods that follow it."""
        count = recurrence.lags.shape[1]
        quiet = np.hstack([path.signals[:, -self.pad :], np.zeros((len(path.signals), count))])
        recurse(quiet, self.links, path.weights, self.pad)
        return np.convolve(quiet[0, self.pad :], np.r_[1.0, -recurrence.lags[2]])[:count]

    @cached_property
    def _constant_and_regressors(self) -> Array:
        return np.vstack([np.ones(self.nobs), self.regressors])

    def _initial_signals(self, presample_level: Any, weights: Array) -> Array:
        """Signals without news, whose levels hold only their intercepts; a set of them for each row of `weights`."""
        known, rows = self._constant_and_regressors, weights.shape[:-1]
        signals = np.zeros((*rows, self.news_rows.stop + len(known), self.pad + self.nobs))
        signals[..., self.news_rows.stop :, self.pad :] = known
        signals[..., : self.n_levels, : self.pad] = presample_level
        on_known = weights[..., self.intercept_links].reshape(*rows, self.n_levels, len(known))
        signals[..., : self.n_levels, self.pad :] = on_known @ known if self.regressor_names else on_known
        return signals
