"""The series in a wide or a long frame, and their forecasts in the same shape."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from stableTS._checks import EstimationWarning, warn
from stableTS._typing import Array
from stableTS.data import labels
from stableTS.data.intake import as_pandas
from stableTS.workflow.libraries import Container, Library, library_of, native
from stableTS.workflow.stacking import Stacking, by_time, column_names, date_columns, is_regressor, stacking_of

Layout: TypeAlias = "Wide | Long"


class Forecast(NamedTuple):
    """The parts of a Series, in a fraction of its memory. An array has no labels."""

    values: Array
    labels: pd.Index | None
    name: Hashable = None

    @classmethod
    def of(cls, forecast: Any) -> "Forecast":
        return cls(np.asarray(forecast), getattr(forecast, "index", None), getattr(forecast, "name", None))

    def whole(self) -> Array | pd.Series:
        return self.values if self.labels is None else pd.Series(self.values, self.labels, name=self.name)


class Panel(NamedTuple):
    """The label of each series, its data as arguments of a model, made one by one, and how they were laid out."""

    labels: pd.Index
    data: Iterator[dict[str, Any]]
    layout: Layout


@dataclass(frozen=True)
class Wide:
    """A column for each series. `kind` is dict, ndarray or DataFrame."""

    kind: type
    time: Hashable = None
    library: Library | None = None

    def options_of(self, series: Collection[Hashable], options: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
        """The keywords of each series' forecast."""
        options = {name: self._dated(as_pandas(data)) if is_regressor(name) else data for name, data in options.items()}
        return (dict(options) for _ in series)

    def _dated(self, data: Any) -> Any:
        is_dated = isinstance(data, pd.DataFrame) and self.time is not None and self.time in data
        return by_time(data, self.time) if is_dated else data

    def joined(self, forecasts: Mapping[Hashable, Forecast], columns: pd.Index) -> Container:
        """The forecasts side by side, with NaN for a series that has none."""
        if self.kind is dict:
            return {label: each.whole() for label, each in forecasts.items()}
        alike, places = dict[tuple[int, int], list[int]](), columns.get_indexer(list(forecasts))
        found = list(forecasts.values())
        for number, each in enumerate(found):  # most share one index
            alike.setdefault((id(each.labels), each.values.size), []).append(number)
        blocks = (
            pd.DataFrame(np.transpose([found[i].values for i in group]), found[group[0]].labels, places[group])
            for group in alike.values()
        )
        frame = pd.concat(blocks, axis=1).reindex(columns=range(len(columns))).set_axis(columns, axis=1).copy()
        if (times := labels.as_times(frame.index)) is not None:
            frame = frame.iloc[times.argsort()]
        if self.kind is np.ndarray:
            return frame.to_numpy()
        return native(frame if self.time is None else frame.rename_axis(self.time).reset_index(), self.library)


@dataclass(frozen=True)
class Long:
    """A row for each series and time."""

    stacking: Stacking
    target: Hashable
    regressors: Mapping[str, list[Hashable]]
    library: Library | None = None
    is_series: bool = False

    def options_of(self, series: Collection[Hashable], options: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
        """The keywords of each series' forecast. One long ``exog`` may hold all the regressors."""
        futures, shared = {}, dict(options)
        for argument, columns in self.regressors.items():
            given = options.get("exog") if options.get(argument) is None else options[argument]
            future, needed = _framed(as_pandas(given)), [*self.stacking.ids, self.stacking.time, *columns]
            if not isinstance(future, pd.DataFrame) or not set(columns) <= set(future.columns):
                raise ValueError(f"{argument} must be a long frame of the periods to forecast, with {needed}.")
            futures[argument] = self.stacking.split(future)
            known = set(futures[argument])
            if lacking := [label for label in series if label not in known]:
                raise ValueError(f"{argument} has no rows for {lacking[0]!r}.")
            if "exog" not in self.regressors and given is options.get("exog"):
                shared.pop("exog", None)
        return (
            shared | {argument: parts[label][self.regressors[argument]] for argument, parts in futures.items()}
            for label in series
        )

    def joined(self, forecasts: Mapping[Hashable, Forecast], columns: pd.Index) -> Container:
        """The forecasts one below the other."""
        values, times, _ = zip(*forecasts.values(), strict=True)
        frame = self.stacking.stacked(list(forecasts), times, values, self.target)
        return frame[self.target] if self.is_series else native(frame, self.library)


def _framed(data: Any) -> Any:
    return data.to_frame() if isinstance(data, pd.Series) else data


def read_panel(frame: Any, id: Any, time: Hashable, target: Hashable, arguments: Mapping[str, Any]) -> Panel:
    """The arguments are those of `fit_many`. Regressors among `arguments` may be names of columns."""
    given, frame = frame, as_pandas(frame)
    library = None if frame is given else library_of(given)
    if is_series := isinstance(frame, pd.Series) and frame.index.nlevels > 1:
        frame = frame.to_frame("y" if frame.name is None else frame.name)
    if isinstance(frame, Mapping) and (id, time, target) != (None, None, None):
        frame = pd.DataFrame(frame)
    if not isinstance(frame, pd.DataFrame):
        if (id, time, target) != (None, None, None):
            raise ValueError("id, time and target name columns, so frame must be a DataFrame.")
        return _unlabelled(frame)
    if not frame.columns.is_unique:
        raise ValueError(f"frame has the duplicate column {frame.columns[frame.columns.duplicated()][0]!r}; rename it.")
    named = {name: column_names(frame, data, name) for name, data in arguments.items() if is_regressor(name)}
    regressors = {name: columns for name, columns in named.items() if columns}
    if (stacking := stacking_of(frame, id, time)) is not None:
        frame, joined = _with_regressors(frame, arguments)
        return _long(frame, Long(stacking, target, regressors | joined, library, is_series))
    if target is not None:
        raise ValueError("target belongs to a long panel: pass id= too, the column that tells its series apart.")
    if time is None and isinstance(frame.index, pd.RangeIndex) and len(dates := date_columns(frame)) == 1:
        time = dates[0]
    return _wide(frame, time, regressors, library)


def _unlabelled(data: Any) -> Panel:
    kind: type
    series: Any
    if isinstance(data, Mapping):
        names, series, kind = pd.Index(list(data), tupleize_cols=False), list(data.values()), dict
    elif np.ndim(data) == 2:
        names, series, kind = pd.RangeIndex(np.shape(data)[1]), np.asanyarray(data).T, np.ndarray
    else:
        raise ValueError("frame must be a DataFrame, a 2-D array or a dict, with a series in each column.")
    return Panel(names, ({"endog": endog} for endog in series), Wide(kind))


def _wide(
    frame: pd.DataFrame, time: Hashable, regressors: Mapping[str, list[Hashable]], library: Library | None
) -> Panel:
    if time is not None:
        frame = by_time(frame, time)
        if not frame.index.is_unique:
            raise ValueError(f"{time!r} repeats. If frame is a long panel, pass id= and target= too.")
    elif frame.index.nlevels > 1:
        warn(
            "The rows under frame's MultiIndex are taken as one series. If it stacks several, pass id= and time=.",
            EstimationWarning,
        )
    shared = {name: frame[columns] for name, columns in regressors.items()}
    is_series = ~frame.columns.isin([name for columns in regressors.values() for name in columns])
    data = ({"endog": frame.iloc[:, place], **shared} for place in np.flatnonzero(is_series))
    return Panel(frame.columns[is_series], data, Wide(pd.DataFrame, time, library))


def _with_regressors(frame: pd.DataFrame, arguments: Mapping[str, Any]) -> tuple[pd.DataFrame, dict[str, list[Any]]]:
    """A long frame with the regressors that were given row for row beside it, and their names."""
    joined = {}
    for argument, data in arguments.items():
        if not is_regressor(argument):
            continue
        data = _framed(as_pandas(data))
        if isinstance(data, pd.DataFrame) and data.index.equals(frame.index):
            if clash := [name for name in data if name in frame and not data[name].equals(frame[name])]:
                raise ValueError(f"{argument} and frame each have their own column {clash[0]!r}; rename one.")
            frame = pd.concat([frame, data.loc[:, ~data.columns.isin(frame.columns)]], axis=1)
            joined[argument] = list(data.columns)
    return frame, joined


def _long(frame: pd.DataFrame, layout: Long) -> Panel:
    stacking, target, regressors = layout.stacking, layout.target, layout.regressors
    used = [*stacking.ids, stacking.time, *(name for columns in regressors.values() for name in columns)]
    free = [name for name in frame.columns if name not in used]
    if target is None and len(free) == 1:
        (target,) = free
    if target not in free:
        raise ValueError(f"frame is a long panel, and target= must name the column to model: one of {free}.")
    parts = stacking.split(frame)
    data = (
        {"endog": part[target]} | {name: part[columns] for name, columns in regressors.items()}
        for part in parts.values()
    )
    names = pd.Index(list(parts)).set_names(stacking.id_names) if parts else pd.Index([])
    return Panel(names, data, replace(layout, target=target))
