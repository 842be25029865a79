"""MixtureAR fits against statsmodels' Gaussian ARIMA(1,0,1), and forecasts at a long horizon."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

import stableTS as sts
from benchmarks.harness import Row, in_new_process, seconds

_IBM = Path(__file__).parents[2] / "shared" / "data" / "ibm_series_b.csv"
_WONG_LI = [0.5439, 0.4176, -0.3208, 4.8227, 0.6711, 6.0082, 18.1716]  # on the differences
_ON_LEVELS = {"weight[0]": 0.5439, "weight[1]": 0.4176, "ar.L1[0]": 0.6792, "ar.L2[0]": 0.3208, "scale[0]": 4.8227}
_ON_LEVELS |= {"ar.L1[1]": 1.6711, "ar.L2[1]": -0.6711, "scale[1]": 6.0082, "ar.L1[2]": 1.0, "scale[2]": 18.1716}
_SHAPES: dict[str, dict[str, float]] = {
    "normal": {},
    "stable": {"alpha": 1.5, "beta[0]": 0.8, "beta[1]": -0.5, "beta[2]": 0.0},
    "t": {"nu[0]": 3.0, "nu[1]": 4.0, "nu[2]": 5.0},
}
_FORECAST = """
import stableTS as sts
model = sts.MixtureAR([*range(380, 400), 361], order=(2, 2, 1), trend="n", dist={!r})
model.filter({!r}, "none").get_forecast(50).summary_frame()
"""


def _model(y: np.ndarray) -> sts.MixtureAR:
    return sts.MixtureAR(y, order=(1, 1, 0), trend="n")


def _simulated(size: int, seed: int) -> np.ndarray:
    return _model(np.sin(np.arange(50.0))).simulate(_WONG_LI, size, rng=seed)


def _fit_seconds(size: int, repeats: int) -> float:
    samples = [_simulated(size, seed) for seed in range(repeats)]
    return seconds(lambda i: _model(samples[i]).fit().bse, repeats, warm=False)


def rows() -> Iterator[Row]:
    name = "IBM differences" if _IBM.exists() else "simulated, n = 368"
    y = np.diff(pd.read_csv(_IBM)["close"]).astype(float) if _IBM.exists() else _simulated(368, 0)
    peer = seconds(lambda i: ARIMA(y, order=(1, 0, 1)).fit().bse, 5)
    yield Row(f"MixtureAR(1, 1, 0) fit, {name}", seconds(lambda i: _model(y).fit().bse, 5), "ARIMA", peer, 1 / 3)
    yield Row(
        "the same, from start_params", seconds(lambda i: _model(y).fit(start_params=_WONG_LI).bse), "ARIMA", peer, None
    )
    before = _fit_seconds(1000, 3)
    for size in (10_000, 100_000, 1_000_000):
        ours = _fit_seconds(size, 3 if size < 10**5 else 1)
        yield Row(f"MixtureAR fit, n = {size:,}", ours, f"10 times n = {size // 10:,}", 10 * before, 0.8)
        before = ours
    for dist, shapes in _SHAPES.items():
        # New shapes each time, so that no table is kept.
        *programs, program = (
            _FORECAST.format(dist, _ON_LEVELS | {name: value + i / 1000 for name, value in shapes.items()})
            for i in range(5)
        )
        ours = seconds(lambda i, programs=programs: exec(programs[i]), 3)  # type: ignore[misc]
        yield Row(f"intervals for 50 steps, three {dist} components", ours, "the limit", 1 if dist == "t" else 10, 1)
        yield Row("their peak memory", in_new_process(program)[1], "the limit", 1, 1, "GB")
