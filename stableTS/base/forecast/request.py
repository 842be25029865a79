"""What a user asked of a forecast."""

import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from stableTS._typing import Array
from stableTS.base.forecast.paths import Paths, combined_paths, summed_paths
from stableTS.data.dataset import Periods
from stableTS.data.sample import Sample

MAX_STEPS = 10_000


@dataclass(frozen=True)
class ForecastRequest:
    """The periods to forecast, with their labels and regressors.

    Attributes
    ----------
    sample : Sample
        What precedes them.
    index : Index
    periods : Periods
    point : {None, "mean", "median"}
    rng : Generator
        For any simulation.
    paths : callable, optional
        Simulates what is forecast.
    simultaneous : str, optional
        The kind of band that intervals form.
    """

    sample: Sample
    index: pd.Index
    periods: Periods
    point: str | None
    rng: np.random.Generator
    paths: Paths | None = None
    simultaneous: str | None = None

    @property
    def steps(self) -> int:
        return len(self.index)

    @property
    def seed(self) -> int:
        """For `paths`. It comes from a copy of `rng`, which leaves the family its random numbers."""
        return int(copy.deepcopy(self.rng).integers(2**63))

    @property
    def simulated(self) -> Paths:
        """`paths`, which predictions by row do not have."""
        if self.paths is None:
            raise ValueError("Sums and prices need the results of get_forecast, not those of get_prediction.")
        return self.paths

    def summed(self) -> "ForecastRequest":
        """The request for the running sums."""
        return replace(self, paths=partial(summed_paths, self.simulated))

    def combined(self, weights: Array) -> "ForecastRequest":
        """The request for one weighted sum of the steps, under the label of the last."""
        paths = partial(combined_paths, self.simulated, weights=weights)
        return replace(self, index=self.index[-1:], periods=self.periods[-1:], paths=paths)
