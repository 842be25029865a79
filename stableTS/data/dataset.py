"""A sample as a model sees it: which rows have a term in the likelihood, and their regressors."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from stableTS._typing import Array
from stableTS.data import future, gaps, intake, labels
from stableTS.data.design import Scaling, design_matrix, trend_names
from stableTS.data.order import shown
from stableTS.data.sample import Sample
from stableTS.distributions.transforms import Transform

PerRow = TypeVar("PerRow", Array, pd.Index)


@dataclass(frozen=True)
class Periods:
    """The regressors of a run of periods, each a row.

    Attributes
    ----------
    design : ndarray
        The constant, the trend and ``exog``.
    further : dict
        The model's other regressors, such as ``exog_vol``, by the name of their argument.
    """

    design: Array
    further: Mapping[str, Array]

    def __len__(self) -> int:
        return len(self.design)

    def __getitem__(self, rows: slice | Array) -> "Periods":
        return Periods(self.design[rows], {name: values[rows] for name, values in self.further.items()})

    def __add__(self, later: "Periods") -> "Periods":
        further = {name: np.vstack([values, later.further[name]]) for name, values in self.further.items()}
        return Periods(np.vstack([self.design, later.design]), further)


@dataclass(frozen=True, eq=False)
class Dataset:
    """The checked data of a model.

    Attributes
    ----------
    sample : Sample
        With the ``values`` that are modelled, and their ``index``.
    trend : str
        "c" for a constant, "t" for a linear trend, and a digit for each higher power of time; or "n".
    constant_name : str
    held_back : (int, int)
        How many observations at each end enter no term of the likelihood.
    transform : Transform or None
        What made `sample` of the user's `series`.
    """

    sample: Sample
    trend: str
    constant_name: str
    held_back: tuple[int, int]
    transform: Transform | None = field(default=None, kw_only=True)
    given: Sample | None = field(default=None, kw_only=True)  # `series` without the rounding of a way back
    is_made_up: bool = field(default=False, kw_only=True)  # in a model without data

    def __post_init__(self) -> None:
        if self.nobs < 1:
            raise ValueError(f"endog is too short: order and hold_back use up all {len(self.sample)} observations.")

    def under(self, transform: Transform | None) -> "Dataset":
        """The same view of the transformed series."""
        if transform is None:
            return self
        check_domain(self.sample, transform)
        values = transform.forward(self.sample.observed)
        sample = replace(self.sample, values=values if self.sample.gaps is None else gaps.bridged(values))
        return replace(self, sample=sample, transform=transform, given=self.sample)

    @cached_property
    def series(self) -> Sample:
        """The sample in the user's units."""
        if self.transform is None or self.given is not None:
            return self.sample if self.given is None else self.given
        return replace(self.sample, values=self.transform.inverse(self.sample.values))

    def untransformed(self) -> "Dataset":
        """The inverse of `under`."""
        return replace(self, sample=self.series, transform=None, given=None)

    @property
    def log_slopes(self) -> Array | float:
        """What the transform adds to each term of the likelihood; 0 for a simulated value beyond its range."""
        if self.transform is None:
            return 0.0
        return np.nan_to_num(self.transform.log_slopes(self.of_terms(self.sample.values[self.rows])), False, 0, 0, 0)

    @property
    def nobs(self) -> int:
        """The number of terms in the likelihood."""
        return len(self.sample) - sum(self.held_back) - (0 if self.has_term is None else int((~self.has_term).sum()))

    @cached_property
    def has_term(self) -> Array | None:
        """Which of `rows` are no gap; None if the sample has no gaps."""
        return None if self.sample.gaps is None else ~self.sample.gaps[self.rows]

    def of_terms(self, per_row: PerRow) -> PerRow:
        """Something that has an entry for each of `rows`, without the gaps."""
        return per_row if self.has_term is None else per_row[self.has_term]

    def of_rows(self, per_term: Array, in_gaps: float = np.nan) -> Array:
        """The inverse of `of_terms`."""
        if self.has_term is None:
            return per_term
        per_row = np.full((self.has_term.size, *per_term.shape[1:]), in_gaps)
        per_row[self.has_term] = per_term
        return per_row

    @property
    def rows(self) -> slice:
        """The rows that have a term, unless they are gaps."""
        return slice(self.held_back[0], len(self.sample) - self.held_back[1])

    @cached_property
    def design(self) -> Array:
        """The constant, the trend and ``exog``, a column each."""
        return design_matrix(self.trend, self.sample.exog.values, self.sample.offset)

    @property
    def design_names(self) -> list[str]:
        """The names of those columns."""
        return [*trend_names(self.trend, self.constant_name), *self.sample.exog.names]

    @cached_property
    def scaling(self) -> Scaling:
        """The working units of the series and the design."""
        return Scaling.of(self.sample.values, self.design, "c" in self.trend)

    def standardised(self) -> tuple[Array, Array]:
        """The series in working units, and the design with a row for each column."""
        return self.scaling.standardise(self.sample.values, self.design)

    @property
    def times(self) -> pd.Index:
        """Where a plot places the terms: at their labels, or else at their row numbers."""
        times = labels.as_times(self.sample.index[self.rows])
        return self.of_terms(pd.RangeIndex(len(self.sample))[self.rows] if times is None else times)

    @property
    def further_names(self) -> list[str]:
        """The arguments other than ``exog`` that hold regressors."""
        return [name for name in self.sample.regressors if name != "exog"]

    def regressor_names(self, argument: str) -> list[str]:
        """The columns of ``exog``, or of another such argument."""
        return list(part.names) if (part := self.sample.regressors.get(argument)) else []

    @property
    def periods(self) -> Periods:
        """The sample's own regressors."""
        return Periods(self.design, {name: self.sample.regressors[name].values for name in self.further_names})

    def split_options(self, exog: Any, options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """The regressors among a call's keywords, with `exog`; and the other keywords."""
        given = {"exog": exog} | {name: options.get(name) for name in self.further_names}
        return given, {name: value for name, value in options.items() if name not in given}

    def ahead(self, given: Mapping[str, Any], steps: int, index: pd.Index | None) -> tuple[Periods, pd.Index | None]:
        """The periods that follow the sample, from the user's regressors; and `index`, or else their dates."""
        read = {}
        for name, data in given.items():
            match = None if data is None else future.matched(self.sample.index, data, name, steps, index)
            read[name] = intake.read_future(self.sample, data, name, steps, match and match.rows)
            index = index if match is None or len(match.labels) < steps else match.labels
        return Periods(design_matrix(self.trend, read.pop("exog"), self.sample.offset + len(self.sample)), read), index

    def later(self, given: Mapping[str, Any], steps: int) -> Periods:
        """Those periods alone."""
        return self.ahead(given, steps, None)[0]

    def starting(self, given: Mapping[str, Any], steps: int) -> Periods:
        """Periods counted from the sample's start, with the sample's own regressors by default."""
        own = {"exog": self.sample.exog.values, **self.periods.further}
        read = {
            name: own[name][:steps]
            if data is None and steps <= len(self.sample)
            else intake.read_apart(self.sample, data, name, steps, is_start=True)
            for name, data in given.items()
        }
        return Periods(design_matrix(self.trend, read.pop("exog"), self.sample.offset), read)

    def on(self, sample: Sample) -> "Dataset":
        """The same view of another sample, which is on the scale of this one."""
        return replace(self, sample=sample, given=None, is_made_up=False)


def check_domain(sample: Sample, transform: Transform) -> None:
    """Refuse values that have no transform."""
    (low, high), values = transform.limits, sample.observed
    if (outside := (values <= low) | (values >= high)).any():
        row = int(outside.argmax())
        needed, remedy = (
            ("positive values", "transform='asinh' takes any value.")
            if high == np.inf
            else ("values between 0 and 1", "Divide a percentage by 100, and set a 0 or a 1 to NaN.")
        )
        raise ValueError(
            f"The {transform.words} transform needs {needed}, but endog is {values[row]:g} at "
            f"{shown(sample.index[row])} ({outside.sum()} such in all). {remedy}"
        )
