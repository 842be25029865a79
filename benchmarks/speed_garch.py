"""GARCH fits with standard errors on the 5,030 daily S&P 500 returns, against the arch package."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from arch import arch_model
from arch.data import sp500

import stableTS as sts
from benchmarks.harness import Row, in_turns, seconds
from stableTS._parallel import attempt

_WINDOW, _ORIGINS = 2000, 1000

# Our arguments, the peer's, and the least ratio.
_SHARED: list[tuple[dict[str, Any], dict[str, Any], float]] = [
    ({}, {}, 10),
    ({"dist": "t"}, {"dist": "t"}, 10),
    ({"dist": "skewt"}, {"dist": "skewt"}, 5),
    ({"dist": "ged"}, {"dist": "ged"}, 5),
    ({"order": (1, 0)}, {"q": 0}, 5),
    ({"order": (5, 0)}, {"p": 5, "q": 0}, 5),
    ({"order": (1, 2)}, {"q": 2}, 5),
    ({"order": (2, 2)}, {"p": 2, "q": 2}, 5),
    ({"arma": (1, 0)}, {"mean": "AR", "lags": 1}, 5),
    ({"trend": "n"}, {"mean": "Zero"}, 5),
    ({"vol": "gjr"}, {"o": 1}, 5),
    ({"vol": "gjr", "dist": "t"}, {"o": 1, "dist": "t"}, 5),
    ({"vol": "egarch"}, {"vol": "EGARCH", "o": 1}, 5),
    ({"vol": "egarch", "dist": "t"}, {"vol": "EGARCH", "o": 1, "dist": "t"}, 5),
    ({"vol": "egarch", "dist": "ged"}, {"vol": "EGARCH", "o": 1, "dist": "ged"}, 5),
    ({"vol": "aparch"}, {"vol": "APARCH", "o": 1}, 5),
    ({"vol": "aparch", "dist": "t"}, {"vol": "APARCH", "o": 1, "dist": "t"}, 5),
]
_NAMES = {"mu": "const", "Const": "const", "eta": "nu", "lambda": "skew", "delta": "power"}
_LAGS = {"alpha": "arch", "beta": "garch", "gamma": "asym", "Close": "ar"}


def _in_our_terms(params: Any) -> dict[str, float]:
    """The peer's estimates under our names; its constant is an intercept, and ours a level."""
    named = {}
    for name, value in params.items():
        stem, _, lag = name.rstrip("]").partition("[")
        named[f"{_LAGS[stem]}.L{lag}" if lag else _NAMES.get(name, name)] = value
    if "ar.L1" in named:
        named["const"] /= 1 - named["ar.L1"]
    return named


def _peer_backtest(returns: Any) -> None:
    """What a user of arch writes: refit from the last estimates, and keep the quantiles and the log density."""
    params = None
    for first in range(_ORIGINS):
        model = arch_model(returns.iloc[first : first + _WINDOW], dist="t")
        results = model.fit(disp="off", starting_values=params)
        params, forecast = results.params, results.forecast()
        mean, variance = forecast.mean.iloc[-1, 0], forecast.variance.iloc[-1].to_numpy()
        model.distribution.ppf(np.array([0.01, 0.05, 0.5, 0.95, 0.99]), params.iloc[-1:])
        model.distribution.loglikelihood(params.iloc[-1:].to_numpy(), returns.iloc[[first + _WINDOW]] - mean, variance)


def _backtest(returns: Any) -> Row:
    model = sts.GARCH(returns.iloc[: _WINDOW + _ORIGINS], dist="t")
    ours = seconds(lambda _: sts.backtest(model, _WINDOW, window=_WINDOW), 1, warm=False)
    peer = seconds(lambda _: _peer_backtest(returns), 1, warm=False)
    return Row(f"backtest of GARCH(1, 1), t, refitted at {_ORIGINS:,} origins", ours, "a warm arch loop", peer, 10)


def rows() -> Iterator[Row]:
    returns = 100 * np.log(sp500.load()["Close"]).diff().dropna()

    def compared(task: str, ours: dict[str, Any], theirs: dict[str, Any], target: float) -> Row:
        # Dropping a few first days varies the data, so that no cached density answers.
        times = in_turns(
            lambda i: sts.GARCH(returns.iloc[i:], **ours).fit().bse,
            lambda i: arch_model(returns.iloc[i:], **theirs).fit(disp="off").std_err,
        )
        return Row(task, times[0], "arch", times[1], target)

    for arguments, theirs, target in _SHARED:
        model = sts.GARCH(returns, **arguments)
        rival = _in_our_terms(arch_model(returns, **theirs).fit(disp="off").params)
        gain = attempt(model.fit).value.llf - model.loglike(rival)
        if gain < -1e-6:
            raise AssertionError(f"The peer's estimates score {-gain} higher for {model!r}.")
        task = f"{model.title}, {model.dist}{', zero mean' * (model.trend == 'n')} (log-likelihood +{gain:.4f})"
        yield compared(task, arguments, theirs, target)
    yield compared("GARCH(1, 1), stable against t", {"dist": "stable"}, {"dist": "t"}, 0.2)
    yield _backtest(returns)
