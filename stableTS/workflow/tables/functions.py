"""Rows of a table for functions of the parameters, and for tests."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from stableTS.base.constraints import UnknownParameterError
from stableTS.base.estimands.estimate import Estimate
from stableTS.base.estimands.restrictions import restriction_test
from stableTS.reporting.numbers import format_pvalue
from stableTS.workflow.tables.columns import STAR_LEVELS, Column


class Cell(NamedTuple):
    """What one column shows of a row and under it, and its numbers by the suffix of their row."""

    text: str = ""
    beneath: str = ""
    values: Mapping[str, float] = {}


def _computed(column: Column, given: Any) -> Any:
    source = column.distribution
    is_test = isinstance(given, str) and given.count("=") > sum(
        name.count("=") for name in source.names if name in given
    )
    return restriction_test(source, given) if is_test else Estimate.of(source, given)


def _of_columns(label: str, given: Any, columns: Sequence[Column]) -> list[Any]:
    """An estimate or a test for each column; None for one that lacks a parameter which is needed."""
    if isinstance(given, str) or callable(given):
        found, errors = [], []
        for column in columns:
            try:
                found.append(_computed(column, given))
            except UnknownParameterError as error:
                found.append(None)
                errors.append(error)
        if len(errors) == len(columns):
            raise ValueError(f"The row {label!r} fits no column. {errors[0].args[0]}")
        return found
    listed = list(given) if isinstance(given, list) or type(given) is tuple else [given]
    if len(listed) != len(columns) or not all(each is None or hasattr(each, "pvalue") for each in listed):
        raise ValueError(
            f"The row {label!r} must be an expression, restrictions, a function of the parameters, or a list with an "
            f"estimate, a test or None for each of the {len(columns)} columns."
        )
    return listed


def _cell(found: Any, alpha: float, stars: bool, write: Callable[[float], str]) -> Cell:
    if found is None:
        return Cell()
    if not isinstance(found, Estimate):
        pvalue = float(found.pvalue)
        return Cell(format_pvalue(pvalue, getattr(found, "least_pvalue", 0.0)), "", {"": pvalue})
    lower, upper = found.conf_int(alpha).tolist()
    marks = "*" * sum(found.pvalue < level for level in STAR_LEVELS) if stars else ""
    beneath = "" if math.isnan(found.pvalue) else f"[{write(lower)}, {write(upper)}]"
    return Cell(write(found.value) + marks, beneath, {"": found.value, " (lower)": lower, " (upper)": upper})


def function_rows(
    rows: Any, columns: Sequence[Column], alpha: float, stars: bool, write: Callable[[float], str]
) -> dict[str, list[Cell]]:
    """The cells of ``rows=``, by label. That of a test says that it shows p-values."""
    if not isinstance(rows, Mapping):
        raise ValueError(f"rows must be a dict from labels to what each row shows, not {rows!r}.")
    cells = {}
    for label, given in rows.items():
        found = _of_columns(label, given, columns)
        is_test = not any(isinstance(each, Estimate) for each in found)
        cells[f"{label}, p" if is_test else str(label)] = [_cell(each, alpha, stars, write) for each in found]
    return cells
