"""Frames read from, and handed back in, the user's library, such as polars. narwhals is imported on use."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from stableTS.data.containers import as_pandas

Container: TypeAlias = Any
"""A frame of the user's library, or an array or dict if that is what the user gave."""


class Library(NamedTuple):
    """narwhals' name for the library of a frame, and the frame's columns without their rows."""

    backend: Any
    empty: Container


def read_columns(data: Any, used: Sequence[Any] | None, ids: Sequence[Any]) -> tuple[Any, Library | None]:
    """A frame as pandas, with its library. If it has all the `used` columns, no other is read. `ids` lose no digit."""
    if isinstance(data, pd.DataFrame):
        is_chosen = used is not None and all(name in data or name in data.index.names for name in used)
        return data.loc[:, data.columns.isin(used)] if is_chosen else data, None
    import narwhals.stable.v2 as nw

    found = nw.from_native(data, pass_through=True)
    if not isinstance(found, nw.DataFrame | nw.LazyFrame):
        return as_pandas(data), None
    if used is not None and set(used) <= set(found.collect_schema().names()):
        found = found.select(*dict.fromkeys(used))
    found = found.collect() if isinstance(found, nw.LazyFrame) else found
    frame = as_pandas(found.to_native())
    for name in set(ids) & set(found.columns):
        if frame[name].dtype.kind == "f" and not found[name].dtype.is_float():
            frame[name] = pd.Series(found[name].to_list(), dtype=object)
    is_known = found.implementation.is_polars() or found.implementation.is_pyarrow()
    return frame, Library(found.implementation, found[[]].to_native()) if is_known else None


def native(frame: pd.DataFrame, library: Library | None, ids: Sequence[Hashable] = ()) -> Container:
    """The columns of a frame, of which ids and times get back their types, so that they can be joined on."""
    if library is None:
        return frame
    import narwhals.stable.v2 as nw

    is_arrow, empty = library.backend.is_pyarrow(), nw.from_native(library.empty, eager_only=True)
    module, columns = library.backend.to_native_namespace(), {}
    for name, column in frame.rename(columns=str).items():
        values = (
            column.tolist() if column.dtype.kind == "f" else column.astype(object).where(column.notna(), None).tolist()
        )
        # narwhals' own types would lose the kind of text or category.
        given = library.empty[name] if name in empty.columns else None
        dtype = None if given is None else given.type if is_arrow else given.dtype
        if name in ids and not empty[name].dtype.is_temporal():
            columns[name] = module.array(values, dtype) if is_arrow else module.Series(name, values, dtype)
            continue
        found = nw.new_series(name, values, backend=library.backend)
        columns[name] = found.to_native()
        # Forecasts are floats whatever the data were, and row numbers must not pass for dates.
        is_key = given is not None and not found.dtype.is_float()
        if is_key and found.dtype.is_temporal() == empty[name].dtype.is_temporal():
            columns[name] = columns[name].cast(dtype)
    return module.table(columns) if is_arrow else module.DataFrame(columns)
