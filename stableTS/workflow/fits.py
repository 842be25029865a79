"""What the workflow needs of a fit, whether the model is ours or statsmodels'."""

import inspect
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.base.wrapper import ResultsWrapper

from stableTS._checks import EstimationWarning, warn
from stableTS._parallel import QUICK_BATCH, Outcome, attempt_any, parallel_map
from stableTS._statsmodels import sarimax
from stableTS.base.estimates import Estimates
from stableTS.base.model import Model
from stableTS.data.columns import floats, present_rows

CRITERIA = ("aic", "aicc", "bic", "hqic")
_FIGURES = ("nobs", "df_model", "llf", *CRITERIA)
_FIT_COLUMNS = (*_FIGURES, "converged", "error", "warnings")


class Figures(tuple[Any, ...]):
    """Stands in for results that were not kept."""


def check_model_class(model_class: Any, only_fit: bool = False) -> None:
    """Refuse anything but a class of models; with `only_fit`, any that has a ``fit`` will do."""
    is_model = isinstance(model_class, type) and issubclass(model_class, Model | sarimax())
    if not (is_model or (only_fit and isinstance(model_class, type) and hasattr(model_class, "fit"))):
        raise TypeError(
            f"Model must be a model class such as sts.StableARMA or statsmodels' ARIMA, not {model_class!r}."
        )


def check_keywords(keywords: Any, name: str) -> dict[str, Any]:
    """A copy of an optional dict of keyword arguments."""
    if keywords is not None and not isinstance(keywords, Mapping):
        raise TypeError(f"{name} must be a dict of keyword arguments, not {keywords!r}.")
    return dict(keywords or {})


def title(model: Any) -> str:
    """The model with its orders."""
    if isinstance(model, Model):
        return model.title
    if isinstance(model, sarimax()):
        seasonal = f"x{tuple(model.seasonal_order)}" if any(model.seasonal_order[:3]) else ""
        return f"{type(model).__name__}{tuple(model.order)}{seasonal}"
    return type(model).__name__


def param_names(results: Any) -> list[str]:
    """The parameters' names, without the mark that statsmodels gives to a fixed one."""
    marked = {f"{name} (fixed)": name for name in getattr(results, "fixed_params", ())}
    names = getattr(results, "param_names", None) or results.model.data.param_names
    return [marked.get(name, name) for name in map(str, names)]


def by_name(results: Any, attribute: str) -> dict[str, float]:
    """The estimates, or their standard errors; none if the results lack them. Exponential smoothing keeps a dict."""
    values = getattr(results, attribute, None)
    if isinstance(values, pd.DataFrame):  # a column for each quantile
        return {f"{name}[{level:g}]": value for level, column in values.items() for name, value in column.items()}
    if isinstance(values, Mapping):
        return {name: value for name, value in values.items() if isinstance(value, float) and not np.isnan(value)}
    if values is None:
        return {}
    has_own_names = isinstance(values, pd.Series) and not hasattr(results, "param_names")
    return dict(zip(values.index if has_own_names else param_names(results), np.asarray(values), strict=True))


def converged(results: Any) -> bool:
    """False only if the optimiser said so."""
    flag = (getattr(results, "mle_retvals", None) or {}).get("converged")
    return flag is None or bool(flag)


def fit(model: Any, fit_kwargs: Mapping[str, Any]) -> ResultsWrapper:
    """``model.fit(**fit_kwargs)``, or ``fit_constrained`` if they hold constraints."""
    keywords = dict(fit_kwargs)
    if not isinstance(model, Model) and type(model).fit is sarimax().fit:
        keywords.setdefault("disp", False)
    constraints = keywords.pop("constraints", None)
    results = model.fit(**keywords) if constraints is None else model.fit_constrained(constraints, **keywords)
    params = getattr(results, "params", ())
    if not (isinstance(params, Mapping) or np.isfinite(np.asarray(params)).all()):  # statsmodels fits a series of NaN
        raise ValueError("The estimates are not finite.")
    if not np.isfinite(getattr(results, "llf", 0.0)):
        raise ValueError("The likelihood is not finite at the estimates.")
    return results


def built(model_class: Any, endog: Any, **keywords: Any) -> object:
    """The model of one series of a panel. A class of another library gets that series as it would need it."""
    is_ours = any(parent.__module__.startswith("stableTS.") for parent in inspect.getmro(model_class))
    if is_ours or not isinstance(endog, pd.Series):
        return model_class(endog, **keywords)
    if endog.dtype.kind in "OU":  # one cell of text in a long panel makes it so for all
        endog = pd.Series(floats(endog, "endog"), endog.index, name=endog.name)
    if not issubclass(model_class, sarimax()) and keywords.get("exog") is None:
        endog = endog.iloc[present_rows(endog.to_numpy(float, na_value=np.nan))]
        if isinstance(endog.index, pd.DatetimeIndex) and endog.index.freq is None:
            endog = endog.set_axis(pd.DatetimeIndex(endog.index, freq="infer"))
    return model_class(endog, **keywords)


def _fit_remotely(fit_kwargs: Mapping[str, Any], model: Any) -> Outcome:
    outcome = attempt_any(fit, model, fit_kwargs)
    if outcome.error is None and isinstance(model, Model):  # only the estimates need travel back
        return outcome._replace(value=outcome.value.record.estimates)
    return outcome


def fit_all(made: Sequence[Outcome], fit_kwargs: Mapping[str, Any], **parallel: Any) -> list[Outcome]:
    """Fit each model that could be built; the others keep their constructor's error."""
    models = [outcome.value for outcome in made if outcome.error is None]
    fitted = iter(parallel_map(partial(_fit_remotely, fit_kwargs), models, batch=QUICK_BATCH, **parallel))
    outcomes = []
    for model, error, warnings in made:
        value = None
        if error is None:
            value, error, later = next(fitted)
            warnings += later
        outcomes.append(Outcome(model.results_of(value) if isinstance(value, Estimates) else value, error, warnings))
    return outcomes


def fit_table(outcomes: Sequence[Outcome], labels: pd.Index) -> pd.DataFrame:
    """A row for each fit, failed or not. Raises an error if all failed."""
    if all(outcome.error is not None for outcome in outcomes):
        if isinstance(outcomes[0].error, TypeError):
            raise outcomes[0].error
        raise ValueError(f"Every fit failed. The first, {labels[0]}, with: {outcomes[0].error}") from outcomes[0].error
    return pd.DataFrame([_fit_row(outcome) for outcome in outcomes], labels, list(_FIT_COLUMNS))


def figures(results: Any) -> Figures:
    """All that `fit_table` needs of a fit. A pool of models has no likelihood."""
    return Figures((*(getattr(results, name, np.nan) for name in _FIGURES), converged(results)))


def _fit_row(outcome: Outcome) -> tuple[Any, ...]:
    results, messages = outcome.value, " ".join(text for _, text in outcome.warnings)
    if outcome.error is not None:
        return *[np.nan] * len(_FIGURES), False, error_text(outcome.error), messages
    return *(results if isinstance(results, Figures) else figures(results)), "", messages


def failures(table: pd.DataFrame) -> dict[Hashable, str]:
    """The error of each row of a `fit_table` that has one."""
    return {label: error for label, error in table["error"].items() if error}


def error_text(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def listed(labels: Iterable[Any], most: int = 5) -> str:
    """The first few labels, for a message."""
    texts = [str(label).removesuffix(" 00:00:00") for label in labels]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def warn_of(labels: Iterable[Any], what: str, where: str) -> None:
    """One warning for all the fits that share a trouble."""
    if names := listed(labels):
        warn(f"{what}: {names}. See {where}.", EstimationWarning)
