"""Choosing an order by an information criterion, on a sample that all candidates share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import EstimationWarning, check_choice, check_integer, warn
from stableTS._parallel import Outcome, attempt
from stableTS.base.model import MAX_ORDER
from stableTS.base.model import Model as OwnModel
from stableTS.models.noncausal import NoncausalARMA
from stableTS.workflow import fits

MAX_CANDIDATES = 10_000
_LEVEL = 0.05


@dataclass(frozen=True, repr=False, eq=False)
class OrderSelection:
    """The results of `select_order`.

    Attributes
    ----------
    table : DataFrame
        A row for every candidate, in the order given: ``nobs``, ``df_model``, ``llf``, the criteria,
        ``converged``, and the text of its ``error`` and ``warnings``. A failed fit has NaN criteria.
    order : tuple or int
        The order of the best candidate.
    candidate : dict
        All the constructor arguments that set it apart from the others.
    best : Results
        Its fit, on the common sample.
    ic : str
        The criterion.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> sts.select_order(sts.StableARMA, y, orders=[(1, 0), (1, 1)], dist="t").order
    (1, 1)
    """

    table: pd.DataFrame
    order: Any
    candidate: dict[str, Any]
    best: Any
    ic: str

    def __repr__(self) -> str:
        ranked = self.table.sort_values(self.ic, kind="stable").drop(columns=["nobs", "error", "warnings"])
        heading = f"{fits.title(self.best.model)} has the least {self.ic.upper()} on {self.best.nobs} observations."
        failures = [f"{label} failed. {error}" for label, error in self.table["error"].items() if error]
        return "\n".join([heading, ranked.to_string(float_format="{:.2f}".format), *failures])


def select_order(
    Model: type,
    endog: Any,
    orders: Iterable[Any],
    ic: str = "bic",
    *,
    fit_kwargs: Mapping[str, Any] | None = None,
    n_jobs: int | None = 1,
    progress: bool = False,
    **model_kwargs: Any,
) -> OrderSelection:
    """Fit each candidate to the same observations, and choose by an information criterion.

    Every likelihood conditions on the rows that the longest lag and the longest lead use up. A fit that
    did not converge is listed, but is chosen only if none converged.

    Parameters
    ----------
    Model : type
        One of this package's model classes, or statsmodels' ``ARIMA``.
    endog : array_like
        The series.
    orders : iterable
        Values of the model's ``order``, or dicts of constructor arguments such as
        ``{"order": (1, 1), "dist": "t"}``. For a noncausal model, an integer ``order`` or ``ma_order`` stands
        for each of its splits into lags and leads.
    ic : {"bic", "aic", "aicc", "hqic"}
    fit_kwargs : dict, optional
        Arguments of ``fit``; ``"constraints"`` holds parameters fixed.
    n_jobs : int, optional
        joblib's number of workers. The results do not depend on it.
    progress : bool
        Show a progress bar.
    **model_kwargs
        Constructor arguments that the candidates share, such as ``exog`` or ``dist``.

    Returns
    -------
    OrderSelection
        With ``table``, ``order`` and ``best``.

    Warns
    -----
    EstimationWarning
        If a candidate failed or did not converge, or if the best has a lead that ``test_leads`` does not confirm. The
        best fit's own warnings are repeated.

    See Also
    --------
    stableTS.AutoForecaster, stableTS.results_table

    Examples
    --------
    >>> import stableTS as sts
    >>> from statsmodels.datasets import macrodata
    >>> inflation = macrodata.load_pandas().data["infl"].iloc[1:]
    >>> sts.select_order(sts.StableARMA, inflation, [(1, 0), (2, 0), (1, 1)], dist="t").order
    (1, 1)
    """
    fits.check_model_class(Model)
    check_choice(ic, "ic", fits.CRITERIA)
    fit_kwargs = fits.check_keywords(fit_kwargs, "fit_kwargs")
    candidates = _candidates(Model, orders, model_kwargs)
    labels = pd.Index([_label(candidate) for candidate in candidates], name="order", tupleize_cols=False)
    built = _on_common_sample(Model, endog, [model_kwargs | candidate for candidate in candidates])
    outcomes = fits.fit_all(built, fit_kwargs, n_jobs=n_jobs, progress=progress, description="select_order")
    table = fits.fit_table(outcomes, labels)

    winner = int(np.lexsort([table[ic], ~table["converged"]])[0])
    failed = table["error"] != ""
    fits.warn_of(labels[failed], "These candidates could not be fitted", ".table['error']")
    fits.warn_of(labels[~failed & ~table["converged"]], "These candidates did not converge", ".table")
    for category, message in outcomes[winner].warnings:
        warn(message, category)
    best = outcomes[winner].value
    if isinstance(best.model, NoncausalARMA) and best.filtered.uses_later_rows:
        _check_leads(best)
    return OrderSelection(table, best.model.order, candidates[winner], best, ic)


def _check_leads(best: Any) -> None:
    """The criteria take volatility that clusters for a lead."""
    test = attempt(best.test_leads, permutations=499).value
    if test is not None and test.pvalue > _LEVEL:
        warn(
            f"The criterion chose a lead, but test_leads() finds no evidence of one (p = {test.pvalue:.2f}). "
            "Volatility that clusters can pass for a lead: compare StableARMA with vol='garch'.",
            EstimationWarning,
        )


def _candidates(model_class: type, orders: Any, shared: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The distinct sets of constructor arguments that `orders` stands for."""
    if isinstance(orders, Integral | Mapping):
        orders = [orders]
    if isinstance(orders, str) or not isinstance(orders, Iterable):
        raise ValueError(f"orders must be a list of orders such as [(1, 0), (1, 1)], not {orders!r}.")
    splits = issubclass(model_class, NoncausalARMA)
    inherited = {"ma_order": shared["ma_order"]} if isinstance(shared.get("ma_order"), Integral) else {}
    candidates: dict[str, dict[str, Any]] = {}
    for entry in orders:
        if "order" in shared and not isinstance(entry, Mapping):
            raise TypeError("The candidates in orders= would replace order=; leave it out.")
        arguments = dict(entry) if isinstance(entry, Mapping) else {"order": entry}
        arguments |= {name: value for name, value in inherited.items() if name not in arguments}
        choices = [
            _splits(value, name) if splits and name.endswith("order") else [value] for name, value in arguments.items()
        ]
        for values in product(*choices):
            candidate = {name: _plain(name, value) for name, value in zip(arguments, values, strict=True)}
            # Regressors are told apart by identity, since their text is abridged.
            key = [
                (name, id(value) if "exog" in name and name != "exog_in" else value)
                for name, value in sorted(candidate.items())
            ]
            candidates.setdefault(repr(key), candidate)
        check_integer(len(candidates), "The number of candidates", 1, MAX_CANDIDATES)
    if not candidates:
        raise ValueError("orders is empty.")
    return list(candidates.values())


def _splits(order: Any, name: str) -> list[Any]:
    if not isinstance(order, Integral):
        return [order]
    total = check_integer(order, f"An integer {name}", 0, MAX_ORDER)
    return [(total - leads, leads) for leads in range(total + 1)]


def _plain(name: str, value: Any) -> Any:
    """An order as built-in values, which can label a row."""
    if name.endswith("order") and isinstance(value, list | tuple | np.ndarray):
        return tuple(_plain(name, item) for item in value)
    return value.item() if isinstance(value, np.generic) else value


def _label(candidate: Mapping[str, Any]) -> Any:
    if set(candidate) == {"order"}:
        return candidate["order"]
    return ", ".join(f"{name}={_shown(name, value)}" for name, value in candidate.items())


def _shown(name: str, value: Any) -> str:
    if "exog" not in name or value is None:
        return repr(value)
    return f"[{', '.join(map(str, pd.DataFrame(value).columns))}]"


def _on_common_sample(model_class: type, endog: Any, arguments: list[dict[str, Any]]) -> list[Outcome]:
    """Each candidate's model. One that cannot be built takes no rows from the others."""
    built = [attempt(model_class, endog, **keywords) for keywords in arguments]
    models = [outcome.value for outcome in built if outcome.error is None]
    if not models or not issubclass(model_class, OwnModel):
        _check_same_differences(models)
        return built
    if any(not _same_sample(model, models[0]) for model in models):
        raise ValueError("The candidates lose different rows to missing values. Drop those rows from all the data.")
    front, back = map(max, zip(*(model.family.data.held_back for model in models), strict=True))
    return [
        attempt(model_class, endog, **keywords | {"hold_back": outcome.value.family.common_hold_back(front, back)})
        if outcome.error is None
        else outcome
        for outcome, keywords in zip(built, arguments, strict=True)
    ]


def _same_sample(first: OwnModel, second: OwnModel) -> bool:
    return np.array_equal(first.family.data.series.values, second.family.data.series.values)


def _check_same_differences(models: list[Any]) -> None:
    if len({(model.k_diff, model.k_seasonal_diff * model.seasonal_periods, model.nobs) for model in models}) > 1:
        raise ValueError(
            "statsmodels' likelihoods of different differencing orders cover different observations, so their "
            "criteria cannot be compared. Keep d and D fixed, or use sts.StableARIMA with dist='normal'."
        )
