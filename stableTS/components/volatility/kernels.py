"""Compiled recursions over the padded signals and the links that `equation` describes.

Unsigned indexes spare the checks for negative ones.
"""

import math

import numpy as np

from stableTS._jit import inlined, kernel
from stableTS._typing import Array

LARGEST_VOLATILITY = 1e100
LOG_RANGE, NODES_PER_UNIT = (-20.0, 16.0), 64  # of the table of a density's slope, in log |y|


@kernel
def _add_lagged(target: Array, weight: float, source: Array, lag: int, pad: int) -> None:
    for t in range(pad, target.size):
        target[np.uint64(t)] += weight * source[np.uint64(t - lag)]


@kernel
def add_links(signals: Array, links: Array, weights: Array, pad: int) -> None:
    """Apply links whose sources are known at all times."""
    for j in range(len(links)):
        _add_lagged(signals[links[j, 0]], weights[j], signals[links[j, 1]], links[j, 2], pad)


@kernel
def add_direct_effects(
    rows: Array,
    signals: Array,
    links: Array,
    weights: Array,
    slopes: Array,
    first: int,
    news: Array,
    places: Array,
    pad: int,
) -> None:
    """Add to `rows` (by level, parameter and time) how the levels move if earlier levels are held.

    The weights have `slopes` in the parameters from place `first` on. `news` has, by kind, its slopes in the
    parameters at `places`.
    """
    for j in range(links.shape[0]):
        level, kind, lag = links[j, 0], links[j, 1] - rows.shape[0], links[j, 2]
        for i in range(slopes.shape[1]):
            if slopes[j, i] != 0:
                _add_lagged(rows[level, first + i], slopes[j, i], signals[links[j, 1]], lag, pad)
        for i in range(places.size if 0 <= kind < news.shape[0] else 0):
            _add_lagged(rows[level, places[i]], weights[j], news[kind, i], lag, pad)


@inlined
def _step(signals: Array, links: Array, weights: Array, t: int) -> None:
    for j in range(len(links)):
        source = signals[np.uint64(links[j, 1]), np.uint64(t - links[j, 2])]
        signals[np.uint64(links[j, 0]), np.uint64(t)] += weights[j] * source


@kernel
def recurse(signals: Array, links: Array, weights: Array, pad: int) -> None:
    """Apply links in the order of time."""
    if len(links) == 1 and links[0, 2] == 1:  # the usual case, whose one value stays in a register
        levels, level, weight = signals[0], signals[0, pad - 1], weights[0]
        for t in range(pad, levels.size):
            level = levels[np.uint64(t)] = levels[np.uint64(t)] + weight * level
        return
    for t in range(pad, signals.shape[1] if len(links) else pad):
        _step(signals, links, weights, t)


@kernel
def filter_power(
    resid: Array,
    signals: Array,
    links: Array,
    weights: Array,
    news: Array,
    power: float,
    rounding: float,
    premium: Array,
) -> Array:
    """`recurse`, for a level ``sigma**power`` that enters the mean, so that the `news` rows wait for it.

    They are one power of the shock, or those of its positive and its negative part. Returns the shocks.
    """
    pad, shocks = signals.shape[1] - resid.size, np.empty(resid.size)
    exponent = premium[1] / power
    for t in range(pad, signals.shape[1]):
        _step(signals, links, weights, t)
        level = signals[0, t]
        term = level if exponent == 1 else math.sqrt(level) if exponent == 0.5 else level**exponent
        shock = shocks[t - pad] = resid[t - pad] - premium[0] * term
        side = int(shock < 0) * (len(news) - 1)
        if rounding == 0:
            news[side, t] = shock * shock
        else:
            larger = math.log((math.sqrt(shock * shock + rounding * rounding) + abs(shock)) / 2)
            news[side, t] = math.exp(max(power * larger, -150.0))
            news[1 - side, t] = math.exp(max(power * (2 * math.log(rounding / 2) - larger), -150.0))
    return shocks


@inlined
def _tabulated_slope(table: Array, y: float) -> float:
    """Hermite interpolation: `table` has, by side and node, a density's log slope and its step to the next node."""
    log = math.log(abs(y) + 1e-300)
    place = (min(max(log, LOG_RANGE[0]), LOG_RANGE[1] - 1e-9) - LOG_RANGE[0]) * NODES_PER_UNIT
    if not place >= 0:
        return math.nan
    side, node = int(y < 0), int(place)
    x, low, high = place - node, table[side, node, 0], table[side, node + 1, 0]
    bend = (1 - x) * (table[side, node, 1] - (high - low)) - x * (table[side, node + 1, 1] - (high - low))
    slope = low + x * (high - low + (1 - x) * bend)
    return slope if log < LOG_RANGE[1] else slope * math.exp(LOG_RANGE[1] - log)


@kernel
def filter_log(
    resid: Array, signals: Array, links: Array, weights: Array, table: Array, about: Array, premium: Array
) -> Array:
    """`recurse`, for a level ``log sigma**2`` whose news are the size of z less a centre, and that size with a sign.

    `about` is the centre, the rounding of the sign, and the noise's loc and scale. The size is ``|z|`` or, with a
    `table`, minus z times the slope of the log density. Returns the shocks.
    """
    pad, shocks = signals.shape[1] - resid.size, resid.copy()
    centre, rounding, loc, scale = about[0], about[1], about[2], about[3]
    for t in range(pad, signals.shape[1]):
        level = signals[0, t]
        for j in range(len(links) - 1, -1, -1):  # the news last, since they arrive last
            level += weights[j] * signals[np.uint64(links[j, 1]), np.uint64(t - links[j, 2])]
        signals[0, t], shrink = level, math.exp(-0.5 * level)
        if premium[1]:
            shocks[t - pad] -= premium[0] / (shrink if premium[1] == 1 else shrink * shrink)
        z = signed = shocks[t - pad] * shrink
        size = math.sqrt(z * z + rounding * rounding) if rounding > 1e-30 else abs(z)
        if table.size:
            sign = z / (size + 1e-300)
            size = -z * _tabulated_slope(table, (z - loc) / scale) / scale
            signed = sign * size
        signals[1, t], signals[2, t] = size - centre, signed
    return shocks


@kernel
def advance(
    noise: Array, sizes: Array, intercepts: Array, lags: Array, power: float, centre: float, carried: Array
) -> Array:
    """The volatilities that `noise` produces, with a row for each period and a column for each path.

    The rows of `lags` weigh a rise, a fall and the level; `power` is 0 for a log variance, whose news are
    `sizes` less `centre`. ``carried[path, i]`` is what the past adds to the level i periods on, and is updated.
    A level that is not positive gives NaN.
    """
    out = np.empty(noise.shape)
    count = lags.shape[1]
    for t in range(noise.shape[0]):
        for path in range(noise.shape[1]):
            z, level = noise[t, path], intercepts[t] + carried[path, 0]
            if power == 0:
                volatility, size = math.exp(0.5 * level), sizes[t, path]
            elif not level > 0:
                volatility = size = math.nan
            elif power == 2:
                level = min(level, LARGEST_VOLATILITY**2)
                volatility, size = math.sqrt(level), level * z * z
            else:
                level = min(level, 1e250)
                volatility, size = level ** (1 / power), level * abs(z) ** power
            out[t, path] = LARGEST_VOLATILITY if volatility > LARGEST_VOLATILITY else volatility
            side = int(z < 0)
            for lag in range(count):
                added = lags[side, lag] * size + lags[2, lag] * level
                if power == 0:
                    added -= 0.5 * centre * (lags[0, lag] + lags[1, lag])
                carried[path, lag] = added + (carried[path, lag + 1] if lag + 1 < count else 0.0)
    return out
