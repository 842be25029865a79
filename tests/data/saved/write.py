"""Add a saved file of a contract case: ``python -m tests.data.saved.write CASE [ROWS]``. Existing files never change.

With ROWS, the fit is to the case's last rows, and is saved without its data. CASE may also name a kind of pool:
"automatic", "hourly", "regression" (of quantiles), "quantiles" or "densities".
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import stableTS as sts
from stableTS.base.persistence import FORMAT_VERSION
from tests.contract.conftest import CASES


def kept_inference(results):
    """What a file without its data must hold, since it cannot be worked out again."""
    draws = pd.Series(results.record.inference.forecast_draws.mean(axis=0), results.param_names)
    parts = {"lower": results.conf_int()[0], "p": results.pvalues, "draws": draws}
    return pd.concat([values.add_prefix(f"kept {name} ") for name, values in parts.items()])


def pooled_values(results):
    ends = results.get_forecast(3).conf_int().to_numpy().ravel()
    return pd.concat(
        [pd.Series(getattr(results, "weights", [1.0])).add_prefix("weight "), pd.Series(ends).add_prefix("end ")]
    )


def pooled(name):
    series = next(case for case in CASES if case.name == "arima-seasonal").series
    if name == "automatic":
        return sts.AutoForecaster(series).fit()
    if name == "hourly":
        hours = pd.date_range("2020", periods=1300, freq="h")
        noise = np.random.default_rng(0).standard_t(4, hours.size) * (1 + 3 * (hours.hour == 18))
        return sts.AutoForecaster(pd.Series(10 * np.sin(hours.hour / 4) + noise, hours)).fit()
    if name == "regression":
        return sts.QuantileAR(series, quantiles=0.25).fit()
    fits = [sts.StableARIMA(series, order=order, dist="t").fit() for order in [(1, 1, 0), (0, 1, 1)]]
    return sts.pool(fits, method=name)


def write_pool(name):
    results, path = pooled(name), Path(__file__).with_name(f"pool{FORMAT_VERSION}-{name}.pickle")
    with path.open("xb") as file:
        results.save(file)
    pooled_values(results).rename("value").to_csv(path.with_suffix(".csv"))


def write_fit(name, *rows):
    case = next(case for case in CASES if case.name == name)
    results = case.model(case.series.iloc[-int(rows[0]) :]).fit() if rows else case.fitted
    path = Path(__file__).with_name(f"format{FORMAT_VERSION}-{'-'.join([name, *rows])}.pickle")
    with path.open("xb") as file:
        results.save(file, remove_data=bool(rows))
    values = [results.params, results.bse.add_prefix("bse "), pd.Series({"llf": results.llf}), results.forecast(1)]
    pd.concat([*values, kept_inference(results)] if rows else values).rename("value").to_csv(path.with_suffix(".csv"))


if __name__ == "__main__":
    (write_fit if sys.argv[1] in [case.name for case in CASES] else write_pool)(*sys.argv[1:])
