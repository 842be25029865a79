"""StableARMA(1,1) with standard errors, against statsmodels' Gaussian ARIMA(1,0,1)."""

import os
import statistics
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

import stableTS as sts
from benchmarks.harness import Row, in_new_process, in_turns, middle_pair, seconds

_DATA = (
    "import numpy as np; y = np.convolve(np.random.default_rng(0).standard_t(1.6, {}), 0.6 ** np.arange(40), 'same')\n"
)
_OURS = "import stableTS as sts; sts.StableARMA(y, order=(1, 1)).fit().bse"
_PEER = "from statsmodels.tsa.arima.model import ARIMA; ARIMA(y, order=(1, 0, 1)).fit().bse"


def samples_of(alpha: float, size: int, count: int) -> np.ndarray:
    return lfilter([1, 0.3], [1, -0.6], sts.stable.rvs(alpha, 0.2, size=(count, size), rng=0))


def _our_fit(y: np.ndarray) -> object:
    return sts.StableARMA(y, order=(1, 1)).fit().bse


def fit_seconds(alpha: float, size: int, peer: Callable[[np.ndarray], object]) -> tuple[float, float]:
    """Ours and the peer's, on the same series."""
    repeats, rounds = (7, 7) if size <= 1000 else (1, 3)
    samples = samples_of(alpha, size, rounds * (repeats + 1))
    return in_turns(lambda i: _our_fit(samples[i]), lambda i: peer(samples[i]), repeats, rounds)


def _fit(alpha: float, size: int, target: float) -> Row:
    ours, peer = fit_seconds(alpha, size, lambda y: ARIMA(y, order=(1, 0, 1)).fit().bse)
    return Row(f"StableARMA fit, n = {size:,}, alpha {alpha}", ours, "ARIMA", peer, target)


def _plain_calls(kind: Any, order: tuple[int, ...], samples: np.ndarray, i: int) -> None:
    results = kind(samples[i], order=order).fit()
    str(results.summary()), results.get_forecast(12).conf_int()


def rows() -> Iterator[Row]:
    for alpha in (0.8, 1.5, 1.8):
        yield _fit(alpha, 1000, 4 if alpha < 1 else 12)
    samples = samples_of(1.5, 500, 30)
    ours, peer = in_turns(
        *(partial(_plain_calls, *model, samples) for model in ((sts.StableARMA, (1, 1)), (ARIMA, (1, 0, 1))))
    )
    yield Row("fit, summary and 12 steps with intervals, n = 500", ours, "ARIMA", peer, 1)
    yield _fit(0.8, 100_000, 8)
    yield (large := _fit(1.5, 100_000, 8))
    samples = samples_of(1.5, 10**6, 2)
    ours = seconds(lambda i: _our_fit(samples[i]), 1)
    yield Row("StableARMA fit, n = 1,000,000", ours, "10 times n = 100,000", 10 * large.ours, None)
    yield Row("its peak memory", in_new_process(_DATA.format(10**6) + _OURS)[1], "the limit", 1, 1, "GB")
    programs, firsts = [_DATA.format(1000) + fit for fit in (_OURS, _PEER)], []
    with tempfile.TemporaryDirectory() as cache:
        for attempt in "abc":
            environment = os.environ | {"NUMBA_CACHE_DIR": os.path.join(cache, attempt)}
            environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
            firsts.append(in_new_process(programs[0], environment)[0])
        yield Row("first fit ever, with compilation", statistics.median(firsts), "the limit", 3, 1)
        ours, peer = middle_pair([in_new_process(program, environment)[0] for program in programs] for _ in range(9))
        yield Row("a later process: import and fit", ours, "ARIMA", peer, 1)
