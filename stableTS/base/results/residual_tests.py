"""Tests of a fit's residuals, which stay valid under infinite variance."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from statsmodels.stats.stattools import jarque_bera

from stableTS._checks import check_choice
from stableTS._typing import Seed
from stableTS.base.record import ResidualTest
from stableTS.base.spellings.calls import ALTERNATIVES
from stableTS.base.spellings.rules import translated
from stableTS.diagnostics import arch_test, breakvar_test, distribution_test, portmanteau_test
from stableTS.diagnostics.correlation import check_lags
from stableTS.diagnostics.inputs import Observed, observe
from stableTS.diagnostics.portmanteau import DEFAULT_LAGS, portmanteau_path

LEAST_SUMMARY_NOBS = 20
_DEFAULT_TESTS: dict[str, Callable[[Observed], tuple[float, float]]] = {
    "serial": portmanteau_test,
    "arch": arch_test,
    "distribution": distribution_test,
}


def default_tests(observed: Observed) -> list[ResidualTest]:
    """The tests of a summary; that of the distribution only if the residuals come with one."""
    lags, rows = check_lags(None, "lags", observed.values.size, DEFAULT_LAGS), []
    for kind, test in _DEFAULT_TESTS.items():
        if kind == "distribution" and observed.law is None:
            continue
        try:
            rows.append(ResidualTest(kind, lags, *test(observed)))
        except ValueError:
            rows.append(ResidualTest(kind, lags, math.nan, math.nan))
    return rows


class DiagnosticArray(np.ndarray):
    """A test in statsmodels' layout: ``[0, 0]`` holds the statistic and ``[0, 1]`` the p-value."""

    @property
    def statistic(self) -> float:
        """The statistic; where there is one for each lag, the last."""
        return float(np.ravel(self[0, 0])[-1])

    @property
    def pvalue(self) -> float:
        """The p-value of `statistic`."""
        return float(np.ravel(self[0, 1])[-1])

    # Parts and functions of the array have another layout, so they are plain arrays.

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def _laid_out(rows: Any) -> DiagnosticArray:
    return np.array([rows]).view(DiagnosticArray)


class ResidualTests:
    """The arguments of its methods are those of the results' ``test_`` methods.

    `residuals` gives the standardised ones. Once the data are removed, the summary's tests are `kept`.
    """

    def __init__(self, residuals: Callable[[], Observed], nobs: int, kept: list[ResidualTest] | None) -> None:
        self._residuals, self._nobs, self._kept = residuals, nobs, kept

    def observed(self) -> Observed:
        """The standardised residuals, as the functions of `stableTS.diagnostics` read them."""
        if self._kept is not None:
            raise ValueError("A check of the residuals needs the sample, which remove_data() dropped.")
        return self._residuals()

    def serial_correlation(
        self, method: str | None, df_adjust: bool, lags: Any, transform: str, permutations: int, rng: Seed
    ) -> DiagnosticArray:
        if not isinstance(df_adjust, bool | np.bool_):
            raise ValueError(f"df_adjust must be True or False, not {df_adjust!r}; give the lags as lags=.")
        observed = observe(self.observed())
        is_listed = np.ndim(lags) == 1 and len(lags) > 0
        checked = [check_lags(lag, "lags", self._nobs, DEFAULT_LAGS) for lag in (lags if is_listed else [lags])]
        each_lag = checked if is_listed else range(1, 1 + checked[0])
        observed = observed if df_adjust else observed._replace(nudged=None)
        method = "ljungbox" if method is None else method
        return _laid_out(np.transpose(portmanteau_path(observed, each_lag, transform, method, permutations, rng)))

    def heteroskedasticity(
        self, method: str | None, alternative: str, lags: int | None, transform: str, permutations: int, rng: Seed
    ) -> DiagnosticArray:
        alternative = translated(alternative, ALTERNATIVES)
        if check_choice(method, "method", (None, "arch", "breakvar")) == "breakvar":
            if lags is not None:
                raise ValueError("lags applies only to method='arch'.")
            return _laid_out(breakvar_test(self.observed(), alternative, transform, permutations=permutations, rng=rng))
        if alternative != "two-sided":
            raise ValueError("alternative applies only to method='breakvar'.")
        return _laid_out(arch_test(self.observed(), lags, transform, permutations=permutations, rng=rng))

    def distribution(self, method: str | None) -> DiagnosticArray:
        return _laid_out(distribution_test(self.observed(), method="andersondarling" if method is None else method))

    def normality(self, method: str | None) -> DiagnosticArray:
        check_choice(method, "method", (None, "jarquebera"))
        return _laid_out(jarque_bera(self.observed().values))

    @cached_property
    def defaults(self) -> list[ResidualTest]:
        """The tests that the summary shows."""
        if self._kept is not None:
            return self._kept
        return default_tests(self.observed()) if self._nobs >= LEAST_SUMMARY_NOBS else []
