"""Every model's forecasts give sums, prices, simultaneous bands and parameter uncertainty."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal


def share_inside(paths, band):
    band = np.asarray(band)
    return ((band[:, :1] <= paths) & (paths <= band[:, 1:])).all(axis=0).mean()


def test_sums_prices_and_bands_agree_with_other_paths(case):
    paths = case.fitted.simulate(3, anchor="end", repetitions=6000, rng=1).to_numpy()
    forecast = case.fitted.get_forecast(3, simultaneous="simulation")
    sums, levels = forecast.cumulative(), [0.05, 0.5, 0.9]
    quantiles = sums.quantile(levels).to_numpy()
    assert_allclose((paths.cumsum(axis=0)[:, :, None] <= quantiles[:, None]).mean(axis=1), [levels] * 3, atol=0.025)
    assert sums.distribution(3).error < 0.02
    assert share_inside(paths, forecast.conf_int(0.2)) == pytest.approx(0.8, abs=0.025)
    assert share_inside(paths.cumsum(axis=0), sums.conf_int(0.2)) == pytest.approx(0.8, abs=0.025)
    prices = forecast.to_prices("log_return", 50.0, percent=True)
    assert_allclose(prices.predicted_mean, 50 * np.exp(quantiles[:, 1] / 100), rtol=1e-9)


def test_parameter_uncertainty_averages_the_forecasts_of_the_draws(case):
    results = case.fitted
    draws = pd.DataFrame([results.params + sign * 0.3 * results.bse for sign in (1, -1)])
    forecast = results.get_forecast(1, parameter_uncertainty=draws)
    assert_series_equal(forecast.predicted_mean, results.forecast(1))
    law = forecast.distribution(1)
    points = law.ppf([0.05, 0.4, 0.9])
    parts = [results.model.filter(row, "none").get_forecast(1).distribution(1) for _, row in draws.iterrows()]
    tolerance = law.error + 3 * max(part.error for part in parts)
    assert_allclose(np.mean([part.cdf(points) for part in parts], axis=0), [0.05, 0.4, 0.9], atol=tolerance)
    assert not law.exact
