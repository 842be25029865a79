"""A test of a break at an unknown date, from the running sums of the scores."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stableTS._typing import Array, Seed
from stableTS.diagnostics.permutation import check_permutations, generator, upper_pvalue
from stableTS.reporting.numbers import format_pvalue

MOST_DATES = 2000  # a longer sample is summed in runs of rows
_BATCH = 100


class BreakTest(NamedTuple):
    """The largest score `statistic` for a break, its `pvalue`, and the `date` of the first row after the break.

    `statistics` has the one for each date that was tried.

    Examples
    --------
    >>> import stableTS as sts
    >>> found = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().test_break()
    >>> bool(found.statistics.max() == found.statistic)
    True
    """

    statistic: float
    pvalue: float
    date: Any
    statistics: pd.Series

    def __repr__(self) -> str:
        date = str(self.date).removesuffix(" 00:00:00")
        return f"<Break at {date}: sup-LM {self.statistic:.3f}, p-value {format_pvalue(self.pvalue)}>"


class Runs(NamedTuple):
    """Sums over runs of terms: their `scores`, and minus the slopes of those in the parameters.

    The outer product of the `independent` scores is the variance of any sum of the scores.
    """

    scores: Array
    independent: Array
    information: Array


def sup_score_test(runs: Runs, tested: Array, dates: pd.Index, trim: float, signs: int, rng: Seed) -> BreakTest:
    """Andrews's statistic for the `tested` rows of the scores; `dates` label the first term of each run.

    The sum of all scores must have unit variance. The p-value comes from the same scores under random signs, which
    keeps their sizes where they are.
    """
    count, least = len(dates), max(int(np.ceil(trim * len(dates))), 1)
    before = slice(least - 1, count - least)
    information, outer = (
        np.cumsum(each, axis=0) for each in (runs.information, runs.independent[:, :, None] * runs.independent[:, None])
    )
    # Estimation takes this share of the whole sum out of each running sum.
    taken = tested @ information[before] @ np.linalg.pinv(information[-1])
    kept = tested - taken
    variances = kept @ outer[before] @ kept.swapaxes(1, 2) + taken @ (outer[-1] - outer[before]) @ taken.swapaxes(1, 2)
    values, vectors = np.linalg.eigh(variances)
    whitening = vectors / np.sqrt(np.where(values > 1e-6 * np.trace(tested @ tested.T), values, np.inf))[:, None]

    def statistics(scores: Array) -> Array:
        """By date, for each set of scores along the middle axis."""
        sums = np.cumsum(scores, axis=0)
        return np.square((sums[before] @ tested.T - sums[-1] @ taken.swapaxes(1, 2)) @ whitening).sum(axis=2)

    found, random = statistics(runs.scores[:, None])[:, 0], generator(rng)
    sizes = np.diff(np.r_[0 : check_permutations(signs) : _BATCH, signs])
    flipped = (random.choice([-1.0, 1.0], (count, size, 1)) * runs.independent[:, None] for size in sizes)
    null = np.concatenate([statistics(scores).max(axis=0) for scores in flipped])
    by_date = pd.Series(found, dates[least : count - least + 1], name="statistic")
    # A large break inflates the variances unevenly, so it is dated without them.
    shares, sums = np.arange(1, count + 1)[before] / count, np.cumsum(runs.scores, axis=0)[before] @ tested.T
    date = by_date.index[(np.square(sums).sum(axis=1) / (shares * (1 - shares))).argmax()]
    return BreakTest(float(found.max()), upper_pvalue(found.max(), null), date, by_date)
