"""The increasing transforms under which a series can be modelled."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from stableTS._typing import Array

_MOST_POWER = 2.0


class Transform(ABC):
    """A map from the values between two `limits` to the scale of a model."""

    limits = (-math.inf, math.inf)
    growth = math.inf
    """The power at which `inverse` grows; inf if it grows faster than any."""

    @property
    @abstractmethod
    def words(self) -> str:
        """Its name in a table."""

    @abstractmethod
    def forward(self, values: Array) -> Array:
        """The transformed values."""

    @abstractmethod
    def inverse(self, transformed: Array) -> Array:
        """The values; one of the `limits` for what no value is transformed to."""

    @abstractmethod
    def log_slopes(self, transformed: Array) -> Array:
        """The log of the slope of `forward`, which turns a log density into that of the value."""


@dataclass(frozen=True)
class BoxCox(Transform):
    """``(y**power - 1) / power``, or the log at a power of 0."""

    power: float
    limits = (0.0, math.inf)

    @property
    def words(self) -> str:
        return f"Box-Cox({self.power:.3g})" if self.power else "log"

    @property
    def growth(self) -> float:  # type: ignore[override]
        return 1 / self.power if self.power > 0 else math.inf

    def forward(self, values: Array) -> Array:
        return special.boxcox(values, self.power)

    def _logs(self, transformed: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log1p(np.maximum(self.power * transformed, -1)) / self.power if self.power else transformed

    def inverse(self, transformed: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(self._logs(transformed))

    def log_slopes(self, transformed: Array) -> Array:
        return (self.power - 1) * self._logs(transformed) if self.power != 1 else np.zeros_like(transformed)


@dataclass(frozen=True)
class Logit(Transform):
    words, limits, growth = "logit", (0.0, 1.0), 0.0

    def forward(self, values: Array) -> Array:
        return special.logit(values)

    def inverse(self, transformed: Array) -> Array:
        return special.expit(transformed)

    def log_slopes(self, transformed: Array) -> Array:
        return -special.log_expit(transformed) - special.log_expit(-transformed)


@dataclass(frozen=True)
class Asinh(Transform):
    words = "asinh"

    def forward(self, values: Array) -> Array:
        return np.arcsinh(values)

    def inverse(self, transformed: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.sinh(transformed)

    def log_slopes(self, transformed: Array) -> Array:
        return math.log(2) - np.logaddexp(transformed, -transformed)


LOG = BoxCox(0.0)
_NAMED = {"log": LOG, "logit": Logit(), "asinh": Asinh()}


def read_transform(value: Any) -> Transform | None:
    """The transform that ``transform=value`` selects."""
    if value is None or (isinstance(value, str) and value in _NAMED):
        return _NAMED.get(value or "")
    if isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) <= _MOST_POWER:
        return BoxCox(float(value))
    only_ets = " Only RobustETS estimates the power." if isinstance(value, str) and value == "auto" else ""
    raise ValueError(
        f"transform must be None, 'log', 'logit', 'asinh' or a Box-Cox power from -2 to 2, not {value!r}.{only_ets}"
    )
