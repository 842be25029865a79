"""The settings of a backtest."""

from typing import NamedTuple

import numpy as np

from stableTS._typing import Array
from stableTS.diagnostics.inputs import tail_probability

_RISK_LEVELS = (0.01, 0.025, 0.05)


class Plan(NamedTuple):
    """The checked arguments of `backtest`."""

    horizon: int
    window: int | None
    refit_every: int
    quantiles: tuple[float, ...]
    coverages: tuple[float, ...]
    point: str | None
    cumulative: bool = False
    step: int = 1
    events: tuple[str, ...] = ()

    @property
    def overlap(self) -> int:
        """How many forecasts in a row share a period."""
        return -(-self.horizon // self.step)

    @property
    def columns(self) -> dict[str, float]:
        """The level of each forecast that is a quantile."""
        columns = {"median": 0.5} | {f"quantile_{level}": level for level in self.quantiles}
        for coverage in self.coverages:
            columns |= {f"lower_{coverage}": (1 - coverage) / 2, f"upper_{coverage}": (1 + coverage) / 2}
        return columns

    @property
    def risk_levels(self) -> list[float]:
        """The levels at which the value at risk and the expected shortfall are kept."""
        return sorted({*_RISK_LEVELS, *(tail_probability(level) for level in self.quantiles if level < 0.5)})

    def actual(self, values: Array, rows: slice) -> float:
        """What the forecast from these rows is scored against; NaN if a gap enters it."""
        ahead = values[rows.stop : rows.stop + self.horizon]
        return float(np.sum(ahead) if self.cumulative else ahead[-1])
