"""Reading returns and anyone's forecasts of their risk."""

from typing import Any

import numpy as np
import pandas as pd

from stableTS._typing import Array
from stableTS.data import labels
from stableTS.data.containers import is_pandas
from stableTS.diagnostics.inputs import read_column

_SIGNS = "Risk is a positive loss: a value at risk of 2 is exceeded by a return of -2 or less."
_LEAST_TO_JUDGE = 20


def aligned(columns: dict[str, Any]) -> pd.DataFrame:
    """Series of one length, and on one index if they have any. A number stands for a constant forecast."""
    read = {name: read_column(data, name) for name, data in columns.items()}
    first = next(iter(read))
    labelled = [name for name, data in columns.items() if is_pandas(data)] or [first]
    index, nobs = read[labelled[0]].index, len(read[first])
    for name, column in read.items():
        if name in labelled and not column.index.equals(index):
            raise ValueError(
                f"{name} is on another index than {labelled[0]}. Label each forecast by the period that it is for, "
                f"and keep the same rows of both, for example with {labelled[0]}.reindex({name}.index)."
            )
        if len(column) != nobs and not np.isscalar(columns[name]):
            raise ValueError(f"{name} has {len(column)} rows and {first} has {nobs}; they must be equal.")
    labels.check_order(index, labelled[0])
    return pd.DataFrame({name: np.resize(column.to_numpy(), nobs) for name, column in read.items()}, index)


def refuse(is_wrong: Any, index: pd.Index, what: str, remedy: str = "") -> None:
    """Name the first row at which something is wrong, if there is one."""
    if np.any(is_wrong):
        label = str(index[np.argmax(is_wrong)]).removesuffix(" 00:00:00")
        raise ValueError(f"{what} at {label}. {remedy}".strip())


def _check_signs(actual: Array, var: Array, rate: float) -> None:
    """A negative value at risk is right for a series that seldom falls, so the exceedances decide."""
    share, flipped = np.mean(actual <= -var), np.mean(actual <= var)
    if np.median(var) < 0 and share > 0.5 and abs(flipped - rate) < abs(share - rate):
        raise ValueError(f"value_at_risk is negative, as quantiles of returns are: change its sign. {_SIGNS}")
    if actual.size >= _LEAST_TO_JUDGE and actual.min() >= 0 and var.min() > 0:
        raise ValueError(
            "actual is never negative, so it cannot exceed this value at risk. If it holds losses, pass "
            "tail='upper'; if "
            f"value_at_risk holds lower quantiles, pass -value_at_risk. {_SIGNS}"
        )


def read_forecasts(columns: dict[str, Any], rate: float, is_upper: bool) -> pd.DataFrame:
    """The arguments that were given, as checked columns."""
    frame = aligned(columns)
    whole = frame.dropna()
    if whole.empty:
        raise ValueError(f"No row has all of {', '.join(frame)}: each has a missing value.")
    for name in whole.columns.drop("expected_shortfall", errors="ignore"):
        refuse(np.isinf(whole[name]), whole.index, f"{name} is infinite", "Correct it, or replace it with NaN.")
    var = whole["value_at_risk"].to_numpy()
    if not is_upper:
        _check_signs(whole["actual"].to_numpy(), var, rate)
    if "expected_shortfall" in whole:
        remedy = f"It is the mean loss beyond it: check the order of the arguments, their levels and signs. {_SIGNS}"
        if np.isscalar(columns["expected_shortfall"]):
            remedy = "If that number is the level, write level=."
        is_below = whole["expected_shortfall"] < var - 1e-6 * abs(var)
        refuse(is_below, whole.index, "expected_shortfall is below value_at_risk", remedy)
    if "volatility" in whole:
        refuse(whole["volatility"] <= 0, whole.index, "volatility is not positive")
    return frame
