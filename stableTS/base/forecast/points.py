"""One statistic of each law of a run, and the point forecasts."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stableTS._checks import ForecastWarning, warn
from stableTS._progress import tracked
from stableTS._typing import Array
from stableTS.distributions.predictive.exact.scaled import ScaledNoise, ScaledNoiseSeries
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.simulated.quantile_table import QuantileTables

Laws = Sequence[PredictiveLaw]


class LawsByRow(Sequence[PredictiveLaw]):
    """Laws that are made when they are asked for. `quantiles` may give those of a slice of rows at once."""

    def __init__(
        self, rows: range, law: Callable[[int], PredictiveLaw], quantiles: Callable[..., Array] | None
    ) -> None:
        self.rows, self._law, self.quantiles = rows, law, quantiles

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, item: Any) -> Any:
        if isinstance(item, slice):
            return LawsByRow(self.rows[item], self._law, self.quantiles)
        return self._law(self.rows[item])


def tabulate(laws: Laws, statistic: Callable[[PredictiveLaw], Any], power: int = 1, sign: int = 1) -> Array:
    """A statistic of each law, as rows. It scales with ``scale**power``, and moves with ``sign * loc``."""
    if isinstance(laws, ScaledNoiseSeries):
        standard = np.asarray(statistic(laws.standard))
        return (np.multiply.outer(standard, laws.scales**power) + sign * laws.locs).T
    return np.array([statistic(law) for law in tracked(laws, "predictive distributions")])


def quantiles(laws: Laws, q: ArrayLike) -> Array:
    """The quantiles of each law, as rows. Scaled copies of one noise family share the work."""
    levels = np.asarray(q, dtype=float)
    if isinstance(laws, LawsByRow) and laws.quantiles is not None and len(laws):
        return laws.quantiles(slice(laws.rows.start, laws.rows.stop), levels)
    if isinstance(laws, QuantileTables):
        return laws.quantiles(levels)
    scaled = [law for law in laws if type(law) is ScaledNoise] if isinstance(laws, list) else []
    is_shared = len(scaled) == len(laws) and len({law.noise for law in scaled}) == 1
    if not (is_shared and levels.size and ((levels > 0) & (levels < 1)).all()):
        return tabulate(laws, lambda law: law.ppf(q))
    rows = {shape: row for row, shape in enumerate(dict.fromkeys(law.shape for law in scaled))}
    standard = scaled[0].noise.ppf_rows(levels.ravel(), list(rows))
    return np.array([law.loc + law.scale * standard[rows[law.shape]] for law in scaled]).reshape(-1, *levels.shape)


def default_point(first: PredictiveLaw) -> str:
    """For all steps, from the law of the first: its mean, unless it has none between its quartiles."""
    return "mean" if np.isfinite(first.mean()) and first.mean_is_central() else "median"


def point_forecasts(laws: Laws, point: str | None) -> Array:
    """Each law's mean or median. Where the default is the mean, a later law that has none gives its median."""
    if not len(laws) or (point or default_point(laws[0])) == "median":
        return quantiles(laws, 0.5)
    values = tabulate(laws, lambda law: law.mean())
    absent = ~np.isfinite(values)
    if absent.any() and point == "mean":
        raise ValueError(
            f"The predictive distribution of step {absent.argmax() + 1} has no finite mean; use point='median'."
        )
    checked = range(min(len(laws), 1)) if isinstance(laws, ScaledNoiseSeries) else np.flatnonzero(~absent).tolist()
    if (step := next((step for step in checked if not laws[step].mean_is_central()), None)) is not None:
        warn(
            f"The predictive mean of step {step + 1} lies outside the quartiles, because the distribution is skewed "
            "and heavy-tailed. point='median' gives a typical value.",
            ForecastWarning,
        )
    values[absent] = [laws[step].median() for step in np.flatnonzero(absent).tolist()]
    return values
