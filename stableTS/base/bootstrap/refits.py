"""Running the bootstrap: series drawn from a fit, their refits, and the errors that those stand for."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from stableTS._checks import EstimationWarning, check_choice, check_integer, warn
from stableTS._notes import FIXED, ON_BOUND, UNIDENTIFIED, Note
from stableTS._parallel import attempt, child_seeds, parallel_map
from stableTS._typing import Array, Seed
from stableTS.base import fitting, parameters
from stableTS.base.bootstrap.results import BootstrapResults
from stableTS.base.estimates import Estimates
from stableTS.base.family import Family
from stableTS.base.owner import Owner
from stableTS.base.record import Record
from stableTS.reporting.wording import worded

MAX_REFITS = 1_000_000


class _Refit(NamedTuple):
    params: Array
    bse: Array
    on_bound: Array


@dataclass(frozen=True)
class _Replication:
    """Draws one series from `family` at the estimates, with shocks from `pool` if there is one, and fits it."""

    family: Family
    estimates: Estimates
    pool: Array | None

    def __call__(self, seed: np.random.SeedSequence) -> _Refit | str:
        """The refit, or the reason why it failed."""
        found, error, _ = attempt(self._refit, np.random.default_rng(seed))
        if error is not None:
            return str(error)
        if not found.retvals["converged"]:
            return "The optimiser did not converge."
        if found.is_degenerate and not self.estimates.is_degenerate:
            return "The likelihood is degenerate."
        names = self.family.param_names
        on_bound = np.array([found.unavailable.get(name) == ON_BOUND for name in names])
        return _Refit(found.params, found.standard_errors(names), on_bound)

    def _refit(self, rng: np.random.Generator) -> Estimates:
        family, pool = self.family, self.pool
        shocks = None if pool is None else lambda count: rng.choice(pool, count)
        values = family.simulate(self.estimates.params, family.data.periods, rng, shocks)
        if not np.isfinite(values).all():
            raise ValueError("The simulated series overflowed.")
        return fitting.refit(family.on(replace(family.data.sample, values=values)), self.estimates)


def run_bootstrap(
    model: Owner,
    record: Record,
    nrep: int,
    method: str | None,
    m: int | None,
    rng: Seed,
    n_jobs: int | None,
    progress: bool,
) -> BootstrapResults:
    """The arguments after the second are those of the results' ``bootstrap``."""
    record.require_fit("The bootstrap")
    nrep = check_integer(nrep, "nrep", 1, MAX_REFITS)
    default = "parametric" if m is None else "residual"
    method = check_choice(default if method is None else method, "method", ("parametric", "residual"))
    task = _replication(record, method, m)
    outcomes = parallel_map(task, child_seeds(rng, nrep), n_jobs=n_jobs, progress=progress, description="bootstrap")
    failures = {number: outcome for number, outcome in enumerate(outcomes) if isinstance(outcome, str)}
    if len(failures) == nrep:
        raise ValueError(f"All {nrep} bootstrap refits failed. The first: {failures[0]}")
    replicates, errors, notes = _errors(record, task, [refit for refit in outcomes if isinstance(refit, _Refit)])
    if failures:
        reason = Counter(failures.values()).most_common(1)[0][0]
        notes.append(Note("refits_failed", failed=len(failures), nrep=nrep, reason=reason))
        warn(worded(notes[-1]), EstimationWarning)
    limits, length = parameters.limits(record.family, record.params), len(task.family.data.sample)
    return BootstrapResults(
        model, record.params.copy(), replicates, errors, limits, method=method, m=length, failures=failures, notes=notes
    )


def _replication(record: Record, method: str, m: int | None) -> _Replication:
    estimates, sample = record.estimates, record.data.sample
    # Labels and formulas would only slow each refit, and the journey to other processes.
    family = record.family.on(replace(sample, index=pd.RangeIndex(len(sample)), labelled=False, formula=None))
    if method == "residual":
        return _Replication(
            _shortened(family, m), replace(estimates, cov_type="none"), record.filtered.standardized()[0]
        )
    if m is not None and m != len(sample):
        raise ValueError("m belongs to method='residual'; the parametric bootstrap draws series of full length.")
    if estimates.cov_type == "none":
        own = attempt(fitting.refit, family, replace(estimates, cov_type="oim")).value or estimates
        estimates = replace(own, params=estimates.params)
    return _Replication(family, estimates, None)


def _shortened(family: Family, m: int | None) -> Family:
    """The model of its first m rows."""
    data, count = family.data, len(family.param_names)
    n, unused = len(data.sample), sum(data.held_back)
    if m is None:
        m = min(unused + max(math.ceil(data.nobs**0.8), 5 * count), n)
    m = check_integer(m, "m", unused + count + 1, n)
    shorter = family.on(data.sample.rows(slice(m)))
    try:
        shorter.check_data()
    except ValueError as error:
        raise ValueError(f"In the first m = {m} rows, {error} Or raise m, or use method='parametric'.") from None
    return shorter


def _shrinkage(record: Record, shorter: Family) -> Array:
    """The factor by which each parameter's error falls from the shorter sample to the whole."""
    family, data, names, alphas = record.family, record.data, record.param_names, record.tail_indices()
    share = shorter.data.nobs / data.nobs
    factors = share ** (1 / alphas)
    # A trend, for one, converges faster than the square root of n.
    whole, part = (
        np.linalg.pinv(each.effective_design(record.params) / family.scaling.design_spreads)
        for each in (family, shorter)
    )
    gains = np.sqrt((whole**2).sum(axis=1) / (part**2).sum(axis=1))
    for name, gain in zip(data.design_names, gains, strict=True):
        if name in names:
            factors[names.index(name)] = gain
    if record.estimates.method not in ("mle", "lad", "rank"):  # least squares and its kin
        slopes = np.isin(names, data.design_names["c" in data.trend :])
        factors[slopes] *= share ** (0.5 - 1 / max(alphas.min(), 1))
        factors[alphas < 2] *= (math.log(data.nobs) / math.log(shorter.data.nobs)) ** (1 / alphas[alphas < 2])
    return factors


def _rescaled(record: Record, replicates: Array, factors: Array) -> tuple[Array, Array]:
    """Short samples' estimates and errors at the size of the whole sample's; in logs where the search uses them."""
    estimate = record.params
    errors = (replicates - estimate) * factors
    rescaled = estimate + errors
    logs = record.family.likelihood.space.in_logs & (estimate > 0) & (replicates > 0).all(axis=0)
    ratios = (replicates[:, logs] / estimate[logs]) ** factors[logs]
    rescaled[:, logs], errors[:, logs] = estimate[logs] * ratios, estimate[logs] * (1 - 1 / ratios)
    return rescaled, errors


def _errors(record: Record, task: _Replication, refits: Sequence[_Refit]) -> tuple[Array, Array, list[Note]]:
    """The refits at the size of the whole sample, the same as draws of the estimate's error, and caveats."""
    replicates, their_bse, on_bound = map(np.array, zip(*refits, strict=True))
    names, estimate = np.array(record.param_names), record.params
    reasons = np.array([task.estimates.unavailable.get(name, "") for name in names])
    is_idle = np.isin(reasons, (FIXED, UNIDENTIFIED))
    if task.pool is None:
        bse = task.estimates.standard_errors(record.param_names)
        # A refit that has no standard error of its own, as on a bound, takes the original's.
        errors = (replicates - estimate) * np.where(their_bse > 0, bse / np.where(their_bse > 0, their_bse, 1), 1)
        by_percentile = np.isnan(bse) & ~is_idle
    else:
        replicates, errors = _rescaled(record, replicates, _shrinkage(record, task.family))
        by_percentile = reasons == ON_BOUND
    errors[:, by_percentile] = (estimate - replicates)[:, by_percentile]
    errors[:, is_idle] = np.nan

    notes = [Note("percentile_intervals", names=names[by_percentile].tolist())] if by_percentile.any() else []
    shares = on_bound.mean(axis=0)
    if (often := (shares > 0.025) & ~by_percentile).any():
        notes.append(
            Note("refits_on_bound", shares=dict(zip(names[often].tolist(), shares[often].tolist(), strict=True)))
        )
    return replicates, errors, notes
