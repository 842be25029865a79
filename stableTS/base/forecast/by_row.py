"""Predictions by row, which may begin in the sample and run on past its end."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stableTS._checks import check_integer
from stableTS._typing import Array
from stableTS.base.forecast.points import Laws, point_forecasts, quantiles, tabulate
from stableTS.base.forecast.request import ForecastRequest
from stableTS.base.forecast.results import ForecastResults
from stableTS.distributions.noise import NOISE_LAWS
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from stableTS.distributions.predictive.law import PredictiveLaw

_ANY_LAW = ScaledNoise(NOISE_LAWS["normal"], (), 0.0, 1.0)  # shows a statistic's shape, even if no row has a law


class PredictionResults(ForecastResults):
    """Held-back rows, which have no law; then one-step laws in the sample; then forecasts."""

    def __init__(
        self,
        held_back: int,
        inside: Laws,
        fitted: Array,
        later: ForecastResults | None,
        request: ForecastRequest,
        actual: Array,
    ) -> None:
        """`later` ends with the last row, and may begin before the first."""
        self._rows = slice(-len(request.index), None)
        super().__init__([] if later is None else later.laws[self._rows], request)
        self._held_back, self._inside, self._fitted, self._later = held_back, inside, fitted, later
        self._actual = actual

    def relabel(self, index: Any) -> None:
        """Put the rows under these labels."""
        if len(index) != len(self):
            raise ValueError(f"index has {len(index)} labels for {len(self)} rows.")
        self.row_labels = pd.Index(index)
        self.request = replace(self.request, sample=replace(self.request.sample, labelled=True), index=self.row_labels)

    def _join(self, parts: list[Array], shape: tuple[int, ...] = ()) -> Array:
        """Pad with NaN: before for held-back rows, and after the sample's terms for rows that only lead."""
        out = np.full((len(self), *shape), np.nan)
        out[self._held_back : self._held_back + len(parts[0])] = parts[0].reshape(-1, *shape)
        out[len(self) - len(parts[1]) :] = parts[1].reshape(-1, *shape)
        return out

    def _tabulate(self, statistic: Callable[[PredictiveLaw], Any], power: int = 1, sign: int = 1) -> Array:
        parts = [tabulate(laws, statistic, power, sign) for laws in (self._inside, self.laws)]
        filled = [part for part in parts if len(part)]
        return self._join(parts, np.shape(filled[0][0] if filled else statistic(_ANY_LAW)))

    def _quantiles(self, q: ArrayLike) -> Array:
        return self._join([quantiles(laws, q) for laws in (self._inside, self.laws)], np.shape(q))

    @cached_property
    def point(self) -> str:
        """What `predicted_mean` holds. In the sample the default is the law's "location"."""
        return self.request.point or ("location" if self._later is None else self._later.point)

    @cached_property
    def _points(self) -> Array:
        point = self.request.point
        inside = self._fitted if point is None else point_forecasts(self._inside, point)
        later = np.zeros(0) if self._later is None else point_forecasts(self._later.outlines, self._later.request.point)
        return self._join([inside, later[self._rows]])

    def distribution(self, h: int = 1) -> PredictiveLaw:
        """The law of row h, counted from 1."""
        row = check_integer(h, "h", 1, len(self)) - 1
        if row >= len(self) - len(self.laws):
            return self.laws[row - len(self)]
        if not 0 <= row - self._held_back < len(self._inside):
            raise ValueError(f"Row {h} is held back from the likelihood, so it has no predictive distribution.")
        return self._inside[row - self._held_back]
