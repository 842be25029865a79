"""What a user can do about a `Note`. It follows the finding on screen, and is left out of print."""

from collections.abc import Callable, Sequence
from typing import Any

_UNCALIBRATED = {
    "method": "Only method='mle' has calibrated ones; or pass the result of bootstrap() to summary().",
    "scale": "Use method='mle', or cov_type='robust'.",
    "collapse": "A degenerate likelihood cannot calibrate them.",
    "no_sample": "The results were saved without the sample that would calibrate them; fit again.",
}
_TIES = "Use StableARMA or StableARIMA with dist='normal', or sum or sample the series over longer periods."
_RESCALE = "Take logs, or let the scale change, as StableARIMA does with vol=."


def _fewer(noun: str = "component", **_: Any) -> str:
    return f"Use fewer {noun}s, lower orders, or noise with heavier tails."


def _restart(gain: float, params: Sequence[float]) -> str:
    return f"Fit again with start_params=[{', '.join(f'{value:.8g}' for value in params)}]."


def _on_memory_limit(d: float | None = None, diff: int = 0) -> str:
    if d is None:  # saved without its values
        return "The series may be too persistent for its tails: difference it, add AR terms, or use StableARIMA."
    if d > 0:
        return (
            f"The series is more persistent than that: fit StableARFIMA(..., diff={diff + 1}), which differences it "
            "and still forecasts its level."
        )
    return f"Tails this heavy allow no long memory: fit {'StableARIMA' if diff else 'StableARMA'}."


ADVICE: dict[str, str | Callable[..., str]] = {
    "not_converged": "Raise maxiter, pass start_params, or simplify the model.",
    "method_not_converged": "Try another method, pass start_params, or simplify the model.",
    "singular": "The data may not identify the model: lower its order, or use bootstrap().",
    **dict.fromkeys(("scale_collapsed", "ties", "ties_after_differencing", "ties_after_differencing_twice"), _TIES),
    "steps": _TIES,
    **dict.fromkeys(("intermittent", "rare_steps"), "Sum or sample the series over longer periods."),
    "tail_collapsed": lambda name, index, onto_ties: (
        _TIES if onto_ties else f"{_RESCALE} Or hold {name} at a larger value with fit_constrained."
    ),
    "unit_root": (
        "Take a further difference with StableARIMA, or model the trend with trend=; diagnostics.unit_root_test "
        "tells which."
    ),
    "rival_peak": lambda params, **_: f"start_params=[{', '.join(f'{value:.4g}' for value in params)}] fits that one.",
    "looks_ahead": "Use dynamic=True, or backtest, for forecasts from earlier rows alone.",
    "widened": "It widens them by a factor of up to {factor:.1f}.",
    "dependent_noise": (
        "Compare the fit with a causal one that has a volatility equation, such as StableARMA with vol='garch'."
    ),
    "near_unit_root": "Test for one with diagnostics.unit_root_test; StableARIMA takes a difference.",
    "rejected_serial": "Raise the order; select_order ranks orders.",
    "rejected_arch": lambda is_allowed_for, has_volatility: (
        "Try another vol=, or more of its lags."
        if has_volatility
        else "StableARMA and StableARIMA model it with vol='garch'."
    ),
    "rejected_distribution": "Try another dist=.",
    "ma_unit_root": "The series may have been differenced once too often.",
    "cancelling_root": "An AR and an MA term less, or a difference less, may fit as well.",
    "earlier_release": "Fit the model again.",
    "heavy_tail": f"{_RESCALE} A season needs its seasonal_order=.",
    "extrapolated": "Trust it only if that will last.",
    **dict.fromkeys(
        ("explosive", "bubble", "wandering_volatility"), "If the series trends, model its changes or logs."
    ),
    "short_sample": "Use fewer parameters, or dist='normal'.",
    "uneven_scale": _RESCALE,
    "too_few_terms": "Hold its tail index at a larger value with fit_constrained, or use fewer coefficients.",
    "few_data": "A simpler model may serve better.",
    "ged_cusps": "Tails this heavy are better served by dist='t' or 'stable'.",
    "uncalibrated": lambda cause: _UNCALIBRATED[cause],
    "wald_distrusted": lambda names, is_calibrated: (
        "Use conf_int(), get_estimate() and test_restrictions(), which are calibrated; or lr_test() or bootstrap()."
        if is_calibrated
        else "Use bootstrap(); or fit by method='mle', and use get_estimate(), test_restrictions() or lr_test()."
    ),
    "higher_peak": _restart,
    "slow_chains": "The data may not identify the model: try a simpler one.",
    "residual_tests": lambda estimated, incomplete: "Its test_ method says why." if incomplete else "",
    "few_refits": lambda count, needed, alpha: f"For {100 * (1 - alpha):g}%, nrep must be at least {needed}.",
    "roots_moved": "Use method='mle', 'lad' or 'ols', or another order.",
    "on_memory_limit": _on_memory_limit,
    "volatility_collapsed": "Remove the runs of equal values, such as days without trading.",
    "not_stationary": "If the series has a trend or a unit root, model its changes; or use vol='score'.",
    "infinite_shortfall": "Use value_at_risk; or, under a changing volatility, get_forecast(method='fhs').",
    "risk_of_level": "Add the last value, {last:.6g}; or model the log returns, and use to_prices.",
    "low_power": "Hold the power with fit_constrained({{'power': 1}}).",
    "components_swapped": "The data may not tell two components apart: compare with vol='garch'.",
    "integrated_stable": "Use dist='t' with vol='igarch', or vol='score' with stable noise.",
    "no_later_moments": "Quantiles hold; method='fhs' gives forecasts with a finite variance and expected shortfall.",
    "allpass_without_errors": "Try method='mle'.",
    "exog_beyond": "exog_beyond= gives later rows.",
    "component_collapsed": _fewer,
    "component_spurious": _fewer,
    "component_small": _fewer,
}
