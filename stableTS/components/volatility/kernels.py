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
def filter_with_premium(
    resid: Array, signals: Array, links: Array, weights: Array, news: Array, power: float, rounding: float,
    in_mean: float, premium_power: int,
) -> Array:  # fmt: skip
    """`recurse` for ``sigma**power``, where ``e = resid - in_mean * sigma**premium_power``. Returns the shocks e.

    The `news` rows get ``|e|**power``; if there are two, that of a rise goes to the first and that of a fall to the
    second.
    """
    pad, shocks = signals.shape[1] - resid.size, np.empty(resid.size)
    exponent = premium_power / power
    for t in range(pad, signals.shape[1]):
        _step(signals, links, weights, t)
        level = signals[0, t]
        premium = level if exponent == 1 else math.sqrt(level) if exponent == 0.5 else level**exponent
        e = shocks[t - pad] = resid[t - pad] - in_mean * premium
        side = len(news) - 1 if e < 0 else 0
        if rounding == 0:
            news[side, t] = e * e
        else:  # the rounded parts of e have the product (rounding / 2)**2
            log_larger = math.log((math.sqrt(e * e + rounding * rounding) + abs(e)) / 2)
            news[side, t] = math.exp(max(power * log_larger, -150.0))
            news[1 - side, t] = math.exp(max(power * (2 * math.log(rounding / 2) - log_larger), -150.0))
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
def filter_log_variance(
    e: Array, signals: Array, links: Array, weights: Array, centre: float, rounding: float, table: Array,
    placements: Array, in_mean: Array, premium_power: int,
) -> None:  # fmt: skip
    """`recurse` for ``log sigma**2`` and its news. The residuals `e` lose ``in_mean * sigma**premium_power``.

    With a `table` of the log density's slope, the size is minus z times that slope, for noise whose loc and scale
    are `placements`. The first axes hold rows of parameters, which run side by side so that none waits for its last
    value.
    """
    pad = signals.shape[2] - e.shape[1]
    for t in range(pad, signals.shape[2]):
        for row in range(len(e)):
            log_sigma2 = signals[row, 0, t]
            for k in range(len(links) - 1, -1, -1):  # the news last, since it arrives last
                log_sigma2 += weights[row, k] * signals[row, np.uint64(links[k, 1]), np.uint64(t - links[k, 2])]
            over_sigma = math.exp(-0.5 * log_sigma2)
            if premium_power:
                e[row, t - pad] -= in_mean[row] / (over_sigma if premium_power == 1 else over_sigma * over_sigma)
            z = signed = e[row, t - pad] * over_sigma
            size = math.sqrt(z * z + rounding * rounding) if rounding > 1e-30 else abs(z)
            if table.size:
                sign, loc, scale = z / (size + 1e-300), placements[row, 0], placements[row, 1]
                size = -z * _tabulated_slope(table, (z - loc) / scale) / scale
                signed = sign * size
            signals[row, 0, t], signals[row, 1, t], signals[row, 2, t] = log_sigma2, size - centre, signed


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
