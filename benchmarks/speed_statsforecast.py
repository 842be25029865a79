"""StableARMA(1,1) against statsforecast's Gaussian ARIMA, the quickest peer. It may need an environment of its own."""

from collections.abc import Iterator
from importlib.util import find_spec

from benchmarks.harness import Row
from benchmarks.speed_arma import fit_seconds


def _fit(size: int, target: float) -> Row:
    from statsforecast.models import ARIMA

    ours, peer = fit_seconds(1.5, size, lambda y: ARIMA(order=(1, 0, 1)).fit(y))
    return Row(f"StableARMA fit, n = {size:,}, alpha 1.5", ours, "statsforecast's ARIMA", peer, target)


def rows() -> Iterator[Row]:
    if find_spec("statsforecast") is not None:
        yield _fit(1000, 4)
        yield _fit(100_000, 6)
