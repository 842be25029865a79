"""Size and power of joint and break tests: ``python -m benchmarks.study_functions [samples] [n_jobs] [seed] [names]``.

Each row is the percentage of samples in which a 5% test rejects, or a 95% interval misses. The series is an ARX(1) with
two lags of a regressor that have no effect, or an AR(2).
"""

import sys
import warnings
from functools import partial

import numpy as np
from scipy.signal import lfilter

import stableTS as sts
from benchmarks.study_coverage import BURN, garch_shocks, run

NOBS = 300


def _stable(alpha, rng, nobs):
    return sts.stable.rvs(alpha, 0, size=nobs + BURN, random_state=rng)


NOISES = {
    "alpha 1.2": ("stable", partial(_stable, 1.2)),
    "t(3)": ("t", lambda rng, nobs: rng.standard_t(3, nobs + BURN)),
    "GARCH, fitted as t": ("t", garch_shocks),
    "GARCH, fitted as normal": ("normal", garch_shocks),
}


def rejections(name, seed):
    """By column of the table."""
    (dist, noise), rng = NOISES[name], np.random.default_rng(seed)
    shocks, x = noise(rng, NOBS), lfilter([1], [1, -0.5], noise(rng, NOBS))
    lagged = np.column_stack([x[BURN - 1 : -1], x[BURN - 2 : -2]])
    arx = sts.StableARMA(lfilter([1], [1, -0.5], shocks)[BURN:], lagged, dist=dist, exog_in="equation").fit()
    ar = sts.StableARMA(lfilter([1], [1, -0.5, -0.2], shocks)[BURN:], order=(2, 0), dist=dist).fit()
    changed = np.r_[lfilter([1], [1, -0.2], shocks)[BURN : -NOBS // 2], lfilter([1], [1, -0.6], shocks)[-NOBS // 2 :]]
    responses = lfilter([1], [1, -0.5, -0.2], np.eye(1, 5)[0])
    pvalues = [
        arx.test_restrictions("x1 = 0, x2 = 0").pvalue,
        float(arx.wald_test("x1 = 0, x2 = 0").pvalue),
        ar.test_restrictions("ar.L1 = 0.5, ar.L2 = 0.2").pvalue,
        ar.get_estimate(lambda p: 1 / (1 - p["ar.L1"] - p["ar.L2"])).test(1 / 0.3).pvalue,
        ar.get_impulse_responses(4)[4].test(responses[4]).pvalue,
        ar.test_break().pvalue,
        arx.test_break().pvalue,
        sts.StableARMA(changed, dist=dist).fit().test_break().pvalue,
    ]
    return np.less_equal(pvalues, 0.05)


def unit_root_misses(design, seed):
    """Whether the interval misses; and whether it does so without a warning."""
    (lag, trend, name, truth), rng = design, np.random.default_rng(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        series = lfilter([1], [1, -lag], rng.standard_t(4, 100 + BURN))[BURN:]
        lower, upper = sts.StableARMA(series, trend=trend, dist="t").fit().conf_int(cols=[name])[0]
    misses = not lower <= truth <= upper
    return misses, misses and not any("unit_root_test" in str(each.message) for each in caught)


UNIT_ROOTS = {
    "lag 0.9": (0.9, "c", "ar.L1", 0.9),
    "lag 0.98": (0.98, "c", "ar.L1", 0.98),
    "trend of a random walk": (1.0, "ct", "trend", 0.0),
}


def main(samples=600, n_jobs=1, seed=0, *names):
    """Print the tables, for the rows whose names contain one of `names`."""
    first = "noise | Granger | by Wald | both lags | multiplier | response | break, AR | break, ARX | its power"
    for columns, sample, designs in (
        (first, rejections, {name: name for name in NOISES}),
        ("n = 100, t(4) | misses | without a warning", unit_root_misses, UNIT_ROOTS),
    ):
        print(f"\n| {columns} |\n|---|{'--:|' * columns.count('|')}")
        for title, design in designs.items():
            if not names or any(name in title for name in names):
                shares = 100 * run(sample, design, int(samples), int(seed), int(n_jobs)).mean(axis=0)
                print(f"| {title} | {' | '.join(f'{share:.1f}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
