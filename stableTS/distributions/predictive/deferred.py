"""A stand-in for a costly law, so that point forecasts and variances need not build it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from stableTS._typing import Array
from stableTS.distributions.predictive.law import PredictiveLaw


class DeferredLaw(PredictiveLaw):
    """The law that `build` returns and keeps, with quicker ways to its `mean`, `var` and `mean_is_central`.

    `error` and `tail_index` are its `error` and `lower_tail_index`, if they are known beforehand.
    """

    def __init__(
        self,
        build: Callable[[], PredictiveLaw],
        mean: Callable[[], float],
        var: Callable[[], float],
        mean_is_central: Callable[[], bool],
        error: float | None = None,
        tail_index: float | None = None,
    ) -> None:
        self._build, self._mean, self._var, self._mean_is_central = build, mean, var, mean_is_central
        self._error, self._tail_index = error, tail_index

    @property
    def error(self) -> float:  # type: ignore[override]
        return self._build().error if self._error is None else self._error

    @cached_property
    def centre(self) -> float:  # type: ignore[override]
        return self._build().centre

    @cached_property
    def width(self) -> float:  # type: ignore[override]
        return self._build().width

    @cached_property
    def lower_tail_index(self) -> float:  # type: ignore[override]
        return self._build().lower_tail_index if self._tail_index is None else self._tail_index

    def _ppf(self, q: Array) -> Array:
        return self._build().ppf(q)

    def mode_grid(self) -> Array:
        return self._build().mode_grid()

    def _logpdf(self, x: Array) -> Array:
        return self._build().logpdf(x)

    def _cdf(self, x: Array) -> Array:
        return self._build().cdf(x)

    def _sf(self, x: Array) -> Array:
        return self._build().sf(x)

    def _cf(self, t: Array) -> Array:
        return self._build().cf(t)

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        return self._build().rvs(count, rng)

    def mean(self) -> float:
        return float(self._mean())

    def var(self) -> float:
        return float(self._var())

    def mean_is_central(self) -> bool:
        return self._mean_is_central()

    def expected_shortfall(self, level: float) -> float:
        return self._build().expected_shortfall(level)
