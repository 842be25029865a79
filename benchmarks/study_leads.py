"""Tests for leads and bubbles: ``python -m benchmarks.study_leads [samples] [n_jobs] [seed] [names]``.

Each cell is the percentage of samples in which a 5% test rejects. The names are "leads", "gcov" and "bubbles".
"""

import sys
from functools import partial

import numpy as np
from scipy.signal import lfilter

import stableTS as sts
from benchmarks.study_coverage import BURN, garch_shocks, run

NOBS, AFTER, RESAMPLES = 300, 50, 99


def _with_leverage(rng, count):
    shocks, variance = rng.standard_t(6, count + BURN) * np.sqrt(2 / 3), 1.0
    for t in range(shocks.size):
        shocks[t] *= np.sqrt(variance)
        variance = 0.05 + (0.02 + 0.2 * (shocks[t] < 0)) * shocks[t] ** 2 + 0.85 * variance
    return shocks


NOISES = {
    "normal": lambda rng, count: rng.standard_normal(count + BURN),
    "t(3)": lambda rng, count: rng.standard_t(3, count + BURN),
    "Cauchy": lambda rng, count: rng.standard_cauchy(count + BURN),
    "skewed stable": lambda rng, count: sts.stable.rvs(1.5, 0.8, size=count + BURN, rng=rng),
    "GARCH": garch_shocks,
    "GJR": _with_leverage,
}
PROCESSES = {
    "AR(1)": ((0.7,), 0.0, (0, 1)),
    "AR(2)": ((0.9, -0.2), 0.0, (1, 1)),
    "one lead": ((), 0.7, (0, 1)),
    "a lag and a lead": ((0.3,), 0.7, (1, 1)),
}


def _series(noise, ar, lead, seed):
    values = lfilter([1], np.r_[1, np.negative(ar)], noise(np.random.default_rng(seed), NOBS + AFTER))
    return lfilter([1], [1, -lead], values[::-1])[::-1][BURN:-AFTER]


def leads(design, seed):
    noise, (ar, lead, order) = design
    model = sts.NoncausalAR(_series(noise, ar, lead, seed), order=order, dist="t")
    return model.filter(model.start_params, "none").test_leads(permutations=RESAMPLES).pvalue <= 0.05


def gcov(design, seed):
    """Always with the leads of `PROCESSES`, which is wrong for a causal series."""
    noise, (ar, lead, order) = design
    return sts.NoncausalAR(_series(noise, ar, lead, seed), order=order, dist="t").fit("gcov").test_gcov().pvalue <= 0.05


def bubbles(design, seed):
    noise, change = design
    steps = noise(np.random.default_rng(seed), 200)[BURN:]
    return sts.diagnostics.bubble_test(change(steps), repetitions=RESAMPLES).pvalue <= 0.05


def _walk(steps, factor=1.0, drift=0.0):
    return 100 + np.cumsum(drift + steps * np.where(np.arange(steps.size) < 0.7 * steps.size, 1, factor))


def _with_bubble(steps):
    values = np.full(steps.size, 100.0)
    for t in range(1, steps.size):
        values[t] = (1.02 if 120 <= t < 145 else 1.0) * values[t - 1 if t != 145 else 119] + steps[t]
    return values


WALKS = {
    "a random walk": _walk,
    "its scale triples": partial(_walk, factor=3.0),
    "a drift of 0.3": partial(_walk, drift=0.3),
    "2% growth for 25 rows": _with_bubble,
}


def main(samples=500, n_jobs=1, seed=0, *names):
    for sample, rows in ((leads, PROCESSES), (gcov, PROCESSES), (bubbles, WALKS)):
        if names and sample.__name__ not in names:
            continue
        print(f"\n| {sample.__name__} | {' | '.join(NOISES)} |\n|---|{'--:|' * len(NOISES)}")
        for title, row in rows.items():
            shares = [
                run(sample, (noise, row), int(samples), int(seed), int(n_jobs)).mean() for noise in NOISES.values()
            ]
            print(f"| {title} | {' | '.join(f'{100 * share:.1f}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
