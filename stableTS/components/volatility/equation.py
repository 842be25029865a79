"""The form that every volatility equation has: levels that are weighted sums of earlier signals.

The signals of a sample are the rows of one array: the equation's *levels*, its kinds of *news*, the constant 1,
and the regressors. Each *link* adds a weight times one signal, some periods back, to one level. The first level
is a power or the log of the volatility. Rows are padded: they start with `pad` values from before the sample.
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
from stableTS.components.volatility.kernels import add_links, recurse
from stableTS.components.volatility.presample import Presample
from stableTS.components.volatility.recurrence import Recurrence
from stableTS.distributions.noise import Shape
from stableTS.distributions.noise.unit import UnitNoise
from stableTS.estimators.parameters import Block

ALMOST_ONE = 1 - 1e-6
Link = tuple[int, int, int]  # the level, the signal and the lag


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

    coefficient: float = 0.0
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
    """Derivatives of the news in its variable x and in further parameters s, laid out as a noise law's `Terms`.

    Each has a row for each kind of news; rows of zeros at the end of `dxx` may be left out.
    """

    dx: Array
    dxx: Array
    ds: Sequence[Array] = ()
    dxs: Sequence[Array] = ()
    dss: Sequence[Array] = ()


class Loops(NamedTuple):
    """The links from level to level: the `direct` ones, and those `merged` with the links that pass through news.

    ``merger @ weights`` has a row for each merged one: its direct weight, then its weight on each kind of news.
    """

    is_direct: Array
    direct: Array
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
        counts = [1, self.p, self.q - self.n_implied, self.p * self.is_asymmetric, len(self.extras), len(names)]
        ends = np.cumsum(counts).tolist()
        self.arch, self.garch, self.asym, self.extra, self.slopes = (slice(*ends[i : i + 2]) for i in range(5))
        self.size = ends[-1]
        self.rounding = 1e-60  # of the kink in the size of a shock
        self.news_rows = slice(self.n_levels, self.n_levels + 1 + self.is_asymmetric)
        drivers = [(level, self.news_rows.stop + i, 0) for level in range(self.n_levels) for i in range(1 + len(names))]
        self.links, self.n_drivers = np.array([*drivers, *self._lag_links()], dtype=np.int64), len(drivers)

    # What an equation provides.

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

    def _lag_links(self) -> list[Link]:
        """The links of the news, kind by kind, and then those of the levels."""
        news = [(0, row, lag) for row in range(self.n_levels, self.news_rows.stop) for lag in self.arch_lags]
        return news + [(0, 0, lag) for lag in self.garch_lags]

    def weights(self, values: Array) -> Array:
        """The weight of each link: those of the constant and the regressors, then the `_lag_links`."""
        return np.concatenate(
            [values[:1], values[self.slopes], values[self.arch], values[self.asym], values[self.garch]]
        )

    def weight_slopes(self, values: Array) -> Array:
        """The Jacobian of `weights`. By default they are affine in the parameters."""
        return self._constant_slopes

    def weight_curvature(self, values: Array, pulls: Callable[[], Array]) -> Array | None:
        """The Hessian of ``pulls() @ weights``, if it is not 0."""
        return None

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

    @cached_property
    def _constant_slopes(self) -> Array:
        return (
            np.array([self.weights(unit) for unit in np.eye(self.size)]) - self.weights(np.zeros(self.size))
        ).T.copy()

    @cached_property
    def loops(self) -> Loops:
        is_direct, lagged = self.links[:, 1] < self.n_levels, np.arange(self.n_drivers, len(self.links))
        keys = [(level, source * (source < self.n_levels), lag) for level, source, lag in self.links[lagged].tolist()]
        merged = sorted(set(keys))
        merger = np.zeros((len(merged), 2 + self.is_asymmetric, len(self.links)))
        merger[list(map(merged.index, keys)), np.maximum(self.links[lagged, 1] - self.n_levels + 1, 0), lagged] = 1
        return Loops(is_direct, self.links[is_direct], np.array(merged, dtype=np.int64), merger)

    def log_prior(self, rows: Array) -> Array:
        """The others' plausible range shrinks as persistence nears 1, so draws of equal weight would shun that."""
        return -self.prior_power * np.log(abs(1 - self._persistences(rows)) + 1 / self.nobs)

    def _persistences(self, rows: Array) -> Array:
        return rows[:, self.garch].sum(axis=1)

    def blocks(self) -> list[Block]:
        """The parameters' names and ranges."""
        lags = {"arch": self.arch_lags, "garch": self.garch_lags[: self.q - self.n_implied]}
        lags["asym"] = self.arch_lags[: self.p * self.is_asymmetric]
        names = ([f"{kind}.L{lag}" for lag in listed] for kind, listed in lags.items())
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

    def _opened(self, level: float, weights: Array) -> Array:
        """Signals in which the levels have their pre-sample value, and so far hold only their intercepts."""
        signals = np.zeros((self.news_rows.stop + 1 + len(self.regressors), self.pad + self.nobs))
        signals[: self.n_levels, : self.pad], signals[self.news_rows.stop] = level, 1
        if self.regressor_names:
            signals[self.news_rows.stop + 1 :, self.pad :] = self.regressors
        add_links(signals, self.links[: self.n_drivers], weights, self.pad)
        return signals
