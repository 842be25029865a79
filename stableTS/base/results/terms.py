"""Wald tests of a formula's terms, each of which may have several columns."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import patsy
from statsmodels.stats.contrast import MultiCompResult, WaldTestResults, t_test_multi

from stableTS._typing import Array
from stableTS.base.record import Record
from stableTS.data.formula import RIGHT


def _design(record: Record) -> patsy.DesignInfo | None:
    formula = record.data.sample.formula
    return None if formula is None else formula.designs[RIGHT]


def _selectors(record: Record) -> dict[str, Array]:
    """For each term, the rows of the identity that pick its parameters: all its columns, in each regime."""
    design = _design(record)
    term_of = {}
    if design is not None:
        term_of = {name: term for term, part in design.term_name_slices.items() for name in design.column_names[part]}
    places: dict[str, list[int]] = {}
    for column in record.data.design_names:
        for place, name in enumerate(record.param_names):
            if name == column or (name.startswith(f"{column}[") and name[len(column) + 1 : -1].isdigit()):
                places.setdefault(term_of.get(column, column), []).append(place)
    return {term: np.eye(record.params.size)[own] for term, own in places.items()}


def term_tests(
    record: Record,
    wald_test: Callable[..., Any],
    skip_single: bool,
    extra_constraints: Sequence[tuple[str, Any]],
    combine_terms: Sequence[str],
) -> WaldTestResults:
    selectors = _selectors(record)
    hypotheses = [(term, rows) for term, rows in selectors.items() if len(rows) > 1 or not skip_single]
    for part in combine_terms:
        if not (combined := [rows for term, rows in selectors.items() if part in term]):
            raise ValueError(f"combine_terms names {part!r}, but the terms are {', '.join(selectors)}.")
        hypotheses.append((part, np.vstack(combined)))
    tests = [(name, wald_test(rows, use_f=False, scalar=True)) for name, rows in (*hypotheses, *extra_constraints)]
    table = pd.DataFrame(
        [(test.statistic, float(test.pvalue), int(test.df_denom)) for _, test in tests],
        [name for name, _ in tests],
        ["statistic", "pvalue", "df_constraint"],
    )
    return WaldTestResults(None, "chi2", None, table=table)


def pairwise_tests(
    record: Record, results: Any, term_name: str, method: Any, alpha: float, factor_labels: Sequence[str] | None
) -> MultiCompResult:
    design = _design(record)
    if design is None:
        raise ValueError("t_test_pairwise compares the levels of a factor, so it needs a model from from_formula.")
    factors = {
        term.name(): term
        for term in design.terms
        if len(term.factors) == 1 and design.factor_infos[term.factors[0]].type == "categorical"
    }
    if term_name not in factors:
        raise ValueError(f"term_name must be one of the formula's factors, {list(factors)}; got {term_name!r}.")
    term, selector = factors[term_name], _selectors(record).get(term_name, ())
    (factor,) = term.factors
    levels, coding = (
        design.factor_infos[factor].categories,
        design.term_codings[term][0].contrast_matrices[factor].matrix,
    )
    if len(selector) != coding.shape[1]:
        raise ValueError(f"Each regime has its own coefficients of {term_name}; compare them with t_test.")
    if factor_labels is not None and len(factor_labels) != len(levels):
        raise ValueError(f"factor_labels has {len(factor_labels)} labels for {len(levels)} levels.")
    labels, pairs = levels if factor_labels is None else factor_labels, list(combinations(range(len(levels)), 2))
    names = [f"{labels[second]}-{labels[first]}" for first, second in pairs]
    contrasts = np.array([coding[second] - coding[first] for first, second in pairs]) @ selector
    table = t_test_multi(results, contrasts, method=method, alpha=alpha, contrast_names=names)
    return MultiCompResult(
        result_frame=table, contrasts=contrasts, term=term, contrast_labels=names, term_encoding_matrix=coding
    )
