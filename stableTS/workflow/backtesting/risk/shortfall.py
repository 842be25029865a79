"""Tests of the expected shortfall, and the loss that scores it together with the value at risk."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import special, stats

from stableTS._typing import Array
from stableTS.workflow.backtesting.risk.significance import (
    UNDEFINED,
    Hits,
    Null,
    explained_squares,
    history,
    simulated_pvalue,
    totals,
)

_HEAVY = 0.4  # near the shape 1/2 the losses cease to have the variance that a chi-squared limit needs


class ShortfallTest(NamedTuple):
    """A test of the expected shortfall. Both numbers are NaN if there are too few exceedances for the statistic."""

    statistic: float
    pvalue: float
    exceedances: int
    nobs: int


class Risks(NamedTuple):
    """Losses and their forecasts, all positive for a fall. `loss` is NaN in a period without a score."""

    loss: Array
    var: Array
    es: Array
    volatility: Array

    def scored(self, run: slice) -> "Risks":
        known = ~np.isnan(self.loss[run])
        return Risks(*(values[run][known] for values in self))

    @property
    def is_hit(self) -> Array:
        return self.loss >= self.var

    @property
    def shape(self) -> float:
        """That of the power tail which the forecasts imply: under one, ``ES / VaR = 1 / (1 - shape)``."""
        positive = self.var > 0
        return float(np.clip(np.median(1 - self.var[positive] / self.es[positive]), 0, 0.9)) if positive.any() else 0.25

    def excesses(self, hits: Hits, rng: np.random.Generator) -> Array:
        """Losses beyond the value at risk, drawn so that the expected shortfall is right."""
        shape = self.shape
        return (self.es - self.var)[hits.indices] * stats.genpareto.rvs(shape, 0, 1 - shape, hits.nnz, random_state=rng)


Statistic: TypeAlias = Callable[[Risks, Hits, Array, float], Array]
"""A number for each history, from the forecasts, the hits, their excesses over the value at risk, and the rate."""


def _identifications(risks: Risks, hits: Hits, excesses: Array, rate: float) -> Array:
    """The sums of ``rate - hit`` and of ``excess / rate - (es - var)``, whose means are 0 under right forecasts."""
    room = risks.es - risks.var
    return np.column_stack([room.size * rate - totals(hits), totals(hits, excesses / rate) - room.sum()])


def _calibration(risks: Risks, hits: Hits, excesses: Array, rate: float) -> Array:
    """Nolde and Ziegel's Wald statistic of those sums, under their terms' own uncentred covariance."""
    room, sums = risks.es - risks.var, _identifications(risks, hits, excesses, rate)
    on_hits = excesses / rate - room[hits.indices]
    gram = np.empty((len(sums), 2, 2))
    gram[:, 0, 0] = room.size * rate**2 + (1 - 2 * rate) * totals(hits)
    gram[:, 0, 1] = gram[:, 1, 0] = rate * sums[:, 1] - totals(hits, on_hits)
    gram[:, 1, 1] = room @ room + totals(hits, on_hits**2 - room[hits.indices] ** 2)
    return explained_squares(gram, sums)


def _miscalibration(risks: Risks, hits: Hits, excesses: Array, rate: float) -> Array:
    """The same under the covariance that right forecasts would give.

    In a short sample the terms' own covariance makes the statistic largest when nothing is exceeded, and then its
    exact law would reject no forecast, however bad.
    """
    room, sums = risks.es - risks.var, _identifications(risks, hits, excesses, rate)
    square = 1 + 1 / (1 - 2 * min(risks.shape, _HEAVY))  # of an excess of mean 1; any finite weight keeps the size
    across = -(1 - rate) * room.sum()
    gram = np.array([[room.size * rate * (1 - rate), across], [across, room @ room * (square / rate - 1)]])
    return explained_squares(gram[None], sums)


def _exceedance_residuals(risks: Risks, hits: Hits, excesses: Array, rate: float) -> Array:
    """McNeil and Frey's t statistic of what the expected shortfall leaves over on the hits."""
    residuals = ((risks.es - risks.var)[hits.indices] - excesses) / risks.volatility[hits.indices]
    residuals = residuals.reshape(hits.shape[0], -1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return residuals.mean(axis=1) / residuals.std(axis=1, ddof=1) * np.sqrt(residuals.shape[1])


def _shares(risks: Risks, hits: Hits, excesses: Array) -> Array:
    return totals(hits, (risks.var[hits.indices] + excesses) / risks.es[hits.indices])


def _z1(risks: Risks, hits: Hits, excesses: Array, rate: float) -> Array:
    return 1 - _shares(risks, hits, excesses) / totals(hits)


def _z2(risks: Risks, hits: Hits, excesses: Array, rate: float) -> Array:
    return 1 - _shares(risks, hits, excesses) / (risks.es.size * rate)


class _Kind(NamedTuple):
    """A statistic that needs some hits takes their dates as given.

    It rejects when it is low, unless it has a chi-squared limit of `df` and a `distance` to judge short samples by.
    """

    statistic: Statistic
    least_hits: int = 0
    df: int | None = None
    distance: Statistic | None = None


_KINDS = {
    "calibration": _Kind(_calibration, df=2, distance=_miscalibration),
    "exceedance_residuals": _Kind(_exceedance_residuals, least_hits=2),
    "z1": _Kind(_z1, least_hits=1),
    "z2": _Kind(_z2),
}


def shortfall_test(kind: str, risks: Risks, null: Null) -> ShortfallTest:
    """The test of "calibration", of the "exceedance_residuals", or Acerbi and Szekely's "z1" or "z2"."""
    statistic, least_hits, df, distance = _KINDS[kind]
    total = int((~np.isnan(risks.loss)).sum())

    def severity(*sample: Any) -> Array:
        return distance(*sample) if distance else -statistic(*sample)

    def test(run: slice, rng: np.random.Generator) -> tuple[float, float]:
        part = risks.scored(run)
        is_hit = part.is_hit
        if not is_hit.size or is_hit.sum() < least_hits:
            return UNDEFINED
        sample = part, history(is_hit), (part.loss - part.var)[is_hit], null.rate
        observed = statistic(*sample).item()
        if df and null.is_asymptotic(null.rate * total if part.shape < _HEAVY else 0.0):
            return observed, special.chdtrc(df, observed)
        hits = history(is_hit, null.draws(is_hit.sum())) if least_hits else null.histories(np.ones(is_hit.size), rng)
        simulated = severity(part, hits, part.excesses(hits, rng), null.rate)
        return observed, simulated_pvalue(simulated, severity(*sample).item())

    return ShortfallTest(*null.over_runs(test), int(risks.is_hit.sum()), total)


def fz0_loss(risks: Risks, rate: float) -> Array:
    """Patton, Ziegel and Chen's loss of each period, for positive shortfalls."""
    return (np.maximum(risks.loss - risks.var, 0) / rate + risks.var) / risks.es + np.log(risks.es) - 1
