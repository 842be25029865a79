"""Fitted models side by side."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import check_choice, check_flag, check_integer, check_probability
from stableTS._notes import Note
from stableTS.models.quantile import QuantileARResults
from stableTS.reporting.grid import TableGrid, TableRow
from stableTS.reporting.numbers import ABSENT, estimate_writers, format_number, format_pvalue, significant
from stableTS.reporting.terms import Term, grouped, mention, merged
from stableTS.reporting.wording import RESIDUAL_TESTS, finding
from stableTS.workflow.tables.columns import Column, QuantileColumn, read_column
from stableTS.workflow.tables.functions import Cell, function_rows
from stableTS.workflow.tables.table import ResultsTable

_Figures = tuple[str, list[float], list[str]]  # a row's label, numbers and cells
_UNCERTAINTIES = {"se": "Standard errors", "t": "t statistics", "p": "p-values"}  # as the notes call them
_STATISTICS = {
    "nobs": "N",
    "llf": "Log-likelihood",
    "aic": "AIC",
    "aicc": "AICc",
    "bic": "BIC",
    "hqic": "HQIC",
    "rsquared": "R²",
    "rsquared_adj": "Adjusted R²",
}


def results_table(
    results: Any,
    model_names: Sequence[str] | None = None,
    *,
    uncertainty: str | None = "auto",
    bootstrap: Any = None,
    alpha: float = 0.05,
    stars: bool = False,
    digits: int | None = None,
    statistics: Sequence[str] = ("nobs", "llf", "aic", "bic"),
    tests: bool = False,
    rows: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | bool = True,
    title: str = "",
    notes: Sequence[str] | str = (),
) -> ResultsTable:
    """Put fitted models side by side.

    Parameters
    ----------
    results : list or dict of results
        This package's, arch's or statsmodels' (``ARIMA``, ``OLS`` and others). A dict's keys head the columns.
    model_names : list of str, optional
        The column headings; by default (1), (2), ...
    uncertainty : {"auto", "se", "ci", "t", "p", None}
        What stands under each estimate. "auto" is the standard error; but the interval for a bootstrap, and for all
        columns if there are `stars` that come from draws, which standard errors would seem to contradict.
    bootstrap : list or dict, optional
        For each column, a value of ``results.bootstrap()`` or None. It replaces that column's inference.
    alpha : float
        Intervals have coverage ``1 - alpha``.
    stars : bool
        Mark estimates that differ from 0 at 10%, 5% and 1%. Those that cannot be 0, such as a scale, get none.
    digits : int, optional
        Significant digits. By default all estimates have the same decimals: four, or up to six if a standard error
        needs them.
    statistics : list of str
        Any of "nobs", "llf", "aic", "aicc", "bic", "hqic", "rsquared" and "rsquared_adj".
    tests : bool
        Add the p-values of the residual tests that a summary shows.
    rows : dict, optional
        Further rows, by label. An expression or a function, as ``get_estimate`` takes it, gives its estimate and
        interval, and restrictions such as ``"x1 = 0, x2 = 0"`` the p-value of ``test_restrictions``; a column that
        lacks a parameter stays empty. A list holds an estimate, any test with a ``pvalue``, or None for each column.
    labels : bool or dict
        LaTeX, HTML and Markdown show words and symbols for the parameters; False keeps their names. A dict
        gives your own labels, as plain text, in plain text too.
    title : str
    notes : str or list of str
        Follow the table's own notes.

    Returns
    -------
    ResultsTable
        With ``as_latex()``, ``as_html()``, ``as_markdown()``, ``as_csv()``, ``as_text()`` and ``to_frame()``.

    See Also
    --------
    select_order : Fits and ranks many orders.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> fits = [sts.StableARMA(y, order=(1, 1), dist=dist).fit() for dist in ("normal", "t")]
    >>> latex = sts.results_table(fits, stars=True, tests=True).as_latex("tab:inflation")
    """
    check_choice(uncertainty, "uncertainty", ("auto", "ci", *_UNCERTAINTIES, None))
    alpha = check_probability(alpha, "alpha")
    check_flag(tests, "tests")
    statistics = [statistics] if isinstance(statistics, str) else list(statistics)
    for statistic in statistics:
        check_choice(statistic, "Each of statistics", _STATISTICS)
    columns = _read_columns(results, model_names, bootstrap)
    needs_intervals = stars and uncertainty == "auto" and any(column.is_drawn for column in columns.values())
    automatic = {
        name: "ci" if needs_intervals or column.bootstrap is not None else "se" for name, column in columns.items()
    }
    shown = automatic if uncertainty == "auto" else dict.fromkeys(columns, uncertainty) if uncertainty else {}

    keys = _keys(merged([column.terms for column in columns.values()]))
    headings, groups = _headings(keys, labels), grouped(list(keys))
    writers = _writers(list(columns.values()), digits)
    cells = [_cells(column, shown.get(name), alpha, stars, writers) for name, column in columns.items()]
    texts: dict[str, Sequence[str]] = {}
    numbers: dict[str, list[float]] = {}

    def entered(key: str, name: str, label: str, row: Sequence[Cell], kind: str) -> list[TableRow]:
        estimates, beneath, values = zip(*row, strict=True)
        texts[key] = estimates
        if kind:
            texts[f"{key} ({kind})"] = beneath
        for suffix in dict.fromkeys(suffix for found in values for suffix in found):
            numbers[key + suffix] = [found.get(suffix, math.nan) for found in values]
        return [TableRow(name, label, estimates), *([TableRow("", "", beneath)] if kind and any(beneath) else [])]

    indent, kind = "  " * (len(groups) > 1), "/".join(dict.fromkeys(shown.values()))
    of_terms = {
        term: entered(
            key, indent + headings[term][0], headings[term][1], [own.get(term, Cell()) for own in cells], kind
        )
        for term, key in keys.items()
    }
    body = []
    for group, terms in groups.items():
        body += ([TableRow(group, group)] if indent else []) + [row for term in terms for row in of_terms[term]]
    write = format_number if digits is None else partial(significant, digits=digits)
    further = function_rows({} if rows is None else rows, list(columns.values()), alpha, stars, write)
    if repeated := further.keys() & texts.keys():
        raise ValueError(f"rows has the label {min(repeated)!r}, which is the name of a parameter.")
    blocks, has_intervals = (
        [_top(columns), body],
        {key: any(cell.beneath for cell in row) for key, row in further.items()},
    )
    if further:
        blocks += [
            [line for key, row in further.items() for line in entered(key, key, key, row, "ci" * has_intervals[key])]
        ]
    for figures in (_statistics(columns.values(), statistics), _tests(columns.values()) if tests else []):
        for label, found, printed in figures:
            key = f"{label} (fit)" if label in texts else label
            numbers[key], texts[key] = found, tuple(printed)
        if figures:
            blocks += [[TableRow(label, label, printed) for label, _, printed in figures]]

    explained = (
        [f"{100 * (1 - alpha):g}% intervals in brackets."] if any(has_intervals.values()) and "ci" not in kind else []
    )
    own_notes = (
        explained
        + ([finding(Note("table_tests"))] if tests else [])
        + ([notes] if isinstance(notes, str) else list(notes))
    )
    plain, typeset = (
        _notes(
            columns,
            shown,
            alpha,
            stars,
            bool(further),
            statistics,
            {term: mention(term, pair[side]) for term, pair in headings.items()},
        )
        + own_notes
        for side in (0, 1)
    )
    frames = [pd.DataFrame.from_dict(each, "index", columns=list(columns)) for each in (texts, numbers)]
    return ResultsTable(TableGrid(blocks, "d" * len(columns), str(title), typeset), plain, *frames)


def _read_columns(results: Any, model_names: Any, bootstrap: Any) -> dict[str, Column]:
    if not isinstance(results, Iterable):
        results = [results]
    fitted = list(results.values() if isinstance(results, Mapping) else results)
    if not fitted:
        raise ValueError("results is empty.")
    keys = list(results) if isinstance(results, Mapping) else [f"({n})" for n in range(1, len(fitted) + 1)]
    given = keys if model_names is None else [model_names] if isinstance(model_names, str) else model_names
    names = [str(name) for name in given]
    if len(names) != len(fitted) or len(set(names)) != len(names):
        raise ValueError(f"model_names must give a different name to each of the {len(fitted)} results, not {names}.")
    if isinstance(bootstrap, Mapping):
        if unknown := [key for key in bootstrap if key not in (*keys, *names)]:
            raise ValueError(f"bootstrap has the key {unknown[0]!r}; the columns are {', '.join(names)}.")
        bootstrap = [bootstrap.get(name, bootstrap.get(key)) for name, key in zip(names, keys, strict=True)]
    elif not isinstance(bootstrap, list | tuple):
        bootstrap = [None] * len(fitted) if bootstrap is None else [bootstrap]
    if len(bootstrap) != len(fitted):
        raise ValueError(f"bootstrap needs an entry, or None, for each of the {len(fitted)} results.")
    columns: dict[str, Column] = {}
    for name, own, resampled in zip(names, fitted, bootstrap, strict=True):
        if isinstance(own, QuantileARResults):
            columns |= {f"{name} {level:g}": QuantileColumn(own, level) for level in own.params}
        else:
            columns[name] = read_column(own, resampled)
    return columns


def _keys(terms: Sequence[Term]) -> dict[Term, str]:
    """A distinct name for each term."""
    return {
        term: f"{term.name} (regressor)" if term.is_regressor and Term(term.name, False) in terms else term.name
        for term in terms
    }


def _headings(keys: Mapping[Term, str], labels: Any) -> dict[Term, tuple[str, str]]:
    """Each term's heading in plain text, and where it is typeset."""
    if not isinstance(labels, bool | Mapping):
        raise ValueError(f"labels must be True, False or a dict from parameter names to labels, not {labels!r}.")
    own = {} if isinstance(labels, bool) else labels
    if unknown := [name for name in own if name not in keys.values()]:
        raise ValueError(f"labels has the unknown name {unknown[0]!r}; the rows are {', '.join(keys.values())}.")
    return {
        term: (str(own.get(key, key)), str(own.get(key, key if labels is False else term.label)))
        for term, key in keys.items()
    }


def _writers(columns: Sequence[Column], digits: int | None) -> dict[tuple[Column, Term], Callable[[float], str]]:
    """What turns each estimate, and its standard error or interval, into text."""
    places = [(column, term) for column in columns for term in column.terms]
    if digits is not None:
        return dict.fromkeys(places, partial(significant, digits=check_integer(digits, "digits", 1, 17)))
    rows = (row for column in columns for row in zip(column.params, column.bse, strict=True))
    return dict(zip(places, estimate_writers(rows), strict=True))


def _cells(
    column: Column,
    shown: str | None,
    alpha: float,
    stars: bool,
    writers: Mapping[tuple[Column, Term], Callable[[float], str]],
) -> dict[Term, Cell]:
    beneath: dict[str, Any] = {}
    if shown == "ci":
        beneath = dict(zip((" (lower)", " (upper)"), column.interval(alpha).T, strict=True))
    elif shown is not None:
        beneath = {f" ({shown})": getattr(column, {"se": "bse", "t": "tvalues", "p": "pvalues"}[shown])}
    marks = column.stars if stars else [""] * len(column.terms)
    cells, is_tested = {}, column.are_tested
    for row, (term, estimate, mark) in enumerate(zip(column.terms, column.params, marks, strict=True)):
        values = {suffix: float(series[row]) for suffix, series in beneath.items()}
        write = writers[column, term]
        text = ", ".join(significant(value, 3) if shown == "t" else write(value) for value in values.values())
        if term.name in column.fixed:
            text, mark = "(fixed)", ""
        elif shown in ("t", "p") and not is_tested[row]:
            text, values = "", dict.fromkeys(values, math.nan)
        elif shown == "p":
            text = f"({format_pvalue(values[' (p)'], column.least_pvalue)})"
        elif np.isnan(list(values.values())).all():
            text = f"({ABSENT})"
        else:
            text = f"[{text}]" if shown == "ci" else f"({text})"
        cells[term] = Cell(write(estimate) + mark, text, {"": float(estimate)} | values)
    return cells


def _top(columns: Mapping[str, Column]) -> list[TableRow]:
    """The headings, with the series and the method where they need saying."""
    series, methods = ([getattr(column, fact) for column in columns.values()] for fact in ("series", "method"))
    return [
        TableRow("", "", list(columns)),
        TableRow("", "", [column.heading for column in columns.values()]),
        *([TableRow("Dep. variable", "Dep. variable", series)] if len(set(series)) > 1 else []),
        *([TableRow("Method", "Method", methods)] if set(methods) - {"", "MLE"} else []),
    ]


def _statistics(columns: Iterable[Column], names: Sequence[str]) -> list[_Figures]:
    rows = []
    for name in names:
        decimals, found = 0 if name == "nobs" else 3 if "rsq" in name else 2, [c.statistic(name) for c in columns]
        rows.append((_STATISTICS[name], found, ["" if math.isnan(x) else f"{x:.{decimals}f}" for x in found]))
    return rows


def _tests(columns: Iterable[Column]) -> list[_Figures]:
    tested = [
        {RESIDUAL_TESTS[test.kind][1].format(lags=test.lags): test.pvalue for test in column.residual_tests()}
        for column in columns
    ]
    return [
        (
            f"{name}, p",
            [pvalues.get(name, math.nan) for pvalues in tested],
            [format_pvalue(pvalues[name]) if name in pvalues else "" for pvalues in tested],
        )
        for name in dict.fromkeys(chain(*tested))
    ]


def _notes(
    columns: Mapping[str, Column],
    shown: Mapping[str, str],
    alpha: float,
    stars: bool,
    has_functions: bool,
    statistics: Sequence[str],
    labels: Mapping[Term, str],
) -> list[str]:
    """The notes, each with the columns that it concerns unless it concerns all."""
    concerned, series = defaultdict(list), {column.series for column in columns.values()}
    if len(series) == 1 and series != {"y"}:
        concerned[f"Dependent variable: {series.pop()}."] = list(columns)
    for name, kind in shown.items():
        text = f"{100 * (1 - alpha):g}% intervals" if kind == "ci" else _UNCERTAINTIES[kind]
        concerned[f"{text} in {'brackets' if kind == 'ci' else 'parentheses'}."].append(name)
    if stars:
        concerned["* p < 0.1, ** p < 0.05, *** p < 0.01."] = list(columns)
    for name, column in columns.items():
        for note in column.notes(alpha, stars or has_functions or shown.get(name) in ("ci", "p"), labels):
            concerned[note].append(name)
    notes = [note if len(names) == len(columns) else f"{', '.join(names)}: {note}" for note, names in concerned.items()]
    covered = [found for column in columns.values() if (found := column.likelihood) is not None]
    if {"llf", "aic", "aicc", "bic", "hqic"} & set(statistics) and not all(
        each.agrees_with(covered[0]) for each in covered
    ):
        notes.append(
            "Likelihoods and criteria are comparable only between columns that cover the same observations, in the "
            "same units."
        )
    return notes
