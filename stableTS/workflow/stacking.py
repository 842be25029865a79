"""Long frames: which columns or index levels tell the series and their times, and the rows of each."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stableTS._typing import Array
from stableTS.data import labels


def is_regressor(argument: str) -> bool:
    return argument.startswith("exog") and argument != "exog_in"


def names_in(data: Any) -> list[Hashable]:
    """The names of columns in an argument; none if it holds values."""
    names = list(data) if isinstance(data, list | tuple | pd.Index) else [data]
    return names if all(isinstance(name, str) for name in names) else []


def column_names(frame: pd.DataFrame, data: Any, argument: str) -> list[Hashable]:
    """The columns of the frame that an argument names."""
    names = names_in(data)
    if unknown := [name for name in names if name not in frame.columns]:
        raise ValueError(f"{argument} names {unknown[0]!r}, but the columns are {list(frame.columns)}.")
    return names


def _typed_field(frame: pd.DataFrame, name: Hashable) -> pd.Index:
    """A column or an index level. One without a name goes by its position, and a plain index by None."""
    if name in frame.columns and name is not None:
        return pd.Index(frame[name], tupleize_cols=False)
    if name in frame.index.names or (isinstance(name, int) and 0 <= name < frame.index.nlevels):
        return frame.index.get_level_values(name)
    known = [name for name in (*frame.index.names, *frame.columns) if name is not None]
    raise ValueError(f"{name!r} is neither a column nor an index level of the frame, which has {known}.")


def _field(frame: pd.DataFrame, name: Hashable, may_lack: bool = False) -> pd.Index:
    """Its plain values."""
    values = _typed_field(frame, name)
    if values.hasnans and not may_lack:
        raise ValueError(f"{name!r} is missing in row {values.isna().argmax()}, so that row has no place. Fill it in.")
    if isinstance(values, pd.CategoricalIndex):
        return values.astype(object if values.hasnans else values.categories.dtype)
    return values


def _are_dates(values: Any) -> bool:
    return isinstance(labels.as_times(pd.Index(values).dropna().unique()), pd.DatetimeIndex)


def _are_years(values: pd.Index) -> bool:
    return bool(values.min() > 1500 and values.max() < 2200)


def date_columns(frame: pd.DataFrame) -> list[Hashable]:
    return [name for name, column in frame.items() if column.dtype.kind not in "biuf" and _are_dates(column)]


def _time_order(values: pd.Index) -> Any:
    """The positions that sort some labels as times, which for text is not the alphabet's order."""
    codes, distinct = values.factorize()
    if (times := labels.as_times(distinct)) is None and len(values):
        raise ValueError(
            f"The times, such as {values[0]!r}, are neither numbers nor dates that can be read in one way only. "
            "Convert them with pd.to_datetime(..., format=...)."
        )
    # A missing time has the code -1, and so comes last.
    return codes if times is None else np.append(np.argsort(times.argsort()), len(times))[codes].argsort(kind="stable")


def by_time(frame: pd.DataFrame, time: Hashable) -> pd.DataFrame:
    """The other columns in the order of one, which becomes the index."""
    values = _field(frame, time)
    return frame.loc[:, frame.columns != time].set_axis(values).iloc[_time_order(values)]


class _Parts(Mapping[Hashable, pd.DataFrame]):
    """Runs of a frame's `rows`, of these sizes and under their labels. Each becomes a frame when it is asked for."""

    def __init__(self, frame: pd.DataFrame, rows: Array, sizes: pd.Series) -> None:
        self._frame, self._rows, self._ends = frame, rows, np.append(0, sizes.cumsum())
        self._places = {label: place for place, label in enumerate(sizes.index)}

    def __getitem__(self, label: Hashable) -> pd.DataFrame:
        place = self._places[label]
        return self._frame.take(self._rows[self._ends[place] : self._ends[place + 1]])

    def __contains__(self, label: object) -> bool:
        return label in self._places

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)


@dataclass(frozen=True)
class Stacking:
    """The fields of a long frame. `levels` has those that are in its index, with the name of each.

    `types` has the dtype of each id; a pickle of release 0.2.0 lacks it.
    """

    ids: tuple[Hashable, ...]
    time: Hashable
    levels: Mapping[Hashable, Hashable]
    types: tuple[Any, ...] = ()

    @property
    def id_names(self) -> list[Hashable]:
        return [self.levels.get(field, field) for field in self.ids]

    def split(self, frame: pd.DataFrame) -> Mapping[Hashable, pd.DataFrame]:
        """The rows of each series under their times, both sorted. A missing time is for its series' model to refuse."""
        times, keys = _field(frame, self.time, may_lack=True), [_field(frame, field) for field in self.ids]
        order = _time_order(times)
        by = [key[order] for key in keys]
        groups = pd.Series(order).groupby(by if len(by) > 1 else by[0])
        sizes = groups.size()
        return _Parts(frame.set_axis(times), order[groups.ngroup().to_numpy().argsort(kind="stable")], sizes)

    def calendar(self, frame: pd.DataFrame) -> pd.Index:
        """The times of the panel in order, without those of a single series if they spoil its calendar."""
        counts = _field(frame, self.time, may_lack=True).value_counts()
        counts = counts.iloc[_time_order(counts.index)]
        return counts.index[counts > 1] if labels.Calendar(counts.index).is_irregular else counts.index

    def stacked(
        self, series: list[Hashable], times: Sequence[pd.Index], values: Sequence[Array], name: Hashable
    ) -> pd.DataFrame:
        """The inverse of `split`, for one column."""
        keys = pd.Index(series, tupleize_cols=len(self.ids) > 1).repeat([len(part) for part in values])
        fields = {field: keys.get_level_values(level) for level, field in enumerate(self.ids)}
        fields |= {field: fields[field].astype(dtype) for field, dtype in zip(self.ids, self.types, strict=False)}
        fields[self.time] = times[0].append(list(times[1:]))
        columns = {field: found for field, found in fields.items() if field not in self.levels}
        frame = pd.DataFrame(columns | {name: np.concatenate(values)})
        levels = [fields[field].rename(title) for field, title in self.levels.items()]
        return frame.set_index(levels) if levels else frame


def _panel_level(index: pd.Index) -> int | None:
    """The level that holds the ids, if an index is plainly a panel's and not, say, (year, month) or (day, hour)."""
    if not isinstance(index, pd.MultiIndex) or index.nlevels != 2:
        return None
    (first, second), (is_first_dated, is_second_dated) = index.levels, map(_are_dates, index.levels)
    is_first_text, is_second_text = (level.inferred_type in ("string", "categorical") for level in (first, second))
    if is_first_dated:
        return 1 if is_second_text and not is_second_dated else None
    if is_second_dated:
        return 0 if is_first_text or index.get_level_values(1).has_duplicates else None
    return 0 if second.dtype.kind in "iuf" and (is_first_text or _are_years(second)) else None


def stacking_of(frame: pd.DataFrame, id: Any, time: Hashable) -> Stacking | None:
    """How a frame stacks its series; None if it does not."""
    names = list(frame.index.names)
    levels = {place if name is None else name: name for place, name in enumerate(names)}
    if len(names) == 1 and names[0] is None:
        levels = {None: None}
    if id is None and time is not None and len(levels) > 1 and time in levels:
        id = [field for field in levels if field != time]
    if id is None and (level := _panel_level(frame.index)) is not None:
        id = list(levels)[level]
    if id is None:
        return None
    ids = tuple(id) if isinstance(id, list) else (id,)
    if time is None:
        candidates = [field for field in levels if field not in ids]
        if (levels == {None: None} and not _are_dates(frame.index)) or not candidates:
            candidates = [name for name in date_columns(frame) if name not in ids]
        if len(candidates) != 1:
            raise ValueError(f"time= must name the column that orders each series: one of {list(frame.columns)}.")
        (time,) = candidates
    in_index = {field: name for field, name in levels.items() if field in (*ids, time) and field not in frame.columns}
    return Stacking(ids, time, in_index, tuple(_typed_field(frame, field).dtype for field in ids))
