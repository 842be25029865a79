"""Seasons, and their pattern at the start of a sample: a classical decomposition, shrunk harmonic by harmonic."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from stableTS._typing import Array
from stableTS.data.gaps import bridged
from stableTS.distributions.noise.law import robust_spread

LONGEST_TABLE = 200
_WEEKS, _FEW_HARMONICS = 60, 10
_WILD = 5.0  # median absolute changes
_LEAST_BAND = 6  # ordinates of a periodogram, on each side
_DECAYS = np.array([0.0, 1.0, 2.0, 4.0])  # of a harmonic's variance, as powers of its number
_RATIOS = np.geomspace(0.3, 3e6, 22)  # of the first harmonic's variance to that of its error
_PRIOR = np.repeat(_RATIOS**-0.25 / np.sum(_RATIOS**-0.25), _DECAYS.size) / _DECAYS.size


class Season(NamedTuple):
    """A table with an effect for each place in the period; or so many `harmonics`."""

    period: float
    harmonics: int | None = None

    @classmethod
    def of(cls, period: float, harmonics: int | None = None) -> "Season":
        """By default a table if the period is whole and short. A year of weeks keeps all its harmonics."""
        if harmonics is None and (period % 1 or period > LONGEST_TABLE):
            harmonics = math.ceil(period / 2) - 1 if period < _WEEKS else _FEW_HARMONICS
        return cls(period, harmonics)

    @property
    def rows(self) -> int:
        return round(self.period)

    @property
    def angles(self) -> Array:
        return 2 * np.pi / self.period * np.arange(1, (self.harmonics or self.rows // 2) + 1)

    def effects(self, states: Array, count: int) -> Array:
        """What each row of starting states adds to the first rows of the sample."""
        if self.harmonics is None:
            return states[:, np.arange(count) % self.rows]
        return states @ self._waves(count)

    def _waves(self, count: int) -> Array:
        phases = np.outer(self.angles, np.arange(count))
        return np.stack([np.cos(phases), np.sin(phases)], axis=1).reshape(-1, count)

    def fitted(self, detrended: Array) -> tuple[Array, Array]:
        """For each row of values, the states by least squares, and each harmonic's squared amplitude."""
        if self.harmonics is not None:
            waves = self._waves(detrended.shape[1])
            states = detrended @ waves.T @ np.linalg.pinv(waves @ waves.T, 1e-6, hermitian=True)
            return states, states[:, ::2] ** 2 + states[:, 1::2] ** 2
        count = detrended.shape[1]
        padded = np.concatenate([detrended, np.zeros((len(detrended), -count % self.rows))], axis=1)
        states = padded.reshape(len(detrended), -1, self.rows).sum(axis=1) / np.bincount(np.arange(count) % self.rows)
        return states, abs(2 * np.fft.rfft(states)[:, 1:] / self.rows) ** 2

    def shrunk(self, states: Array, factors: Array) -> Array:
        """The states with each harmonic times its factor, and a mean of 0."""
        if self.harmonics is not None:
            return states * np.repeat(factors, 2, axis=-1)
        return np.fft.irfft(np.fft.rfft(states) * np.insert(factors, 0, 0.0, axis=-1), self.rows)


def tamed(values: Array, rows: int) -> tuple[Array, Array]:
    """A copy with typical values in the gaps, and clipped where far from both trend and season; and those rows."""
    is_gap, filled, pattern = np.isnan(values), bridged(values), np.zeros(values.size)
    if rows > 1:
        departures = values - ndimage.median_filter(filled, rows | 1, mode="reflect")
        table = np.sort(np.r_[departures, np.full(-values.size % rows, np.nan)].reshape(-1, rows), axis=0)
        counts, places = np.isfinite(table).sum(axis=0), np.arange(rows)
        # Of two middle values the one nearer 0, so that a wild value in one of two cycles is no pattern.
        medians = np.clip(0, table[np.maximum(counts - 1, 0) // 2, places], table[counts // 2 % len(table), places])
        pattern = np.resize(np.nan_to_num(medians), values.size)
    adjusted = bridged(values - pattern)
    typical = ndimage.median_filter(adjusted, 5, mode="reflect")
    # A running median leaves many exact zeros, so the changes give the spread.
    reach = _WILD * (robust_spread(np.diff(adjusted[~is_gap])) if (~is_gap).sum() > 1 else 0.0) or math.inf
    rest = adjusted - typical
    return pattern + typical + np.where(is_gap, 0.0, np.clip(rest, -reach, reach)), is_gap | (abs(rest) > reach)


def _detrended(values: Array, rows: int) -> Array:
    """Each row less its centred average over one period, which goes on as a line at both ends."""
    sums = np.cumsum(np.insert(values, 0, 0.0, axis=1), axis=1)
    trend = (sums[:, rows:] - sums[:, :-rows]) / rows
    trend = trend if rows % 2 else (trend[:, 1:] + trend[:, :-1]) / 2
    span, steps = min(rows, trend.shape[1] - 1), np.arange(1, rows // 2 + 1)
    before = trend[:, :1] - (trend[:, span, None] - trend[:, :1]) / max(span, 1) * steps[::-1]
    after = trend[:, -1:] + (trend[:, -1:] - trend[:, -1 - span, None]) / max(span, 1) * steps
    return values - np.concatenate([before, trend, after], axis=1)


def _errors(adjusted: Array, season: Season) -> Array:
    """The mean squared amplitude that chance gives each harmonic: from the periodogram of the changes around it."""
    changes = np.diff(adjusted)
    count = changes.shape[1]
    powers = abs(np.fft.rfft(changes - changes.mean(axis=1, keepdims=True))[:, 1:]) ** 2 / count
    angles = 2 * np.pi / count * np.arange(1, powers.shape[1] + 1)
    reach = 2 * np.pi * max(1 / season.period, _LEAST_BAND / count)
    weights = np.maximum(1 - abs(angles[:, None] - season.angles) / reach, 0)
    return powers @ weights / weights.sum(axis=0) / np.sin(season.angles / 2) ** 2 / (count + 1)


def _shrinkage(amplitudes: Array, errors: Array, spare: float) -> tuple[Array, Array]:
    """Each harmonic's share that is no chance, averaged over how strong and how smooth a season may be.

    Also, for each row, the log of the Bayes factor of a season against none. The errors rest on `spare` values.
    """
    errors = errors + 1e-12 * amplitudes.max(axis=1, keepdims=True) + 1e-300
    numbers = np.arange(1, amplitudes.shape[1] + 1.0)
    shapes = (_RATIOS[:, None, None] * numbers ** -_DECAYS[:, None]).reshape(-1, numbers.size)
    ratios = shapes * (np.exp(np.log(errors).mean(axis=1))[:, None] / errors)[:, None]
    shares = ratios / (1 + ratios)
    sizes, order = amplitudes / errors, numbers.size + spare / 2
    left = (spare / 2 + np.sum((1 - shares) * sizes[:, None], axis=2)) / (spare / 2 + sizes.sum(axis=1))[:, None]
    logs = np.log(_PRIOR) - np.log1p(ratios).sum(axis=2) - order * np.log(left)
    top = logs.max(axis=1)
    weights = np.exp(logs - top[:, None])
    evidence = top + np.log(weights.sum(axis=1))
    factors = np.einsum("rg,rgj->rj", weights, shares) / weights.sum(axis=1, keepdims=True)
    return factors * special.expit(evidence)[:, None], evidence


class Patterns(NamedTuple):
    """The seasons' starting states of each version of a series, and of each regressor as that version sees it.

    `evidence` has a row for each season.
    """

    own: Array
    of_regressors: Array
    evidence: Array


def decomposed(versions: Array, design: Array, slopes: Array, seasons: list[Season], is_seen: Array) -> Patterns:
    """Of rows of tamed values that are net of ``slopes @ design``. The shortest season is taken out first."""
    count, rest = len(versions), np.vstack([versions, design])
    own, of_regressors, evidence = {}, {}, {}
    for season in sorted(seasons, key=lambda season: season.period):
        size = season.rows if season.harmonics is None else 2 * season.harmonics
        # What fills a gap repeats the pattern, and must not pass for evidence of it.
        spare = is_seen.sum() - 1 - min(np.unique(np.flatnonzero(is_seen) % season.rows).size, size)
        if spare < 1 or rest.shape[1] <= season.rows + 1:
            own[season], of_regressors[season] = np.zeros((count, size)), np.zeros((count, len(design), size))
            evidence[season] = np.full(count, -np.inf)
            continue
        states, amplitudes = season.fitted(_detrended(rest, season.rows))
        errors = _errors(rest[:count] - season.effects(states[:count], rest.shape[1]), season)
        factors, evidence[season] = _shrinkage(
            amplitudes[:count], errors * is_seen.size / spare / is_seen.mean(), spare
        )
        of_regressors[season] = season.shrunk(states[None, count:], factors[:, None])
        net = season.shrunk(states[:count], factors)
        own[season] = net + np.einsum("vk,vks->vs", slopes, of_regressors[season])
        rest = rest - season.effects(np.vstack([net, of_regressors[season].mean(axis=0)]), rest.shape[1])
    return Patterns(
        np.concatenate([np.zeros((count, 0)), *(own[season] for season in seasons)], axis=1),
        np.concatenate([np.zeros((count, len(design), 0)), *(of_regressors[season] for season in seasons)], axis=2),
        np.reshape([evidence[season] for season in seasons], (-1, count)),
    )
