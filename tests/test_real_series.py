"""Every family on real series: a fit and a forecast, or a reason why not."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from statsmodels.tools.sm_exceptions import ConvergenceWarning

import stableTS as sts
from benchmarks.real_series import real_series
from benchmarks.study_real_series import FAMILIES, plain_call
from stableTS._parallel import attempt
from tests.support import r_dataset, shared_csv

COLUMNS = {
    "airline": ["passengers"],
    "dem2gbp": ["ret"],
    "ibm_series_b": ["close"],
    "lake_huron": ["level"],
    "lynx": ["lynx"],
    "marx_commodity": ["dlnbev", "dlnind", "dlnrawm", "dlnmeta", "dlnoil", "dlnipi", "dlnex"],
    "microsoft_volume": ["volume"],
    "nickel": ["price", "hp_cycle"],
    "nikkei": ["ret"],
    "sp500_daily": ["close", "volume"],
    "sp500_returns_1987_2009": ["logret"],
    "walmart_volume": ["volume"],
}
MODELS = {
    sts.StableARMA: {"order": (1, 1)},
    sts.StableARIMA: {"order": (1, 1, 1)},
    sts.StableARFIMA: {"order": (1, 0)},
    sts.AllPass: {"order": 2},
    sts.NoncausalAR: {"order": (1, 1)},
    sts.NoncausalARMA: {"order": (1, 0), "ma_order": (0, 1)},
    sts.MixtureAR: {"order": (1, 1)},
    sts.GARCH: {"dist": "t"},
}


@pytest.mark.slow
@pytest.mark.parametrize("family", MODELS, ids=lambda family: family.__name__)
@pytest.mark.parametrize(("file", "column"), [(file, column) for file in COLUMNS for column in COLUMNS[file]])
def test_fit_summary_and_forecast(file, column, family):
    series = shared_csv(f"{file}.csv", index_col=0)[column]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = family(series, **MODELS[family]).fit()
        text = " ".join(str(results.summary()).split())
        forecast = results.get_forecast(3)
        table = pd.concat([forecast.predicted_mean, forecast.conf_int()], axis=1)
    assert {warning.category for warning in caught} <= {sts.EstimationWarning, sts.ForecastWarning, ConvergenceWarning}
    assert np.isfinite([*results.params, results.llf, *table.to_numpy().ravel()]).all()
    assert (table.iloc[:, 1] < table.iloc[:, 2]).all()
    assert results.bse.notna().all() or "No standard error" in text
    assert results.mle_retvals["converged"] or "did not converge" in text


@cache
def development_series():
    return [series for series in real_series("development") if series.sample.size <= 400]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_part_of_the_study_finds_no_absurd_forecast_without_its_cause(family):
    count = 12 if family in ("arma", "arima") else 3
    series = development_series()[list(FAMILIES).index(family) :: len(development_series()) // count][:count]
    rows = [plain_call(family, each) for each in series]
    assert [row for row in rows if row.get("refused") or row["unexplained"]] == []


@pytest.mark.parametrize(("family", "most"), [("arma", 0.45), ("arima", 0.25)])
def test_few_fits_of_a_fair_length_warn(family, most):
    series = [each.sample for each in development_series() if each.sample.size >= 30][::3]
    assert np.mean([bool(attempt(FAMILIES[family](sample).fit).warnings) for sample in series]) < most


@pytest.mark.filterwarnings("ignore::stableTS.EstimationWarning")
@pytest.mark.parametrize("dist", ["stable", "t", "normal"])
def test_the_forecast_of_small_counts_is_near_that_of_statsmodels(dist):
    killed = r_dataset("datasets", "Seatbelts")["VanKilled"].to_numpy(float)
    assert sts.StableARMA(killed, order=(1, 1), dist=dist).fit().forecast(1)[0] == pytest.approx(5.85, abs=0.5)
