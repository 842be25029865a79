"""The compiled passes of `derivatives`. Unsigned indexes spare the checks for negative ones."""

import numpy as np

from stableTS._jit import kernel, summing_kernel
from stableTS._typing import Array


@summing_kernel
def add_products(out: Array, left: Array, weights: Array, right: Array, is_symmetric: bool) -> None:
    """Add ``(left * weights) @ right.T`` to the corner of `out`. BLAS is slow on so few rows."""
    for i in range(left.shape[0]):
        for j in range(i if is_symmetric else 0, right.shape[0]):
            total = 0.0
            for t in range(weights.size):
                total += left[i, t] * weights[t] * right[j, t]
            out[i, j] += total
            if is_symmetric and i != j:
                out[j, i] += total


@kernel
def feed_forward(rows: Array, loops: Array, gains: Array, pad: int) -> None:
    """Run each parameter's row through links between levels, whose `gains` may vary with the source's time.

    Gains with one column are the same at all times. Four rows go side by side, so that none waits for its last value.
    """
    varies, last = np.uint64(gains.shape[1] > 1), rows.shape[1] - 1
    for row in range(0, last + 1 if loops.size else 0, 4):
        a, b = np.uint64(row), np.uint64(row + 1 if row + 1 < last else last)
        c, d = np.uint64(row + 2 if row + 2 < last else last), np.uint64(row + 3 if row + 3 < last else last)
        if loops.shape[0] == 1 and loops[0, 2] == 1:  # the usual case, whose values stay in registers
            v = rows[0]
            w, x, y, z = v[a, pad - 1], v[b, pad - 1], v[c, pad - 1], v[d, pad - 1]
            for t in range(np.uint64(pad), np.uint64(rows.shape[2])):
                gain = gains[0, varies * (t - np.uint64(1))]
                w, x, y, z = v[a, t] + gain * w, v[b, t] + gain * x, v[c, t] + gain * y, v[d, t] + gain * z
                v[a, t], v[b, t], v[c, t], v[d, t] = w, x, y, z
            continue
        for t in range(np.uint64(pad), np.uint64(rows.shape[2])):
            for j in range(loops.shape[0]):
                v, u, then = rows[np.uint64(loops[j, 0])], rows[np.uint64(loops[j, 1])], t - np.uint64(loops[j, 2])
                gain = gains[j, varies * then]
                w, x = v[a, t] + gain * u[a, then], v[b, t] + gain * u[b, then]
                y, z = v[c, t] + gain * u[c, then], v[d, t] + gain * u[d, then]
                v[a, t], v[b, t], v[c, t], v[d, t] = w, x, y, z


@kernel
def feed_backward(out: Array, loops: Array, gains: Array, pad: int) -> None:
    """The adjoint of `feed_forward`: turn padded weights on each level of its output into those on its input."""
    varies = np.int64(gains.shape[1] > 1)
    if loops.shape[0] == 1 and loops[0, 2] == 1:
        total = out[0, -1]
        for t in range(out.shape[1] - 2, pad - 2, -1):
            total = out[0, np.uint64(t)] = out[0, np.uint64(t)] + gains[0, np.uint64(varies * t)] * total
        return
    for t in range(out.shape[1] - 1, pad - 1 if loops.size else out.shape[1], -1):
        for j in range(loops.shape[0]):
            gain = gains[j, np.uint64(varies * (t - loops[j, 2]))]
            out[np.uint64(loops[j, 1]), np.uint64(t - loops[j, 2])] += gain * out[np.uint64(loops[j, 0]), np.uint64(t)]


@kernel
def fill_bends(
    z: Array, shrink: Array, drag: Array, density: tuple[Array, ...], news: tuple[Array, ...], about: Array, out: Array
) -> None:
    """In each term: the slopes in the log volatility and the shock, and the three second derivatives in those.

    `density` is a slope and a curvature in z. So is `news` if the equation's power is 0, and otherwise they are in
    the shock, which falls by `drag` with the log volatility. `about` is that power, the premium's, and any number
    that replaces the density's curvature where z moves because the shock does.
    """
    power, premium_power, expected = about[0], about[1], about[2]
    of_z, is_replaced = np.float64(power == 0), expected == expected
    slopes, bends, news_slopes, news_bends = density[0], density[1], news[0], news[1]
    on_log, on_shock, shock_shock, shock_log, log_log = out[0], out[1], out[2], out[3], out[4]
    for t in range(z.size):
        slope, bend = slopes[t] + of_z * news_slopes[t], bends[t] + of_z * news_bends[t]
        own_slope, own_bend, ratio = (1 - of_z) * news_slopes[t], (1 - of_z) * news_bends[t], shrink[t]
        own_bend += (expected - bends[t]) * ratio * ratio if is_replaced else 0.0
        move, fall = -z[t] - drag[t] * ratio, drag[t]
        # The log that turns a power of the volatility into the log volatility has a curvature too.
        on_log[t] = total = slopes[t] * move - 1 - own_slope * fall
        on_shock[t] = slope * ratio + own_slope
        shock_shock[t] = bend * ratio * ratio + own_bend
        shock_log[t] = (bend * move - slope) * ratio - own_bend * fall
        through_z = bend * move * move + slope * (z[t] + (2 - premium_power) * fall * ratio)
        log_log[t] = through_z + (own_bend * fall - own_slope * premium_power) * fall - power * total
