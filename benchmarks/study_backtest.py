"""One-step forecasts of three real series: our models against statsmodels' ARIMA and arch's t-GARCH.

Run ``python -m benchmarks.study_backtest [nickel.csv]``. The file has the columns ``month`` and ``price``;
without it, nickel is left out.
"""

import math
import sys
import warnings

import numpy as np
import pandas as pd
from arch import arch_model
from arch.data import sp500
from statsmodels.datasets import macrodata
from statsmodels.tsa.arima.model import ARIMA

import stableTS as sts
from stableTS.distributions.noise import NOISE_LAWS
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from stableTS.workflow.backtesting.candidates import Candidate, Fit


class ArchGarch(Candidate):
    """arch's AR-GARCH(1, 1) with t noise, on the same windows and under the same scores as the others."""

    least_rows = 30

    def __init__(self, series, lags):
        self.lags, self.title, self.name = lags, "arch", series.name
        self.values, self.index = series.to_numpy(), series.index
        self.param_names = ["const", *(f"ar.L{lag + 1}" for lag in range(lags)), "omega", "arch.L1", "garch.L1", "nu"]

    def _model(self, rows):
        return arch_model(self.values[rows], mean="AR", lags=self.lags, dist="t", rescale=False)

    def fit(self, rows, start):
        results = self._model(rows).fit(disp="off", starting_values=start, show_warning=False)
        return Fit(results.params.to_numpy(), results.convergence_flag == 0)

    def law(self, rows, fit, horizon, rng):
        assert horizon == 1, "only the one-step law is a t"
        forecast, nu = self._model(rows).fix(fit.params).forecast(), fit.params[-1]
        scale = math.sqrt(forecast.variance.iloc[-1, 0] * (nu - 2) / nu)
        return ScaledNoise(NOISE_LAWS["t"], (nu,), forecast.mean.iloc[-1, 0], scale)


def stock_returns():
    y = (100 * np.log(sp500.load()["Close"]).diff().dropna()).rename("return")
    models = {
        "statsmodels `ARIMA` (1, 0, 1)": ARIMA(y, order=(1, 0, 1)),
        "arch GARCH(1, 1), t": ArchGarch(y, 0),
        "`GARCH` (1, 1), t": sts.GARCH(y, dist="t"),
        "`GARCH` GJR(1, 1), skewed t": sts.GARCH(y, vol="gjr", dist="skewt"),
        "`StableARMA` (1, 1)": sts.StableARMA(y, order=(1, 1)),
        "`MixtureAR` (1, 1)": sts.MixtureAR(y, order=(1, 1)),
    }
    return "S&P 500", models, {"start": "2007", "window": 1000, "refit_every": 63}


def inflation():
    data = macrodata.load_pandas().data
    y = data["infl"].set_axis(pd.period_range("1959Q1", periods=len(data), freq="Q")).iloc[1:]
    models = {
        "statsmodels `ARIMA` (1, 0, 1)": ARIMA(y, order=(1, 0, 1)),
        "arch AR(3)-GARCH(1, 1), t": ArchGarch(y, 3),
        "`GARCH` ARMA(1, 1)-GARCH(1, 1), t": sts.GARCH(y, arma=(1, 1), dist="t"),
        "`StableARMA` (1, 1)": sts.StableARMA(y, order=(1, 1)),
        "`StableARFIMA` (0, 0)": sts.StableARFIMA(y, order=(0, 0)),
        "`MixtureAR` (3, 3)": sts.MixtureAR(y, order=(3, 3)),
        "`NoncausalAR` (1, 1), t": sts.NoncausalAR(y, order=(1, 1), dist="t"),
    }
    return "US inflation", models, {"start": "1985Q1", "refit_every": 4}


def nickel(path):
    """Log prices. The usual HP-filtered cycle is two-sided, so each of its values knows the future."""
    data = pd.read_csv(path)
    level = 100 * np.log(data["price"]).set_axis(pd.PeriodIndex(data["month"], freq="M"))
    change = level.diff().dropna()
    models = {
        "statsmodels `ARIMA` (1, 1, 0)": ARIMA(level, order=(1, 1, 0)),
        "arch AR(1)-GARCH(1, 1), t": ArchGarch(change, 1),
        "`GARCH` AR(1)-GARCH(1, 1), t": sts.GARCH(change, arma=(1, 0), dist="t"),
        "`StableARIMA` (1, 1, 0)": sts.StableARIMA(level, order=(1, 1, 0)),
        "`MixtureAR` (1, 1)": sts.MixtureAR(change, order=(1, 1)),
        "`NoncausalAR` (1, 1), t": sts.NoncausalAR(level, order=(1, 1), dist="t"),
        "`AllPass` (1), t": sts.AllPass(change, order=1, dist="t"),
    }
    return "Nickel", models, {"start": "2000-01", "refit_every": 12}


def report(name, models, settings):
    """Print a row for each model; the first two are the peers."""
    runs = {label: sts.backtest(model, quantiles=[0.05], coverages=[], **settings) for label, model in models.items()}
    peers = list(runs.values())[:2]
    print(f"| **{name}**, {peers[0].nobs} forecasts |" + " |" * 8)
    for run in runs.values():  # one step ahead, a level and its change have the same errors, and so the same scores
        run.actual = peers[0].actual
    for label, run in runs.items():
        means = run.scores.mean()
        cells = [f"{means[score]:.3f}" for score in ("log_score", "crps", "pinball_0.05")]
        cells += [f"{run.coverage(0.95):.1%}", f"{run.test_christoffersen(0.05, method='asymptotic').pvalue:.2f}"]
        cells += ["" if run is peer else f"{run.compare(peer).statistic:+.1f}" for peer in peers]
        print("| " + " | ".join([label, *cells, str(run.failures.index.nunique())]) + " |", flush=True)


def main(nickel_path=None):
    warnings.simplefilter("ignore")  # failed windows have their own column
    print("| model | log score | CRPS | pinball, 5% | inside 95% | VaR p | DM, ARIMA | DM, arch | failed |")
    print("|---|" + "--:|" * 8)
    for study in (stock_returns(), inflation(), *([nickel(nickel_path)] if nickel_path else [])):
        report(*study)


if __name__ == "__main__":
    main(*sys.argv[1:])
