"""The keywords and positions of statsmodels' ARIMA and of arch, method by method."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from stableTS.base.spellings.rules import Rule, Spelling, needless, only, passed, refused, renamed

MISSING = {"none": "keep"}
METHODS = {None: "mle", "statespace": "mle", "innovations_mle": "mle"}
COV_TYPES = {None: "oim", "approx": "oim", "classic": "oim", "robust_approx": "robust", "robust_oim": "robust"}
ALTERNATIVES = {"i": "increasing", "inc": "increasing", "d": "decreasing", "dec": "decreasing"}
ALTERNATIVES |= {"2": "two-sided", "2-sided": "two-sided"}

# They choose and tune a way to the maximum, which Newton's method finds here to rounding.
_OPTIMISER = (
    "method disp iprint full_output warn_convergence optim_score optim_complex_step optim_hessian "
    "tol gtol pgtol xtol ftol factr epsilon m maxfun"
)


def _each(names: str, rule: Rule) -> dict[str, Rule]:
    return dict.fromkeys(names.split(), rule)


def _is_flag(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_no_text(value: Any) -> bool:
    return not isinstance(value, str)


def _is_zero(value: Any) -> bool:
    return isinstance(value, Integral) and value == 0


def _unpacked(idle: str) -> Rule:
    """The rule for a dict of further keywords, of which the `idle` ones change no result."""

    def rule(name: str, value: Any) -> Mapping[str, Any]:
        if not (value is None or isinstance(value, Mapping)):
            raise ValueError(f"{name} must be a dict, not {value!r}.")
        return {key: item for key, item in (value or {}).items() if key not in idle.split()}

    return rule


# Models.

CONSTRUCTOR = Spelling(
    _each("transform trend_offset dates freq enforce_stationarity enforce_invertibility", passed)
    | _each("validate_specification validate_exog", needless)
    | _each("p q", refused("Give the orders together, as in GARCH(y, order=(1, 1)); for o=1 add vol='gjr'."))
    | {
        "concentrate_scale": only(False, hint="Leave it out: the estimates are the same, with params['scale']."),
        "o": refused("For asymmetry write vol='gjr'; 'egarch' and 'aparch' have it already."),
        "power": refused("Write vol='aparch', and hold its power with fit_constrained({'power': 1.0})."),
        "mean": refused("Write trend='n' for a zero mean, and GARCH(y, arma=(1, 0)) for an autoregression."),
        "lags": refused("Write GARCH(y, arma=(lags, 0)), or StableARMA(y, order=(lags, 0))."),
        "rescale": only(False, None, hint="Leave it out: any units give the same fit."),
        "y": refused("Write endog=."),
        "x": refused("Write exog=."),
    }
)
ARIMA = replace(
    CONSTRUCTOR,
    order="endog exog order seasonal_order trend enforce_stationarity enforce_invertibility concentrate_scale "
    "trend_offset dates freq missing validate_specification validate_exog",
    telltale=(5, _is_flag),
)

_PARAMS: dict[str, Rule] = {
    "transformed": only(True, hint="Pass the parameters as the summary shows them."),
    "includes_fixed": needless,  # their number tells
}
_DERIVATIVES = "complex_step approx_complex_step approx_centered"
_COVARIANCE: dict[str, Rule] = {"cov_kwds": _unpacked(_DERIVATIVES), "low_memory": needless}
_FIT = (
    _PARAMS
    | _COVARIANCE
    | _each("gls gls_kwargs disp update_freq", needless)
    | _each("first_obs last_obs", refused("Cut the series before you pass it to the model."))
    | {
        "method_kwargs": _unpacked(_OPTIMISER),
        "return_params": passed,
        "starting_values": refused("Write start_params=."),
        "show_warning": only(True, hint="Filter ConvergenceWarning with the warnings module."),
        "backcast": only(None, hint="Choose how the volatility starts with the model's presample=."),
    }
)
FIT = Spelling(
    _FIT,
    "start_params transformed includes_fixed method method_kwargs gls gls_kwargs cov_type cov_kwds return_params "
    "low_memory",
    (0, _is_no_text),
)
FIT_CONSTRAINED = Spelling(_FIT, "constraints start_params", (1, _is_no_text))

_LIKELIHOOD = _PARAMS | _each(f"method {_DERIVATIVES}", needless)
LOGLIKE = Spelling(_LIKELIHOOD, "params transformed includes_fixed complex_step")
SCORE_OBS = Spelling(_LIKELIHOOD, "params method transformed includes_fixed approx_complex_step approx_centered")
DERIVATIVE = Spelling(_LIKELIHOOD, "params transformed includes_fixed approx_complex_step approx_centered")
FILTER = Spelling(
    _PARAMS
    | _COVARIANCE
    | _each("results_class results_wrapper_class", only(None, hint="Set results_class in a subclass of the model."))
    | {"complex_step": needless, "return_ssm": only(False, hint="There is no state-space form; use the results.")},
    "params transformed includes_fixed complex_step cov_type cov_kwds return_ssm results_class results_wrapper_class "
    "low_memory",
    (1, _is_flag),
)

# Forecasts, paths and responses.

_EXTENDED: dict[str, Rule] = {
    "extend_model": needless,
    "extend_kwargs": only(None, {}, hint="The trend goes on by itself; pass later regressors as exog=."),
}
_SEEDED: dict[str, Rule] = {"random_state": renamed("rng")}
_PREDICTED = (
    _EXTENDED
    | _SEEDED
    | {
        "signal_only": only(False, hint="Subtract the trend and the regression from the prediction."),
        "information_set": only("predicted", hint="Given its own row, a prediction is results.interpolated."),
        "typ": only("levels", hint="Predictions are in levels; difference them."),
        "alpha": refused("Write get_forecast(steps).conf_int(alpha)."),
        "horizon": refused("Write steps=, as in get_forecast(steps=5); its var_pred_mean holds the variances."),
        "align": refused("Forecasts are labelled by the periods that they are for."),
        "params": refused("Write model.filter(params).get_forecast(steps)."),
        "simulations": refused("Write repetitions=."),
        "reindex": only(False, None, hint="Forecasts start at the sample's end; backtest() makes earlier ones."),
        "x": refused("Write exog=."),
    }
)
FORECAST = Spelling(
    _PREDICTED
    | _each("start end", refused("Write get_prediction(start, end, dynamic=True), or use backtest()."))
    | {"dynamic": only(False, True, None, hint="Write get_prediction(start, end, dynamic=...).")},
    "steps signal_only",
    (1, _is_flag),
)
PREDICT = Spelling(
    _PREDICTED | {"index": passed, "steps": refused("Write forecast(steps), or give start and end.")},
    "start end dynamic information_set signal_only index exog extend_model extend_kwargs",
    (3, _is_text),
)

_SHOCKS = "measurement_shocks state_shocks initial_state"
_UNITS = "pretransformed_measurement_shocks pretransformed_state_shocks pretransformed_initial_state"
_SIMULATED = _EXTENDED | _SEEDED | _each(f"{_SHOCKS} {_UNITS}", passed) | {"nobs": refused("Write nsimulations=.")}
_PATHS = f"nsimulations {_SHOCKS} anchor repetitions exog extend_model extend_kwargs"
SIMULATE = Spelling(_SIMULATED, f"{_PATHS} {_UNITS} rng")
MODEL_SIMULATE = Spelling(
    _SIMULATED | _PARAMS | {"burn": refused("Leave it out: a path is run in until it forgets its start.")},
    f"params {_PATHS} transformed includes_fixed {_UNITS} rng",
    (2, lambda value: np.asarray(value).dtype.kind == "f"),  # no seed is
)

# Responses are the same at every date.
RESPONSES = Spelling(_PARAMS | _each("anchor exog extend_model extend_kwargs", needless))
MODEL_RESPONSES = replace(
    RESPONSES,
    order="params steps impulse orthogonalized cumulative anchor exog extend_model extend_kwargs transformed "
    "includes_fixed",
)

_ONE_SERIES = only(0, hint="There is one series.")
CONF_INT = Spelling(
    {"method": only("endpoint", hint="Intervals are quantiles of the predictive distribution.")},
    "method alpha",
    (0, _is_text),
)
SUMMARY_FRAME = Spelling({"endog": _ONE_SERIES}, "endog alpha", (0, _is_zero))

# Other methods of results.

CRITERIA = Spelling(
    {"method": only("standard", hint="Divide the criterion by nobs; Lütkepohl's differs from that by a constant.")},
    "criteria method",
)
SUMMARY = Spelling(
    {"start": only(None, hint="The summary dates the rows that the likelihood covers; see the model's hold_back=.")},
    "alpha start",
    (1, lambda value: isinstance(value, Integral)),
)
HETEROSKEDASTICITY = Spelling({"use_f": needless}, "method alternative use_f")  # p-values come from permutations
DIAGNOSTICS = Spelling(
    _each("truncate_endog_names auto_ylims", needless)
    | {
        "variable": _ONE_SERIES,
        "bartlett_confint": only(False, hint="The bands come from permutations, which hold under heavy tails."),
        "acf_kwargs": only(None, {}, hint="Draw that panel with stableTS.graphics.plot_acf(results.std_resid)."),
    },
    "variable lags fig figsize truncate_endog_names auto_ylims bartlett_confint acf_kwargs",
    (0, _is_zero),
)

_NEW_DATA = (
    _each("validate_specification validate_exog", needless)
    | _each(
        "order seasonal_order trend trend_offset enforce_stationarity enforce_invertibility concentrate_scale dates "
        "freq missing",
        refused("The model stays as it is. For another, write model.clone(endog, ...), then fit() or filter(params)."),
    )
    | {"copy_initialization": only(False, hint="To carry on from the sample, use append or extend.")}
)
NEW_DATA = Spelling(_NEW_DATA, "endog exog refit fit_kwargs copy_initialization")
EXTEND = Spelling(_NEW_DATA | _each("refit fit_kwargs", only(False, None, hint="Write append(endog, refit=True).")))
