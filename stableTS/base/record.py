"""A family with its estimates: what every helper of the results works from."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stableTS._typing import Array
from stableTS.base import parameters
from stableTS.base.estimates import DRAWS, Estimates
from stableTS.base.family import Family, Filtered
from stableTS.base.inference.calibration import AnyInference, Inference
from stableTS.data.sample import Sample, Table, Vector


class ResidualTest(NamedTuple):
    """One of the summary's tests: "serial", "arch" or "distribution". NaN if it cannot run."""

    kind: str
    lags: int
    statistic: float
    pvalue: float


class Kept(NamedTuple):
    """What describes the whole sample, and so must outlive ``remove_data``."""

    nobs: int
    llf: float
    span: tuple[str, str]
    tests: list[ResidualTest]
    statistics: dict[str, float]


def _label(value: Any) -> str:
    is_date = isinstance(value, pd.Timestamp) and value == value.normalize()
    return str(value.date() if is_date else value)


class Record:
    """With `kept`, the family holds only the latest rows of the sample.

    Then, and on other data, `inference` is given: it is that of the sample which was fitted.
    """

    def __init__(
        self, family: Family, estimates: Estimates, kept: Kept | None = None, inference: AnyInference | None = None
    ) -> None:
        self.inference = inference or Inference(family, estimates)
        self.family, self.data, self.estimates, self.kept = family, family.data, estimates, kept
        self.params, self.param_names = estimates.params, family.param_names
        self.nobs = family.data.nobs if kept is None else kept.nobs
        self.filtered: Filtered = family.filter(estimates.params)
        if kept is not None:
            self.filtered.has_sample, self.filtered.statistics = False, kept.statistics

    def at(self, params: Array) -> "Record":
        """The record with other parameters."""
        return Record(self.family, replace(self.estimates, params=params))

    def on(self, sample: Sample) -> "Record":
        """The record with another sample."""
        return Record(self.family.on(sample), self.estimates, inference=self.inference)

    @cached_property
    def llf(self) -> float:
        return float(parameters.loglikeobs(self.family, self.params).sum()) if self.kept is None else self.kept.llf

    @cached_property
    def averaged(self) -> Filtered:
        return self.filtered.averaged(self.estimates.retvals[DRAWS])

    def restored(self, values: Array) -> Array:
        """Values on the model's scale, in the units of the series."""
        return values if self.filtered.transform is None else self.filtered.transform.inverse(values)

    @property
    def resid(self) -> Array:
        """For each term, in the units of the series."""
        data = self.data
        if self.filtered.transform is None:
            return self.filtered.resid
        return data.of_terms(data.series.values[data.rows] - self.restored(self.filtered.fitted))

    @property
    def df_model(self) -> int:
        return self.estimates.count

    def criteria(self) -> dict[str, float]:
        """The information criteria, by name."""
        deviance, k, n = -2 * self.llf, self.df_model, self.nobs
        return {
            "aic": deviance + 2 * k,
            "aicc": deviance + 2 * k + 2 * k * (k + 1) / (n - k - 1) if n - k > 1 else math.inf,
            "bic": deviance + k * math.log(n),
            "hqic": deviance + 2 * k * math.log(math.log(n)) if n > 1 else math.nan,
        }

    @property
    def bse(self) -> Array:
        return self.estimates.standard_errors(self.param_names)

    @property
    def span(self) -> tuple[str, str]:
        """The labels of the first and the last term."""
        index = self.data.sample.index[self.data.rows]
        return (_label(index[0]), _label(index[-1])) if self.kept is None else self.kept.span

    def tail_indices(self) -> Array:
        """For each parameter, the alpha of its rate ``n^(1/alpha)``: 2 for the ordinary rate."""
        named = self.filtered.lag_tail_indices()
        return np.array([named.get(name, 2.0) for name in self.param_names])

    def require_fit(self, purpose: str) -> None:
        self.filtered.require_sample(purpose)
        if not self.estimates.fit_this_sample:
            raise ValueError(f"{purpose} needs parameters estimated on this sample: use fit(), or refit=True.")

    def on_rows(
        self, values: Callable[[], Array], name: str | None = None, columns: Any = None
    ) -> Vector | Table | None:
        """Values for the terms, or for their rows with the gaps, under their dates; None once the data are removed."""
        if self.kept is not None:
            return None
        sample, found = self.data.sample, np.array(values())
        found = self.data.of_rows(found) if len(found) == self.nobs else found
        return sample.wrap(found, sample.index[self.data.rows], name, columns)
