"""Forecasting each period from its past alone."""

import copy
import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stableTS._checks import check_choice, check_flag, check_integer, check_probability
from stableTS._parallel import QUICK_BATCH, Outcome, attempt, child_seeds, parallel_map
from stableTS._typing import Array, Seed
from stableTS.base.forecast.request import MAX_STEPS
from stableTS.workflow import fits
from stableTS.workflow.backtesting.candidates import Candidate, Fit
from stableTS.workflow.backtesting.plan import Plan
from stableTS.workflow.backtesting.pooled import candidate_of
from stableTS.workflow.backtesting.results import BacktestResults
from stableTS.workflow.backtesting.scoring import crps

# Refits that start one from another. The length is fixed, so that results do not depend on the number of
# workers; and each run's fresh search keeps the estimates from following a mode that has been overtaken.
_RUN_OF_REFITS = 25


class _Task(NamedTuple):
    rows: slice
    fit: Fit
    seed: np.random.SeedSequence


class _Scored(NamedTuple):
    """The log score, CRPS, PIT and error of a law, its `Plan.columns` and its risks; and the regressors it ignores."""

    numbers: Array
    ignored: tuple[str, ...]


def backtest(
    model: Any,
    start: Any,
    horizon: int = 1,
    window: int | None = None,
    refit_every: int = 1,
    *,
    cumulative: bool = False,
    quantiles: Sequence[float] = (0.01, 0.05, 0.5, 0.95, 0.99),
    coverages: Sequence[float] = (0.8, 0.95),
    fit_kwargs: Mapping[str, Any] | None = None,
    forecast_kwargs: Mapping[str, Any] | None = None,
    rng: Seed = None,
    n_jobs: int | None = 1,
    progress: bool = False,
) -> BacktestResults:
    """Forecast each period from earlier observations alone, and score the predictive distributions.

    Parameters
    ----------
    model : model or results
        One of this package's models, or statsmodels' ``ARIMA`` or ``SARIMAX``, on the whole series. Results
        stand for their model, method and constraints. Regressors are taken as known in the forecast period.
        `AutoForecaster` chooses again at each refit; a `pool` keeps its weights.
    start : int or label
        The first row that the first window leaves out. A negative position counts from the end.
    horizon : int
        How many steps after its window each scored period lies.
    window : int, optional
        The length of a rolling window; one that would reach back past the sample is cut short. By default the
        window expands.
    refit_every : int
        Estimate anew every so many steps, from the previous estimates; every 25th fit searches afresh. In
        between, forecasts use the new observations with the old parameters.
    cumulative : bool
        Forecast and score the sum of steps 1 to `horizon`, such as a ten-day return, and not the last step alone.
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
        With ``forecasts``, ``scores``, ``pit``, ``failures``, ``summary()``, ``risk()`` and the tests.

    Warns
    -----
    EstimationWarning
        Once, if any window failed. After a failed fit the previous estimates stay in use; a period without
        a forecast is NaN. And once if a forecast needs a regressor that was constant in the rows that were fitted.

    See Also
    --------
    stableTS.diebold_mariano, stableTS.risk_backtest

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
    forecast_kwargs = fits.check_keywords(forecast_kwargs, "forecast_kwargs")
    point = check_choice(forecast_kwargs.pop("point", None), "point", (None, "mean", "median"))
    candidate = candidate_of(model, fits.check_keywords(fit_kwargs, "fit_kwargs"), forecast_kwargs)
    plan = Plan(
        check_integer(horizon, "horizon", 1, MAX_STEPS),
        None if window is None else check_integer(window, "window", candidate.least_rows),
        check_integer(refit_every, "refit_every", 1),
        _levels(quantiles, "quantiles"),
        _levels(coverages, "coverages"),
        point,
        check_flag(cumulative, "cumulative"),
    )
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
    windows = _windows(candidate, start, plan)
    seeds = child_seeds(0 if rng is None else rng, len(windows))
    spread = partial(parallel_map, n_jobs=n_jobs, progress=progress)
    refits = list(zip(windows, seeds, strict=True))[:: plan.refit_every]
    runs = [refits[first : first + _RUN_OF_REFITS] for first in range(0, len(refits), _RUN_OF_REFITS)]
    pairs = list(chain.from_iterable(spread(partial(_refit, candidate, plan), runs, description="backtest: fits")))
    estimated = [fit for fit, _ in pairs]
    _require_one(estimated, "fit")
    scored, tasks, latest = {}, {}, None
    for step, rows in enumerate(windows):
        fit, forecast = pairs[step // plan.refit_every]
        latest = fit.value or latest
        if forecast is not None and step % plan.refit_every == 0:
            scored[step] = forecast
        elif latest is not None:
            tasks[step] = _Task(rows, latest, seeds[step])
    if tasks:
        score = partial(attempt, _score, candidate, plan)
        later = spread(score, tasks.values(), batch=QUICK_BATCH, description="backtest: forecasts")
        scored |= zip(tasks, later, strict=True)
    _require_one([scored[step] for step in sorted(scored)], "forecast")
    unfitted = Outcome(None, ValueError("No window has been fitted yet."), ())
    results = _collect(candidate, plan, windows, estimated, [scored.get(i, unfitted) for i in range(len(windows))])
    is_regressor, origins = results.failures["stage"] == "regressor", results.failures.index
    fits.warn_of(origins[~is_regressor].unique(), "The windows that end at these rows failed", ".failures")
    fits.warn_of(origins[is_regressor], "The forecasts from these rows ignore a regressor", ".failures")
    return results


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
    windows = [slice(max(end - (plan.window or end), 0), end) for end in range(first, stop)]
    if all(math.isnan(plan.actual(candidate.values, rows)) for rows in windows):
        raise ValueError(f"start={start!r} leaves nothing to score: a gap enters every value that is forecast.")
    return windows


def _require_one(outcomes: Sequence[Outcome], what: str) -> None:
    if all(outcome.error is not None for outcome in outcomes):
        raise ValueError(f"Every {what} failed. The first with: {outcomes[0].error}") from outcomes[0].error


def _is_sound(outcome: Outcome) -> bool:
    return outcome.error is None and outcome.value.converged and not outcome.value.is_degenerate


def _refit(
    candidate: Candidate, plan: Plan, windows: Sequence[tuple[slice, np.random.SeedSequence]]
) -> list[tuple[Outcome, Outcome | None]]:
    """Fit each window from the estimates of the one before, or afresh where that goes wrong, and score its forecast."""
    outcomes, start, candidate = [], None, copy.copy(candidate)  # it remembers its last window
    for rows, seed in windows:
        outcome = attempt(candidate.fit, rows, start)
        if start is not None and not _is_sound(outcome):
            fresh = attempt(candidate.fit, rows, None)
            outcome = fresh if _is_sound(fresh) or outcome.error is not None else outcome
        start = outcome.value.params if outcome.error is None else start
        scored = None if outcome.error else attempt(_score, candidate, plan, _Task(rows, outcome.value, seed))
        outcomes.append((outcome, scored))
    return outcomes


def _score(candidate: Candidate, plan: Plan, task: _Task) -> _Scored:
    law, point, ignored = candidate.predict(task.rows, task.fit, plan, np.random.default_rng(task.seed))
    risk_levels = plan.risk_levels
    levels, places = np.unique([*plan.columns.values(), *risk_levels], return_inverse=True)
    predicted = np.append(point, law.ppf(levels)[places])
    actual = plan.actual(candidate.values, task.rows)
    missing = math.isnan(actual)
    scores = np.full(3, np.nan) if missing else np.array([law.logpdf(actual), crps(law, actual), law.cdf(actual)])
    if np.isnan(predicted).any() or (np.isnan(scores).any() and not missing):
        raise ValueError("The predictive distribution gave NaN.")
    shortfalls = [law.expected_shortfall(level) for level in risk_levels]
    return _Scored(np.concatenate([scores, [law.error], predicted, shortfalls]), ignored)


def _collect(
    candidate: Candidate, plan: Plan, windows: list[slice], estimated: list[Outcome], scored: list[Outcome]
) -> BacktestResults:
    ends = np.array([rows.stop - 1 for rows in windows])
    origins, targets = candidate.index[ends], candidate.index[ends + plan.horizon]
    columns = ["log_score", "crps", "pit", "error", "mean", *plan.columns]
    columns += [f"{measure}_{level}" for measure in ("threshold", "shortfall") for level in plan.risk_levels]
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
