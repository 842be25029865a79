"""Reading what users pass into checked float64 arrays. Their objects are never changed."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stableTS._checks import EstimationWarning, warn
from stableTS._typing import Array
from stableTS.data import coding, exports
from stableTS.data.columns import matrix, present_rows
from stableTS.data.containers import as_frame, is_pandas
from stableTS.data.containers import as_pandas as as_pandas
from stableTS.data.date_columns import date_columns, indexed
from stableTS.data.order import check_order, shown
from stableTS.data.sample import Regressors, Sample


class _Given(NamedTuple):
    """An argument's columns and any names that the user gave them. Arrays and dicts are no `is_table`."""

    frame: pd.DataFrame
    names: list[str] | None
    has_labels: bool
    is_table: bool

    @property
    def name(self) -> str | None:
        return self.names[0] if self.names else None


def _given(data: Any, name: str) -> _Given:
    data, has_labels = indexed(data)
    frame = as_frame(data, name)
    exports.check_split(frame, name)
    unnamed = data.name is None if isinstance(data, pd.Series) else isinstance(frame.columns, pd.RangeIndex)
    return _Given(frame, None if unnamed else [str(column) for column in frame.columns], has_labels, is_pandas(data))


class _Series(NamedTuple):
    """What is known of one series besides its values; see `_Given`."""

    index: pd.Index
    name: str | None
    has_labels: bool
    is_table: bool


def _one_column(data: Any, name: str) -> tuple[Array, _Series]:
    """Plain floats need no frame, which would take longer to make than they do to check."""
    is_series = type(data) is pd.Series and data.index.dtype.kind != "O"
    if (is_series or type(data) is np.ndarray) and data.ndim == 1 and data.size and data.dtype == np.float64:
        index, own = (data.index, data.name) if is_series else (pd.RangeIndex(data.size), None)
        values = np.array(data.to_numpy() if is_series else data)
        return values, _Series(index, None if own is None else str(own), is_series, is_series)
    given = _given(data, name)
    frame = given.frame
    if frame.shape[1] != 1 or not len(frame):
        advice = given.names and f"Choose one of {', '.join(given.names[:20])}"
        for column, _ in list(date_columns(frame))[:1]:
            advice = f"{advice}, after .set_index({column!r})"
        advice = f" {advice}. {exports.READING}" if advice and len(frame) else ""
        raise ValueError(f"{name} must be one series that is not empty; its shape is {frame.shape}.{advice}")
    return matrix(frame, name)[:, 0], _Series(frame.index, given.name, given.has_labels, given.is_table)


def _read_series(data: Any, name: str, is_index: bool = True) -> tuple[Array, _Series]:
    """The values of one series, with missing values still in it. The rows that will be trimmed may have any label."""
    values, series = _one_column(data, name)
    span = present_rows(values)
    check_order(series.index if span == slice(0, values.size) else series.index[span], name, is_index=is_index)
    return values, series


def read_values(data: Any, name: str) -> Array:
    """One series without the missing values at its ends. Labels may repeat, and only dates need be in order."""
    values, given = _read_series(data, name, is_index=False)
    span = present_rows(values)
    if (unusable := ~np.isfinite(values[span])).any():
        row = span.start + unusable.argmax()
        raise ValueError(
            f"{name} holds {values[row]} at {shown(given.index[row])}, which is not a finite number. Fill or drop it."
        )
    return values[span]


def _check_rows(given: _Given, name: str, endog: _Series, values: Array) -> None:
    index, own = endog.index, given.frame.index
    if endog.has_labels and given.has_labels and not own.equals(index):
        # reindex would blank every row whose label is of another type, or has no partner
        lacking = index[~index.isin(own)] if own.nlevels == index.nlevels else index
        remedy = f"Align them with {name}.reindex(endog.index)"
        if len(lacking):
            remedy = f"It lacks {shown(lacking[0])}. Give it endog's labels, or pass an array if the rows correspond"
        raise ValueError(f"{name} is on another index than endog. {remedy}.")
    if len(own) != len(index):
        raise ValueError(f"{name} has {len(own)} rows and endog has {len(index)}; they must be equal.")
    if not endog.has_labels:
        check_order(own[present_rows(values)], name, is_index=False)


def _check_categories(frame: pd.DataFrame, name: str) -> None:
    remedy = "Give each level a dummy with pd.get_dummies(..., drop_first=True), or use from_formula."
    for label, column in frame.items():
        if column.dtype != "category":
            continue
        levels = column.dropna().unique()
        if not all(map(exports.looks_numeric, levels)) and not pd.api.types.is_bool_dtype(levels.categories):
            raise ValueError(f"{name} column {label!r} is categorical, with levels that are not a number. {remedy}")
        if len(levels) > 2:
            warn(f"{name} column {label!r} is categorical, but gets one slope as a number. {remedy}", EstimationWarning)


def read_sample(endog: Any, regressors: Mapping[str, Any]) -> Sample:
    """The series and each argument that holds regressors (None for none), with missing values still in them."""
    values, series = _read_series(endog, "endog")
    exports.warn_of_misread(values, series.index, "endog")
    exports.warn_of_codes(values, "endog")
    read = {}
    for name, data in regressors.items():
        if data is None:
            read[name] = Regressors(np.empty((values.size, 0)), ())
            continue
        if isinstance(data, str):
            raise ValueError(f"{name} takes values, and not the name of a column: pass data[{data!r}].")
        given = _given(data, name)
        _check_rows(given, name, series, values)
        names = given.names or [f"x{j + 1}" for j in range(given.frame.shape[1])]
        _check_categories(given.frame, name)
        read[name] = Regressors(matrix(given.frame, name), tuple(names))
        for column, own in zip(read[name].values.T, names, strict=True):
            exports.warn_of_codes(column, f"{name} column {own!r}")
    return Sample(values, series.index, series.name, read, series.is_table)


def read_like(
    sample: Sample, endog: Any, regressors: Mapping[str, Any], continues: bool = False, is_refitted: bool = False
) -> Sample:
    """New data for the columns of `sample`, with missing values still in it.

    If it `continues` the sample, it is `labelled` only if its rows bring labels. If it `is_refitted`, a formula's terms
    need not mean what they did.
    """
    if unknown := [name for name, data in regressors.items() if name not in sample.regressors and data is not None]:
        raise TypeError(f"This model takes no argument {unknown[0]!r}.")
    formula, exog, has_labels = sample.formula, regressors.get("exog"), None
    if formula is None:
        values, series = _read_series(endog, "endog")
    else:
        evaluation: coding.Evaluation = formula.evaluated if is_refitted else formula.unrelated
        evaluation = partial(formula.following, trimmed=sample.trimmed[1]) if continues else evaluation
        if exog is None and isinstance(as_pandas(endog), pd.DataFrame):
            frame, has_labels = indexed(endog, drop=False)
            endog, exog, rows = coding.coded_frame(sample, formula, frame, evaluation)
            values, series = _read_series(endog, "endog")
        else:
            values, series = _read_series(endog, "endog")
            formula.warn_of_raw(values, series.name, sample.values)
            _, exog, rows = coding.coded_parts(sample, formula, values, exog, evaluation)
        formula = formula.continued(rows, sample.trimmed[1]) if continues else formula.with_history(rows)
    if not continues:
        exports.warn_of_codes(values, "endog")
    elif ((values < sample.values.min()) | (values > sample.values.max())).any():
        exports.warn_of_codes(np.r_[sample.values, values], "endog")
    read = {}
    for name, known in sample.regressors.items():
        data = exog if name == "exog" else regressors.get(name)
        if data is not None and known.names and series.has_labels and (given := _given(data, name)).has_labels:
            _check_rows(given, name, series, values)
        read[name] = Regressors(match_columns(data, name, known.names, values.size), known.names)
    labelled = series.is_table if not continues else series.has_labels if has_labels is None else has_labels
    return Sample(values, series.index, series.name, read, labelled, formula=formula)


def match_columns(data: Any, name: str, columns: tuple[str, ...], rows: int, chosen: Array | None = None) -> Array:
    """Further rows of known regressors, or the `chosen` ones, with named columns matched by name."""
    if not columns:
        if data is not None:
            raise ValueError(f"{name} was given, but the model has no such regressors.")
        return np.empty((rows, 0))
    needed = f"{rows} rows of the columns {', '.join(columns)}"
    if data is None:
        raise ValueError(f"{name} is required: {needed}.")
    if isinstance(data, pd.Series) and rows == 1 and set(columns) <= set(map(str, data.index)):
        data = data.to_frame().T  # one row of a frame
    frame, given, *_ = _given(data, name)
    if chosen is not None:
        if chosen.size < rows:
            raise ValueError(f"{name} has {chosen.size} rows dated after the sample; it needs {needed}.")
        frame = frame.iloc[chosen]
    was_unnamed = columns == tuple(f"x{j + 1}" for j in range(len(columns)))
    if given is not None and set(columns) <= set(given):
        frame = frame.iloc[:, [given.index(column) for column in columns]]
    elif given is not None and not was_unnamed:
        raise ValueError(f"{name} lacks {', '.join(c for c in columns if c not in given)}; it needs {needed}.")
    elif rows == 1 and frame.shape == (len(columns), 1):
        frame = frame.T
    if frame.shape != (rows, len(columns)):
        raise ValueError(f"{name} has shape {frame.shape}; it needs {needed}.")
    return matrix(frame, name)


def read_future(sample: Sample, data: Any, name: str, rows: int, chosen: Array | None = None) -> Array:
    """The rows after the sample of its regressors of this name."""
    if name == "exog":
        data, chosen = coding.coded_future(sample, data, rows, chosen)
    return _finite_rows(sample, data, name, rows, chosen)


def read_apart(sample: Sample, data: Any, name: str, rows: int, is_start: bool) -> Array:
    """Rows of those regressors that begin a new path, or that lie beyond the horizon."""
    return _finite_rows(
        sample, coding.coded_alone(sample, data, is_start) if name == "exog" else data, name, rows, None
    )


def _finite_rows(sample: Sample, data: Any, name: str, rows: int, chosen: Array | None) -> Array:
    columns = sample.regressors[name].names if name in sample.regressors else ()
    values = match_columns(data, name, columns, rows, chosen)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise ValueError(f"{name} column {columns[column]!r} is not finite at step {row + 1}.")
    return values
