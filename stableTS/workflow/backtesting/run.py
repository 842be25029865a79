"""Forecasting each period from its past alone."""

import copy
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stableTS._checks import check_choice, check_flag, check_integer, check_probability
from stableTS._parallel import QUICK_BATCH, Outcome, attempt, child_seeds, parallel_map
from stableTS._typing import Array, Seed
from stableTS.base.forecast.request import MAX_STEPS
from stableTS.diagnostics.inputs import read_column
from stableTS.workflow import fits
from stableTS.workflow.backtesting.candidates import Candidate
from stableTS.workflow.backtesting.plan import Plan
from stableTS.workflow.backtesting.pooled import candidate_of
from stableTS.workflow.backtesting.results import BacktestResults
from stableTS.workflow.backtesting.scoring import crps, shortfalls
from stableTS.workflow.backtesting.several import Backtests

# Refits that start one from another. The length is fixed, so that results do not depend on the number of
# workers; and each run's fresh search keeps the estimates from following a mode that has been overtaken.
_RUN_OF_REFITS = 25


class _Task(NamedTuple):
    rows: slice
    fit: Any
    seed: np.random.SeedSequence
    thresholds: Array


class _Job(NamedTuple):
    """What the series of a panel share. `plans` has the shortest horizon first."""

    start: Any
    plans: list[Plan]
    is_listed: bool
    keywords: tuple[dict[str, Any], dict[str, Any]]
    events: dict[str, Any]
    rng: Seed


class _Scored(NamedTuple):
    """The log score, CRPS, PIT and error of a law, its `Plan.columns` and its risks; and the regressors it ignores."""

    numbers: Array
    ignored: tuple[str, ...]


def backtest(
    model: Any,
    start: Any,
    horizon: int | Sequence[int] = 1,
    window: int | None = None,
    refit_every: int = 1,
    *,
    step: int = 1,
    cumulative: bool = False,
    events: Mapping[str, Any] | None = None,
    quantiles: Sequence[float] = (0.01, 0.05, 0.5, 0.95, 0.99),
    coverages: Sequence[float] = (0.8, 0.95),
    fit_kwargs: Mapping[str, Any] | None = None,
    forecast_kwargs: Mapping[str, Any] | None = None,
    rng: Seed = None,
    n_jobs: int | None = 1,
    progress: bool = False,
) -> BacktestResults | Backtests:
    """Forecast each period from earlier observations alone, and score the predictive distributions.

    Parameters
    ----------
    model : model or results
        One of this package's models, or statsmodels' ``ARIMA`` or ``SARIMAX``, on the whole series. Results
        stand for their model, method and constraints. Regressors are taken as known in the forecast period.
        `AutoForecaster` chooses again at each refit; a `pool` keeps its weights. For a panel, a dict of such by
        series, or the results of `fit_many`.
    start : int or label
        The first row that the first window leaves out. A negative position counts from the end.
    horizon : int or list of int
        How many steps after its window each scored period lies. Several horizons share one set of fits.
    window : int, optional
        The length of a rolling window; one that would reach back past the sample is cut short. By default the
        window expands.
    refit_every : int
        Estimate anew at every so many origins, from the previous estimates; every 25th fit searches afresh. In
        between, forecasts use the new observations with the old parameters.
    step : int
        The rows from one origin to the next.
    cumulative : bool
        Forecast and score the sum of steps 1 to `horizon`, such as a ten-day return, and not the last step alone.
    events : dict, optional
        By name, a threshold whose chance of not being exceeded gets a Brier score: a number, or one for each row of
        the series, of which the origin's counts. ``{"crash": 0.75 * y}`` is a fall of a quarter.
    quantiles : sequence of float
        The levels of the quantile forecasts and their pinball losses. The value at risk and the expected shortfall
        are kept at those below 1/2, and always at 1%, 2.5% and 5%.
    coverages : sequence of float
        The probabilities inside the central intervals.
    fit_kwargs : dict, optional
        Arguments of ``fit``; ``"constraints"`` holds parameters fixed.
    forecast_kwargs : dict, optional
        Arguments of ``get_forecast``, such as ``point`` or ``predictor``.
    rng : int or Generator, optional
        Seeds the distributions that need simulation. The default is a fixed seed.
    n_jobs : int, optional
        joblib's number of workers. The results do not depend on it.
    progress : bool
        Show progress bars.

    Returns
    -------
    BacktestResults
        With ``forecasts``, ``scores``, ``pit``, ``failures``, ``summary()``, ``risk()`` and the tests. For a list of
        horizons or a panel, `Backtests`: a dict of those.

    Warns
    -----
    EstimationWarning
        Once, if any window failed. After a failed fit the previous estimates stay in use; a period without
        a forecast is NaN. And once if a forecast needs a regressor that was constant in the rows that were fitted.

    See Also
    --------
    stableTS.compare_forecasts, stableTS.diebold_mariano, stableTS.risk_backtest

    References
    ----------
    - Gneiting and Raftery (2007). Strictly proper scoring rules, prediction, and estimation. Journal of the American
      Statistical Association 102.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
    >>> round(float(bt.scores["crps"].mean()), 1)
    2.9
    """
    forecast_kwargs, events = (
        fits.check_keywords(forecast_kwargs, "forecast_kwargs"),
        fits.check_keywords(events, "events"),
    )
    point = check_choice(forecast_kwargs.pop("point", None), "point", (None, "mean", "median"))
    is_listed = isinstance(horizon, list | tuple | range | np.ndarray)
    horizons = sorted({check_integer(each, "horizon", 1, MAX_STEPS) for each in (horizon if is_listed else [horizon])})  # type: ignore[union-attr]
    plan = Plan(
        check_integer(len(horizons), "The number of horizons", 1),
        None if window is None else check_integer(window, "window", 1),
        check_integer(refit_every, "refit_every", 1),
        _levels(quantiles, "quantiles"),
        _levels(coverages, "coverages"),
        point,
        check_flag(cumulative, "cumulative"),
        check_integer(step, "step", 1),
        tuple(map(str, events)),
    )
    job = _Job(
        start,
        [plan._replace(horizon=each) for each in horizons],
        is_listed,
        (fits.check_keywords(fit_kwargs, "fit_kwargs"), forecast_kwargs),
        events,
        int(rng.integers(2**63)) if isinstance(rng, np.random.Generator) and isinstance(model, Mapping) else rng,
    )
    spread = partial(parallel_map, n_jobs=n_jobs, progress=progress)
    return _of_panel(model, job, spread) if isinstance(model, Mapping) else _of_series(job, spread, (None, model))


def _of_panel(models: Mapping[Hashable, Any], job: _Job, spread: Callable[..., Any]) -> Backtests:
    """No series stops the others."""
    if not models:
        raise ValueError("model is an empty dict; a panel needs a model for each series.")
    outcomes = spread(
        partial(attempt, _of_series, job, partial(parallel_map, n_jobs=1)), models.items(), description="backtest"
    )
    _require_one(outcomes, "backtest")
    pairs = list(zip(models, outcomes, strict=True))
    failures = {label: fits.error_text(outcome.error) for label, outcome in pairs if outcome.error is not None}
    fits.warn_of(failures, "These series could not be backtested", ".failures")
    fits.warn_of(
        [label for label, outcome in pairs if outcome.warnings],
        "Some windows of these series failed",
        "the .failures of each",
    )
    found = {label: outcome.value for label, outcome in pairs if outcome.error is None}
    return Backtests(found, "series", getattr(models, "failures", {}) | failures)


def _check(candidate: Candidate, plan: Plan) -> None:
    if plan.window is not None:
        check_integer(plan.window, "window", candidate.least_rows)
    if plan.cumulative and not candidate.has_sums:
        raise ValueError(
            f"cumulative=True needs the joint distribution of the steps, which {candidate.title} does not give. "
            "Backtest the series of sums instead."
        )
    if candidate.looks_ahead(plan.horizon):
        raise ValueError(
            f"The formula's regressors are made from the series itself, so at horizon={plan.horizon} they would look "
            "ahead. Use lags of at least that many rows, or give the lags to the model's order."
        )


def _thresholds(candidate: Candidate, events: Mapping[str, Any], label: Hashable) -> Array:
    """A row for each row of the series, and a column for each event. A panel's may have a column for each series."""
    columns, index = [], candidate.index
    for name, given in events.items():
        if callable(given):
            raise TypeError(
                f"events[{name!r}] must be a threshold, not a function: the event is a value at or below it."
            )
        given = given[label] if isinstance(given, pd.DataFrame) and label in given else given
        column = read_column(given, f"events[{name!r}]")
        if isinstance(given, pd.Series) and index.isin(column.index).any():
            column = column.reindex(index)
        elif len(column) != len(index) and not np.isscalar(given):
            raise ValueError(f"events[{name!r}] must be a number, or have a value for each of the {len(index)} rows.")
        columns.append(np.resize(column.to_numpy(), len(index)))
    return np.reshape(columns, (-1, len(index))).T


def _of_series(job: _Job, spread: Callable[..., Any], item: tuple[Hashable, Any]) -> BacktestResults | Backtests:
    candidate, plan = candidate_of(item[1], *job.keywords), job.plans[0]
    _check(candidate, job.plans[-1])
    each = [_windows(candidate, job.start, own) for own in job.plans]
    windows, thresholds = each[0], _thresholds(candidate, job.events, item[0])
    seeds, every = child_seeds(0 if job.rng is None else job.rng, len(windows)), plan.refit_every
    origins = [_Task(rows, None, seed, thresholds[rows.stop - 1]) for rows, seed in zip(windows, seeds, strict=True)]
    runs = [
        origins[::every][first : first + _RUN_OF_REFITS] for first in range(0, len(origins[::every]), _RUN_OF_REFITS)
    ]
    pairs = list(chain.from_iterable(spread(partial(_refit, candidate, job.plans), runs, description="backtest: fits")))
    estimated = [fit for fit, _ in pairs]
    _require_one(estimated, "fit")
    scored, tasks, latest = {}, {}, None
    for number, origin in enumerate(origins):
        fit, forecasts = pairs[number // every]
        latest = fit.value or latest
        if forecasts is not None and number % every == 0:
            scored[number] = forecasts
        elif latest is not None:
            tasks[number] = origin._replace(fit=latest)
    if tasks:
        score = partial(_scores, candidate, job.plans)
        scored |= zip(
            tasks, spread(score, tasks.values(), batch=QUICK_BATCH, description="backtest: forecasts"), strict=True
        )
    found, unfitted = {}, Outcome(None, ValueError("No window has been fitted yet."), ())
    for place, (own, rows) in enumerate(zip(job.plans, each, strict=True)):
        _require_one(
            [scored[number][place] for number in sorted(scored) if number < len(rows)] or [unfitted], "forecast"
        )
        outcomes = [scored[number][place] if number in scored else unfitted for number in range(len(rows))]
        found[own.horizon] = _collect(candidate, own, rows, estimated[: len(rows[::every])], outcomes)
    failures = pd.concat([results.failures for results in found.values()])
    is_regressor, labels = failures["stage"] == "regressor", failures.index
    fits.warn_of(labels[~is_regressor].unique(), "The windows that end at these rows failed", ".failures")
    fits.warn_of(labels[is_regressor].unique(), "The forecasts from these rows ignore a regressor", ".failures")
    return Backtests(found, "horizon") if job.is_listed else found[plan.horizon]


def _levels(levels: Any, name: str) -> tuple[float, ...]:
    return tuple(sorted({check_probability(level, name) for level in np.ravel(levels).tolist()}))


def _position(candidate: Candidate, start: Any) -> int:
    """The row of `start`; a date between two rows, such as a holiday, stands for the later one."""
    is_share = isinstance(start, float) and not start.is_integer() and candidate.index.dtype.kind != "f"
    if isinstance(start, bool) or start is None or is_share:
        raise ValueError(f"start={start!r} is neither a position nor a label of the sample.")
    try:
        return max(candidate.row_of(start), 0)
    except KeyError as error:
        raise ValueError(error.args[0]) from None


def _windows(candidate: Candidate, start: Any, plan: Plan) -> list[slice]:
    """The rows that each forecast may see."""
    first, stop = _position(candidate, start), len(candidate.values) - plan.horizon + 1
    if first >= stop:
        raise ValueError(
            f"start={start!r} with horizon={plan.horizon} leaves nothing to forecast in {len(candidate.values)} rows."
        )
    if first < candidate.least_rows:
        raise ValueError(
            f"start={start!r} leaves {first} rows for the first fit, which needs at least {candidate.least_rows}."
        )
    windows = [slice(max(end - (plan.window or end), 0), end) for end in range(first, stop, plan.step)]
    if all(math.isnan(plan.actual(candidate.values, rows)) for rows in windows):
        raise ValueError(f"start={start!r} leaves nothing to score: a gap enters every value that is forecast.")
    return windows


def _require_one(outcomes: Sequence[Outcome], what: str) -> None:
    if all(outcome.error is not None for outcome in outcomes):
        raise ValueError(f"Every {what} failed. The first with: {outcomes[0].error}") from outcomes[0].error


def _is_sound(outcome: Outcome) -> bool:
    return outcome.error is None and outcome.value.converged and not outcome.value.is_degenerate


def _refit(
    candidate: Candidate, plans: list[Plan], origins: Sequence[_Task]
) -> list[tuple[Outcome, list[Outcome] | None]]:
    """Fit each window from the estimates of the one before, or afresh where that goes wrong, and score it."""
    outcomes, last, candidate = [], None, copy.copy(candidate)  # it remembers its last window
    for origin in origins:
        outcome = (
            attempt(candidate.fit, origin.rows, None) if last is None else attempt(candidate.refit, origin.rows, last)
        )
        if last is not None and not _is_sound(outcome):
            fresh = attempt(candidate.fit, origin.rows, None)
            outcome = fresh if _is_sound(fresh) or outcome.error is not None else outcome
        last = outcome.value or last
        outcomes.append((outcome, outcome.value and _scores(candidate, plans, origin._replace(fit=outcome.value))))
    return outcomes


def _scores(candidate: Candidate, plans: list[Plan], task: _Task) -> list[Outcome]:
    """At each horizon that lies in the sample."""
    ahead = len(candidate.values) - task.rows.stop
    return [attempt(_score, candidate, plan, task) for plan in plans if plan.horizon <= ahead]


def _score(candidate: Candidate, plan: Plan, task: _Task) -> _Scored:
    law, point, ignored = candidate.predict(task.rows, task.fit, plan, np.random.default_rng(task.seed))
    risk_levels = plan.risk_levels
    levels, places = np.unique(
        [*plan.columns.values(), *risk_levels, *np.subtract(1, risk_levels)], return_inverse=True
    )
    predicted = np.append(point, law.ppf(levels)[places])
    actual = plan.actual(candidate.values, task.rows)
    missing = math.isnan(actual)
    scores = np.full(3, np.nan) if missing else np.array([law.logpdf(actual), crps(law, actual), law.cdf(actual)])
    if np.isnan(predicted).any() or (np.isnan(scores).any() and not missing):
        raise ValueError("The predictive distribution gave NaN.")
    chances = [np.nan if math.isnan(threshold) else law.cdf(threshold) for threshold in task.thresholds.tolist()]
    parts: list[Any] = [
        scores,
        [law.error],
        predicted,
        shortfalls(law, risk_levels, predicted[-len(risk_levels) :]),
        task.thresholds,
        chances,
    ]
    return _Scored(np.concatenate(parts), ignored)


def _collect(
    candidate: Candidate, plan: Plan, windows: list[slice], estimated: list[Outcome], scored: list[Outcome]
) -> BacktestResults:
    ends = np.array([rows.stop - 1 for rows in windows])
    origins, targets = candidate.index[ends], candidate.index[ends + plan.horizon]
    columns = ["log_score", "crps", "pit", "error", "mean", *plan.columns]
    measures = ("threshold", "upper_threshold", "shortfall", "upper_shortfall")
    columns += [f"{measure}_{level}" for measure in measures for level in plan.risk_levels]
    columns += [f"{measure}_{name}" for measure in ("event", "probability") for name in plan.events]
    rows = [np.full(len(columns), np.nan) if outcome.error else outcome.value.numbers for outcome in scored]
    unknown = np.full(len(candidate.param_names), np.nan)
    params = [unknown if outcome.error else outcome.value.params for outcome in estimated]

    failures, warnings = [], []
    for step, forecast in enumerate(scored):
        is_refit = step % plan.refit_every == 0
        stages = {"fit": estimated[step // plan.refit_every]} if is_refit else {}
        for stage, outcome in (stages | {"forecast": forecast}).items():
            warnings += [(step, stage, message) for _, message in outcome.warnings]
            if outcome.error is not None:
                failures.append((step, stage, fits.error_text(outcome.error)))
            elif stage == "fit" and not outcome.value.converged:
                failures.append((step, "convergence", "The optimiser did not converge; its estimates were used."))
            elif stage == "fit" and not _is_sound(outcome):
                failures.append((step, "degeneracy", "The likelihood is degenerate; its estimates were used."))
            elif stage == "forecast" and outcome.value.ignored:
                names = ", ".join(outcome.value.ignored)
                failures.append((step, "regressor", f"The fit says nothing of {names}, whose effect is taken as 0."))

    def by_origin(events: list[tuple[int, str, str]]) -> pd.DataFrame:
        frame = pd.DataFrame(events, columns=["step", "stage", "message"])
        return frame.set_axis(origins[frame.pop("step").to_numpy(int)])

    return BacktestResults(
        candidate.title,
        plan,
        pd.Series([plan.actual(candidate.values, window) for window in windows], targets, name=candidate.name),
        origins,
        pd.DataFrame(rows, targets, columns),
        pd.DataFrame(params, origins[:: plan.refit_every], candidate.param_names),
        by_origin(failures),
        by_origin(warnings),
    )
