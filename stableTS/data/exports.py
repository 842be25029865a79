"""Numbers that a file or its reader leaves looking sound, though they are wrong."""

import re
from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import EstimationWarning, warn
from stableTS._typing import Array
from stableTS.data.calendar.timeline import timeline_of
from stableTS.data.order import shown

_UNIT = r"(?:[-%£¥₹€]|[A-Z]{0,2}\$|USD|EUR|GBP|CHF|JPY)?"
_NUMBER = re.compile(rf"[-+(\u2212\u2013]?{_UNIT}\s?[-\u2212]?\d[\d.,'\u2019\s]*(?:[eE][-+]?\d+)?\s?{_UNIT}\)?")
# Nines, the limits of 16 bits, and the fill values of well logs and of climate files.
_CODE = re.compile(r"(-9{1,9}|9{2,9})(\.9+)?|-32768|32767|65535|-999\.25|-?[\d.]+e\+[23]\d")

READING = (
    "If the data come from a file, check the options of read_csv: sep=, decimal=, thousands=, na_values=, and "
    "skiprows= or skipfooter= for a title, a row of units or a footer. Remove any currency or percent sign, or "
    "space inside a number, with .str.replace(...), and convert with pd.to_numeric."
)


def looks_numeric(text: Any) -> bool:
    """Whether a person would take it for a number."""
    return bool(_NUMBER.fullmatch(str(text).strip()))


def check_split(frame: pd.DataFrame, name: str) -> None:
    """Refuse a frame whose lines were not split at their separator, which leaves the front of each in the index."""
    if frame.index.dtype.kind == "O" and len(frame):
        label = frame.index.get_level_values(0)[len(frame) // 2]
        if isinstance(label, str) and len(cells := re.split(r"[;\t|]", label)) > 1 and looks_numeric(cells[-1]):
            rest = f"{name} holds only the digits after a decimal comma" if frame.shape[1] else f"{name} is empty"
            raise ValueError(f"The line {label!r} was not split at the separator, so {rest}. {READING}")


def warn_of_codes(values: Array, name: str) -> None:
    """Point out a least or greatest value that seems to stand for "missing".

    It is a usual code and well apart from the others; or it recurs, further from them than their whole range.
    """
    known = values[np.isfinite(values)]
    for code in {known.min(), known.max()} if known.size >= 10 else ():
        text = f"{code:.7g}" if code % 1 else f"{code:.12g}"  # -99.99 may have been stored in single precision
        others, is_usual = known[known != code], _CODE.fullmatch(text)
        if not (is_usual or known.size - others.size >= 3) or np.unique(others[:1000]).size < (3 if is_usual else 10):
            continue
        gap, (lower, upper) = abs(others - code).min(), np.quantile(others, [0.05, 0.95])
        is_apart = gap > upper - lower or code < 0 <= others.min()
        if (is_usual and is_apart) or gap > np.ptp(others):
            warn(
                f"{name} is {text} in {known.size - others.size} of its rows, far from all other values. If that is a "
                f"code for a missing value, use .replace({text}, np.nan), or na_values= in read_csv.",
                EstimationWarning,
            )


def warn_of_misread(values: Array, index: pd.Index, name: str) -> None:
    """Point out numbers that an export leaves looking sound."""
    known = values[np.isfinite(values)]
    if known.size < 10:
        return
    others, last = known[:-1], known[-1]
    with np.errstate(over="ignore", invalid="ignore"):
        is_total = abs(last) > 2 * abs(others).max() and abs(others.sum() / last - 1) < 1e-3
    timeline = timeline_of(index[-10:]) if is_total else None
    if is_total and not (timeline is not None and timeline.has_dates):
        warn(
            f"The last value of {name}, at {shown(index[np.isfinite(values)][-1])}, is the sum of the others. If that "
            "row is a 'Total' footer, leave it out.",
            EstimationWarning,
        )
    if 1 <= known.min() < 2 and 500 < known.max() < 1000:  # 998, 999, 1.000, 1.001
        small, large = 1000 * known[known < 10], known[known >= 10]
        is_counted = (large % 1 == 0).all() and np.allclose(small, small.round(), rtol=0, atol=1e-6)
        if is_counted and np.median(large) > 300 and np.mean(small.round() % 1000 > 0) > 0.5:
            warn(
                f"{name} has whole numbers up to {large.max():.0f} and then values such as {small[0] / 1000:.3f}. If "
                "the point is a thousands separator, read the file with thousands='.' and decimal=','.",
                EstimationWarning,
            )
