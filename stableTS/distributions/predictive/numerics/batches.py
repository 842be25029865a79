"""The Monte Carlo error of a weighted sample's distribution function."""

import math

from stableTS._typing import Array


def cdf_standard_error(below: Array) -> float:
    """The largest standard error of the cdf, from the scatter between independent batches of draws.

    `below` has a row for each batch: its weight up to each of some ascending points, the last past all draws.
    """
    gaps = below - below[:, -1:] * below.sum(axis=0)
    return math.sqrt((gaps**2).sum(axis=0).max() * len(below) / (len(below) - 1))
