"""Coverage of the default 95% intervals: ``python -m benchmarks.study_coverage [samples] [n_jobs] [seed] [names]``.

Each design simulates series from known parameters and fits them by the plain call. In the later ones the scale changes
and the model does not know it, so only the mean's parameters count. A row gives the least and the
greatest coverage over the parameters, the same for Wald intervals (a missing one is a miss), and how often a 1% test
rejects a true value, for the worst parameter. The last table compares median lengths with the bootstrap's.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

import stableTS as sts
from stableTS._parallel import attempt, child_seeds, parallel_map

BURN = 300


class Design(NamedTuple):
    model: type
    settings: dict
    truth: dict
    nobs: int

    def fit(self, rng):
        stand_in = self.model(np.random.default_rng(0).standard_normal(self.nobs), **self.settings)
        return self.model(stand_in.simulate(self.truth, self.nobs, rng=rng), **self.settings).fit()


class Misspecified(NamedTuple):
    """`series` gives the constructor's data from a generator and their length."""

    model: type
    settings: dict
    truth: dict
    nobs: int
    series: Callable

    def fit(self, rng):
        return self.model(*self.series(rng, self.nobs), **self.settings).fit()


def garch_shocks(rng, nobs, arch=0.2, garch=0.78, nu=5):
    shocks, variance = rng.standard_t(nu, nobs + BURN) * np.sqrt((nu - 2) / nu), 1.0
    for t in range(shocks.size):
        shocks[t] *= np.sqrt(variance)
        variance = 0.05 + arch * shocks[t] ** 2 + garch * variance
    return shocks


def clustered(rng, nobs, ar=(0.5,), ma=(), lead=0.0, **volatility):
    values = lfilter(np.r_[1, ma], np.r_[1, np.negative(ar)], garch_shocks(rng, nobs + 50, **volatility))
    return (lfilter([1], [1, -lead], values[::-1])[::-1][BURN:-50],)


def sloped(rng, nobs):
    x = rng.standard_normal(nobs)
    return x + lfilter([1], [1, -0.3], (0.3 + abs(x)) * rng.standard_t(4, nobs)), x


def on_garch(dist, nobs, ar=(0.5,), ma=(), **volatility):
    design = arma(ar, ma, {}, nobs, dist)
    return Misspecified(*design, partial(clustered, ar=ar, ma=ma, **volatility))


def stable(alpha, beta=0.0):
    return {"alpha": alpha, "beta": beta, "scale": 1.0}


def arma(ar, ma, noise, nobs, dist="stable"):
    lags = {f"{name}.L{i}": value for name, part in (("ar", ar), ("ma", ma)) for i, value in enumerate(part, 1)}
    return Design(sts.StableARMA, {"order": (len(ar), len(ma)), "dist": dist}, {"const": 0.0, **lags, **noise}, nobs)


def _listed(model, settings, values, nobs):
    names = model(np.random.default_rng(0).standard_normal(nobs), **settings).param_names
    return Design(model, settings, dict(zip(names, values, strict=True)), nobs)


DESIGNS = {
    "White noise as AR(1), alpha 1.2": arma([0.0], [], stable(1.2), 500),
    "AR(1), alpha 0.8": arma([0.6], [], stable(0.8), 100),
    "AR(1), alpha 1.5, beta 0.5": arma([0.6], [], stable(1.5, 0.5), 100),
    "AR(1), alpha 1.8": arma([0.6], [], stable(1.8), 100),
    "AR(1), alpha 2": arma([0.6], [], stable(2.0), 100),
    "ARMA(1,1), alpha 1.2": arma([0.5], [0.3], stable(1.2), 100),
    "ARMA(1,1), t(3)": arma([0.5], [0.3], {"scale": 1.0, "nu": 3.0}, 100, "t"),
    "ARMA(2,2), alpha 0.8": arma([0.5, -0.3], [0.4, 0.2], stable(0.8), 200),
    "Airline, alpha 1.5": _listed(
        sts.StableARIMA, {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 12)}, [-0.4, -0.5, 1.5, 0, 1], 200
    ),
    "ARFIMA(0,d,0), alpha 1.7": _listed(sts.StableARFIMA, {"order": (0, 0)}, [0, 0.2, 1.7, 0, 1], 200),
    "NoncausalAR(1,1), alpha 1.5": _listed(
        sts.NoncausalAR, {"order": (1, 1), "dist": "stable"}, [0, 0.3, 0.7, 1.5, 0, 1], 200
    ),
    "AllPass(1), t(3)": _listed(sts.AllPass, {"order": 1, "dist": "t"}, [0, 0.5, 1, 3], 200),
    "GARCH(1,1), t(6)": _listed(sts.GARCH, {"dist": "t"}, [0, 0.1, 0.15, 0.75, 6], 500),
    "GARCH(1,1), normal": _listed(sts.GARCH, {"dist": "normal"}, [0, 0.1, 0.15, 0.75], 2000),
    "GARCH(1,1), alpha 1.8": _listed(sts.GARCH, {"dist": "stable"}, [0, 0.1, 0.12, 0.75, 1.8, 0], 500),
    "EGARCH(1,1), normal": _listed(sts.GARCH, {"vol": "egarch", "dist": "normal"}, [0, 0, 0.2, 0.9, -0.1], 300),
    "MixtureAR(1,1), normal": _listed(
        sts.MixtureAR, {"order": (1, 1), "dist": "normal"}, [0.7, 0, 0.5, 1, 1, -0.5, 3], 200
    ),
    "MarkovAR(1,1), normal": _listed(sts.MarkovAR, {"order": (1, 1)}, [0.9, 0.2, 0, 0.5, 1, 1, -0.3, 2.5], 200),
    "MarkovAR(0,0), scale doubles": _listed(sts.MarkovAR, {"order": (0, 0)}, [0.95, 0.05, 0, 1, 0, 2], 200),
    "On GARCH data: AR(1), t": on_garch("t", 500),
    "On GARCH data: AR(1), stable": on_garch("stable", 500),
    "On GARCH data: AR(1), normal": on_garch("normal", 500),
    "On GARCH data: AR(1), t, short": on_garch("t", 120),
    "On GARCH data: AR(1), t, long": on_garch("t", 2000, arch=0.1, garch=0.89),
    "On GARCH data: ARMA(2,1), t": on_garch("t", 400, (0.5, -0.3), (0.3,)),
    "On GARCH data: NoncausalAR(1,1), t": Misspecified(
        sts.NoncausalAR,
        {"order": (1, 1), "dist": "t"},
        {"intercept": 0.0, "ar.L1": 0.3, "ar.F1": 0.7},
        500,
        partial(clustered, ar=(0.3,), lead=0.7),
    ),
    "On GARCH data: ARFIMA(0,d,0), t": Misspecified(
        sts.StableARFIMA, {"order": (0, 0), "dist": "t"}, {"d": 0.0}, 400, partial(clustered, ar=())
    ),
    "On GARCH data: MixtureAR(1,1), normal": Misspecified(
        sts.MixtureAR, {"order": (1, 1), "dist": "normal"}, {"ar.L1[0]": 0.5, "ar.L1[1]": 0.5}, 400, clustered
    ),
    "Scale grows with x: slope, t": Misspecified(
        sts.StableARMA, {"dist": "t"}, {"const": 0.0, "x1": 1.0, "ar.L1": 0.3}, 400, sloped
    ),
    "RobustETS, a level": _listed(sts.RobustETS, {"slope": None}, [0.6, 0.4, 0.05, 1, 4], 200),
    "RobustETS, a slope and a season": _listed(
        sts.RobustETS, {"period": 4}, [0.1, 0.5, 0.15, 0.8, 0.3, 0.4, 0.05, 1, 5], 200
    ),
}
COMPARED = (
    "AR(1), alpha 0.8",
    "AR(1), alpha 1.8",
    "ARMA(1,1), alpha 1.2",
    "NoncausalAR(1,1), alpha 1.5",
    "GARCH(1,1), t(6)",
)
REFITS = 99
KINDS = ((0.05, "auto"), (0.05, "wald"), (0.01, "auto"))


def hits(design, seed):
    """For each parameter, whether the default, the Wald and the default 99% interval hold the truth.

    A last row has the factor by which the allowance for an uneven scale widened the widest interval.
    """
    results, truth = design.fit(np.random.default_rng(seed)), np.array(list(design.truth.values()))
    ends = np.array([results.conf_int(alpha, list(design.truth), method) for alpha, method in KINDS])
    widening = np.full(truth.size, results.record.inference.calibration.widening or 1.0)
    return np.vstack([(ends[..., 0] <= truth) & (truth <= ends[..., 1]), widening])


def lengths(design, seed):
    """Of the default and the bootstrap interval of each parameter."""
    rng = np.random.default_rng(seed)
    results = design.fit(rng)
    return np.ptp([results.conf_int(), results.bootstrap(REFITS, rng=rng).conf_int()], axis=-1)


def run(sample, design, count, seed, n_jobs=1):
    """A row for each sample that gave a result."""
    outcomes = parallel_map(partial(attempt, sample, design), child_seeds(seed, count), n_jobs=n_jobs)
    return np.array([outcome.value for outcome in outcomes if outcome.error is None], dtype=float)


def _span(values, digits=1):
    return f"{min(values):.{digits}f} to {max(values):.{digits}f}"


def main(samples=600, n_jobs=1, seed=0, *names):
    """Print the tables, for the designs whose names contain one of `names`; "lengths" names the last table."""
    print("| design | n | default | Wald | 1% test | widened | by parameter |\n|---|--:|--:|--:|--:|--:|---|")
    for number, (title, design) in enumerate(DESIGNS.items()):
        if names and not any(name in title for name in names):
            continue
        rows = run(hits, design, int(samples), 100 * int(seed) + number, int(n_jobs))
        own, wald, wide, widening = 100 * rows.mean(axis=0)
        each = ", ".join(f"{name} {share:.1f}" for name, share in zip(design.truth, own, strict=True))
        failed = f"; {int(samples) - len(rows)} fits failed" * (len(rows) < int(samples))
        print(
            f"| {title} | {design.nobs} | {_span(own)} | {_span(wald)} | {100 - wide.min():.1f} | "
            f"{widening[0] / 100:.2f} | {each}{failed} |",
            flush=True,
        )
    if names and "lengths" not in names:
        return
    print("\n| design | median length over the bootstrap's, by parameter |\n|---|---|")
    for title in COMPARED:
        own, boot = np.nanmedian(run(lengths, DESIGNS[title], 40, int(seed), int(n_jobs)), axis=0)
        ratios = zip(DESIGNS[title].truth, own / boot, strict=True)
        print(f"| {title} | {', '.join(f'{name} {ratio:.2f}' for name, ratio in ratios)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
