"""The tables and notes of a fit's summary."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from statsmodels.iolib.table import SimpleTable

from stableTS._notes import FIXED, ON_BOUND, Note
from stableTS._typing import Array
from stableTS.base import parameters
from stableTS.base.bootstrap.results import BootstrapResults
from stableTS.base.estimates import Tie
from stableTS.base.record import Record, ResidualTest
from stableTS.base.results import intervals
from stableTS.base.results.residual_tests import LEAST_SUMMARY_NOBS
from stableTS.reporting.numbers import ABSENT, estimate_writers, format_number, format_pvalue
from stableTS.reporting.summary import ModelSummary, facts_table, make_table
from stableTS.reporting.terms import Term
from stableTS.reporting.wording import RESIDUAL_TESTS, finding, worded

_CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC"}
_REJECTS = 0.05
_NO_ERROR = {FIXED: "fixed", ON_BOUND: "at bound"}


def summarise(
    record: Record, title: str, tests: Sequence[ResidualTest], alpha: float, bootstrap: BootstrapResults | None
) -> ModelSummary:
    if bootstrap is not None:
        if not isinstance(bootstrap, BootstrapResults):
            raise ValueError(f"bootstrap must be what results.bootstrap() returns, not {bootstrap!r}.")
        if not np.array_equal(bootstrap.estimate, record.params):
            raise ValueError("bootstrap belongs to another fit: its estimates are not these.")
    report = record.filtered.report(record.estimates)
    tables = [_heading(record, title), _parameters(record, alpha, bootstrap), *_test_tables(tests)]
    notes = [*record.estimates.notes, *_sample_notes(record), *_covariance_notes(record)]
    if bootstrap is not None:
        notes = bootstrap.notes(alpha) + notes
    else:
        notes += intervals.notes(record, alpha)
        if record.tail_indices().min() < 2:
            notes.append(Note("infinite_variance", has_scores=record.inference.calibration.ends is None))
    notes += [*report.notes, *_test_notes(record, tests), *_rejections(record, tests, bootstrap is None)]
    return ModelSummary([*tables, *report.tables], list(map(worded, notes)), list(map(finding, notes)))


def _heading(record: Record, title: str) -> SimpleTable:
    estimates, (first, last) = record.estimates, record.span
    gaps = record.data.sample.gaps
    left = {
        "Dep. Variable:": record.data.sample.name or "y",
        "Model:": record.family.title,
        **({} if record.filtered.transform is None else {"Transform:": record.filtered.transform.words}),
        "Noise:": record.filtered.noise_title,
        "Method:": estimates.method or "given values",
        "Sample:": first,
        "": f"- {last}",
        "Covariance Type:": estimates.cov_type,
    }
    right = {
        "No. Observations:": str(record.nobs),
        **({} if gaps is None else {"Missing (gaps):": str(gaps.sum())}),
        "Log Likelihood": f"{record.llf:.3f}",
        **{_CRITERIA[name]: f"{value:.3f}" for name, value in record.criteria().items()},
        "Converged:": {True: "yes", False: "NO", None: "not fitted"}[estimates.retvals["converged"]],
    }
    return facts_table(left, right, title)


def terms_of(record: Record) -> list[Term]:
    regressors = record.data.sample.exog.names
    return [Term(name, not {name, re.sub(r"\[\d+\]$", "", name)}.isdisjoint(regressors)) for name in record.param_names]


def are_tested(record: Record) -> Array:
    """For which parameters 0 is a hypothesis: not for a scale, a tail index, or the constant of a variance."""
    lower = parameters.limits(record.family, record.params)[0]
    pairs = zip(terms_of(record), lower, strict=True)
    return np.array([term.can_be_zero and not (term.kind == "omega" and least >= 0) for term, least in pairs], bool)


def _parameters(record: Record, alpha: float, bootstrap: BootstrapResults | None) -> SimpleTable:
    writers = estimate_writers(zip(record.params, record.bse, strict=True))
    reasons = [_NO_ERROR.get(record.estimates.unavailable.get(name, ""), ABSENT) for name in record.param_names]
    is_free = np.array([name not in record.estimates.fixed for name in record.param_names], bool)

    def numbers(values: Any) -> list[str]:
        return [write(value) for write, value in zip(writers, values, strict=True)]

    def where(cells: Iterable[str], are_shown: Array) -> list[str]:
        return [cell if is_shown else "" for cell, is_shown in zip(cells, are_shown, strict=True)]

    has_test, has_error = are_tested(record) & is_free, ~np.isnan(record.bse)
    if bootstrap is None:
        ends, pvalues = intervals.intervals(record, alpha), intervals.pvalues(record)
        shown = where(map(format_pvalue, pvalues), has_test & ~np.isnan(pvalues))
        scores = where((f"{z:.3f}" for z in record.params / record.bse), has_test & has_error)
        tests = {"z": scores, "P>|z|": shown} if record.inference.calibration.ends is None else {"p-value": shown}
    else:
        ends = np.asarray(bootstrap.conf_int(alpha))
        tests = {
            "boot se": where(numbers(bootstrap.bse), is_free),
            "p-value": where((format_pvalue(p, bootstrap.least_pvalue) for p in bootstrap.pvalues), has_test),
        }
    has_interval = is_free & ~np.isnan(ends).all(axis=1)
    columns = {
        "": record.param_names,
        "coef": numbers(record.params),
        "std err": np.where(has_error, numbers(record.bse), reasons).tolist(),
        **tests,
        f"[{alpha / 2:g}": where(numbers(ends[:, 0]), has_interval),
        f"{1 - alpha / 2:g}]": where(numbers(ends[:, 1]), has_interval),
    }
    return make_table(list(zip(*columns.values(), strict=True)), list(columns))


def restriction_notes(record: Record) -> list[Note]:
    ties = {name: tie for name, tie in record.estimates.held(record.param_names).items() if isinstance(tie, Tie)}
    return [Note("tied", name=name, constant=tie.constant, weights=tie.weights) for name, tie in ties.items()]


def _sample_notes(record: Record) -> list[Note]:
    sample, notes = record.data.sample, restriction_notes(record)
    if record.filtered.transform is not None:
        notes.append(Note("transformed", transform=record.filtered.transform.words))
    if sample.gaps is not None:
        notes.append(Note("gaps", count=int(sample.gaps.sum()), is_exact=record.family.likelihood.gaps_are_exact))
    return notes + ([Note("trimmed", first=sample.trimmed[0], last=sample.trimmed[1])] if any(sample.trimmed) else [])


def _covariance_notes(record: Record) -> list[Note]:
    estimates, count, notes = record.estimates, len(record.params), []
    if estimates.cov_type != "none" and len(estimates.unavailable) < count:
        notes.append(Note("covariance", cov_type=estimates.cov_type, of_all=estimates.method in (None, "mle")))
    for reason in dict.fromkeys(estimates.unavailable.values()):
        names = [name for name, why in estimates.unavailable.items() if why == reason]
        notes.append(Note("no_standard_error", reason=reason, names=names if len(names) < count else None))
    return notes


def _test_tables(tests: Sequence[ResidualTest]) -> list[SimpleTable]:
    rows = [
        [*(text.format(lags=lags) for text in RESIDUAL_TESTS[kind]), format_number(statistic, 3), format_pvalue(pvalue)]
        for kind, lags, statistic, pvalue in tests
    ]
    return [make_table(rows, ["Residuals", "test", "statistic", "p-value"])] if rows else []


def _test_notes(record: Record, tests: Sequence[ResidualTest]) -> list[Note]:
    if not tests:
        return [Note("residuals_untested", least=LEAST_SUMMARY_NOBS)] if record.nobs < LEAST_SUMMARY_NOBS else []
    incomplete = any(math.isnan(test.pvalue) for test in tests)
    return [Note("residual_tests", estimated=record.estimates.fit_this_sample, incomplete=incomplete)]


def _rejections(record: Record, tests: Sequence[ResidualTest], is_own: bool) -> list[Note]:
    """What each test that rejects means for a table that shows the fit's own intervals, or else a bootstrap's."""
    is_allowed_for = is_own and record.inference.calibration.widening is not None
    has_volatility = any(term.group == "Volatility" for term in terms_of(record))
    about = {"arch": {"is_allowed_for": is_allowed_for, "has_volatility": has_volatility}}
    return [Note(f"rejected_{test.kind}", **about.get(test.kind, {})) for test in tests if test.pvalue < _REJECTS]
