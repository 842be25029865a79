"""The seasons that a series shows, among those that its calendar or its user suggests."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stableTS._typing import Array
from stableTS.data import gaps, labels
from stableTS.data.sample import Sample
from stableTS.models.ets.opening import pilot_slopes
from stableTS.models.ets.seasons import Season, decomposed, tamed

UNDATED_PERIODS = (4, 7, 12, 24)
_GUESSED = 4.0  # the log of the odds against a season that nothing but the values suggests
_MOST_CYCLES, _YEAR = 40, 365.25


def _rivals(sample: Sample) -> tuple[list[tuple[float, ...]], float]:
    """Sets of periods of which the series has at most one, and the log of the odds against each."""
    own, times = labels.seasonal_periods(sample.index), labels.as_times(sample.index)
    if not isinstance(times, pd.DatetimeIndex):
        return ([own], 0.0) if own else ([(period,) for period in UNDATED_PERIODS], _GUESSED)
    days = (times[-1] - times[0]) / pd.Timedelta(days=1) / max(len(times) - 1, 1)
    if 0.95 < days < 2:
        return [(*own, round(_YEAR / days, 2))], 0.0
    return [own, *([(round(_YEAR / days, 2),)] if 6.9 < days < 15 else [])], 0.0


def _evidence(sample: Sample, periods: list[float]) -> Array:
    """The log of each season's Bayes factor, given the shorter ones."""
    seasons = [Season.of(period) for period in periods]
    rows = max(season.rows for season in seasons)
    latest = slice(np.flatnonzero(~np.isnan(sample.observed))[-_MOST_CYCLES * rows :][0], None)
    values, design = sample.observed[latest], sample.exog.values[latest].T
    values = np.sqrt(values) if np.nanmin(values) >= 0 else values
    values = (values - np.nanmedian(values))[None] / (np.nanmax(values) - np.nanmin(values) or 1.0)
    net = values - pilot_slopes(values, design, False, rows) @ design
    return decomposed(tamed(net[0], rows)[0][None], design[:0], np.zeros((1, 0)), seasons, ~np.isnan(net[0])).evidence[
        :, 0
    ]


def seasons_of(sample: Sample, asked: tuple[float, ...] | None) -> dict[float, float]:
    """Of the likeliest set of periods, the log odds of each that the sample holds twice."""
    rivals, against = _rivals(sample) if asked is None else ([asked], 0.0)
    count = np.isfinite(sample.observed).sum() if against else len(sample)  # a guess needs as many real values
    held = [sorted(period for period in periods if 2 <= period <= count / 2) for periods in rivals]
    odds = [dict(zip(each, (_evidence(sample, each) - against).tolist(), strict=True)) for each in held if each]
    return max(odds, key=lambda found: sum(found.values()), default={})


def period_of_zeros(sample: Sample, asked: tuple[float, ...] | None) -> int:
    """The longest whole period that the zeros show; or else the shortest of the calendar."""
    opens = replace(sample, values=1.0 * (sample.values > 0), regressors={})
    whole = {int(period): odds for period, odds in seasons_of(opens, asked).items() if not period % 1}
    is_guessed = asked is None and _rivals(sample)[1] > 0
    return max([period for period, odds in whole.items() if odds > 0] or [1 if is_guessed else min(whole, default=1)])


def with_seasonal_holidays(sample: Sample, asked: tuple[float, ...] | None) -> Sample:
    """The sample with its holidays as gaps, if its season follows the calendar and they would shift it."""
    whole = gaps.with_holidays(sample)
    if len(whole) == len(sample):
        return sample
    own, filled = (next(iter(seasons_of(each, asked).values()), 0.0) for each in (sample, whole))
    return whole if filled > max(own, 0) + _GUESSED else sample
