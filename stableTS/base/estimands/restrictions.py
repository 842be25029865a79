"""Joint tests of restrictions on the parameters."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from stableTS._typing import Array
from stableTS.base.constraints import read_linear, reduced
from stableTS.base.estimands.distribution import ParameterDistribution
from stableTS.base.estimands.estimate import Estimate
from stableTS.base.inference.curves import LEAST_PVALUE
from stableTS.estimators.covariance import invert_information
from stableTS.estimators.draws.chains import fitted_t
from stableTS.reporting.numbers import format_pvalue

_HELD = "The fit holds one of these restrictions, or a combination of them, so it cannot test them."


class RestrictionTest(NamedTuple):
    """A joint test of `df` restrictions, from ``test_restrictions``.

    The `statistic` is their squared distance from the estimates, in standard deviations. The `pvalue` is the share of
    the draws that lie further out, and so follows the chi-squared distribution only where the draws are normal.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(2, 0), dist="t").fit()
    >>> res.test_restrictions("ar.L1 = 0, ar.L2 = 0").df
    2
    """

    statistic: float
    pvalue: float
    df: int

    def __repr__(self) -> str:
        return f"<Test of {self.df} restriction{'s' * (self.df > 1)}: p-value {format_pvalue(self.pvalue)}>"


def _of_one(estimate: Estimate, value: float = 0.0) -> RestrictionTest:
    score, pvalue = estimate.test(value)
    return RestrictionTest(score**2, pvalue, 1)


def _of_draws(gaps: Array) -> RestrictionTest:
    """The region is an ellipsoid, whichever way the restrictions are written; the draws give it its size."""
    count = gaps.shape[1]
    if not np.isfinite(gaps).all():
        raise ValueError("The function is infinite at some draws of the parameters; test it in another form.")
    if invert_information(np.cov((gaps - gaps[0]).T)) is None:
        raise ValueError(_HELD)
    centre, root = fitted_t(gaps, 20)
    distances = np.square(np.linalg.solve(root, (np.vstack([np.zeros(count), gaps]) - centre).T)).sum(axis=0)
    statistic = distances[0] * special.chdtri(count, 0.5) / np.median(distances)
    return RestrictionTest(float(statistic), max(float(np.mean(distances >= distances[0])), LEAST_PVALUE), count)


def restriction_test(source: ParameterDistribution, given: Any) -> RestrictionTest:
    """Of linear restrictions, or that a function of the parameters returns zeros."""
    if callable(given):
        value, gaps = source.through(given)
        return _of_draws(gaps) if value.size > 1 else _of_one(Estimate.of_draws("The function", value[0], gaps[:, 0]))
    matrix, values = reduced(*read_linear(source.names, given, "restrictions"))
    if len(matrix) == 1:
        return _of_one(Estimate.of_linear("The restriction", source, matrix[0], 0.0), values[0])
    if source.covariance is None:
        return _of_draws(source.combined(matrix) - values)
    if (precision := invert_information(source.variance(matrix))) is None:
        raise ValueError(_HELD)
    statistic = float((gap := matrix @ source.params - values) @ precision @ gap)
    return RestrictionTest(statistic, float(special.chdtrc(len(matrix), statistic)), len(matrix))
