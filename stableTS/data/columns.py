"""The columns of a frame as checked float64 arrays."""

import numpy as np
import pandas as pd

from stableTS._typing import Array
from stableTS.data import exports
from stableTS.data.order import shown


def floats(column: pd.Series, name: str) -> Array:
    """A copy of a column as float64, with NaN for missing values."""
    if column.dtype.kind in "cmM" or isinstance(column.dtype, pd.PeriodDtype):
        raise ValueError(f"{name} must hold real numbers, not values of type {column.dtype}.")
    if column.dtype.kind in "biuf":
        return np.array(column.to_numpy(dtype=float, na_value=np.nan))
    values = np.full(len(column), np.nan)
    for row, (item, absent) in enumerate(zip(column.tolist(), column.isna().tolist(), strict=True)):
        try:
            if not (absent or item is np.ma.masked or (isinstance(item, str) and not item.strip())):
                values[row] = float(item)
        except (TypeError, ValueError):
            raise ValueError(
                f"{name} holds {item!r} at {shown(column.index[row])}, which is not a number. {exports.READING}"
            ) from None
    return values


def matrix(frame: pd.DataFrame, name: str) -> Array:
    out = np.empty(frame.shape)
    for j, column in enumerate(frame.columns):
        out[:, j] = floats(frame.iloc[:, j], name if frame.shape[1] == 1 else f"{name} column {column!r}")
    return out


def present_rows(values: Array) -> slice:
    """From the first value that is not missing to the last."""
    absent = np.isnan(values)
    return slice(0) if absent.all() else slice(absent.argmin(), absent.size - absent[::-1].argmin())
