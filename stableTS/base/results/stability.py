"""Tests that a fit's parameters are constant over its sample: methods of `Results`."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from stableTS._checks import check_probability
from stableTS._notes import KNOWN
from stableTS._typing import Array, Seed
from stableTS.base import parameters
from stableTS.base.constraints import Constraints
from stableTS.base.record import Record
from stableTS.base.results.breaks import MOST_DATES, BreakTest, Runs, sup_score_test
from stableTS.diagnostics.specification import JointTest, nyblom_test
from stableTS.estimators.covariance import score_dependence
from stableTS.estimators.parameters import complex_jacobian


class Fitted(Protocol):
    record: Record


class _Scores:
    """The scores at the estimates, of the parameters that were `free` to move."""

    def __init__(self, record: Record, purpose: str) -> None:
        record.require_fit(purpose)
        family, estimates = record.family, record.estimates
        if estimates.has_collapsed:
            raise ValueError(f"{purpose} needs a fit whose likelihood is not degenerate.")
        self._family, self.theta = family, family.to_working(record.params)
        self._constraints = Constraints(family, estimates.held(record.param_names))
        self.likelihood = self._constraints.likelihood(self.theta)
        self.free = ~self._constraints.mask & [
            estimates.unavailable.get(name) not in KNOWN for name in family.param_names
        ]
        self.rows = self.likelihood.scoreobs(self.theta)

    def moved(self, step: Array) -> tuple[Array, float]:
        """The scores a share of this step away, and that share: all of it, if that is admissible."""
        for share in 0.5 ** np.arange(12):
            if self._family.admits(self._constraints.impose(theta := self.theta + share * step)[None])[0]:
                return self.likelihood.scoreobs(theta), share
        return self.rows, 0.0


def test_break(
    self: Fitted, params: str | Sequence[str] | None = None, trim: float = 0.15, *, nrep: int = 999, rng: Seed = None
) -> BreakTest:
    """Test that the parameters of the mean are constant, against one break at an unknown date.

    The statistic is the largest score statistic over the dates. Its p-value comes from the same scores under random
    signs, so it needs neither a finite variance nor a constant scale.

    Parameters
    ----------
    params : str or list of str, optional
        The parameters that may break; by default all those of the mean that were estimated.
    trim : float
        The least share of the sample on each side of a break.
    nrep : int
        The number of sets of signs.
    rng : int or Generator, optional
        By default a fixed seed.

    Returns
    -------
    BreakTest
        With ``statistic``, ``pvalue``, and the ``date`` of the first row after the likeliest break. Beyond 2,000 rows,
        that many evenly spaced dates are tried.

    See Also
    --------
    test_nyblom, outliers

    References
    ----------
    - Andrews (1993). Tests for parameter instability and structural change with unknown change point. Econometrica 61.
    - Hansen (2000). Testing for structural change in conditional models. Journal of Econometrics 97.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 0), dist="t").fit()
    >>> res.test_break().pvalue < 0.05
    True
    """
    record = self.record
    family, scores = record.family, _Scores(record, "A break test")
    places = np.flatnonzero(scores.free & family.is_of_mean)
    names = [record.param_names[place] for place in places]
    chosen = places if params is None else np.unique(parameters.positions(family, params, "params"))
    if not len(chosen) or not set(chosen) <= set(places):
        raise ValueError(
            f"A break test is of estimated parameters of the mean, and those are: {', '.join(names) or 'none'}."
        )
    if not check_probability(trim, "trim") < 0.5:
        raise ValueError(f"trim must be below 0.5, not {trim}.")
    if trim * len(scores.rows) <= len(chosen):
        raise ValueError(
            f"With trim={trim}, one side of a break has {int(trim * len(scores.rows))} rows for {len(chosen)} "
            "parameters. Raise trim, or test fewer with params=."
        )
    firsts = np.unique(np.linspace(0, len(scores.rows), MOST_DATES, endpoint=False).astype(int))
    # In these coordinates the scores have unit variance, so a unit step is about a standard error.
    _, singular, axes = np.linalg.svd(scores.rows[:, places], full_matrices=False)
    axes = axes[singular > 1e-9 * singular[0]].T / singular[singular > 1e-9 * singular[0]]

    def summed(rows: Array) -> Array:
        return np.add.reduceat(rows @ axes, firsts)

    slopes = []
    for step in axes.T @ np.eye(record.params.size)[places]:
        (up, above), (down, below) = scores.moved(step), scores.moved(-step)
        slopes.append(summed((down - up)[:, places]) / ((above + below) or 1.0))
    own, dependence = scores.rows[:, places], score_dependence(scores.likelihood, scores.theta, places)
    runs = Runs(summed(own), summed(own @ dependence), np.stack(slopes, axis=2))
    # A break is a move of the chosen parameters in the user's units, with the others left as they are.
    moves = complex_jacobian(family.to_working, record.params)[np.ix_(places, chosen)]
    tested = np.linalg.qr(np.linalg.pinv(axes) @ moves)[0].T
    dates = record.data.of_terms(record.data.sample.index[record.data.rows])
    return sup_score_test(runs, tested, dates[firsts], trim, nrep, rng)


def test_nyblom(self: Fitted) -> JointTest:
    """Nyblom's test that the parameters are constant over the sample, from the running sums of the scores.

    Parameters that are held or lie on a bound are left out. A volatility that clusters counts as a scale that drifts.

    Returns
    -------
    JointTest
        The ``statistic`` and asymptotic ``pvalue`` of all parameters; and a ``table`` with those of each.

    See Also
    --------
    test_break

    References
    ----------
    - Nyblom (1989). Testing for the constancy of parameters over time. Journal of the American Statistical
      Association 84.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.GARCH(sts.datasets.inflation().diff(), dist="t").fit()
    >>> round(res.test_nyblom().statistic, 1)
    1.0
    """
    record, scores = self.record, _Scores(self.record, "Nyblom's test")
    places = np.flatnonzero(scores.free)
    to_public = complex_jacobian(record.family.to_working, record.params)[np.ix_(places, places)]
    own, dependence = scores.rows[:, places], score_dependence(scores.likelihood, scores.theta, places)
    return nyblom_test(own @ to_public, own @ dependence @ to_public, [record.param_names[place] for place in places])
