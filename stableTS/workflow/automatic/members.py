"""A member of an automatic forecast, and how it forecasts the whole series from its own part of it."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.forecast.points import Laws
from stableTS.base.results.forecaster import Forecaster
from stableTS.base.results.new_data import results_on
from stableTS.data.dataset import Dataset
from stableTS.data.sample import Regressors, Sample
from stableTS.models.ets.family import EtsFiltered


def with_regressors(sample: Sample, names: Sequence[str], further: Sequence[str] = ()) -> Sample:
    """The sample with only these columns of exog, and with none for the `further` arguments that a model has."""
    exog = Regressors(sample.exog.values[:, [sample.exog.names.index(name) for name in names]], tuple(names))
    regressors = {"exog": exog} | dict.fromkeys(further, Regressors(exog.values[:, :0], ()))
    return replace(sample, regressors=regressors, formula=None)


def from_first_value(sample: Sample) -> Sample:
    """Without any gaps at the start."""
    return sample if sample.gaps is None else sample.rows(slice(int(sample.gaps.argmin()), None))


def for_volatility(sample: Sample, names: Sequence[str], has_differences: bool) -> Sample:
    """A volatility equation cannot keep gaps: a level runs straight through them, and any other series is typical."""
    values = sample.values if has_differences else np.nan_to_num(sample.observed, nan=np.nanmedian(sample.observed))
    return replace(with_regressors(sample, names, ["exog_vol"]), values=values, gaps=None)


def check_uncertainty(uncertainty: Any, options: dict[str, Any]) -> None:
    if options:
        raise TypeError(f"A forecast of AutoForecaster got an unexpected keyword argument {min(options)!r}.")
    is_auto = isinstance(uncertainty, str) and uncertainty == "auto"
    if not (is_auto or uncertainty is None or isinstance(uncertainty, np.bool_ | Integral)):
        raise ValueError(
            "parameter_uncertainty must be 'auto', True, False or a number of draws: the members have parameters "
            f"of their own. Got {uncertainty!r}."
        )


class MemberForecaster(Forecaster):
    """The design of its periods holds all the regressors of the series, of which `inner` may use fewer."""

    def __init__(self, inner: Forecaster, sample: Sample) -> None:
        self._inner, self._cut = inner, len(sample) - len(inner.data.sample)
        self.data = Dataset(sample, "n", "const", (max(self._cut + inner.data.held_back[0], 0), 0))
        self.has_sample, self.is_estimated, self.degeneracies = inner.has_sample, inner.is_estimated, inner.degeneracies

    @property
    def titles(self) -> tuple[str, str]:
        return self._inner.titles

    def _own(self, request: ForecastRequest) -> ForecastRequest:
        data = self._inner.data
        columns = [self.data.sample.exog.names.index(name) for name in data.sample.exog.names]
        given = data.split_options(request.periods.design[:, columns] if columns else None, {})[0]
        return replace(request, sample=data.sample, periods=data.later(given, request.steps))

    def forecast_of(self, request: ForecastRequest, uncertainty: Any, options: dict[str, Any]) -> ForecastResults:
        """Only an average of draws allows for the error of its estimates; the other members have long samples."""
        return self._inner.forecast_of(self._own(request), "auto" if uncertainty and self.is_estimated else False, {})

    def one_step(self) -> tuple[Laws, Array]:
        return self._inner.one_step()

    def before(self, row: int) -> Forecaster:
        return MemberForecaster(self._inner.before(row - self._cut), self.data.sample.rows(slice(row)))

    def cause(self, kind: str) -> Note:
        return self._inner.cause(kind)


class Member(ABC):
    """A model at its estimates, on the rows of the series from its first value on."""

    results: Any
    """Ordinary results; None unless the model is a public one."""

    @property
    @abstractmethod
    def cells(self) -> list[str]:
        """Its model, its transform and its noise, for the summary."""

    @abstractmethod
    def forecaster(self, sample: Sample) -> Forecaster: ...

    @abstractmethod
    def on(self, sample: Sample) -> "Member":
        """At the same estimates, on other rows of the series."""

    def moved_to(self, sample: Sample) -> "Member":
        """Likewise on another series."""
        return self.on(sample)

    def admits(self, sample: Sample) -> bool:
        return True

    def without_data(self) -> "Member":
        return self

    def shift_odds(self) -> Array:
        """For each of its `terms`, the log odds that it has just followed a shift in level."""
        return np.zeros(1)

    def terms(self) -> Array:
        """The log density of each row that it predicts, less what its estimates gain there by chance."""
        record = self.results.record
        return self.results.model.loglikeobs(record.params) - record.df_model / 2 / record.inference.nobs


@dataclass
class FittedMember(Member):
    results: Any

    @property
    def cells(self) -> list[str]:
        filtered = self.results.filtered
        title = filtered.family.title.removeprefix("Stable").removeprefix("Robust").replace(", ", ",")
        return [title, "none" if filtered.transform is None else filtered.transform.words, self.results.model.dist]

    def forecaster(self, sample: Sample) -> Forecaster:
        return MemberForecaster(self.results.forecaster, sample)

    def on(self, sample: Sample) -> "FittedMember":
        record, model, sample = self.results.record, self.results.model, from_first_value(sample)
        names = record.data.sample.exog.names
        seen = (
            for_volatility(sample, names, bool(model.k_diff))
            if record.data.further_names
            else with_regressors(sample, names)
        )
        return FittedMember(results_on(model.clone(seen), record, False, None))

    def admits(self, sample: Sample) -> bool:
        rows = len(from_first_value(sample)) > sum(self.results.record.data.held_back)
        return rows and (self.results.filtered.transform is None or np.nanmin(sample.observed) > 0)

    def shift_odds(self) -> Array:
        filtered = self.results.filtered
        return filtered.shift_odds() if isinstance(filtered, EtsFiltered) else super().shift_odds()

    def without_data(self) -> "FittedMember":
        results = copy.copy(self.results)
        results.remove_data()
        return FittedMember(results)
