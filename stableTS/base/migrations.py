"""From each saved format to the next. These steps describe old files, so they never change."""

import re
from collections.abc import Callable
from typing import Any

State = dict[str, Any]

# Format 1 held sentences. Each pattern is the opening of one, with its values as groups.
_TIES = r"(?P<share>\d+)% of the observations equal (?P<value>\S+)\. With so many ties"
_COMPONENT = r"Component (?P<component>\d+) rests on about (?P<count>\S+) observations, so "
_COEFFICIENTS = "Standard errors of the lag and slope coefficients "
_SENTENCES = {
    "given": "The parameters were given",
    "other_data": "The parameters and their standard errors were estimated on other data",
    "not_converged": r"The optimiser did not converge\. Raise maxiter",
    "method_not_converged": r"The optimiser did not converge\. Try another method",
    "no_maximum": r"The optimiser did not converge\. It found no maximum",
    "on_bound": (
        r"On a bound of the parameter space: (?P<names>.*)\. There is no standard error there, and the others take "
        r"the bound as known\.(?: Not identified there, and reported as 0: (?P<idle>.*)\.)?$"
    ),
    "singular": "The standard errors are invalid",
    "scale_collapsed": "The likelihood is degenerate: the scale collapsed",
    "ties": _TIES,
    "ties_after_differencing": f"After differencing, {_TIES}",
    "too_few_terms": r"The likelihood is degenerate: with tails this heavy and only (?P<nobs>\d+) terms",
    "ged_cusps": "With nu this far below 1",
    "two_sided_lad_errors": _COEFFICIENTS + "are those of median regression.*between dates",
    "lad_errors": _COEFFICIENTS + "are those of median regression",
    "squares_errors": _COEFFICIENTS + "are the method's classical ones",
    "robust_errors": _COEFFICIENTS + "allow",
    "not_robust_errors": _COEFFICIENTS + "do not allow",
    "roots_moved": r"The (?P<method>\w+) estimate is not stationary or not invertible",
    "on_memory_limit": "The fit lies on the limit d",
    "volatility_collapsed": "The likelihood is degenerate: the volatility collapsed",
    "low_power": "With a power this low",
    "no_clustering": "The data show no volatility clustering",
    "not_stationary": r"The fitted process is not strictly stationary: its Lyapunov exponent is (?P<exponent>\S+),",
    "allpass_errors": (
        r"Standard errors of the lag coefficients come from the normal limit of the (?P<estimator>\w+) estimator\D*"
        r"(?P<moments>\d+)?"
    ),
    "allpass_without_errors": "The lag coefficients have no standard errors",
    "gaussian_allpass": "The fitted noise is nearly Gaussian, so the data hardly identify",
    "gaussian_leads": "The fitted noise is nearly Gaussian, so the data hardly tell",
    "component_collapsed": (
        r"The likelihood is degenerate: component (?P<component>\d+) collapsed onto about (?P<count>\d+) "
    ),
    "component_spurious": _COMPONENT + "the likelihood is degenerate",
    "component_small": _COMPONENT + "its standard errors",
}
_READERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("names", "idle"), lambda text: text.split(", ") if text else []),
    **dict.fromkeys(("component", "nobs"), int),
    **dict.fromkeys(("count", "exponent", "value"), float),
    **dict.fromkeys(("estimator", "method"), str),
    "moments": lambda text: int(text or 2),
    "share": lambda text: int(text) / 100,
}
_REASONS = {
    "it is fixed": "fixed",
    "it lies on a bound": "on_bound",
    "it is not identified": "unidentified",
    "none was computed": "not_computed",
    "the information matrix is not positive definite": "singular",
    "the method has no valid one here": "none_for_method",
}


def _coded(sentence: str) -> tuple[str, dict[str, Any]]:
    for code, pattern in _SENTENCES.items():
        if match := re.match(pattern, sentence):
            return code, {name: _READERS[name](text) for name, text in match.groupdict().items()}
    return "remark", {"text": sentence}


def _kept(removed: State) -> State:
    rows = removed["_residual_tests"]
    lags = int(re.sub(r"\D", "", rows[0][1])) if rows else 0
    tests = [(kind, lags, *row[2:]) for kind, row in zip(("serial", "arch", "distribution"), rows, strict=False)]
    statistics = removed.get("_typical", {})
    return {
        "nobs": removed["nobs"],
        "llf": removed["llf"],
        "span": removed["_span"],
        "tests": tests,
        "statistics": statistics,
    }


def _sentences_to_codes(state: State) -> State:
    estimates = state["estimates"] | {
        "notes": list(map(_coded, state["estimates"]["notes"])),
        "unavailable": {name: _REASONS[words] for name, words in state["estimates"]["unavailable"].items()},
    }
    return state | {"estimates": estimates, "removed": state["removed"] and _kept(state["removed"])}


def _with_inference(state: State) -> State:
    """Results that still hold the sample they were fitted to are calibrated on first use; others cannot be."""
    estimates, removed = state["estimates"], state["removed"]
    if estimates["method"] is None or not (removed or any(code == "other_data" for code, _ in estimates["notes"])):
        return state | {"inference": None}
    is_right = estimates["cov_type"] == "none" or (
        state["specification"].get("dist") == "normal" and "scale" in state["param_names"]
    )
    troubles = [] if is_right else [("uncalibrated", {"cause": "no_sample"})]
    nobs = removed["nobs"] if removed else state["sample"]["values"]["shape"][0]
    return state | {"inference": {"ends": None, "troubles": troubles, "forecast_draws": None, "nobs": nobs}}


def _with_release(state: State) -> State:
    """Up to 0.2.0, ARMA forecasts took the stationary predictor, and skewed noise kept location 0 without a trend."""
    return state | {"estimates": state["estimates"] | {"release": "0.2.0"}}


def _with_draws(state: State) -> State:
    """Intervals that were kept without their sample did not allow for an uneven scale, and came without their draws."""
    return state | {"inference": state["inference"] and state["inference"] | {"widening": None, "draws": None}}


MIGRATIONS: dict[int, Callable[[State], State]] = {
    1: _sentences_to_codes,
    2: _with_inference,
    3: _with_release,
    4: _with_draws,
}
