"""The distribution that a fit's intervals give its parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import EstimationWarning, warn
from stableTS._notes import KNOWN
from stableTS._typing import Array
from stableTS.base import parameters
from stableTS.base.constraints import Constraints, UnknownParameterError
from stableTS.base.inference.sampling import normal_moves
from stableTS.base.record import Record
from stableTS.reporting.wording import REASONS

_ROUNDING = 1e-13  # of the variance that the terms of a sum would have apart
_MOST_UNDEFINED = 0.005  # of the draws; so few hardly move an interval


@dataclass(frozen=True, eq=False)
class ParameterDistribution:
    """Draws from `source`, as rows. They are normal with this `covariance`, if there is one.

    `ends` are those of the parameters' own intervals otherwise. `lacking` says why a parameter has no standard error.
    """

    names: Sequence[str]
    params: Array
    limits: Array
    source: Callable[[], Array]
    covariance: Array | None = None
    ends: Array | None = None
    lacking: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def normal(cls, names: Sequence[str], params: Array, covariance: Array) -> "ParameterDistribution":
        """That of another library's estimates."""
        limits = np.repeat([[-np.inf], [np.inf]], params.size, axis=1)
        return cls(names, params, limits, lambda: params + normal_moves(covariance), covariance)

    @classmethod
    def of(cls, record: Record) -> "ParameterDistribution":
        calibration, estimates = record.inference.calibration, record.estimates
        known = record.param_names, record.params, parameters.limits(record.family, record.params)
        if calibration.ends is None:
            return cls(*known, partial(_normal_draws, record), estimates.covariance, None, estimates.unavailable)
        return cls(*known, partial(_kept_draws, calibration.draws), None, calibration.ends)

    @cached_property
    def draws(self) -> Array:
        return self.source()

    def variance(self, matrix: Array) -> Array:
        """Of linear combinations of normal estimates."""
        assert self.covariance is not None
        for name in np.array(self.names)[matrix.any(axis=0)].tolist():
            if self.lacking.get(name, "fixed") != "fixed":
                raise ValueError(_without_error(name, self.lacking[name]))
        variance = matrix @ self.covariance @ matrix.T
        varies = variance.diagonal() > _ROUNDING * (matrix**2 @ self.covariance.diagonal())
        return variance * np.outer(varies, varies)

    def combined(self, matrix: Array) -> Array:
        """Linear combinations of each draw. One that the fit holds is exactly constant."""
        rows, spreads = self.draws @ matrix.T, self.draws.var(axis=0)
        return np.where(rows.var(axis=0) > _ROUNDING * (matrix**2 @ spreads), rows, matrix @ self.params)

    def through(self, function: Callable[[pd.Series], Any]) -> tuple[Array, Array]:
        """A user's function of the parameters at the estimates, and as rows at the draws where it is defined."""
        index = pd.Index(self.names)

        def values(params: Array) -> Array:
            found = np.ravel(function(pd.Series(params, index, copy=True)))
            return found.astype(float) if np.isrealobj(found) else np.where(found.imag, np.nan, found.real)

        def where_defined(params: Array) -> Array:
            try:
                return values(params)
            except (ArithmeticError, ValueError):  # as the math module raises outside a function's domain
                return np.full(value.size, np.nan)

        with np.errstate(all="ignore"):
            try:
                value = values(self.params)
            except KeyError as error:
                raise UnknownParameterError(f"{error} is no parameter; they are {', '.join(self.names)}.") from None
            if np.isnan(value).any():
                raise ValueError("The function is not defined (NaN) at the estimates.")
            rows = np.array([where_defined(params) for params in self.draws])
        is_defined = ~np.isnan(rows).any(axis=1)
        if is_defined.mean() < 0.5:
            raise ValueError("The function is not defined (NaN) at most draws of the parameters.")
        if (share := 1 - is_defined.mean()) > _MOST_UNDEFINED:
            warn(
                f"The function is not defined (NaN) at {share:.1%} of the draws of the parameters. They are left out, "
                "so intervals and tests may not hold their level. Give it a value there; inf is allowed.",
                EstimationWarning,
            )
        return value, rows[is_defined]


def _without_error(name: str, reason: str) -> str:
    return f"This needs a standard error of {name}, but {REASONS[reason]}. Use bootstrap().conf_int(function=...)."


def _kept_draws(draws: Array | None) -> Array:
    if draws is None:
        raise ValueError(
            "This needs the draws of the parameters, which remove_data() drops and earlier versions did not save. "
            "Fit again."
        )
    return draws


def _normal_draws(record: Record) -> Array:
    family, estimates = record.family, record.estimates
    for name, reason in estimates.unavailable.items():
        if reason not in KNOWN:
            raise ValueError(_without_error(name, reason))
    constraints = Constraints(family, estimates.held(record.param_names))
    draws = np.array([constraints.completed(row) for row in estimates.params + normal_moves(estimates.covariance)])
    draws = draws.clip(*parameters.limits(family, record.params))
    is_admissible = [parameters.is_admissible(family, row) for row in draws]
    if np.mean(is_admissible) < 0.02:
        raise ValueError("Nearly all draws from the normal distribution of the estimates are inadmissible.")
    return draws[is_admissible]
