"""The tables and notes of a risk backtest."""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import pandas as pd

from stableTS.reporting.numbers import ABSENT, format_number, format_pvalue
from stableTS.reporting.summary import ModelSummary, facts_table, make_table
from stableTS.workflow.backtesting.risk.coverage import CoverageTest, TrafficLight
from stableTS.workflow.backtesting.risk.shortfall import ShortfallTest
from stableTS.workflow.backtesting.risk.significance import MANY, Null

Test: TypeAlias = CoverageTest | ShortfallTest
_FEW = 20


class RiskFindings(NamedTuple):
    """What a summary shows; `remarks` say why anything is absent."""

    name: str
    hits: pd.Series
    light: TrafficLight
    losses: pd.Series
    of_quantile: Mapping[str, Test]
    of_shortfall: Mapping[str, Test]
    remarks: list[str]


def _row(name: str, test: Test) -> list[str]:
    if math.isnan(test.statistic):
        return [name, ABSENT, ABSENT]
    return [name, format_number(test.statistic, 3), format_pvalue(test.pvalue)]


def _notes(found: RiskFindings, null: Null) -> list[str]:
    expected, missing = null.rate * found.hits.count(), int(found.hits.isna().sum())
    notes = ["A small p-value rejects the forecasts."]
    if null.method == "asymptotic":
        if expected < MANY * null.horizon:
            notes[0] += " The chi-squared p-values can be far too small."
    elif not null.is_asymptotic(expected):
        notes[0] += " The p-values are exact or simulated, and not asymptotic."
    elif found.of_shortfall:
        notes[0] += " Nolde and Ziegel's can be somewhat too small under heavy tails; method='exact' simulates it."
    if found.of_shortfall:
        notes.append(
            "McNeil-Frey and Acerbi-Szekely are one-sided: they are negative if the shortfall is too small. Simulated "
            "p-values of the shortfall take the losses beyond the value at risk from the power tail that both imply."
        )
    if expected < _FEW * null.horizon:
        notes.append("So few exceedances are expected that the tests often miss wrong forecasts.")
    if any(math.isnan(test.statistic) for test in (*found.of_quantile.values(), *found.of_shortfall.values())):
        notes.append(f"A test marked {ABSENT} needs more exceedances or more periods.")
    if null.horizon > 1:
        notes.append(
            f"The forecasts overlap, so they are split into {null.horizon} runs that do not. Each statistic is that of "
            "the least favourable run, and its p-value is Bonferroni's bound. The traffic light counts the last run."
        )
    if missing:
        notes.append(f"Periods that are left out because a value is missing: {missing}.")
    return notes + found.remarks


def summary(found: RiskFindings, null: Null) -> ModelSummary:
    hits, light = found.hits, found.light
    first, last = (str(label).removesuffix(" 00:00:00") for label in hits.index[[0, -1]])
    left = {"Dep. Variable:": found.name, "Periods:": first, "": f"- {last}", "Scored periods:": str(hits.count())}
    left |= {"Level:": f"{100 * null.rate:g}%", "Horizon:": str(null.horizon)}
    right = {
        "Exceedances:": f"{hits.sum():.0f} ({hits.mean():.2%})",
        "Expected:": f"{null.rate * hits.count():.1f}",
        "Traffic light:": light.zone + (f" (+{light.plus_factor:.2f})" if light.plus_factor > 0 else ""),
    }
    names = {"pinball": "Pinball loss:", "fz0": "FZ0 loss:"}
    right |= {names[str(score)]: format_number(mean) for score, mean in found.losses.items()}
    tables = [facts_table(left, right, "Risk Backtest Results")]
    groups = {"Value at risk": found.of_quantile, "Expected shortfall": found.of_shortfall}
    width = max(len(name) for tests in groups.values() for name in tests)  # so that the tables' columns line up
    for title, tests in groups.items():
        if tests:
            rows = [_row(name.ljust(width), test) for name, test in tests.items()]
            tables.append(make_table(rows, [title, "Statistic", "P-value"]))
    return ModelSummary(tables, _notes(found, null))
