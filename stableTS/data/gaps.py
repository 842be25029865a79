"""Missing values: which rows are cut, which stay as gaps, and which are refused."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import EstimationWarning, check_choice, warn
from stableTS._typing import Array
from stableTS.data import labels
from stableTS.data.columns import present_rows
from stableTS.data.date_columns import is_dated
from stableTS.data.order import shown
from stableTS.data.sample import Regressors, Sample

MISSING = ("keep", "trim", "drop", "raise", "none")
NOT_KEPT = "Only MarkovAR, StableARMA and StableARIMA of constant volatility keep gaps in their place"
_CLOSE = "Fill it in, or pass missing='drop' to close the gap"


def _parts(sample: Sample) -> dict[str, Array]:
    return {"endog": sample.observed[:, None]} | {name: part.values for name, part in sample.regressors.items()}


def _label(sample: Sample, row: Any) -> str:
    return shown(sample.index[row] if sample.labelled else row + sample.trimmed[0])


def _refuse_infinite(sample: Sample) -> None:
    for name, values in _parts(sample).items():
        if (infinite := np.isinf(values).any(axis=1)).any():
            raise ValueError(
                f"{name} is infinite at {_label(sample, infinite.argmax())}. Correct the value (a log or a ratio of "
                "zero?), or replace it with NaN."
            )


def _on_index(sample: Sample, index: pd.Index, places: Array) -> Sample:
    """The rows at these places of a longer index, with NaN between."""

    def spread(values: Array) -> Array:
        out = np.full((len(index), *values.shape[1:]), np.nan)
        out[places] = values
        return out

    regressors = {name: Regressors(spread(part.values), part.names) for name, part in sample.regressors.items()}
    positions = np.repeat(sample.places // 1 + 0.5, np.diff(places, append=len(index)))
    positions[places] = sample.places
    values = spread(sample.observed)
    return replace(sample, values=values, index=index, regressors=regressors, gaps=None, positions=positions)


def bridged(values: Array, gaps: Array | None = None) -> Array:
    """Straight lines over the gaps of one column, which by default are its NaN."""
    rows, is_known = np.arange(values.size), ~(np.isnan(values) if gaps is None else gaps)
    return np.where(is_known, values, np.interp(rows, rows[is_known], values[is_known]))


def _with_gaps(sample: Sample) -> Sample:
    gaps = np.isnan(sample.observed)
    for name, part in sample.regressors.items():
        if (lacking := np.isnan(part.values).any(axis=1) & ~gaps).any():
            raise ValueError(
                f"{name} is missing (NaN) at {_label(sample, lacking.argmax())}, where endog is not. Fill it in, or "
                "set endog to NaN there too, which makes that row a gap."
            )
    regressors = {
        name: part._replace(values=np.apply_along_axis(bridged, 0, part.values)) if part.names else part
        for name, part in sample.regressors.items()
    }
    return replace(sample, values=bridged(sample.observed), regressors=regressors, gaps=gaps if gaps.any() else None)


def with_holidays(sample: Sample) -> Sample:
    """The sample with the holidays of its calendar as gaps."""
    if not isinstance(sample.index, pd.DatetimeIndex) or not len(holidays := labels.Calendar(sample.index).holidays):
        return sample
    whole = sample.index.union(holidays).rename(sample.index.name)
    return _with_gaps(_on_index(sample, whole, whole.get_indexer(sample.index)))


def _counted(absent: pd.Index) -> str:
    return shown(absent[0]) + (f" and {len(absent) - 1} more" if len(absent) > 1 else "")


def _as_nan(index: pd.Index) -> str:
    """How to put holidays back. asfreq drops the rows that are off its frequency, so it must suit them all."""
    if not isinstance(index, pd.DatetimeIndex) or not (index == index.normalize()).all() or index.day_of_week.max() > 4:
        return "add them as rows of NaN"
    return "put them back as NaN with .asfreq('B')"


def _season_warning(index: pd.Index, calendar: labels.Calendar) -> str | None:
    """Why rows a season apart may not be a season apart in time, if the calendar alone cannot settle it."""
    if len(calendar.holidays):
        return (
            f"The calendar lacks {_counted(calendar.holidays)}, taken as holidays and not as gaps. Each shifts the "
            f"season. If the season follows the calendar, {_as_nan(index)}."
        )
    if len(calendar.extra):
        return f"The calendar has no place for {_counted(calendar.extra)}. Each such row shifts the season."
    if calendar.is_irregular:
        return "The labels follow no regular calendar, so gaps are not seen. A missing row shifts the season."
    return None


def _warn_of_joined(absent: pd.Index, seasonal: bool, refusal: str | None) -> None:
    remedy = f"{refusal}; missing='drop' accepts that" if refusal else "missing='keep' leaves gaps in their place"
    shift = ", which shifts the season" if seasonal else ""
    warn(
        f"The calendar lacks {_counted(absent)}, and the rows on either side are joined{shift}. {remedy}.",
        EstimationWarning,
    )


def _warn_of_stray(label: Any, is_last: bool) -> None:
    example = ", such as a month or a week to date," if is_last else ""
    warn(
        f"The row {shown(label)} is off the calendar of the others. It counts as a whole period, which can hide or "
        f"shift the season and the dates of forecasts. If it is no such period{example} leave it out.",
        EstimationWarning,
    )


def _without_fillers(sample: Sample) -> Sample:
    """Without the empty rows that lie between the periods of the observed ones, such as the dates of dividends."""
    is_observed = ~np.isnan(sample.observed)
    is_inner = np.zeros(len(sample), bool)
    is_inner[present_rows(sample.observed)] = True
    if not sample.labelled or is_observed[is_inner].all() or not is_dated(sample.index):
        return sample
    own = labels.Calendar(sample.index[is_observed])
    is_filler = is_inner & ~is_observed & ~sample.index.isin(own.gaps) & ~sample.index.isin(own.holidays)
    if own.is_irregular or is_observed.sum() < 3 or not is_filler.any():
        return sample
    whole = labels.Calendar(sample.index)
    if whole.is_irregular or sample.index[is_filler].isin(whole.extra).all():
        return sample.rows(np.flatnonzero(~is_filler), renumber=True)
    if (
        2 * np.count_nonzero(is_observed[1:] & is_observed[:-1]) < is_observed.sum()
        or len(whole.gaps) > is_filler.sum()
    ):
        warn(
            f"The values of endog lie on a coarser calendar than its rows, and empty rows such as "
            f"{shown(sample.index[is_filler][0])} count as periods. If they are none, use .dropna().",
            EstimationWarning,
        )
    return sample


def settled(sample: Sample, missing: str, seasonal: bool, refusal: str | None, keeps_end: bool = False) -> Sample:
    """Apply the rule for missing values, and refuse infinite ones.

    `refusal` says why the model cannot keep gaps, if it cannot. With `keeps_end`, missing last rows are gaps too.
    """
    check_choice(missing, "missing", MISSING)
    lacking: dict[str, Any] = {name: np.isnan(values).any(axis=1) for name, values in _parts(sample).items()}
    kept = np.flatnonzero(~np.any(list(lacking.values()), axis=0))
    if not kept.size:
        empty = [
            f" {name} column {part.names[j]!r} is empty: leave it out."
            for name, part in sample.regressors.items()
            for j in np.flatnonzero(np.isnan(part.values).all(axis=0))
        ]
        raise ValueError("endog has no row that is free of missing values." + "".join(empty[:1]))
    if missing not in ("raise", "none"):
        span = slice(int(kept[0]), len(sample) if keeps_end and missing != "drop" else int(kept[-1]) + 1)
        trimmed = sample.trimmed[0] + span.start, len(sample) - span.stop
        lacking, kept = {name: rows[span] for name, rows in lacking.items()}, kept - span.start
        if span.start and sample.labelled:
            sample = replace(sample, leading=sample.index[: span.start])
        if span.stop - span.start < len(sample):
            sample = sample.rows(span, renumber=True)
        sample = replace(sample, trimmed=trimmed)
    _refuse_infinite(sample)
    if missing == "keep" and kept.size < len(sample) and len(periods := _without_fillers(sample)) < len(sample):
        return replace(settled(periods, missing, seasonal, refusal, keeps_end), trimmed=sample.trimmed)
    keeps = missing == "keep" and refusal is None
    if kept.size < len(sample) and not keeps and missing != "drop":
        first, name = min((int(rows.argmax()), name) for name, rows in lacking.items() if rows.any())
        remedy = f"{refusal}. {_CLOSE}" if refusal else f"{_CLOSE}, or missing='keep' to leave it in its place"
        raise ValueError(f"{name} is missing (NaN) at {_label(sample, first)}. {remedy}.")
    if kept.size < len(sample) and missing == "drop":
        if seasonal:
            warn("missing='drop' joins the rows on either side of a gap, which shifts the season.", EstimationWarning)
        return sample.rows(kept, renumber=True)
    if seasonal or missing == "keep":
        calendar = labels.Calendar(sample.index)
        if len(stray := calendar.stray):
            _warn_of_stray(stray[0], stray[0] == sample.index[-1])
        elif seasonal and (message := _season_warning(sample.index, calendar)):
            warn(message, EstimationWarning)
        if len(calendar.gaps) and keeps:
            sample = _on_index(sample, *calendar.filled())
        elif len(calendar.gaps):
            _warn_of_joined(calendar.gaps, seasonal, refusal)
    return _with_gaps(sample) if kept.size < len(sample) else sample
