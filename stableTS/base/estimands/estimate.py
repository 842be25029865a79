"""One number that depends on the parameters, with its interval and its test."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from stableTS._checks import check_numbers, check_probability
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.constraints import read_linear
from stableTS.base.estimands.distribution import ParameterDistribution
from stableTS.base.inference import curves
from stableTS.diagnostics.permutation import DiagnosticResult
from stableTS.reporting.numbers import format_number, format_pvalue
from stableTS.reporting.summary import ModelSummary, make_table
from stableTS.reporting.wording import finding, worded

_INFINITE = 1e100  # stands for inf, between which and a number quantiles cannot interpolate
_UNLIMITED = np.array([[-np.inf], [np.inf]])


class Estimate:
    """A function of a fit's parameters, from ``get_estimate``.

    Attributes
    ----------
    value : float
        The function at the estimates.
    name : str
    pvalue : float
        That of `test` of 0; NaN if the function does not vary.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(2, 0), dist="t").fit()
    >>> round(res.get_estimate("ar.L1 + ar.L2").value, 1)
    -1.1
    """

    def __init__(
        self, name: str, value: float, ends: Array, error: float | None = None, limits: Array = _UNLIMITED
    ) -> None:
        """`ends` are those of `curves.interval_ends`. An estimate with a standard `error` is normal."""
        self.name, self.value, self._ends, self._error = name, float(value), ends, error
        self.notes: Sequence[Note] = ()
        self._limits = limits

    @classmethod
    def of_draws(cls, name: str, value: float, draws: Array) -> "Estimate":
        finite = np.clip([value], -_INFINITE, _INFINITE)
        return cls(name, value, curves.interval_ends(draws.clip(-_INFINITE, _INFINITE)[:, None], finite, _UNLIMITED))

    @classmethod
    def of_linear(cls, name: str, source: ParameterDistribution, weights: Array, constant: float) -> "Estimate":
        value, (places,) = weights @ source.params + constant, weights.nonzero()
        is_parameter = places.size == 1 and weights.sum() == 1 and not constant
        limits = source.limits[:, places] if is_parameter else _UNLIMITED
        if source.covariance is not None:
            error = math.sqrt(max(source.variance(weights[None]).item(), 0))
            return cls(name, value, value + error * np.array([[-curves.SCORES], [curves.SCORES]]), error, limits)
        if is_parameter and source.ends is not None:
            return cls(name, value, np.nan_to_num(source.ends[:, places], nan=value), None, limits)
        return cls.of_draws(name, value, source.combined(weights[None])[:, 0] + constant)

    @classmethod
    def of(cls, source: ParameterDistribution, given: Any, name: str | None = None) -> "Estimate":
        """That of a linear expression in the parameters' names, or of a function of a Series of them."""
        if isinstance(given, str):
            matrix, values = read_linear(source.names, given, "An expression, unlike a function,")
            if len(matrix) > 1 or ("=" in given and not any("=" in name for name in source.names)):
                raise ValueError(f"{given!r} is no single expression. test_restrictions takes equations.")
            return cls.of_linear(name or given, source, matrix[0], -values[0])
        if not callable(given):
            raise TypeError(f"The estimate must be of an expression or a function of the parameters, not {given!r}.")
        name = name or getattr(given, "__name__", "function").replace("<lambda>", "function")
        value, draws = source.through(given)
        if value.size != 1:
            raise ValueError(f"The function must return one number, not {value.size}.")
        if len(draws) == len(source.draws) and (is_it := (draws == source.draws).all(axis=0)).sum() == 1:
            return cls.of_linear(name, source, is_it.astype(float), 0.0)
        return cls.of_draws(name, value[0], draws[:, 0])

    def conf_int(self, alpha: float = 0.05) -> Array:
        """The confidence interval.

        Parameters
        ----------
        alpha : float
            The coverage is ``1 - alpha``.

        Returns
        -------
        ndarray
            The lower and the upper end.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(2, 0), dist="t").fit()
        >>> res.get_estimate("ar.L1 + ar.L2").conf_int().round(1).tolist()
        [-1.4, -0.8]
        """
        ends = curves.intervals(self._ends, check_probability(alpha, "alpha"))[0].clip(*self._limits)
        return np.where(abs(ends) > _INFINITE**0.5, np.copysign(np.inf, ends), ends)

    @property
    def _varies(self) -> bool:
        lower, upper = self._ends[:, 0, -1]
        return bool(upper - lower > 1e-13 * abs(self.value) or math.isinf(self.value))

    def test(self, value: float = 0) -> DiagnosticResult:
        """Test that the function has this value.

        Parameters
        ----------
        value : float

        Returns
        -------
        DiagnosticResult
            The ``pvalue`` is the least `alpha` at which `conf_int` leaves the value out; draws resolve none below
            0.0005. The ``statistic`` is the normal score that has this p-value.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(2, 0), dist="t").fit()
        >>> res.get_estimate("ar.L1 + ar.L2").test(-1).pvalue > 0.05
        True
        """
        null = check_numbers([value], "value", 1)
        if not self._varies:
            raise ValueError(f"{self.name} does not vary, as the fit holds it: there is nothing to test.")
        if self._error is not None:
            score = float(self.value - null[0]) / self._error
            return DiagnosticResult(score, float(2 * special.ndtr(-abs(score))))
        pvalue = float(curves.pvalues(self._ends, null)[0])
        return DiagnosticResult(math.copysign(special.ndtri(pvalue / 2), self._ends[0, 0, 0] - null[0]), pvalue)

    @property
    def pvalue(self) -> float:
        """The p-value of a test of 0."""
        return self.test().pvalue if self._varies else math.nan

    def summary(self, alpha: float = 0.05, value: float = 0) -> ModelSummary:
        """The estimate, its test and its interval as a table.

        Parameters
        ----------
        alpha : float
            The interval has coverage ``1 - alpha``.
        value : float
            What is tested.

        Returns
        -------
        statsmodels.iolib.summary.Summary

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(2, 0), dist="t").fit()
        >>> text = res.get_estimate("ar.L1 + ar.L2").summary(value=-1).as_text()
        """
        pvalue = self.test(value).pvalue if self._varies else math.nan
        row = [self.name, format_number(self.value), format_pvalue(pvalue), *map(format_number, self.conf_int(alpha))]
        table = make_table([row], ["", "estimate", "p-value", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"])
        notes = [Note("tested_value", value=value), *self.notes]
        return ModelSummary([table], list(map(worded, notes)), list(map(finding, notes)))

    def __repr__(self) -> str:
        return f"<{self.name}: {self.value:.4g}, 95% interval {' to '.join(f'{end:.4g}' for end in self.conf_int())}>"
