"""Any container of columns as pandas: arrays, masked arrays, dicts, polars and Arrow."""

from collections.abc import Mapping
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

Data = TypeVar("Data")


def is_pandas(data: Any) -> bool:
    return isinstance(data, pd.Series | pd.DataFrame)


def _column(column: Any) -> pd.Series:
    """A narwhals series, by way of numpy, because polars' own conversion needs pyarrow."""
    import narwhals.stable.v2 as nw

    dtype, name = column.dtype, column.name or None
    if dtype in (nw.Decimal, nw.Int128):
        column = column.cast(nw.Float64)
    elif dtype == nw.Datetime and dtype.time_zone:
        utc = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
        return pd.Series(utc, name=name).dt.tz_localize("UTC").dt.tz_convert(dtype.time_zone)
    elif dtype.is_nested():
        return pd.Series(column.to_list(), name=name, dtype=object)
    elif dtype in (nw.Categorical, nw.Enum):
        return pd.Series(pd.Categorical(column.to_list(), getattr(dtype, "categories", None)), name=name)
    return pd.Series(column.to_numpy(), name=name)


def as_pandas(data: Data) -> Data | pd.DataFrame | pd.Series:
    """A polars or Arrow frame or series as pandas, with its names. Anything else is returned as it is."""
    if is_pandas(data) or isinstance(data, np.ndarray | list | tuple | Mapping | str | pd.Index | None):
        return data
    import narwhals.stable.v2 as nw  # few users need it, so it does not slow the package's import

    if type(data).__module__.startswith("pyarrow"):  # narwhals knows only the chunked containers
        import pyarrow as pa

        if isinstance(data, pa.RecordBatch):
            data = pa.Table.from_batches([data])
        elif isinstance(data, pa.Array):
            data = pa.chunked_array([data])
    found: Any = nw.from_native(cast(Any, data), allow_series=True, pass_through=True)
    if isinstance(found, nw.LazyFrame):
        found = found.collect()
    if isinstance(found, nw.DataFrame):
        return pd.DataFrame({name: _column(found[name]) for name in found.columns})
    return _column(found) if isinstance(found, nw.Series) else data


def unmasked(data: Any) -> object:
    """A masked array with NaN for its hidden values, and a dict with such columns."""
    if isinstance(data, Mapping):
        return {key: unmasked(value) for key, value in data.items()}
    if isinstance(data, np.ma.MaskedArray):
        if data.dtype.names:
            return {name: unmasked(data[name]) for name in data.dtype.names}
        if not np.ma.is_masked(data):
            return data.data
        return np.ma.filled(data.astype(float if data.dtype.kind in "biuf" else object), np.nan)
    if isinstance(data, list | tuple) and data and isinstance(data[0], np.ndarray):
        return [unmasked(row) for row in data]
    return data


def as_frame(data: Any, name: str) -> pd.DataFrame:
    """The columns of an argument. Only pandas objects bring their own row labels."""
    data = unmasked(as_pandas(data))
    if isinstance(data, pd.Series):
        return data.to_frame()
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, Mapping):
        return pd.DataFrame({key: np.atleast_1d(np.asarray(as_pandas(value))) for key, value in data.items()})
    try:
        array = np.atleast_1d(np.asarray(data))
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths.") from None
    if array.ndim > 2:
        raise ValueError(f"{name} has {array.ndim} dimensions; at most two are possible.")
    return pd.DataFrame(array)
