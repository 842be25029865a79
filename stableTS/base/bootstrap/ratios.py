"""Likelihood-ratio tests whose null distribution comes from a parametric bootstrap."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import pandas as pd

from stableTS._checks import EstimationWarning, check_integer, warn
from stableTS._notes import Note
from stableTS._parallel import attempt, child_seeds, parallel_map
from stableTS._typing import Array, Seed
from stableTS.base import fitting, parameters
from stableTS.base.bootstrap.refits import MAX_REFITS
from stableTS.base.estimates import Held
from stableTS.base.family import Family
from stableTS.data.sample import Sample
from stableTS.diagnostics.permutation import upper_pvalue
from stableTS.reporting.numbers import format_pvalue
from stableTS.reporting.wording import worded


@dataclass(frozen=True, repr=False, eq=False)
class RatioTest:
    """A likelihood-ratio test.

    Attributes
    ----------
    hypothesis : str
    statistic : float
        Twice the gain in log-likelihood over the null model.
    pvalue : float
        The share of the statistics, this one included, that are at least as large; or that of chi-squared.
    simulated : ndarray
        The statistic of each series that was drawn from the fitted null model; empty if chi-squared was used.
    df : int
        How many more parameters the other model has.
    """

    hypothesis: str
    statistic: float
    pvalue: float
    simulated: Array
    df: int = 0

    @property
    def least_pvalue(self) -> float:
        """The least p-value that the series resolve."""
        return 1 / (1 + self.simulated.size) if self.simulated.size else 0.0

    def __repr__(self) -> str:
        source = f"{self.simulated.size} bootstrap series" if self.simulated.size else f"chi-squared({self.df})"
        pvalue = format_pvalue(self.pvalue, self.least_pvalue)
        return f"{self.hypothesis}: likelihood ratio {self.statistic:.3f}, p-value {pvalue} ({source})"


class Hypothesis(NamedTuple):
    """A model with the parameters that its fit holds."""

    family: Family
    held: Mapping[str, Held] = MappingProxyType({})

    def on(self, sample: Sample) -> "Hypothesis":
        """Of this series, with its own regressors."""
        own = replace(sample, regressors=self.family.data.sample.regressors)
        return Hypothesis(self.family.on(own), dict(self.held))

    def fitted(self) -> tuple[Array, float]:
        """The estimates and their log-likelihood. The user has seen the warnings of their own fits."""
        estimates, error, _ = attempt(fitting.fit, self.family, "mle", None, self.held, "none", 200, {})
        if error is not None:
            raise error
        return estimates.params, float(parameters.loglikeobs(self.family, estimates.params).sum())


def _ratio(null: float, rival: float) -> float:
    return max(2 * (rival - null), 0.0)  # the null model is one of the rival's


@dataclass(frozen=True)
class _NullReplication:
    null: Hypothesis
    rival: Hypothesis
    params: Array

    def __call__(self, seed: np.random.SeedSequence) -> float | str:
        value, error, _ = attempt(self._statistic, np.random.default_rng(seed))
        return value if error is None else str(error)

    def _statistic(self, rng: np.random.Generator) -> float:
        family = self.null.family
        sample = replace(family.data.sample, values=family.simulate(self.params, family.data.periods, rng, None))
        return _ratio(self.null.on(sample).fitted()[1], self.rival.on(sample).fitted()[1])


def ratio_test(
    words: str,
    null: Hypothesis,
    rival: Hypothesis,
    nrep: int,
    rng: Seed,
    n_jobs: int | None,
    progress: bool,
    found: tuple[Array, float] | None = None,
) -> RatioTest:
    """Unless the null's estimates and the statistic were `found` already, the sample gets the search of the series."""
    nrep, sample = check_integer(nrep, "nrep", 1, MAX_REFITS), null.family.data.sample
    if found is None:
        params, height = null.fitted()
        found = params, _ratio(height, rival.fitted()[1])
    plain = replace(sample, index=pd.RangeIndex(len(sample)), labelled=False, formula=None)
    task, statistic = _NullReplication(null.on(plain), rival.on(plain), found[0]), found[1]
    outcomes = parallel_map(task, child_seeds(rng, nrep), n_jobs=n_jobs, progress=progress, description="bootstrap")
    failures = [outcome for outcome in outcomes if isinstance(outcome, str)]
    if len(failures) == nrep:
        raise ValueError(f"All {nrep} bootstrap refits failed. The first: {failures[0]}")
    if failures:
        warn(worded(Note("refits_failed", failed=len(failures), nrep=nrep, reason=failures[0])), EstimationWarning)
    simulated = np.array([outcome for outcome in outcomes if not isinstance(outcome, str)])
    free = [len(each.family.param_names) - len(each.held) for each in (null, rival)]
    return RatioTest(words, statistic, upper_pvalue(statistic, simulated), simulated, free[1] - free[0])
