"""Tests for sign bias in a volatility equation, and for parameters that drift."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from stableTS._typing import Array, Seed
from stableTS.diagnostics.goodness import weighted_chi2_sf
from stableTS.diagnostics.permutation import permuted, upper_pvalue

_BRIDGE = 1 / (np.pi * np.arange(1, 201)) ** 2  # the weights of the chi-squared terms in a squared Brownian bridge


class JointTest(NamedTuple):
    """A test of several restrictions at once; `table` has the ``statistic`` and ``pvalue`` of each alone.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.GARCH(sts.datasets.inflation().diff(), dist="t").fit()
    >>> list(res.test_nyblom().table)
    ['statistic', 'pvalue']
    """

    statistic: float
    pvalue: float
    table: pd.DataFrame

    def __repr__(self) -> str:
        joint = pd.DataFrame([self[:2]], ["joint"], self.table.columns)
        formats = {"statistic": "{:.4f}".format, "pvalue": lambda p: "<0.001" if p <= 0.001 else f"{p:.4f}"}
        return pd.concat([self.table, joint]).to_string(formatters=formats)


def _joint_test(statistics: Sequence[float], pvalues: Sequence[float], names: Sequence[str]) -> JointTest:
    """The joint figures come last."""
    table = pd.DataFrame({"statistic": statistics[:-1], "pvalue": pvalues[:-1]}, list(names))
    return JointTest(float(statistics[-1]), float(pvalues[-1]), table)


def sign_bias_test(shocks: Array, noise: Array, permutations: int, rng: Seed) -> JointTest:
    """Regress each squared `noise` on whether the shock before was a fall, and on its size on either side."""
    earlier, is_fall = shocks[:-1], shocks[:-1] < 0
    if min(np.unique(earlier[side]).size for side in (is_fall, ~is_fall)) < 3:
        raise ValueError("The sign-bias test needs at least three different shocks of each sign.")
    design = np.column_stack([is_fall, is_fall * earlier, ~is_fall * earlier])
    basis, triangle = np.linalg.qr(design - design.mean(axis=0))
    to_slopes = np.linalg.inv(triangle)
    to_slopes /= np.linalg.norm(to_slopes, axis=1, keepdims=True)
    squares = noise[1:] ** 2 - np.mean(noise[1:] ** 2)

    def statistics(rows: Array) -> Array:
        """For each ordering: the three t values, and Wald's statistic."""
        explained = rows @ basis
        total = (explained**2).sum(axis=1, keepdims=True)
        variance = (squares @ squares - total) / (squares.size - 4)
        return np.hstack([explained @ to_slopes.T / np.sqrt(variance), total / variance])

    found, null = statistics(squares[None])[0], abs(permuted(statistics, squares, permutations, rng))
    pvalues = [upper_pvalue(abs(value), column) for value, column in zip(found, null.T, strict=True)]
    return _joint_test(found.tolist(), pvalues, ["sign", "negative size", "positive size"])


def _bridge_pvalue(statistic: float, count: int) -> float:
    """The chance that the squares of `count` Brownian bridges have a larger integral."""
    return weighted_chi2_sf(statistic - count * (1 / 6 - _BRIDGE.sum()), np.repeat(_BRIDGE, count))


def nyblom_test(scores: Array, independent: Array, names: Sequence[str]) -> JointTest:
    """`scores` has a row for each term of a likelihood at its maximum, and a column for each of `names`.

    The outer product of the `independent` scores is the variance of their sum.
    """
    scores, independent = (each - each.mean(axis=0) for each in (scores, independent))  # a kink leaves a slope
    lengths = np.linalg.norm(independent, axis=0)
    if not (lengths.size and np.isfinite(lengths).all() and lengths.all()):
        raise ValueError("Nyblom's test needs free parameters that all have an effect on the likelihood.")
    _, singular, axes = np.linalg.svd(independent / lengths, full_matrices=False)
    white = scores / lengths @ axes[singular > 1e-7].T / singular[singular > 1e-7]
    each, joint = (np.mean(np.cumsum(columns, axis=0) ** 2, axis=0) for columns in (scores / lengths, white))
    pvalues = [*(_bridge_pvalue(value, 1) for value in each), _bridge_pvalue(joint.sum(), joint.size)]
    return _joint_test([*each, joint.sum()], pvalues, names)
