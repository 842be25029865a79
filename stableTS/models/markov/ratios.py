"""Likelihood-ratio tests whose null law comes from a parametric bootstrap."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stableTS._checks import EstimationWarning, check_integer, warn
from stableTS._notes import Note
from stableTS._parallel import attempt, child_seeds, parallel_map
from stableTS._typing import Array, Seed
from stableTS.base.bootstrap.refits import MAX_REFITS
from stableTS.base.family import Family
from stableTS.estimators.search import Maximum
from stableTS.reporting.wording import worded


@dataclass(frozen=True, repr=False, eq=False)
class RatioTest:
    """A bootstrap likelihood-ratio test.

    Attributes
    ----------
    hypothesis : str
    statistic : float
        Twice the gain in log-likelihood over the null model.
    pvalue : float
        The share of the statistics, this one included, that are at least as large.
    simulated : ndarray
        The statistic of each series that was drawn from the fitted null model.
    """

    hypothesis: str
    statistic: float
    pvalue: float
    simulated: Array

    def __repr__(self) -> str:
        return (
            f"{self.hypothesis}: likelihood ratio {self.statistic:.3f}, p-value {self.pvalue:.3f} "
            f"({self.simulated.size} bootstrap series)"
        )


def _fitted(family: Family) -> Maximum:
    likelihood = family.likelihood
    found = family.maximise(likelihood, likelihood.starts(), np.zeros(len(likelihood.space), bool), 200)
    if not np.isfinite(found.value):
        raise ValueError("The likelihood is not finite.")
    return found


def _ratio(null: Maximum, rival: Maximum) -> float:
    return max(2 * (rival.value - null.value), 0.0)  # the null model is one of the rival's


@dataclass(frozen=True)
class _NullReplication:
    null: Family
    rival: Family
    params: Array

    def __call__(self, seed: np.random.SeedSequence) -> float | str:
        value, error, _ = attempt(self._statistic, np.random.default_rng(seed))
        return value if error is None else str(error)

    def _statistic(self, rng: np.random.Generator) -> float:
        data = self.null.data
        sample = replace(data.sample, values=self.null.simulate(self.params, data.periods, rng, None))
        return _ratio(_fitted(self.null.on(sample)), _fitted(self.rival.on(sample)))


def ratio_test(
    hypothesis: str, null: Family, rival: Family, nrep: int, rng: Seed, n_jobs: int | None, progress: bool
) -> RatioTest:
    """The sample and every series are fitted by the same search, so that its misses do not bias the test."""
    nrep, found = check_integer(nrep, "nrep", 1, MAX_REFITS), _fitted(null)
    statistic, sample = _ratio(found, _fitted(rival)), null.data.sample
    plain = replace(sample, index=pd.RangeIndex(len(sample)), labelled=False, formula=None)
    task = _NullReplication(null.on(plain), rival.on(plain), null.to_public(found.theta))
    outcomes = parallel_map(task, child_seeds(rng, nrep), n_jobs=n_jobs, progress=progress, description="bootstrap")
    failures = [outcome for outcome in outcomes if isinstance(outcome, str)]
    if len(failures) == nrep:
        raise ValueError(f"All {nrep} bootstrap refits failed. The first: {failures[0]}")
    if failures:
        warn(worded(Note("refits_failed", failed=len(failures), nrep=nrep, reason=failures[0])), EstimationWarning)
    simulated = np.array([outcome for outcome in outcomes if not isinstance(outcome, str)])
    return RatioTest(hypothesis, statistic, float(np.mean(np.r_[True, simulated >= statistic])), simulated)
