"""The plain call on real series: ``python -m benchmarks.study_real_series [parts] [n_jobs] [FAMILY ...]``.

Each family fits each series, prints its summary, and forecasts a hold-out with 95% intervals. A forecast is *absurd*
if a point lies more than three ranges of the data outside them, or if the last interval is wider than 24 ranges or
narrower than a thousandth of one. It is *explained* if a warning at the forecast names a cause of that. The error is
the mean absolute one over that of the last value, as a geometric mean over the series.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import re
import sys
import time
from functools import partial

import numpy as np
import pandas as pd

import stableTS as sts
from benchmarks.real_series import real_series
from stableTS._parallel import attempt, parallel_map

FAMILIES = {
    "arma": partial(sts.StableARMA, order=(1, 1)),
    "arima": partial(sts.StableARIMA, order=(1, 1, 1)),
    "arfima": sts.StableARFIMA,
    "garch": sts.GARCH,
    "score": partial(sts.StableARMA, vol="score", dist="t"),
    "noncausal": sts.NoncausalAR,
    "noncausal-arma": partial(sts.NoncausalARMA, order=(0, 1), ma_order=(1, 0)),
    "allpass": sts.AllPass,
    "mixture": sts.MixtureAR,
    "markov": sts.MarkovAR,
    "ets": sts.RobustETS,
    "automatic": sts.AutoForecaster,
}
CAUSES = re.compile(r"unit root|explosive|degenerate|collapse|ties|tail|volatility|trend|intermittent|constant")
STAGES = ("fit", "summary", "forecast")


def _forecast(results, steps):
    forecast = results.get_forecast(steps)
    return np.column_stack([forecast.predicted_mean, forecast.conf_int()])


def absurdity(sample, table):
    """What is absurd about the points and the intervals in the columns of `table`; empty if nothing is."""
    span, width = np.ptp(sample), table[-1, 2] - table[-1, 1]
    if not (abs(table[:, 0] - (sample.min() + sample.max()) / 2) <= 3.5 * span).all():
        return "far"
    return "narrow" if width < 1e-3 * span else "" if width <= 24 * span else "wide"


def plain_call(family, series):
    """One row of the study."""
    row, results = {"family": family, "series": series.name, "rows": series.sample.size}, None
    calls = (
        lambda: FAMILIES[family](series.sample).fit(),
        lambda: str(results.summary()),
        lambda: _forecast(results, series.held_out.size),
    )
    for stage, call in zip(STAGES, calls, strict=True):
        start = time.process_time()
        value, error, warnings = attempt(call)
        row |= {f"{stage} seconds": time.process_time() - start, f"{stage} warnings": [text for _, text in warnings]}
        if error is not None:
            return row | {"refused": f"{stage}: {error}"}
        results = results or value
    point, lower, upper = value.T
    errors = [abs(series.held_out - each).mean() + 1e-3 * np.ptp(series.sample) for each in (point, series.sample[-1])]
    absurd = absurdity(series.sample, value)
    return row | {
        "absurd": absurd,
        "unexplained": bool(absurd) and not CAUSES.search(" ".join(row["forecast warnings"])),
        "covered": np.mean((lower <= series.held_out) & (series.held_out <= upper)),
        "log error": np.log(errors[0] / errors[1]),
    }


def study(families, series, n_jobs=1):
    """A row for each family and series. Each process first compiles what a family needs, on a series of its own."""
    chunks = [(family, series[first::8]) for family in families for first in range(8)]
    return pd.DataFrame([row for rows in parallel_map(_chunk, chunks, n_jobs=n_jobs) for row in rows])


def _chunk(task):
    family, series = task
    for each in series[:1]:
        plain_call(family, each._replace(sample=np.random.default_rng(0).standard_t(3, 60)))
    return [plain_call(family, each) for each in series]


def report(rows):
    """Print the figures of each family, what was left unexplained or refused, and the slowest calls."""
    rows = rows.reindex(columns=rows.columns.union(["refused"], sort=False))
    seconds = rows.set_index(["family", "series", "rows"])[[f"{stage} seconds" for stage in STAGES]].stack()
    print("| family | series | refused | fits that warn | absurd | unexplained | 95% covers | error | slowest call |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    for family, own in rows.groupby("family", sort=False):
        done = own[own["refused"].isna()]
        print(
            f"| {family} | {len(own)} | {len(own) - len(done)} | {own['fit warnings'].map(bool).mean():.0%} "
            f"| {done['absurd'].map(bool).sum()} | {done['unexplained'].sum()} | {done['covered'].mean():.0%} "
            f"| {np.exp(done['log error'].mean()):.2f} | {seconds[family].max():.1f} s |"
        )
    for row in rows[rows["unexplained"].eq(True) | rows["refused"].notna()].itertuples():
        print(f"{row.family}, {row.series}: {row.refused if pd.notna(row.refused) else row.absurd}")
    print(f"\n{(seconds > 3).sum()} of {seconds.count()} calls took over 3 s. The slowest:")
    print(seconds.nlargest(10).round(1).to_string())


if __name__ == "__main__":
    parts, n_jobs, *chosen = sys.argv[1:] + ["validation,reserve", "1"][len(sys.argv) - 1 :]
    report(study(chosen or FAMILIES, real_series(*parts.split(",")), int(n_jobs)))
