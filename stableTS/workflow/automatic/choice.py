"""From a sample to the members of its automatic forecast, and their weights."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stableTS._parallel import attempt
from stableTS._typing import Array
from stableTS.data.design import check_rank
from stableTS.data.sample import Sample
from stableTS.models.arma import StableARIMA
from stableTS.models.ets import RobustETS
from stableTS.workflow.automatic import periodic, simple
from stableTS.workflow.automatic.members import FittedMember, Member, for_volatility, from_first_value, with_regressors
from stableTS.workflow.automatic.periods import seasons_of

_LEAST_FOR_VOLATILITY, _MOST_FOR_VOLATILITY = 500, 5000
_MOST_FILLED = 0.05
_SCORED_ROWS, _MEMORY, _TEMPER, _SHIFT_ROWS = 500, 0.99, 0.3, 8
_LEAST_WEIGHT, _SURE_SHIFT = 0.03, 5.0
_EVEN_RETURNS, _MOST_RETURNS = 6.0, 100.0
# The settings of each RobustETS member that has a level, with its prior weight. The third has no trend but its skew.
_SMOOTHERS: list[tuple[dict[str, Any], float]] = [
    ({}, 3.0),
    ({"order": (1, 0)}, 3.0),
    ({"slope": None, "transform": "log"}, 1.5),
]
_INTRADAY: list[tuple[dict[str, Any], float]] = [({"slope": None, "order": (2, 0)}, 7.5)]
_STATIONARY = {"level": False, "order": (2, 2)}
_SPECIALIST = 2.0  # the prior weight of GARCH, or of the periodic autoregression, over that of all the others


@dataclass
class Choice:
    """The members and their weights. `reasons` explain them, and a user must be warned of `troubles`."""

    members: list[Member] = field(default_factory=list)
    weights: Array = field(default_factory=lambda: np.ones(1))
    periods: tuple[float, ...] = ()
    reasons: list[str] = field(default_factory=list)
    troubles: list[str] = field(default_factory=list)
    is_rule: bool = False
    is_exact: bool = False


def by_rule(sample: Sample, asked: tuple[float, ...] | None, cause: str | None = None) -> Choice | None:
    """A simple rule, if the sample follows it exactly or there is another `cause`."""
    rule, name, is_exact = simple.simple_rule(sample, asked)
    if is_exact:
        cause = "The series is constant" if name == "the mean" else "The series follows a rule exactly"
    if cause is None:
        return None
    ignored, period = " It ignores the regressors." if sample.exog.names else "", rule.results.model.seasonal_periods
    troubles = [f"{cause}, so the forecast is {name}.{ignored}"]
    return Choice([rule], periods=(period,) if period else (), troubles=troubles, is_rule=True, is_exact=is_exact)


def choose(sample: Sample, asked: tuple[float, ...] | None) -> Choice:
    sample, nobs = from_first_value(sample), int(np.isfinite(sample.observed).sum())
    if rule := by_rule(
        sample, asked, f"{nobs} observations are too few for a model" if nobs < simple.LEAST_NOBS else None
    ):
        return rule
    choice = Choice()
    sample = _with_usable_regressors(sample, choice)
    odds = seasons_of(sample, asked)
    choice.periods = tuple(period for period, value in odds.items() if value > 0)
    choice.reasons.append(_worded(odds))
    tried = _tried(sample, choice.periods)
    if not tried:
        return by_rule(sample, asked, "No model could be fitted") or choice
    choice.members, choice.weights = _weighed(tried)
    has_shifted = [member.shift_odds()[-1] > _SURE_SHIFT for member in choice.members]
    if choice.weights @ has_shifted < 0.5 and any(member.shift_odds()[-1] > _SURE_SHIFT for member, _ in tried):
        choice.troubles.append(
            "The last two values lie at a new level. The series has always returned before, so the forecast takes them "
            "for wild values. If the shift lasts, use RobustETS, or fit again after the next row."
        )
    choice.reasons.append(f"Weights: from priors and the tempered likelihood. Models compared: {len(tried)}.")
    return choice


def _worded(odds: dict[float, float]) -> str:
    if not odds:
        return "Season: none, as the sample does not hold two periods of one."
    each = (
        f"{'' if value > 0 else 'none at '}period {period:g} (log odds {value:.1f})" for period, value in odds.items()
    )
    return f"Season: {', '.join(each)}."


def _with_usable_regressors(sample: Sample, choice: Choice) -> Sample:
    kept: list[str] = []
    for name in sample.exog.names:
        columns = with_regressors(sample, [*kept, name]).exog.values[np.isfinite(sample.observed)]
        design = np.column_stack([np.ones(len(columns)), columns - columns.mean(axis=0)])
        has_rank = np.ptp(columns[:, -1]) and not attempt(check_rank, design, ["const", *kept, name], "exog").error
        if has_rank and 2 * design.shape[1] <= len(design):
            kept.append(name)
    if idle := [name for name in sample.exog.names if name not in kept]:
        choice.troubles.append(f"Left out, as constant, collinear or too many for the sample: {', '.join(idle)}.")
    return with_regressors(sample, kept)


def _smoother(sample: Sample, periods: tuple[float, ...], settings: dict[str, Any]) -> Member:
    settings = {"transform": "auto"} | settings | ({} if np.nanmin(sample.observed) > 0 else {"transform": None})
    return FittedMember(RobustETS(sample, period=periods, **settings).fit("average"))


def _with_volatility(sample: Sample, has_differences: bool) -> Member:
    """GJR-GARCH with skewed t noise, of returns or of the logs of prices."""
    keywords: dict[str, Any] = {"transform": "log"} if has_differences and np.nanmin(sample.observed) > 0 else {}
    seen = for_volatility(sample.rows(slice(-_MOST_FOR_VOLATILITY, None)), sample.exog.names, has_differences)
    order, trend = ((0, 1, 1), "t") if has_differences else ((1, 0, 0), "c")
    results = StableARIMA(seen, order=order, trend=trend, dist="skewt", vol="gjr", **keywords).fit(cov_type="none")
    if results.record.estimates.is_degenerate or not results.mle_retvals["converged"]:
        raise ValueError("The fit is degenerate.")
    member = FittedMember(results)
    return member if len(seen) == len(sample) else member.on(sample)


def _periodic(sample: Sample, periods: tuple[float, ...]) -> Member:
    day = int(periods[0])
    week = round(periods[1] / day) if len(periods) > 1 and periods[1] / day in (5, 6) else 7
    return periodic.PeriodicMember(periodic.fitted(sample, day, week), sample)


def _tried(sample: Sample, periods: tuple[float, ...]) -> list[tuple[Member, float]]:
    """Each member that could be fitted, with its prior weight."""
    is_whole = np.isnan(sample.observed).mean() <= _MOST_FILLED
    is_intraday = len(periods) > 0 and periods[0] >= periodic.LEAST_PERIOD and periods[0] % 24 == 0
    tried = [
        (attempt(_smoother, sample, periods, own).value, weight)
        for own, weight in (_INTRADAY if is_intraday else _SMOOTHERS)
    ]
    levels, stationary = sum(weight for _, weight in tried), attempt(_smoother, sample, periods, _STATIONARY).value
    tried.append((stationary, 0.0 if stationary is None else (_returns_to_mean(stationary) / _EVEN_RETURNS) ** 2))
    prior = _SPECIALIST * (levels + tried[-1][1])
    if is_intraday and is_whole and len(sample) >= periodic.LEAST_CYCLES * periods[0]:
        tried.append((attempt(_periodic, sample, periods).value, prior))
    if not periods and is_whole and len(sample) >= _LEAST_FOR_VOLATILITY:
        tried.append((attempt(_with_volatility, sample, tried[-1][1] < levels).value, prior))
    return [(member, weight) for member, weight in tried if member is not None]


def _returns_to_mean(stationary: Member) -> float:
    """How many independent values the sample is worth under a stationary model. Only many show that it is one."""
    record = stationary.results.record
    responses = record.family.responses(record.params, range(min(record.nobs, 10_000)), None)
    return min(record.nobs * min(responses @ responses / responses.sum() ** 2, 1), _MOST_RETURNS)


def _weighed(tried: list[tuple[Member, float]]) -> tuple[list[Member], Array]:
    """The members that deserve a weight, the heaviest first, and those weights.

    A fit one step ahead says little of later steps, so the likelihood is tempered. It also forgets, so that a break
    soon tells. It is slow to reward a member that has followed a shift, hence the odds, from its third row on.
    """
    members, priors = zip(*tried, strict=True)
    terms = [member.terms()[-_SCORED_ROWS:] for member in members]
    rows = min(map(len, terms))
    scores = np.nan_to_num([own[-rows:] for own in terms], nan=-1e100, neginf=-1e100) @ _MEMORY ** np.arange(rows)[::-1]
    scores = _TEMPER * scores + [np.polyval(member.shift_odds()[-_SHIFT_ROWS:-1], 0.5) for member in members]
    weights = np.array(priors) * np.exp(scores - scores.max())
    kept = [i for i in np.argsort(-weights, kind="stable") if weights[i] > _LEAST_WEIGHT * weights.sum()]
    return [members[i] for i in kept], weights[kept] / weights[kept].sum()
