"""Models from patsy formulas."""

import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import patsy

from stableTS._checks import EstimationWarning, warn
from stableTS.data import exports
from stableTS.data.columns import floats, present_rows
from stableTS.data.containers import as_pandas, is_pandas, unmasked
from stableTS.data.date_columns import check_date_column, indexed

_MOST_CODES = 60  # whole numbers in text, such as weeks, that still pass for categories


def _as_frame(data: Any) -> pd.DataFrame:
    data = indexed(data, drop=False)[0]
    if isinstance(data, Mapping):
        data = {name: c if is_pandas(c) or as_pandas(c) is c else as_pandas(c).array for name, c in data.items()}
    return pd.DataFrame(unmasked(data))


def _used(text: str, frame: pd.DataFrame) -> list[Any]:
    return [name for name in frame.columns if re.search(rf"(?<!\w){re.escape(str(name))}(?!\w)", text)]


def _is_text(column: pd.Series) -> bool:
    return column.dtype != "category" and column.dtype.kind in "OU"


def _is_number_text(column: pd.Series) -> bool:
    tried = column.dropna().iloc[:: len(column) // 500 + 1] if _is_text(column) else []
    return 2 * sum(map(exports.looks_numeric, tried)) > len(tried)


def _with_numbers(text: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Numbers that are stored as text or objects would become a dummy each, so read them, or refuse them."""
    frame = frame.copy(deep=False)
    for name in _used(text, frame):
        spelt = rf"(Q\(['\"])?(?<!\w){re.escape(str(name))}(?!\w)(['\"]\))?"
        is_handled = re.search(rf"(\b(C|to_numeric|to_datetime)\(\s*{spelt})|({spelt}\s*(\.|\[|[=!]=))", text)
        if is_handled or not _is_number_text(column := frame[name]):
            continue
        levels = column.dropna().unique()
        is_code = all(re.fullmatch(r"\d+\+?|[<>]\d+", str(level)) for level in levels) and len(levels) <= _MOST_CODES
        if is_code and re.search(rf"~(.*[-+*:/])?\s*{spelt}\s*($|[-+*:/])", text):
            warn(
                f"Column {name!r} holds numbers as text, so each gets a dummy. Write C({name}) if you mean that, or "
                "convert it with pd.to_numeric.",
                EstimationWarning,
            )
        else:
            frame[name] = floats(column, f"Column {name!r} of data")
    return frame


def _plain_columns(data: Any) -> pd.DataFrame:
    """A copy with numbered rows and the dtypes that patsy understands."""
    frame = pd.DataFrame(data).reset_index(drop=True)
    for name, column in frame.items():
        if isinstance(column.dtype, pd.api.extensions.ExtensionDtype) and column.dtype != "category":
            if column.dtype.kind in "biuf":
                frame[name] = column.to_numpy(dtype=float, na_value=np.nan)
            elif column.dtype.kind != "M":
                frame[name] = pd.Series(column.to_numpy(dtype=object, na_value=None), dtype=object)
    return frame


class Formula:
    """A formula, with the data that fix its categories and its stateful transforms."""

    def __init__(self, text: str, data: Any, environment: patsy.EvalEnvironment | None = None) -> None:
        frame = pd.DataFrame(data)
        self.text, self.frame = text, _plain_columns(frame[_used(text, frame)])
        self._environment = environment
        self._designs: list[patsy.DesignInfo] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.text, self.frame)  # patsy's objects cannot be pickled

    @property
    def designs(self) -> list[patsy.DesignInfo]:
        """How each side is coded. After loading, functions are looked up in ``__main__``."""
        if self._designs is None:
            environment = self._environment or patsy.EvalEnvironment([vars(sys.modules["__main__"])])
            environment = environment.with_outer_namespace({"np": np, "pd": pd})
            self._designs = [side.design_info for side in patsy.dmatrices(self.text, self.frame, environment)]
        return self._designs

    @property
    def has_intercept(self) -> bool:
        return "Intercept" in self.designs[1].column_names

    def _side(self, which: int, data: Any) -> pd.DataFrame:
        given = _as_frame(data)
        frame = _plain_columns(given)
        for name in self.frame.select_dtypes("number").columns.intersection(frame.columns):
            if _is_text(frame[name]):
                frame[name] = floats(given[name], f"Column {name!r}")
        (matrix,) = patsy.build_design_matrices([self.designs[which]], frame, return_type="dataframe")
        # patsy drops incomplete rows; they return as NaN, for the model's own rule to judge.
        return matrix.reindex(frame.index).set_axis(given.index)

    def endog(self, data: Any) -> pd.Series:
        """The left side."""
        side = self._side(0, data)
        if side.shape[1] != 1:
            raise ValueError("The left side of formula must be one numeric column; convert text with pd.to_numeric.")
        return side.iloc[:, 0]

    def exog(self, data: Any) -> pd.DataFrame | None:
        """The right side without its intercept, which the model's trend supplies."""
        if set(self.designs[1].column_names) <= {"Intercept"}:
            return None
        return self._side(1, data).drop(columns="Intercept", errors="ignore")

    def sides(self, frame: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame | None]:
        """Both sides, if the rows are in order."""
        endog = self.endog(frame)
        check_date_column(frame.iloc[present_rows(endog.to_numpy())], "data")
        return endog, self.exog(frame)

    def coded(self, data: Any, columns: tuple[str, ...]) -> object:
        """Later regressors: raw variables are coded by the formula, and coded columns pass through."""
        data = indexed(data, drop=False)[0]
        if isinstance(data, pd.Series) and data.name is not None:
            data = data.to_frame()
        if not isinstance(data, pd.DataFrame | Mapping) or set(columns) <= set(map(str, data.keys())):
            return data
        try:
            return self.exog(data)
        except patsy.PatsyError as error:
            raise ValueError(
                f"exog does not suit the formula ({error.message}). "
                f"Pass its variables, or the columns {', '.join(columns)}."
            ) from error


def read_formula(
    text: str, data: Any, subset: Any, environment: patsy.EvalEnvironment
) -> tuple[Formula, pd.Series, pd.DataFrame | None]:
    """The formula, and its two sides in the chosen rows."""
    frame = _as_frame(data)
    if subset is not None:
        frame = frame.loc[subset if (rows := as_pandas(subset)) is subset else rows.to_numpy()]
    if not len(frame) and len(frame.columns):
        raise ValueError("data has no rows.")
    exports.check_split(frame, "data")
    frame = _with_numbers(text, frame)
    formula = Formula(text, frame, environment)
    try:
        return formula, *formula.sides(frame)
    except patsy.PatsyError as error:
        if absent := re.search(r"name ('\w+') is not defined", error.message):
            columns = ", ".join(map(repr, frame.columns[:20]))
            raise ValueError(f"data has no column {absent[1]}; it has {columns}. {exports.READING}") from error
        raise
