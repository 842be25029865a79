"""Further rows for a model with a formula: raw variables are coded by it, and coded columns pass through."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import patsy

from stableTS._typing import Array
from stableTS.data.date_columns import indexed
from stableTS.data.formula import LEFT, RIGHT, Formula, labelled_sides
from stableTS.data.sample import Sample
from stableTS.data.variables import as_variables

Evaluation: TypeAlias = Callable[[int, pd.DataFrame], pd.DataFrame]
"""One side of the formula in some rows: a method of `Formula`, which says how they relate to the sample."""


class Coded(NamedTuple):
    """The sides of new rows, and the variables that they came with."""

    endog: Any
    exog: Any
    variables: pd.DataFrame


@contextmanager
def _suiting(argument: str, sample: Sample) -> Iterator[None]:
    try:
        yield
    except patsy.PatsyError as error:
        columns = f", or the columns {', '.join(sample.exog.names)}" if argument == "exog" else ""
        raise ValueError(
            f"{argument} does not suit the formula ({error.message}). Pass its variables{columns}."
        ) from error


def _named(data: Any) -> pd.DataFrame | None:
    """Regressors as a frame, if they have names."""
    data = indexed(data, drop=False)[0]
    if isinstance(data, pd.Series) and data.name is not None:
        return data.to_frame()
    if isinstance(data, Mapping):
        return as_variables({name: [value] if np.isscalar(value) else value for name, value in data.items()})
    return data if isinstance(data, pd.DataFrame) else None


def _is_raw(sample: Sample, data: Any, frame: pd.DataFrame | None) -> bool:
    if data is None:
        return bool(sample.exog.names)
    return frame is not None and not set(sample.exog.names) <= set(map(str, frame.columns))


def coded_frame(sample: Sample, formula: Formula, frame: pd.DataFrame, evaluation: Evaluation) -> Coded:
    """Both sides of a frame that holds all the variables."""
    rows = formula.rows_of(frame)
    with _suiting("endog", sample):
        right = evaluation(RIGHT, rows) if formula.has_regressors else None
        return Coded(*labelled_sides(frame, evaluation(LEFT, rows), right), rows)


def coded_parts(sample: Sample, formula: Formula, endog: Array, exog: Any, evaluation: Evaluation) -> Coded:
    """The left side as it was given, and regressors in either form."""
    frame = _named(exog)
    rows = pd.DataFrame() if frame is None else formula.rows_of(frame)
    (term,) = formula.designs[LEFT].column_names
    if term in formula.frame and (frame is None or len(frame) == endog.size):
        rows[term] = endog
    if not _is_raw(sample, exog, frame) or (frame is None and not set(formula.variables_of(RIGHT)) <= {term}):
        return Coded(endog, exog, rows)
    with _suiting("exog", sample):
        right = evaluation(RIGHT, rows)
    if frame is None or not indexed(exog)[1]:
        return Coded(endog, right.to_dict("list"), rows)
    return Coded(endog, right.set_axis(frame.index), rows)


def coded_alone(sample: Sample, data: Any, is_start: bool) -> object:
    """Regressors that do not follow the sample directly: those of a new path, or of periods beyond the horizon."""
    if (formula := sample.formula) is None or (frame := _named(data)) is None or not _is_raw(sample, data, frame):
        return data
    with _suiting("exog", sample):
        rows = formula.rows_of(frame)
        return formula.unrelated(RIGHT, rows) if is_start else formula.with_history(None).following(RIGHT, rows, 0)


def coded_future(sample: Sample, data: Any, steps: int, chosen: Array | None) -> tuple[Any, Array | None]:
    """The regressors of the steps after the sample, and which of their rows serve."""
    if (formula := sample.formula) is None or not _is_raw(sample, data, frame := _named(data)):
        return data, chosen
    rows = pd.DataFrame() if frame is None else formula.rows_of(frame)
    with _suiting("exog", sample):
        right, trimmed = None, sample.trimmed[1]
        if chosen is not None and chosen.size and _is_history(sample, formula, earlier := rows[: chosen[0]]):
            formula, trimmed = formula.with_history(earlier), 0
        if frame is None or len(rows.columns):
            right = _dated_future(formula, rows, steps, chosen, trimmed)
        if right is not None:
            return right, None if chosen is None else np.arange(steps)
        return None if frame is None else formula.evaluated(RIGHT, rows), chosen  # for the usual errors


def _is_history(sample: Sample, formula: Formula, earlier: pd.DataFrame) -> bool:
    """Whether the formula lacks the variables of the sample's last rows, and these rows are they."""
    names = set(formula.variables_of(RIGHT))
    if not len(earlier) or names <= set(formula.history.columns) or not names <= set(earlier.columns):
        return False
    return bool(np.allclose(formula.evaluated(RIGHT, earlier).iloc[-1], sample.exog.values[-1], rtol=1e-9, atol=0))


def _dated_future(
    formula: Formula, rows: pd.DataFrame, steps: int, chosen: Array | None, trimmed: int
) -> pd.DataFrame | None:
    """Of the `chosen` rows. Those after them are read only if a lead, or a term of the whole column, needs them."""
    if chosen is None:
        return formula.future(rows, steps, trimmed)
    if chosen.size == steps and chosen[-1] + 1 < len(rows) and (np.diff(chosen) > 0).all():
        with suppress(ValueError):
            right = formula.future(rows.iloc[chosen].reset_index(drop=True), steps, trimmed)
            if right is not None and right.notna().all(axis=None):
                return right
        chosen = np.r_[chosen, chosen[-1] + 1 : len(rows)]
    return formula.future(rows.iloc[chosen].reset_index(drop=True), steps, trimmed)
