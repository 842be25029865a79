"""What pools and quantile regressions share: residuals from the one-step distributions, and saving."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from stableTS._typing import Array
from stableTS.base import encoding
from stableTS.base.record import ResidualTest
from stableTS.base.results.interface import ForecastingResults
from stableTS.base.results.new_data import added_rows
from stableTS.base.results.residual_tests import ResidualTests
from stableTS.data.positions import TermCount
from stableTS.data.sample import Vector
from stableTS.diagnostics.inputs import Observed
from stableTS.distributions.noise import NOISE_LAWS
from stableTS.distributions.predictive.exact.scaled import ScaledNoise

Self = TypeVar("Self", bound="ResultsWithoutLikelihood")


class _Removed(NamedTuple):
    """What describes the whole sample, and so must outlive ``remove_data``."""

    nobs: int
    facts: tuple[str, str, int, int]
    tests: list[ResidualTest]


class ResultsWithoutLikelihood(ForecastingResults):
    """The constructor sets a `forecaster` that has ``normal_scores``, and then calls `covering`."""

    forecaster: Any

    @abstractmethod
    def _appended(
        self, endog: Any, regressors: dict[str, Any], refit: bool, fit_kwargs: Any
    ) -> "ResultsWithoutLikelihood": ...

    @abstractmethod
    def _shortened(self) -> "ResultsWithoutLikelihood":
        """New results that keep only what forecasts need."""

    def covering(self: Self, latest: int | None, removed: _Removed | None) -> Self:
        """Let the results describe only the `latest` rows, or a sample that was `removed`."""
        self.forecaster.latest, self._removed = latest, removed
        self.forecaster.has_sample &= removed is None
        observed = self.sample.observed[self.forecaster.data.rows][-(latest or 0) :]
        self.nobs = TermCount(np.isfinite(observed).sum() if removed is None else removed.nobs)
        tests = None if self.forecaster.has_sample else [] if removed is None else removed.tests
        self.residual_tests = ResidualTests(self._observed, self.nobs, tests)
        return self

    def _on_rows(self, values: Callable[[], Array]) -> Vector | None:
        if not self.forecaster.has_sample:
            return None
        own = slice(-(self.forecaster.latest or 0), None)
        return self.sample.wrap(values()[own].copy(), self.sample.index[self.forecaster.data.rows][own])

    @property
    def fittedvalues(self) -> Vector | None:
        """The one-step predictions; of a pool, its members' weighted average, for the rows that all of them predict."""
        return self._on_rows(lambda: self.forecaster.one_step()[1])

    @property
    def resid(self) -> Vector | None:
        """The observations less `fittedvalues`; NaN in a gap."""
        return self._on_rows(lambda: self.sample.observed[self.forecaster.data.rows] - self.forecaster.one_step()[1])

    @property
    def std_resid(self) -> Vector | None:
        """Quantile residuals, which are independent and standard normal if the one-step distributions are right."""
        return self._on_rows(lambda: self.forecaster.normal_scores)

    def _observed(self) -> Observed:
        scores = np.asarray(self.std_resid)
        return Observed(scores[~np.isnan(scores)], ScaledNoise(NOISE_LAWS["normal"], (), 0.0, 1.0))

    def _extended(self, endog: Any, regressors: dict[str, Any]) -> "ResultsWithoutLikelihood":
        longer = self._appended(endog, regressors, False, None)
        return longer.covering(added_rows(longer.sample, self.sample), None)

    def _without_data(self) -> "ResultsWithoutLikelihood":
        return self._shortened().covering(None, _Removed(int(self.nobs), self._facts, self.residual_tests.defaults))

    @property
    def _facts(self) -> tuple[str, str, int, int]:
        """The labels of the first and the last row, the number of observations, and that of gaps."""
        if self._removed is not None:
            return self._removed.facts
        first, last = (str(label).removesuffix(" 00:00:00") for label in self.sample.index[[0, -1]])
        gaps = int(np.isnan(self.sample.observed).sum())
        return first, last, len(self.sample) - gaps, gaps

    def _state(self) -> dict[str, Any]:
        kept = self._removed
        removed = None if kept is None else encoding.encode((kept.nobs, kept.facts, list(map(tuple, kept.tests))))
        return {"latest": self.forecaster.latest, "removed": removed}

    def covering_as(self: Self, state: dict[str, Any]) -> Self:
        """`covering` as the saved results did."""
        if removed := state["removed"]:
            removed = _Removed(removed[0], removed[1], [ResidualTest(*test) for test in removed[2]])
        return self.covering(state["latest"], removed)
