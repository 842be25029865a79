"""Laws that are known through their quantiles at fixed levels, and whose quantiles are quick for many at once."""

import copy
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import interpolate, special

from stableTS._typing import Array
from stableTS.distributions.predictive.law import PredictiveLaw, probabilities

LOGITS = 2 * np.sinh(np.linspace(-1.95, 1.95, 33))  # out to tail probabilities of 0.001
LEVELS = special.expit(LOGITS)

_FINE = np.linspace(LOGITS[0], LOGITS[-1], 1025)
NODES = 2 * np.sinh(np.linspace(-4, 4, 241))
"""Logits of levels, at which a sum under `WEIGHTS` gives a mean."""
WEIGHTS = special.expit(NODES) * special.expit(-NODES) * np.hypot(2, NODES)
WEIGHTS /= WEIGHTS.sum()
_MOST_SINH = 700.0


def quantiles_of_draws(draws: Array) -> Array:
    """For each row of draws, its quantiles at LEVELS."""
    ranked, places = np.sort(draws), np.clip(LEVELS * draws.shape[1] - 0.5, 0, draws.shape[1] - 1)
    below = np.minimum(places.astype(int), draws.shape[1] - 2)
    low, high = (np.clip(ranked[:, rows], -1e300, 1e300) for rows in (below, below + 1))
    return low + (places - below) * (high - low)


class QuantileTables(Sequence[PredictiveLaw]):
    """A law for each row of quantiles at LEVELS. Equal quantiles make an atom.

    ``asinh((x - centre) / width)`` is interpolated monotonically in the logit of the level, and continued linearly.
    That gives power tails, no heavier than those of `tail_index`.
    """

    def __init__(self, points: Array, error: float, tail_index: float) -> None:
        self.points, self.error, self.tail_index, middle = points, error, tail_index, LOGITS.size // 2
        self.centres, ranges = points[:, middle], points[:, -1] - points[:, 0]
        widths = (points[:, middle + 4] - points[:, middle - 4]) / 2
        self.widths = np.maximum(np.where(widths > 0, widths, ranges), 1e-14 * abs(self.centres) + 1e-290)
        with np.errstate(over="ignore"):
            knots = np.clip(np.arcsinh((points.T - self.centres) / self.widths), -_MOST_SINH, _MOST_SINH)
        slopes = (knots[[3, -1]] - knots[[0, -4]]) / (LOGITS[3] - LOGITS[0])
        self.slopes = np.minimum(slopes, 1 / tail_index) if math.isfinite(tail_index) else slopes
        self.cubics = interpolate.PchipInterpolator(LOGITS, knots).c

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, item: Any) -> Any:
        rows = item if isinstance(item, slice) else [item]
        part = copy.copy(self)
        part.points, part.centres, part.widths = self.points[rows], self.centres[rows], self.widths[rows]
        part.slopes, part.cubics = self.slopes[:, rows], self.cubics[:, :, rows]
        return part if isinstance(item, slice) else TableLaw(part)

    def knots(self, logits: Array, as_slope: bool = False) -> Array:
        """The interpolated coordinate, with a column for each law; `logits` may have one for each too."""
        logits = logits.reshape(len(logits), -1)
        inside = np.clip(np.nan_to_num(logits), LOGITS[0], LOGITS[-1])
        cells = np.minimum(np.searchsorted(LOGITS, inside, "right") - 1, LOGITS.size - 2)
        (a, b, c, d), t, beyond = self.cubics[:, cells, np.arange(len(self))], inside - LOGITS[cells], logits - inside
        slopes = np.where(beyond < 0, *self.slopes)
        if as_slope:
            return np.where(beyond == 0, (3 * a * t + 2 * b) * t + c, slopes)
        return ((a * t + b) * t + c) * t + d + np.where(slopes > 0, beyond, 0.0) * slopes

    def at_logits(self, logits: Array) -> Array:
        """The quantiles, as a row for each law."""
        with np.errstate(over="ignore"):
            return (self.centres + self.widths * np.sinh(self.knots(logits))).T

    def quantiles(self, levels: Array) -> Array:
        return self.at_logits(special.logit(probabilities(levels).ravel())).reshape(-1, *levels.shape)

    def logits_at(self, x: Array) -> Array:
        """The inverse of `at_logits` for a single law; the greatest logit at an atom."""
        with np.errstate(all="ignore"):
            u, fine = np.arcsinh((x - self.centres) / self.widths), np.maximum.accumulate(self.knots(_FINE)[:, 0])
            cell = np.clip(np.searchsorted(fine, u, "right") - 1, 0, fine.size - 2)
            logits = _FINE[cell] + (_FINE[1] - _FINE[0]) * (u - fine[cell]) / (fine[cell + 1] - fine[cell])
            for _ in range(2):
                logits = np.clip(np.nan_to_num(logits), _FINE[cell], _FINE[cell + 1])
                logits -= np.nan_to_num((self.knots(logits)[:, 0] - u) / self.knots(logits, True)[:, 0], False, 0, 0, 0)
            logits = np.clip(logits, _FINE[cell], _FINE[cell + 1])
            above = LOGITS[-1] + np.where(self.slopes[1] > 0, (u - fine[-1]) / self.slopes[1], np.inf)
            logits = np.where(u < fine[0], LOGITS[0] + (u - fine[0]) / self.slopes[0], logits)
            return np.where(np.isnan(u), np.nan, np.where(u >= fine[-1], above, logits))


class TableLaw(PredictiveLaw):
    def __init__(self, table: QuantileTables) -> None:
        self._table, self.error, self.lower_tail_index = table, table.error, table.tail_index
        self.centre, self.width = float(table.centres[0]), float(table.widths[0])

    def _ppf(self, q: Array) -> Array:
        return self._table.quantiles(q)[0]

    def _isf(self, q: Array) -> Array:
        return self._table.at_logits(-special.logit(q))[0]

    def _cdf(self, x: Array) -> Array:
        return special.expit(self._table.logits_at(x))

    def _sf(self, x: Array) -> Array:
        return special.expit(-self._table.logits_at(x))

    def _logpdf(self, x: Array) -> Array:
        logits = self._table.logits_at(x)
        slopes = np.maximum(self._table.knots(logits, True)[:, 0], 1e-12)
        stretch = np.hypot(self.width, x - self.centre)
        return special.log_expit(logits) + special.log_expit(-logits) - np.log(slopes) - np.log(stretch)

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        return self._ppf(rng.random(count))

    def mode_grid(self) -> Array:
        return np.unique(self._table.at_logits(_FINE[::4]))

    def modes(self) -> Array:
        """The highest point of the density. A table of so few levels resolves no second one."""
        grid = self.mode_grid()
        return grid[[int(self._logpdf(grid).argmax())]]

    @cached_property
    def _moments(self) -> tuple[float, float]:
        if self.lower_tail_index <= 1:
            return math.nan, math.nan
        values = self._table.at_logits(NODES)[0] - self.centre
        with np.errstate(over="ignore", invalid="ignore"):
            mean = float(WEIGHTS @ values)
            variance = float(WEIGHTS @ (values - mean) ** 2)
        return self.centre + mean, variance if self.lower_tail_index > 2 else math.inf

    def mean(self) -> float:
        return self._moments[0]

    def var(self) -> float:
        return self._moments[1]
