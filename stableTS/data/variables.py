"""The columns that a formula names, in the types that patsy understands."""

import ast
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import patsy

from stableTS._checks import EstimationWarning, warn
from stableTS.data import exports
from stableTS.data.columns import floats
from stableTS.data.containers import as_pandas, is_pandas, unmasked
from stableTS.data.date_columns import indexed

_MOST_CODES = 60  # whole numbers in text, such as weeks, that still pass for categories


def as_variables(data: Any) -> pd.DataFrame:
    data = indexed(data, drop=False)[0]
    if isinstance(data, Mapping):
        data = {name: c if is_pandas(c) or as_pandas(c) is c else as_pandas(c).array for name, c in data.items()}
    return pd.DataFrame(unmasked(data))


def used(text: str, frame: pd.DataFrame) -> list[Any]:
    return [name for name in frame.columns if re.search(rf"(?<!\w){re.escape(str(name))}(?!\w)", text)]


def read_by(code: str) -> set[str]:
    """The variables in a factor's code: its plain names, and those that it quotes with Q."""
    nodes = list(ast.walk(ast.parse(code.strip())))
    calls = [node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Q"]
    quoted = {str(name.value) for call in calls for name in call.args if isinstance(name, ast.Constant)}
    return quoted | {node.id for node in nodes if isinstance(node, ast.Name)}


def _spelt(name: Any) -> str:
    return rf"(Q\(['\"])?(?<!\w){re.escape(str(name))}(?!\w)(['\"]\))?"


def _is_bare_factor(name: Any, text: str) -> bool:
    return bool(re.search(rf"~(.*[-+*:/])?\s*{_spelt(name)}\s*($|[-+*:/])", text))


def _is_text(column: pd.Series) -> bool:
    return column.dtype != "category" and column.dtype.kind in "OU"


def _is_number_text(column: pd.Series) -> bool:
    tried = column.dropna().iloc[:: len(column) // 500 + 1] if _is_text(column) else []
    return 2 * sum(map(exports.looks_numeric, tried)) > len(tried)


def with_numbers(text: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Numbers that are stored as text or objects would become a dummy each, so read them, or refuse them."""
    frame = frame.copy(deep=False)
    for name in used(text, frame):
        spelt = _spelt(name)
        is_handled = re.search(rf"(\b(C|to_numeric|to_datetime)\(\s*{spelt})|({spelt}\s*(\.|\[|[=!]=))", text)
        if is_handled or not _is_number_text(column := frame[name]):
            continue
        levels = column.dropna().unique()
        is_code = all(re.fullmatch(r"\d+\+?|[<>]\d+", str(level)) for level in levels) and len(levels) <= _MOST_CODES
        if is_code and _is_bare_factor(name, text):
            warn(
                f"Column {name!r} holds numbers as text, so each gets a dummy. Write C({name}) if you mean that, or "
                "convert it with pd.to_numeric.",
                EstimationWarning,
            )
        else:
            frame[name] = floats(column, f"Column {name!r} of data")
    return frame


def plain_columns(data: Any) -> pd.DataFrame:
    """A copy with numbered rows and the dtypes that patsy understands."""
    frame = pd.DataFrame(data).reset_index(drop=True)
    for name, column in frame.items():
        if isinstance(column.dtype, pd.api.extensions.ExtensionDtype) and column.dtype != "category":
            if column.dtype.kind in "biuf":
                frame[name] = column.to_numpy(dtype=float, na_value=np.nan)
            elif column.dtype.kind != "M":
                frame[name] = pd.Series(column.to_numpy(dtype=object, na_value=None), dtype=object)
    return frame


def with_outside_variables(text: str, frame: pd.DataFrame, environment: patsy.EvalEnvironment) -> pd.DataFrame:
    """The frame with those of the caller's variables in the formula that have a value for each of its rows."""
    frame = frame.copy(deep=False)
    for name in sorted(set(re.findall(r"(?<![\w.])\w+(?![\w(\[])", text)) - set(frame.columns)):
        value = environment.namespace.get(name)
        if isinstance(value, np.ndarray | pd.Series | pd.Categorical) and value.shape == (len(frame),):
            frame[name] = value.array if isinstance(value, pd.Series) else value
    return frame


def without_unused_levels(text: str, frame: pd.DataFrame) -> pd.DataFrame:
    """A factor's level that a filter left without rows would be a column of zeros."""
    frame = frame.copy(deep=False)
    for name in used(text, frame):
        is_factor = _is_bare_factor(name, text) or re.search(rf"\bC\(\s*{_spelt(name)}\s*[,)]", text)
        if is_factor and frame[name].dtype == "category":
            frame[name] = frame[name].cat.remove_unused_categories()
    return frame


def typed_like(given: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Those of the `known` columns that further rows have, with the same numbers and levels."""
    rows = plain_columns(given[known.columns.intersection(given.columns)])
    for name, column in rows.items():
        dtype = known[name].dtype
        if dtype == "category" and column.dropna().isin(dtype.categories).all():
            rows[name] = column.astype(object).astype(dtype)
        elif dtype.kind in "iuf" and (_is_text(column) or column.dtype == "category"):
            rows[name] = floats(given[name], f"Column {name!r}")
        elif column.dtype == "category":
            rows[name] = column.astype(object)
    return rows
