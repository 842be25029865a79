"""The draws of the parameters that ``parameter_uncertainty=`` asks for."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special
from scipy.stats import qmc

from stableTS._checks import check_integer
from stableTS._notes import KNOWN
from stableTS._typing import Array
from stableTS.base.bootstrap.results import BootstrapResults
from stableTS.base.forecast.request import MAX_STEPS
from stableTS.base.inference.calibration import FORECAST_DRAWS
from stableTS.base.parameters import is_admissible, read_vector
from stableTS.base.record import Record
from stableTS.estimators.parameters import complex_jacobian
from stableTS.reporting.wording import REASONS

MAX_DRAWS = 10_000

_FAR = 0.2  # of the sample: the error of a drift adds a share of steps / nobs to the variance


class ParameterDraws(NamedTuple):
    """`rows` makes the parameter vectors. They `are_apart` if they need not centre on the estimates.

    If they `are_peaks`, they repeat each of the likelihood's peaks in proportion to its weight.
    """

    rows: Callable[[], Array]
    are_apart: bool = False
    are_peaks: bool = False


def parameter_draws(record: Record, source: Any, steps: int) -> ParameterDraws | None:
    """The draws for a forecast of so many steps; None if it is to take the estimates as the truth."""
    peaks, weights = record.estimates.peaks
    if isinstance(source, str) and source == "auto":
        source = steps <= MAX_STEPS and _matters(record, steps)
        if not source and len(peaks) > 1:
            return ParameterDraws(peaks[_owners(weights, record.filtered.most_draws)].copy, True, True)
    if source is None or isinstance(source, bool | np.bool_):
        if not source:
            return None
        source = record.filtered.most_draws
    if np.isscalar(source) and not isinstance(source, str):
        count = check_integer(source, "parameter_uncertainty", 8, MAX_DRAWS)
        if record.inference.is_short and count <= FORECAST_DRAWS:
            return ParameterDraws(partial(_likelihood_draws, record, count))
        if len(peaks) > 1:
            return ParameterDraws(partial(_interval_draws, record, count))
        _require_standard_errors(record)
        return ParameterDraws(partial(_normal_draws, record, count, np.random.default_rng(0)))
    return ParameterDraws(_given_draws(record, source).copy, are_apart=True)


def _owners(weights: Array, count: int) -> Array:
    return np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count)


def _matters(record: Record, steps: int) -> bool:
    """Whether draws would change an interval noticeably: in a short sample, or far along a trend."""
    estimates = record.estimates
    is_far = steps > _FAR * record.inference.nobs and "trend" in set(record.data.design_names) - set(estimates.fixed)
    has_errors = estimates.method is not None and not set(estimates.unavailable.values()) - set(KNOWN)
    return record.inference.is_short or (is_far and has_errors)


def _likelihood_draws(record: Record, count: int) -> Array:
    draws = record.inference.forecast_draws
    assert draws is not None
    return draws[((np.arange(count) + 0.5) * len(draws) / count).astype(int)]


def _interval_draws(record: Record, count: int) -> Array:
    """Those behind the intervals; or the peaks alone, where none were made or kept."""
    draws, (peaks, weights) = record.inference.calibration.draws, record.estimates.peaks
    return (
        peaks[_owners(weights, count)] if draws is None else draws[_owners(np.full(len(draws), 1 / len(draws)), count)]
    )


def _require_standard_errors(record: Record) -> None:
    for name, reason in record.estimates.unavailable.items():
        if reason not in KNOWN:
            raise ValueError(
                f"parameter_uncertainty needs a standard error of {name}, but {REASONS[reason]}. "
                "Pass parameter_uncertainty=results.bootstrap(...) instead."
            )


def _given_draws(record: Record, source: Any) -> Array:
    if isinstance(source, BootstrapResults) and source.m < len(record.data.sample):
        # Each parameter was rescaled on its own, which breaks ties such as that of a level to an AR root near 1.
        raise ValueError("parameter_uncertainty needs refits of full length: use bootstrap(method='parametric').")
    table = source.params if isinstance(source, BootstrapResults) else source
    if np.ndim(table) != 2:
        raise ValueError(
            "parameter_uncertainty must be 'auto', True, False, a number of draws, a bootstrap, or a table with a row "
            "for each draw."
        )
    check_integer(len(table), "The number of rows of parameter_uncertainty", 2, MAX_DRAWS)
    rows = [row for _, row in table.iterrows()] if isinstance(table, pd.DataFrame) else list(table)
    return np.array([read_vector(record.family, row, "A row of parameter_uncertainty") for row in rows])


def _normal_draws(record: Record, count: int, rng: np.random.Generator) -> Array:
    """Balanced draws, cut to the admissible region.

    They are normal in the likelihood's own parameters, which stay well determined next to a unit root.
    """
    family, estimates, theta = record.family, record.estimates, record.family.to_working(record.params)
    free = ~np.isnan(record.bse)
    errors = record.bse[free]
    eigenvalues, vectors = np.linalg.eigh(estimates.covariance[np.ix_(free, free)] / np.outer(errors, errors))
    root = errors[:, None] * vectors * np.sqrt(np.maximum(eigenvalues, 0))
    root = complex_jacobian(family.to_working, estimates.params)[:, free] @ root
    sequence = qmc.Halton(max(errors.size, 1), seed=rng)
    draws: list[Array] = []
    for _ in range(50):
        normal = special.ndtri(sequence.random((count + 1) // 2))[:, : errors.size]
        if len(normal) >= 2 * errors.size > 0:  # give the batch exactly the estimates' covariance
            normal = np.linalg.solve(np.linalg.cholesky(normal.T @ normal / len(normal)), normal.T).T
        for move in normal @ root.T:
            with np.errstate(all="ignore"):
                pair = [np.where(free, family.to_public(theta + s * move), estimates.params) for s in (1, -1)]
            draws += [params for params in pair if is_admissible(family, params)]
            if len(draws) >= count:
                return np.array(draws[:count])
    raise ValueError(
        "Nearly all draws from the normal distribution of the estimates are inadmissible. "
        "Pass parameter_uncertainty=results.bootstrap(...) instead."
    )
