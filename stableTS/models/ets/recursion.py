"""The recursion of the components, compiled: for many sets of coefficients at once."""

import math
from typing import NamedTuple

import numpy as np

from stableTS._jit import inlined, kernel
from stableTS._typing import Array

SCALE_MEMORY = 0.98
MOST_LOG_SCALE = 12.0
SHIFT_SIZE, SHIFT_SIZE_BY_TAIL, _CALM = 3.5, 6.0, 3.5

# The columns of a row of coefficients. The seasons' gains, and the AR and the MA coefficients, follow.
ALPHA, BETA, PHI, DRIFT, SHARE, KAPPA, SCALE, TAIL, UNIT, SHIFTS, SEASONS = range(11)
# The first entries of a state. The ARMA part's latest values and drivers, and the seasons, follow.
LEVEL, SLOPE, LOG_SCALE, LEFT, LEVEL_EXCESS, CYCLE_EXCESS, LAGS = range(7)
# The rows of the output. Each season's effect may follow.
PREDICTION, LOG_WIDENING, CALM_SHIFT, TREND, GROWTH, CYCLE, EFFECTS = range(7)


class Form(NamedTuple):
    """The ARMA orders, the length of each seasonal table, and the harmonics of the other seasons.

    A row of `harmonics` has the cosine and the sine of its angle, the number of its season, and its share of the gain.
    """

    p: int
    q: int
    lengths: Array
    harmonics: Array

    @property
    def first_season(self) -> int:
        """The place of the first table in a state. The harmonics' pairs follow the tables."""
        return LAGS + self.p + self.q

    @property
    def size(self) -> int:
        return self.first_season + int(self.lengths.sum()) + 2 * len(self.harmonics)


@inlined
def _shift(x: float, left: float, tail: float) -> float:
    """From 0 to 1: how surely an error is a shift in level. It is large, and repeats what was `left` of the last."""
    if x * left <= 0:
        return 0.0
    size = (min(x * left, 1e30) / (SHIFT_SIZE + SHIFT_SIZE_BY_TAIL * tail) ** 2) ** 4
    mismatch = (x - left) ** 2 / (8 + 0.1 * x * left)
    return size / (1 + size) / (1 + mismatch**4)


@kernel
def carry(
    values: Array,
    owners: Array,
    coefs: Array,
    states: Array,
    p: int,
    q: int,
    lengths: Array,
    harmonics: Array,
    first: int,
    are_shocks: bool,
    out: Array,
) -> None:
    """Carry a state through each row of `values`, which begin at row `first` of the sample. NaN is a gap.

    `owners` gives the row of `coefs` and `states` for each. If the values `are_shocks`, `out` gets the series in place
    of its predictions, and the states stay as they are. Otherwise one row of values may serve all.
    """
    tables, at_ar = lengths.size, coefs.shape[1] - p - q
    places, starts, state = np.empty(tables, np.int64), np.empty(tables, np.int64), np.empty(states.shape[1])
    at_waves = LAGS + p + q
    for i in range(tables):
        starts[i], at_waves = at_waves, at_waves + lengths[i]
    for r in range(owners.size):
        c, z = coefs[owners[r]], values[min(r, len(values) - 1)]
        state[:] = states[owners[r]]
        level, slope, log_scale, left = state[LEVEL], state[SLOPE], state[LOG_SCALE], state[LEFT]
        level_excess, cycle_excess = state[LEVEL_EXCESS], state[CYCLE_EXCESS]
        alpha, tail, to_t = c[ALPHA], c[TAIL], 1 / (c[SCALE] * c[UNIT])
        for i in range(tables):
            places[i] = first % lengths[i]
        for t in range(z.size):
            slope = c[DRIFT] + c[PHI] * (slope - c[DRIFT])
            level += slope
            cycle, season = 0.0, 0.0
            for i in range(p + q):
                cycle += c[at_ar + i] * state[LAGS + i]
            for i in range(tables):
                season += state[starts[i] + places[i]]
            for j in range(len(harmonics)):
                season += state[at_waves + 2 * j]
            prediction, excess = level + cycle + season, level_excess + cycle_excess
            log_widening = log_scale + 0.5 * math.log1p(excess) if excess > 0 else log_scale
            sharpness = to_t * math.exp(-log_widening)
            error = z[t] / (c[UNIT] * sharpness) if are_shocks else z[t] - prediction
            x = error * sharpness
            out[PREDICTION, r, t] = prediction + error if are_shocks else prediction
            if len(out) > LOG_WIDENING:
                out[LOG_WIDENING, r, t] = log_widening

            u, held, shift, mismatch = 0.0, 0.0, 0.0, x - left * sharpness
            if math.isnan(error):  # an unseen shock leaves the states less certain
                lag = c[at_ar] if p else 0.0
                level_excess += alpha**2
                cycle_excess = min(lag**2, 1.0) * cycle_excess + (lag + (c[at_ar + p] if q else 0.0)) ** 2
            elif first + t < p and not are_shocks:  # the first lags are taken as they are
                held = error
            else:
                weight = 1 / (1 + tail * x * x)
                shift = c[SHIFTS] * _shift(x, left * sharpness, tail)
                u = (1 - shift) * error * (c[SHARE] + (1 - c[SHARE]) * weight)
                gain = alpha
                if excess > 0:  # a Kalman step for the level
                    gain = (alpha + level_excess) / (1 + excess)
                    level_excess += alpha**2 - gain**2 * (1 + excess)
                    level_excess, cycle_excess = level_excess if level_excess > 1e-12 else 0.0, 0.0
                level, left = level + gain * u + shift * error, (1 - shift) * error - gain * u
                slope += c[BETA] * u
                log_scale = SCALE_MEMORY * log_scale + c[KAPPA] * ((1 + tail) * x * x * weight - 1)
                log_scale = min(max(log_scale, -MOST_LOG_SCALE), MOST_LOG_SCALE)

            for i in range(LAGS + p + q - 1, LAGS, -1):
                state[i] = state[i - 1]
            if p:
                state[LAGS] = cycle + u + held
            if q:
                state[LAGS + p] = u
            if len(out) > CALM_SHIFT:  # the two errors differ by no more than noise
                out[CALM_SHIFT, r, t] = shift / (1 + (mismatch / _CALM) ** 8) if shift else 0.0
            if len(out) > TREND:
                out[TREND, r, t], out[GROWTH, r, t], out[CYCLE, r, t] = level, slope, cycle
            for i in range(tables):
                state[starts[i] + places[i]] += c[SEASONS + i] * u
                if len(out) > TREND:  # what the table gains on average belongs to the trend
                    out[EFFECTS + i, r, t] = state[starts[i] + places[i]]
                    mean = state[starts[i] : starts[i] + lengths[i]].mean()
                    out[EFFECTS + i, r, t], out[TREND, r, t] = out[EFFECTS + i, r, t] - mean, out[TREND, r, t] + mean
                places[i] = places[i] + 1 if places[i] + 1 < lengths[i] else 0
            for j in range(len(harmonics)):
                cos, sin, at = harmonics[j, 0], harmonics[j, 1], at_waves + 2 * j
                wave = state[at] + c[SEASONS + int(harmonics[j, 2])] * harmonics[j, 3] * u
                state[at], state[at + 1] = cos * wave + sin * state[at + 1], cos * state[at + 1] - sin * wave
                if len(out) > TREND:
                    out[EFFECTS + int(harmonics[j, 2]), r, t] += wave
        if not are_shocks:
            state[LEVEL], state[SLOPE], state[LOG_SCALE], state[LEFT] = level, slope, log_scale, left
            state[LEVEL_EXCESS], state[CYCLE_EXCESS] = level_excess, cycle_excess
            states[owners[r]] = state


@kernel
def backcast(values: Array, coefs: Array, states: Array) -> None:
    """Smooth each row of adjusted values backwards, for the level and the slope before its first.

    The slope begins at the state's. The level's gain begins at 1, as a Kalman filter's does that knows nothing yet.
    """
    for r in range(len(coefs)):
        c, z = coefs[r], values[min(r, len(values) - 1)]
        level, slope, seen = 0.0, states[r, SLOPE], 0
        for t in range(z.size - 1, -1, -1):
            slope = c[DRIFT] + c[PHI] * (slope - c[DRIFT])
            level -= slope
            if not math.isnan(z[t]):
                error, seen = z[t] - level, seen + 1
                level += (c[ALPHA] + (1 - c[ALPHA]) / seen) * error
                slope -= c[BETA] * error if seen > 1 else 0.0
        states[r, LEVEL], states[r, SLOPE] = level - c[DRIFT] - c[PHI] * (slope - c[DRIFT]), slope
