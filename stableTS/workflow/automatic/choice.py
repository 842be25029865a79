"""From a sample to the members of its automatic forecast, with the reason for each choice."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import stats

from stableTS._parallel import attempt
from stableTS._typing import Array
from stableTS.data import gaps
from stableTS.data.design import check_rank
from stableTS.data.order import shown
from stableTS.data.sample import Sample
from stableTS.linear.differencing import differenced
from stableTS.workflow.automatic import simple, structure
from stableTS.workflow.automatic.findings import GUESS_LEVEL, Findings, candidate_periods, net_of_regressors
from stableTS.workflow.automatic.members import Member, fitted, improved, weighed, with_regressors
from stableTS.workflow.automatic.orders import ArmaOrders, stepwise
from stableTS.workflow.automatic.views import View, with_omitted

_LONG = 200
_LEAST_FOR_VOLATILITY, _LEAST_FOR_SEVERAL = 150, 1000
_CLUSTER_LEVEL = 0.1
_LEAST_TAIL = 1.5
_MOST_FILLED = 0.05
_SEVERAL = ("aparch", "score", "component")  # unlike each other, which is what a pool gains from
_CLEAR = 2.0  # the evidence that logs, t noise and a drift each need


@dataclass
class Choice:
    """The members and their weights. `reasons` explain them, and a user must be warned of `troubles`."""

    members: list[Member] = field(default_factory=list)
    weights: Array = field(default_factory=lambda: np.ones(1))
    method: str = "quantiles"
    period: int = 1
    reasons: list[str] = field(default_factory=list)
    troubles: list[str] = field(default_factory=list)


def with_seasonal_holidays(sample: Sample, period: int | None) -> Sample:
    """The sample with its holidays as gaps, if its season follows the calendar and they would shift it."""
    whole = gaps.with_holidays(sample)
    if len(whole) > len(sample) >= simple.LEAST_NOBS:
        periods = candidate_periods(whole, period)[0]
        own, filled = (Findings.of(each, False, periods, GUESS_LEVEL) for each in (sample, whole))
        if filled.season and own.season and filled.is_seasonal and filled.season.strength > own.season.strength:
            return whole
    return sample


def choose(sample: Sample, period: int | None) -> Choice:
    choice, (periods, level) = Choice(), candidate_periods(sample, period)
    nobs = int(np.isfinite(sample.observed).sum())
    cause = f"{nobs} observations are too few to choose a model" if nobs < simple.LEAST_NOBS else None
    rule, name, is_exact = simple.simple_rule(sample, periods)
    if is_exact:
        cause = "The series is constant" if name == "the mean" else "The series follows a rule exactly"
    elif not cause:
        usable = _with_usable_regressors(sample, choice)
        findings, advantage = _findings(usable, periods, level)
        if omitted := _gross_errors(usable, findings[0], choice):
            usable = with_omitted(usable, omitted)
            findings, advantage = _findings(usable, periods, level)
        choice.period, choice.reasons = findings[0].period, _worded(findings[0], advantage)
        if not findings[0].is_seasonal and not usable.exog.names and simple.is_intermittent(sample.observed):
            trouble = "The series is intermittent, so the forecast is the distribution of its past values."
            return Choice([simple.resampled(sample)], troubles=[trouble])
        if _add_members(usable, findings, choice):
            choice.members = [m._replace(view=replace(m.view, omitted=omitted)) for m in choice.members]
            return choice
        cause = "No model could be fitted"
    ignored = " It ignores the regressors." if sample.exog.names else ""
    return Choice(
        [rule],
        period=rule.results.model.seasonal_periods or 1,
        troubles=[f"{cause}, so the forecast is {name}.{ignored}"],
    )


def _with_usable_regressors(sample: Sample, choice: Choice) -> Sample:
    kept: list[str] = []
    for name in sample.exog.names:
        columns = with_regressors(sample, [*kept, name]).exog.values[np.isfinite(sample.observed)]
        design = np.column_stack([np.ones(len(columns)), columns - columns.mean(axis=0)])
        if np.ptp(columns[:, -1]) and not attempt(check_rank, design, ["const", *kept, name], "exog").error:
            kept.append(name)
    if idle := [name for name in sample.exog.names if name not in kept]:
        choice.troubles.append(f"Left out, as constant or collinear with other regressors: {', '.join(idle)}.")
    return with_regressors(sample, kept)


def _findings(sample: Sample, periods: list[int], level: float) -> tuple[list[Findings], float | None]:
    """On the better scale first, and then on the other if the series has logs; with the evidence for logs."""
    levels = Findings.of(sample, False, periods, level)
    if sample.values.min() <= 0:
        return [levels], None
    logs = Findings.of(sample, True, periods, level)
    effect = np.nanmean(np.log(sample.observed) - net_of_regressors(sample, True))
    advantage = structure.log_advantage(levels.adjusted, logs.adjusted + effect)
    return [logs, levels] if advantage > _CLEAR else [levels, logs], advantage


def _gross_errors(sample: Sample, found: Findings, choice: Choice) -> tuple[int, ...]:
    """The rows to set aside. Heavy tails absorb an error elsewhere, but a seasonal model repeats it every period."""
    if not found.is_seasonal:
        return ()
    rows = structure.gross_rows(net_of_regressors(sample, found.in_logs), found.period)
    rows = rows[(rows > 0) & (rows < len(sample) - 1)]  # at an end it may be a new level
    if rows.size > 1 + len(sample) / 100:  # so many are a heavy tail
        return ()
    if rows.size:
        names = ", ".join(shown(label) for label in sample.index[rows[:5]]) + (
            f" and {rows.size - 5} more" if rows.size > 5 else ""
        )
        choice.troubles.append(f"Set aside as gaps, far from both the trend and the season: {names}.")
    return tuple((sample.offset + rows).tolist())


def _pvalue(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def _worded(found: Findings, advantage: float | None) -> list[str]:
    season, logs = "none, as the sample does not hold two periods of one", "no, as not all values are positive"
    if found.season is not None:
        season = "period" if found.is_seasonal else "none at period"
        season += f" {found.season.period}, by a rank test with {_pvalue(found.season.pvalue)}"
        season += (
            f". It holds {found.season.strength:.0%} of the variance around the trend" if found.is_seasonal else ""
        )
    if advantage is not None:
        logs = f"{'yes' if found.in_logs else 'no'}, by a log-likelihood ratio of {advantage:.1f}"
    differences = (
        " and ".join((["one seasonal"] if found.has_strong_season else []) + (["one regular"] if found.wanders else []))
        or "none"
    )
    return [
        f"Season: {season}.",
        f"Logs: {logs}.",
        f"Differences: {differences}. The KPSS statistic of the ranks is {found.kpss:.2f}, against 0.46 at 5%.",
    ]


def _searched(found: Findings, choice: Choice) -> tuple[dict[str, Any], dict[str, float]]:
    """The settings of the model that the order search finds, and its lag coefficients."""
    period, d, seasonal_d = found.lag_period, int(found.wanders), int(found.has_strong_season)
    values = differenced(found.values if seasonal_d else found.adjusted, [1] * d + [period] * seasonal_d)
    most = int(period > 1 and values.size > 2 * period)
    (p, q, seasonal_p, seasonal_q), coefficients, tried = stepwise(values, period, ArmaOrders(3, 3, most, most))
    choice.reasons.append(f"Orders: the best of {tried} by AICc with twice its penalty.")
    names = [f"{side}.L{lag + 1}" for side, count in (("ar", p), ("ma", q)) for lag in range(count)]
    names += [f"ar.S.L{period}"] * seasonal_p + [f"ma.S.L{period}"] * seasonal_q
    season = (seasonal_p, seasonal_d, seasonal_q, period) if seasonal_p + seasonal_d + seasonal_q else (0, 0, 0, 0)
    settings = {"order": (p, d, q), "seasonal_order": season, "trend": "ctn"[d + seasonal_d]}
    return settings, dict(zip(names, (0.98 * coefficients).tolist(), strict=True))


def _noise(normal: Member | None, heavy: Member | None, choice: Choice) -> str:
    # Ties make any t likelihood unbounded, but mere rounding leaves a sound maximum.
    is_extreme = heavy and (heavy.results.filtered.alpha < _LEAST_TAIL or "nu" in heavy.results.fixed_params)
    if heavy is None or (heavy.results.record.estimates.is_degenerate and is_extreme):
        dist, reason = "normal", "the t likelihood is degenerate"
    elif normal is None:
        dist, reason = "t", "the normal fit failed"
    else:
        gain = normal.results.bic - heavy.results.bic
        dist, reason = "t" if gain > _CLEAR else "normal", f"t noise changes BIC by {-gain:+.1f}"
    choice.reasons.append(f"Noise: {dist}, as {reason}.")
    return dist


def _arima(sample: Sample, found: Findings, choice: Choice) -> tuple[Member | None, str]:
    """That model, with a drift only if it is significant; and the noise law that suits it."""
    (settings, start), view = _searched(found, choice), View.of_findings(found, not found.has_strong_season, sample)
    quick = {
        dist: fitted(sample, view, settings | {"dist": dist, "presample": None}, start) for dist in ("normal", "t")
    }
    settings["dist"] = dist = _noise(quick["normal"], quick["t"], choice)
    member = quick[dist] and fitted(sample, view, settings, start)
    if settings["trend"] == "t" and not (member and abs(np.asarray(member.results.tvalues)[0]) > _CLEAR):
        member = fitted(sample, view, settings | {"trend": "n"}, start)
    return member, dist


def _smoothers(sample: Sample, findings: list[Findings], dist: str) -> list[Member | None]:
    """Exponential smoothing of the adjusted series with its drift, and with half its trend; the airline model."""
    best, members = findings[0], list[Member | None]()
    if len(sample) >= _LONG and not (best.wanders or best.has_strong_season):  # then that test can be trusted
        return members
    levels, logs = (extreme(findings, key=lambda found: found.in_logs) for extreme in (min, max))
    smoothing, start = {"order": (0, 1, 1), "trend": "t", "dist": dist}, {"ma.L1": -0.5}
    view = replace(View.of_findings(levels if sample.exog.names else logs, True, sample), in_logs=False)
    members.append(fitted(sample, view, smoothing, start))
    slope = np.polyfit(np.arange(len(sample)), logs.adjusted, 1)[0]
    members.append(fitted(sample, View.of_findings(logs, True, sample), smoothing, start, {"trend": slope / 2}))
    if best.period == best.lag_period > 1:
        airline = {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, best.period), "dist": dist}
        members.append(fitted(sample, View(best.in_logs), airline, start | {f"ma.S.L{best.period}": -0.6}))
    return members


def _add_members(sample: Sample, findings: list[Findings], choice: Choice) -> bool:
    arima, dist = _arima(sample, findings[0], choice)
    tried = [arima, *_smoothers(sample, findings, dist)]
    members = list({member.key: member for member in tried[::-1] if member}.values())[::-1]
    if members:
        kept = _with_volatility(weighed(members, sample)[0], sample, choice)
        choice.members, choice.weights = weighed(kept, sample)
        choice.method = "densities" if len(members) == 1 else "quantiles"  # the members then differ only in spread
        if any("nu" in member.results.fixed_params for member in choice.members):
            choice.reasons.append("Tails: a lower estimate of nu was raised, since it would blow up the intervals.")
        choice.reasons.append(f"Weights: Akaike's, tempered. Models of the mean compared: {len(members)}.")
    return bool(members)


def _clustering_pvalue(member: Member) -> float:
    """Of the correlation between the rank of a residual's size and the sum of the latest ranks before it."""
    resid = member.results.filtered.resid
    ranks = stats.rankdata(abs(resid - np.median(resid))) / resid.size - 0.5
    recent = np.convolve(ranks, 0.8 ** np.arange(20))[: ranks.size - 1]
    return float(stats.norm.sf(ranks[1:] @ recent / (ranks.std() * np.linalg.norm(recent) + 1e-300)))


def _with_volatility(members: list[Member], sample: Sample, choice: Choice) -> list[Member]:
    """Each member; or in its place, those with a volatility equation that AIC prefers."""
    nobs, pvalue = members[0].results.nobs, _clustering_pvalue(members[0])
    if nobs < _LEAST_FOR_VOLATILITY or np.isnan(sample.observed).mean() > _MOST_FILLED:
        cause = "observations are too few" if nobs < _LEAST_FOR_VOLATILITY else "gaps are too many"
        choice.reasons.append(f"Volatility: constant, as the {cause} for a volatility equation.")
        return members
    kept = []
    for member in members:
        several = _SEVERAL if nobs >= _LEAST_FOR_SEVERAL and member is members[0] else ()
        rivals = pvalue < _CLUSTER_LEVEL and (improved(member, sample, several) or improved(member, sample, ["gjr"]))
        kept += rivals or [member]
    changes = any(member.results.model.vol for member in kept)
    verdict = (
        "changing, with skewed t noise" if changes else "constant" + (", by AIC" if pvalue < _CLUSTER_LEVEL else "")
    )
    choice.reasons.append(f"Volatility: {verdict}. A rank test of clustering has {_pvalue(pvalue)}.")
    if changes and sample.gaps is not None:
        choice.reasons.append("A volatility equation cannot keep gaps, so its member sees them filled in.")
    return kept
