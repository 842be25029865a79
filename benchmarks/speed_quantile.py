"""QuantileAR against statsmodels' QuantReg, and the bubble test."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter
from statsmodels.regression.quantile_regression import QuantReg

import stableTS as sts
from benchmarks.harness import Row, in_turns, seconds

_LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)


def _peer(y: np.ndarray, levels: tuple[float, ...]) -> list[object]:
    model = QuantReg(y[2:], np.column_stack([np.ones(y.size - 2), y[1:-1], y[:-2]]))
    return [model.fit(level).params for level in levels]


def rows() -> Iterator[Row]:
    for size, repeats in ((200, 5), (2000, 3), (50_000, 1)):
        ys = lfilter([1], [1, -0.5, 0.2], np.random.default_rng(0).standard_t(3, (3 * repeats + 3, size)))
        for levels in (_LEVELS, (0.05,)):
            ours, peer = in_turns(
                lambda i, ys=ys, levels=levels: sts.QuantileAR(ys[i], order=2, quantiles=levels).fit().params,
                lambda i, ys=ys, levels=levels: _peer(ys[i], levels),
                repeats,
                3,
            )
            yield Row(f"QuantileAR(2), {len(levels)} quantiles, n = {size:,}", ours, "QuantReg", peer, 10)
        ours = seconds(lambda i, ys=ys: sts.QuantileAR(ys[i], order=2).fit().conf_int(), 1)
        yield Row(f"seven quantiles with their intervals, n = {size:,}", ours, "the limit", 30, None)
    walk = np.random.default_rng(0).standard_t(3, 1700).cumsum()
    yield Row("bubble_test, 1,700 rows", seconds(lambda _: sts.diagnostics.bubble_test(walk), 1), "the limit", 5, 1)
