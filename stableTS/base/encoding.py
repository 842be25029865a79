"""Arrays, indexes and frames as built-in values, which load under any version of NumPy and pandas."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

_KIND = "__kind__"
_CUSTOM = (
    pd.offsets.CustomBusinessDay,
    pd.offsets.CustomBusinessMonthBegin,
    pd.offsets.CustomBusinessMonthEnd,
    pd.offsets.CustomBusinessHour,
    pd.offsets.BusinessHour,
)


def encode(value: Any) -> Any:
    """A copy made of None, bool, int, float, str, bytes, tuple, list and dict alone."""
    if isinstance(value, np.generic):
        return encode(value.item())
    if value is None or type(value) in (bool, int, float, str, bytes):
        return value
    if isinstance(value, dict):
        return {encode(key): encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(encode(item) for item in value)
    if isinstance(value, np.ndarray) and value.dtype.kind != "O":
        return {_KIND: "array", "dtype": value.dtype.str, "shape": value.shape, "data": value.tobytes()}
    if isinstance(value, pd.DataFrame):
        return {_KIND: "frame", "columns": [encode(pd.Index(column, name=name)) for name, column in value.items()]}
    if isinstance(value, pd.Index):
        return _encode_index(value) | {"name": encode(list(value.names) if value.nlevels > 1 else value.name)}
    if isinstance(value, dt.date):
        return {_KIND: "datetime" if isinstance(value, dt.datetime) else "date", "text": value.isoformat()}
    if isinstance(value, dt.time):
        return {_KIND: "time", "text": value.isoformat()}
    if isinstance(value, dt.timedelta):
        return {_KIND: "duration", "seconds": value.total_seconds()}
    if isinstance(value, pd.Period):
        return {_KIND: "period", "ordinal": value.ordinal, "freq": value.freqstr}
    if value is pd.NA or value is pd.NaT:
        return None
    raise TypeError(
        f"A value of type {type(value).__name__} cannot be saved: {value!r}. A saved fit holds the series' labels "
        "with their frequency, the columns of its formula and the model's arguments. Convert such values to numbers, "
        "text or dates, as with .astype(str), and fit again."
    )


def _encode_index(index: pd.Index) -> dict[str, Any]:
    if isinstance(index, pd.RangeIndex):
        return {_KIND: "range", "range": (index.start, index.stop, index.step)}
    if isinstance(index, pd.PeriodIndex):
        return {_KIND: "periods", "ordinals": encode(index.asi8), "freq": index.freqstr}
    if isinstance(index, pd.DatetimeIndex):
        return {
            _KIND: "dates",
            "utc": encode(index.to_numpy(f"datetime64[{index.unit}]")),
            "zone": _zone(index.tz),
            "freq": _encode_freq(index.freq),
        }
    if isinstance(index, pd.CategoricalIndex):
        return {
            _KIND: "categories",
            "codes": encode(index.codes),
            "categories": encode(index.categories),
            "ordered": bool(index.ordered),
        }
    if index.nlevels > 1:
        return {_KIND: "levels", "levels": [encode(index.get_level_values(i)) for i in range(index.nlevels)]}
    is_plain = isinstance(index.dtype, np.dtype) and index.dtype.kind != "O"
    return {
        _KIND: "labels",
        "values": encode(index.to_numpy() if is_plain else index.tolist()),
        "dtype": str(index.dtype),
    }


def _zone(zone: dt.tzinfo | None) -> str | None:
    if zone is None:
        return None
    if repr(zone).startswith("tzfile"):
        return "dateutil/" + repr(zone).split("'")[1].split("zoneinfo/")[-1]
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    return str(name or dt.timezone(zone.utcoffset(dt.datetime.now()) or dt.timedelta()))


def _encode_freq(freq: Any) -> Any:
    """Its name, unless that leaves out holidays, opening hours or other settings."""
    if freq is None:
        return None
    if type(freq) is pd.DateOffset:
        return {"n": freq.n, **encode(freq.kwds)}
    if not isinstance(freq, _CUSTOM):
        return freq.freqstr
    settings = {name: freq.kwds[name] for name in ("start", "end", "offset") if name in freq.kwds}
    if (days := freq.kwds.get("calendar")) is not None:
        settings |= {
            "weekmask": "".join(str(int(is_open)) for is_open in days.weekmask),
            "holidays": [str(day) for day in days.holidays],
        }
    kind = next(kind for kind in type(freq).__mro__ if kind in _CUSTOM)
    return {"kind": kind.__name__, "n": freq.n, **encode(settings)}


def _decode_dates(state: dict[str, Any]) -> pd.DatetimeIndex:
    dates = pd.DatetimeIndex(state["utc"])
    if state["zone"] is not None:
        dates = dates.tz_localize("UTC").tz_convert(state["zone"])
    freq = state["freq"]
    if isinstance(freq, dict):
        kind = freq.pop("kind", "CustomBusinessDay" if "weekmask" in freq else "DateOffset")
        freq = getattr(pd.offsets, kind)(**freq)
    try:
        return pd.DatetimeIndex(dates, freq=freq)
    except ValueError:  # a frequency that its name does not describe is inferred again when needed
        return dates


def _decode_labels(state: dict[str, Any]) -> pd.Index:
    if state["dtype"] == "str":  # the default type of text differs between versions of pandas
        return pd.Index(state["values"])
    return pd.Index(state["values"], dtype=state["dtype"], tupleize_cols=False)


_DECODERS: dict[str, Any] = {
    "array": lambda s: np.frombuffer(s["data"], s["dtype"]).reshape(s["shape"]).copy(),
    "frame": lambda s: pd.DataFrame({column.name: pd.Series(column, dtype=column.dtype) for column in s["columns"]}),
    "date": lambda s: dt.date.fromisoformat(s["text"]),
    "datetime": lambda s: pd.Timestamp(s["text"]),
    "time": lambda s: dt.time.fromisoformat(s["text"]),
    "duration": lambda s: dt.timedelta(seconds=s["seconds"]),
    "period": lambda s: pd.Period(ordinal=s["ordinal"], freq=s["freq"]),
    "range": lambda s: pd.RangeIndex(*s["range"]),
    "periods": lambda s: pd.PeriodIndex.from_ordinals(s["ordinals"], freq=s["freq"]),
    "dates": _decode_dates,
    "categories": lambda s: pd.CategoricalIndex(pd.Categorical.from_codes(s["codes"], s["categories"], s["ordered"])),
    "levels": lambda s: pd.MultiIndex.from_arrays(s["levels"]),
    "labels": _decode_labels,
}


def decode(value: Any) -> Any:
    """The inverse of `encode`."""
    if isinstance(value, list | tuple):
        return type(value)(decode(item) for item in value)
    if not isinstance(value, dict):
        return value
    state = {key: decode(item) for key, item in value.items()}
    if _KIND not in state:
        return state
    decoded = _DECODERS[state[_KIND]](state)
    return decoded.rename(state["name"]) if "name" in state else decoded
