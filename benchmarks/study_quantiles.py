"""QuantileAR, and `test_pit`: ``python -m benchmarks.study_quantiles [samples] [n_jobs] [seed]``.

The first table has the percent coverage of 95% intervals of the intercept and the lag, and of the next value. The
second has the percentage of right forecasts, and of wrong ones, that a 5% test of the PIT rejects.
"""

import sys
from functools import partial

import numpy as np
from scipy import special, stats
from scipy.signal import lfilter

import stableTS as sts
from benchmarks.study_coverage import BURN, garch_shocks, run
from stableTS.workflow.backtesting.pit import pit_test

LEVELS, NOBS = np.array([0.05, 0.5, 0.9]), 300


def _independent(law, rng):
    return lfilter([1], [1, -0.5], law.rvs(size=NOBS + BURN, random_state=rng)), law.ppf(LEVELS), np.full(3, 0.5)


def _random_lag(rng):
    """Koenker and Xiao's model, on positive values."""
    levels, values = rng.random(NOBS + BURN), np.ones(NOBS + BURN)
    for t in range(1, values.size):
        values[t] = (1 - levels[t]) ** (-2 / 3) - 1 + (0.2 + 0.7 * levels[t]) * values[t - 1]
    return values, stats.lomax.ppf(LEVELS, 1.5), 0.2 + 0.7 * LEVELS


def _clustered(rng):
    """Only its median is linear."""
    return (
        lfilter([1], [1, -0.5], garch_shocks(rng, NOBS)),
        np.array([np.nan, 0, np.nan]),
        np.array([np.nan, 0.5, np.nan]),
    )


SERIES = {
    "normal": partial(_independent, stats.norm),
    "t(3)": partial(_independent, stats.t(3)),
    "Cauchy": partial(_independent, stats.cauchy),
    "a lag that rises with the quantile": _random_lag,
    "GARCH": _clustered,
}


def covers(series, seed):
    values, *truth = series(np.random.default_rng(seed))
    results = sts.QuantileAR(values[BURN:-1], quantiles=LEVELS).fit()
    ends, (low, high) = results.conf_int().to_numpy().reshape(2, -1, 2), results.get_forecast(1).conf_int()[0]
    hits = np.where(np.isnan(truth), np.nan, (ends[..., 0] <= truth) & (truth <= ends[..., 1]))
    return [*hits.T.ravel(), low <= values[-1] <= high]


def rejects(design, seed):
    """Forecasts of the sum of h steps, which overlap as much as any do."""
    (count, horizon), rng, found = design, np.random.default_rng(seed), []
    sums = partial(np.convolve, v=np.ones(horizon), mode="valid")
    normal, cauchy = (
        sums(rng.standard_normal(count + horizon)) / np.sqrt(horizon),
        sums(rng.standard_cauchy(count + horizon)) / horizon,
    )
    for pit in (special.ndtr(normal), stats.cauchy.cdf(cauchy), special.ndtr(normal + 0.5), special.ndtr(1.5 * normal)):
        found.append(pit_test(pit, horizon, 99, rng).pvalue <= 0.05)
    return found


def main(samples=500, n_jobs=1, seed=0):
    settings = int(samples), int(seed), int(n_jobs)
    print(f"| series | {' | '.join(f'at {level:g}' for level in LEVELS)} | next value |\n|---|--:|--:|--:|--:|")
    for title, series in SERIES.items():
        *shares, ahead = 100 * run(covers, series, *settings).mean(axis=0)
        cells = (f"{first:.1f}, {second:.1f}".replace("nan, nan", "") for first, second in np.reshape(shares, (-1, 2)))
        print(f"| {title} | {' | '.join(cells)} | {ahead:.1f} |", flush=True)
    print(
        "\n| periods | horizon | normal | Cauchy | biased by 0.5 | too narrow by a third |\n|--:|--:|--:|--:|--:|--:|"
    )
    for design in ((100, 1), (100, 4), (100, 12), (500, 12)):
        cells = (f"{100 * share:.1f}" for share in run(rejects, design, *settings).mean(axis=0))
        print(f"| {design[0]} | {design[1]} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
