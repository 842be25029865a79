"""The regressors of the level, and the standardised units in which every likelihood works."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from stableTS._typing import Array
from stableTS.distributions.noise.law import median, robust_spread

Trend: TypeAlias = str | Sequence[int] | None

_NAMED = {"n": "n", "c": "c", "t": "t", "ct": "ct", "ctt": "ct2"}
_TERMS = "ct2345"  # a character for each power of time


def read_trend(trend: Any) -> str | list[int]:
    """A trend's name, or if it has none, ones and zeros that mark its powers of time from 0 on."""
    if trend is None or (isinstance(trend, str) and trend in _NAMED):
        return trend or "n"
    if not isinstance(trend, list | tuple | np.ndarray) or np.ndim(trend) != 1 or not set(trend) <= {0, 1}:
        raise ValueError(
            f"trend must be one of {', '.join(map(repr, _NAMED))}, or ones and zeros that mark the powers of time, "
            f"as in [1, 0, 1]; got {trend!r}."
        )
    marks = np.trim_zeros([int(mark) for mark in trend], "b")
    if len(marks) > len(_TERMS):
        raise ValueError(f"trend has the power {len(marks) - 1}, past the limit of {len(_TERMS) - 1}.")
    return next((name for name, terms in _NAMED.items() if terms == trend_terms(marks)), marks)


def trend_terms(trend: str | list[int]) -> str:
    """A checked trend as the functions below take it: "c", "t", and a digit for each higher power; or "n"."""
    if isinstance(trend, str):
        return _NAMED[trend]
    return "".join(term for term, mark in zip(_TERMS, trend, strict=False) if mark) or "n"


def trend_powers(trend: str) -> list[int]:
    return [power for power, term in enumerate(_TERMS) if term in trend]


def trend_names(trend: str, constant: str) -> list[str]:
    """The names of the deterministic columns."""
    return [{0: constant, 1: "trend"}.get(power, f"trend.{power}") for power in trend_powers(trend)]


def design_matrix(trend: str, exog: Array, offset: int) -> Array:
    """The constant, the powers of time (1 at the first observation, `offset` rows earlier) and exog."""
    time = np.arange(1.0, len(exog) + 1) + offset
    return np.column_stack([*(time**power for power in trend_powers(trend)), exog])


def check_rank(standardised: Array, names: list[str], argument: str = "exog") -> None:
    """Refuse a column that the earlier ones explain."""
    if not standardised.size or (len(names) == 1 and standardised.any()):
        return
    sizes = np.linalg.norm(standardised, axis=0)
    pivots = abs(np.diagonal(np.linalg.qr(standardised / np.where(sizes > 0, sizes, 1), mode="r")))
    if (redundant := pivots < 1e-10).any():
        j = int(redundant.argmax())
        cause = f"collinear with {', '.join(names[:j])}" if j else "zero throughout"
        raise ValueError(
            f"{argument} column {names[j]!r} is {cause}. Drop it, or change trend= if it repeats the trend."
        )


@dataclass(frozen=True)
class Scaling:
    """``y = centre + spread * working y``, and likewise for each column of the design.

    Nothing is centred unless the design's first column is a constant.
    """

    centre: float
    spread: float
    design_centres: Array
    design_spreads: Array
    has_constant: bool

    @classmethod
    def of(cls, values: Array, design: Array, has_constant: bool) -> "Scaling":
        centres = np.zeros(design.shape[1])
        if has_constant and centres.size > 1:
            centres[1:] = np.median(design[:, 1:], axis=0)
        spreads = np.sqrt(np.mean((design - centres) ** 2, axis=0))
        centre = median(values) if has_constant else 0.0
        return cls(centre, robust_spread(values) or 1.0, centres, np.where(spreads > 0, spreads, 1), has_constant)

    def standardise(self, values: Array, design: Array) -> tuple[Array, Array]:
        """The working series, and the working design with a row for each column."""
        return (values - self.centre) / self.spread, np.ascontiguousarray(
            ((design - self.design_centres) / self.design_spreads).T
        )

    def to_public(self, coefficients: Array, gain: complex = 1.0) -> Array:
        """Regression coefficients in the user's units.

        For the intercept of a recursion, `gain` is its lag polynomial at 1.
        """
        public = coefficients * (self.spread / self.design_spreads)
        if self.has_constant:
            public[..., 0] = public[..., 0] + (self.centre * gain - public @ self.design_centres)
        return public

    def to_working(self, public: Array, gain: complex = 1.0) -> Array:
        """The inverse of `to_public`."""
        coefficients = public.copy()
        if self.has_constant:
            coefficients[..., 0] = (public[..., 0] - self.centre * gain) + public @ self.design_centres
        return coefficients * (self.design_spreads / self.spread)
