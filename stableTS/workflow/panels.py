"""The series in a wide or a long frame, and their forecasts in the same shape."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from stableTS._checks import EstimationWarning, ForecastWarning, warn
from stableTS._typing import Array
from stableTS.data import labels
from stableTS.data.intake import as_pandas
from stableTS.workflow import fits
from stableTS.workflow.libraries import Container, Library, native, read_columns
from stableTS.workflow.stacking import (
    Stacking,
    by_time,
    column_names,
    date_columns,
    is_regressor,
    names_in,
    stacking_of,
)

Layout: TypeAlias = "Wide | Long"


class Forecast(NamedTuple):
    """The parts of a Series, in a fraction of its memory. An array has no labels."""

    values: Array
    labels: pd.Index | None
    name: Hashable = None

    def labels_or_steps(self) -> pd.Index:
        return pd.RangeIndex(1, self.values.size + 1) if self.labels is None else self.labels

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
    times: pd.Index | None = None

    def options_of(self, series: Collection[Hashable], options: Mapping[str, Any]) -> Iterator[Any]:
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
        if undated := _undated(forecasts, self.times):
            warn(f"The forecasts of {fits.listed(undated)} have no dates, and are left out.", ForecastWarning)
            forecasts = {label: each for label, each in forecasts.items() if label not in undated}
        alike, places = dict[tuple[int, int], list[int]](), columns.get_indexer(list(forecasts))
        found = list(forecasts.values())
        for number, each in enumerate(found):  # most share one index
            alike.setdefault((id(each.labels), each.values.size), []).append(number)
        blocks = (
            pd.DataFrame(np.transpose([found[i].values for i in group]), found[group[0]].labels, places[group])
            for group in alike.values()
        )
        frame = (
            pd.concat(blocks, axis=1, sort=False).reindex(columns=range(len(columns))).set_axis(columns, axis=1).copy()
        )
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
    times: pd.Index | None = None

    def options_of(self, series: Collection[Hashable], options: Mapping[str, Any]) -> Iterator[Any]:
        """The keywords of each series' forecast, or a ValueError. One long ``exog`` may hold all the regressors."""
        futures, shared = {}, dict(options)
        for argument, columns in self.regressors.items():
            given = options.get("exog") if options.get(argument) is None else options[argument]
            needed = [*self.stacking.ids, self.stacking.time, *columns]
            future = _framed(read_columns(given, needed, self.stacking.ids)[0])
            if not isinstance(future, pd.DataFrame) or not set(columns) <= set(future.columns):
                raise ValueError(
                    f"{argument} must be a long frame of the periods to forecast, with {needed}. Pass it as "
                    f"forecast(steps, {argument}=future), or in forecast_many's forecast_kwargs."
                )
            futures[argument] = self.stacking.split(future)
            if "exog" not in self.regressors and given is options.get("exog"):
                shared.pop("exog", None)

        def own(label: Hashable) -> dict[str, Any] | ValueError:
            if lacking := [argument for argument, parts in futures.items() if label not in parts]:
                return ValueError(f"{lacking[0]} has no rows for {label!r}.")
            return shared | {argument: parts[label][self.regressors[argument]] for argument, parts in futures.items()}

        return map(own, series)

    def joined(self, forecasts: Mapping[Hashable, Forecast], columns: pd.Index) -> Container:
        """The forecasts one below the other. Step numbers among dates are missing times."""
        undated, dtype = _undated(forecasts, self.times), getattr(self.times, "dtype", None)
        times = [
            pd.Index([None] * each.values.size, dtype) if label in undated else each.labels_or_steps()
            for label, each in forecasts.items()
        ]
        frame = self.stacking.stacked(list(forecasts), times, [each.values for each in forecasts.values()], self.target)
        return frame[self.target] if self.is_series else native(frame, self.library, self.stacking.ids)


def _undated(forecasts: Mapping[Hashable, Forecast], times: pd.Index | None) -> dict[Hashable, Forecast]:
    """The forecasts that have step numbers, where others have dates."""
    if times is None or times.dtype.kind in "iuf":
        return {}
    found = {label: each for label, each in forecasts.items() if each.labels is None or each.labels.dtype.kind == "i"}
    return found if len(found) < len(forecasts) else {}


def _framed(data: Any) -> Any:
    return data.to_frame() if isinstance(data, pd.Series) else data


def read_panel(frame: Any, id: Any, time: Hashable, target: Hashable, arguments: Mapping[str, Any]) -> Panel:
    """The arguments are those of `fit_many`. Regressors among `arguments` may be names of columns."""
    ids = id if isinstance(id, list) else [id]
    named = [name for argument, data in arguments.items() if is_regressor(argument) for name in names_in(data)]
    is_named = id is not None and time is not None and target is not None
    frame, library = read_columns(frame, [*ids, time, target, *named] if is_named else None, ids)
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
    found = {name: column_names(frame, data, name) for name, data in arguments.items() if is_regressor(name)}
    regressors = {name: columns for name, columns in found.items() if columns}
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
    return Panel(
        frame.columns[is_series],
        data,
        Wide(pd.DataFrame, time, library, frame.index if frame.index.is_unique else None),
    )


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
    names = (
        pd.Index(list(parts), tupleize_cols=len(stacking.ids) > 1).set_names(stacking.id_names)
        if parts
        else pd.Index([])
    )
    return Panel(names, data, replace(layout, target=target, times=stacking.calendar(frame)))
