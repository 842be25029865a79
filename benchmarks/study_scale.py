"""Many series of 200 months: ``python -m benchmarks.study_scale MODEL COUNT [BACKEND ...]``.

MODEL is "arma" or "auto" for `forecast_many` of a year with 95% intervals, or "kept" for `fit_many` of the former. A
BACKEND is "serial", "loky" or "dask", the last two with two workers. A row gives the wall time once the workers have
started, and what the calling process's peak memory grew by.
"""

import os
import resource
import sys
import time
import warnings
from contextlib import ExitStack
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import joblib
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import stableTS as sts

FORECAST = partial(sts.forecast_many, steps=12, quantiles=(0.025, 0.975))
MODELS = {
    "arma": partial(FORECAST, sts.StableARMA, order=(1, 1)),
    "auto": partial(FORECAST, sts.AutoForecaster),
    "kept": partial(sts.fit_many, sts.StableARMA, order=(1, 1)),
}


def panel(count: int) -> pd.DataFrame:
    shocks = np.random.default_rng(0).standard_t(3, (200, count))
    return pd.DataFrame(lfilter([1, 0.3], [1, -0.6], shocks, axis=0), pd.period_range("2000-01", periods=200, freq="M"))


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(name: str, frame: pd.DataFrame, backend: str) -> tuple[float, float]:
    run = partial(MODELS[name], n_jobs=1 if backend == "serial" else 2)
    with ExitStack() as stack:
        if backend == "dask":
            from distributed import Client

            stack.enter_context(Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None))
            stack.enter_context(joblib.parallel_config("dask"))
        run(frame.iloc[:, :20])
        start, memory = time.perf_counter(), peak_megabytes()
        run(frame)
        return time.perf_counter() - start, peak_megabytes() - memory


def main(name: str, count: str, *backends: str) -> None:
    warnings.simplefilter("ignore")
    frame = panel(int(count))
    for backend in backends or ("serial", "loky", "dask"):
        seconds, growth = measure(name, frame, backend)
        print(f"| {name} | {int(count):,} | {backend} | {seconds:.1f} s | {growth:.0f} MB |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
