"""The words for each code of a `Note`, and for each reason why a standard error is missing."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from stableTS._notes import FIXED, NONE_FOR_METHOD, NOT_COMPUTED, ON_BOUND, SINGULAR, UNIDENTIFIED, Note
from stableTS.reporting.advice import ADVICE

REASONS = {
    FIXED: "it is fixed",
    ON_BOUND: "it lies on a bound",
    UNIDENTIFIED: "it is not identified",
    NOT_COMPUTED: "none was computed",
    SINGULAR: "the information matrix is not positive definite",
    NONE_FOR_METHOD: "the method has no valid one here",
}
RESIDUAL_TESTS = {
    "serial": ("No serial correlation", "Rank Ljung-Box ({lags})"),
    "arch": ("No volatility clustering", "Rank ARCH ({lags})"),
    "distribution": ("The fitted noise distribution", "Anderson-Darling"),
}
"""The null hypothesis and the name of each test in a summary."""
_COVARIANCES = {
    "oim": "the observed information",
    "opg": "the outer product of the scores",
    "robust": "the sandwich of the observed information and the scores",
}
_TIES = (
    "{share:.0%} of the observations equal {value:g}. With so many ties the likelihood is degenerate, and these "
    "estimates are at best a local maximum."
)
_OF_COEFFICIENTS = "Standard errors of the lag and slope coefficients"
_LAD = (
    f"{_OF_COEFFICIENTS} are those of median regression, with the density of the noise at its median estimated from "
    "the residuals."
)


def _on_bound(names: Sequence[str], idle: Sequence[str]) -> str:
    least = "its least value" if any("damping" in name.lower() for name in idle) else "0"
    return (
        f"On a bound of the parameter space: {', '.join(names)}. There is no standard error there, and the others "
        "take the bound as known."
    ) + (f" Not identified there, and reported as {least}: {', '.join(idle)}." if idle else "")


def _tail_collapsed(name: str, index: float, onto_ties: bool) -> str:
    onto = "ties" if onto_ties else "the calmest values"
    return f"The tail collapses onto {onto}, where the likelihood is degenerate, so {name} is held at {index:.3g}."


def _implausible(kind: str, value: float, least: float, most: float) -> str:
    subjects = {
        "far": f"A point forecast of {value:.4g} lies far outside the data",
        "wide": f"A 95% interval is {value:.3g} wide, far more than the data",
        "narrow": f"The last 95% interval is only {value:.3g} wide, far less than the changes of the data",
    }
    return f"{subjects[kind]}, which range from {least:.6g} to {most:.6g}."


def _rival_peak(drop: float, params: Sequence[float], shown: Mapping[str, Sequence[float]]) -> str:
    values = ", ".join(f"{name} = {rival:.3g} (here {own:.3g})" for name, (rival, own) in shown.items())
    return (
        f"The log-likelihood has another peak, only {drop:.2f} lower, with {values}. Intervals and forecast "
        "distributions weigh both; estimates, standard errors and point forecasts are those of the highest."
    )


def _extrapolated(has_root: bool, has_regressors: bool) -> str:
    cause = "a unit root, which carries the latest trend on" if has_root else "a trend, which the forecast carries on"
    return f"The cause is {cause}{', or regressors beyond their range in the sample' if has_regressors else ''}."


def _gaps(count: int, is_exact: bool) -> str:
    kept = "1 missing observation is a gap in its" if count == 1 else f"{count} missing observations are gaps in their"
    return f"{kept} place." + (
        " After a gap the likelihood widens the noise distribution, which is an approximation." if not is_exact else ""
    )


def _covariance(cov_type: str, of_all: bool) -> str:
    return (
        f"Standard errors{'' if of_all else ' of the level and the noise distribution'} come from "
        f"{_COVARIANCES[cov_type]}."
    )


def _no_standard_error(reason: str, names: Sequence[str] | None) -> str:
    return f"No standard error for {' or '.join(names) if names else 'any parameter'}: {REASONS[reason]}."


def _residual_tests(estimated: bool, incomplete: bool) -> str:
    parameters = "allow for the estimated parameters" if estimated else "take the parameters as known"
    return f"The residual tests need no finite variance and {parameters}. The rank tests use permutations." + (
        " A test shown as n/a cannot run on these residuals." if incomplete else ""
    )


def _allpass_errors(estimator: str, moments: int) -> str:
    needs = "a finite variance" if moments == 2 else f"finite moments up to order {moments}"
    return (
        f"Standard errors of the lag coefficients come from the normal limit of the {estimator} estimator, with its "
        f"constants estimated from the residuals. It needs noise with {needs}."
    )


def _bootstrap(method: str, m: int, refits: int) -> str:
    kinds = {
        "parametric": "a studentised parametric bootstrap",
        "residual": f"an m-out-of-n residual bootstrap with m = {m}",
    }
    return f"Intervals, p-values and bootstrap standard errors come from {kinds[method]} ({refits} refits)."


def _refits_on_bound(shares: dict[str, float]) -> str:
    listed = ", ".join(f"{name} ({share:.0%})" for name, share in shares.items())
    return f"Some refits ended on a bound, which makes the bootstrap less reliable: {listed}."


def _few_refits(count: int, needed: int, alpha: float) -> str:
    return f"{count} refits give an interval of at most {(count - 1) / (count + 1):.1%} coverage."


def _tied(name: str, constant: float, weights: Mapping[str, float]) -> str:
    terms = "".join(
        f" {'-+'[weight > 0]} {f'{abs(weight):g} ' * (abs(weight) != 1)}{key}" for key, weight in weights.items()
    )
    right = f"{constant:g}{terms}" if abs(constant) > 1e-12 else terms[1].strip("+") + terms[3:]
    return f"The fit is restricted to {name} = {right}."


def _chain_stationarity(explosive: Sequence[str], holds: bool) -> str:
    whole = "strictly stationary" if holds else "not stationary, so its forecasts spread without limit"
    alone = "".join(f"On its own, regime {regime} is explosive or has a unit root. " for regime in explosive)
    return f"{alone}The process as a whole is {whole}."


# A template takes a note's values by name, and so does a function.
WORDS: dict[str, str | Callable[..., str]] = {
    "remark": "{text}",
    # Any fit.
    "given": "The parameters were given, not estimated.",
    "other_data": "The parameters and their standard errors were estimated on other data than this sample.",
    "not_converged": "The optimiser did not converge.",
    "method_not_converged": "The optimiser did not converge.",
    "no_maximum": "The optimiser did not converge. It found no maximum.",
    "on_bound": _on_bound,
    "singular": "The standard errors are invalid: the information matrix is not positive definite.",
    "scale_collapsed": (
        "The likelihood is degenerate: the scale collapsed onto residuals that are tied or exactly zero."
    ),
    "ties": _TIES,
    "ties_after_differencing": f"After differencing, {_TIES}",
    "ties_after_differencing_twice": f"After one difference more than the model's, {_TIES}",
    "steps": (
        "The series moves in rare or equal steps: {share:.0%} of its changes equal {value:g}. With so many ties the "
        "likelihood is degenerate, and these estimates are at best a local maximum."
    ),
    "rare_steps": (
        "The series moves in rare or equal steps: {share:.0%} of its changes are ties. No continuous noise "
        "distribution describes those, so the forecasts and their intervals may mislead."
    ),
    "tail_collapsed": _tail_collapsed,
    "unit_root": (
        "The autoregression has a unit root, or one that this sample cannot tell from it: it is on or next to the "
        "bound of {names}. There is then no level to return to, and any constant means nothing."
    ),
    "ma_unit_root": "The moving average has a unit root, on the bound of {names}, so it never forgets how it started.",
    "cancelling_root": "The moving average has a unit root, on the bound of {names}, as when it cancels an AR root.",
    "intermittent": (
        "{share:.0%} of the observations equal {value:g}, as in intermittent demand. No continuous noise "
        "distribution describes such ties, so the forecasts and their intervals may mislead."
    ),
    "too_few_terms": (
        "The likelihood is degenerate: with tails this heavy and only {nobs} terms, the noise distribution collapses "
        "onto the few residuals that the coefficients can make 0."
    ),
    "few_data": (
        "The data are few: {nobs} usable observations for {count} parameters cannot tell the tails of the noise. "
        "Intervals and forecasts allow for that, but the estimates may be far off."
    ),
    "ged_cusps": (
        "With nu this far below 1 the likelihood has a cusp wherever a residual is 0, so the estimates may be a local "
        "maximum, and their standard errors too small."
    ),
    "gaps": _gaps,
    "trimmed": "Rows with missing values were trimmed: {first} at the start and {last} at the end.",
    # Forecasts that leave the data behind, and why.
    "implausible": _implausible,
    "rival_peak": _rival_peak,
    "looks_ahead": "Predictions in the sample use the leads, which are later observations, so they are no forecasts.",
    "gcov": (
        "The coefficients minimise the autocorrelations of {functions} of the residuals, up to lag {lags}. The test "
        "that those are 0 has the statistic {statistic:.2f} with {df} degrees of freedom, and p = {pvalue:.3f}."
    ),
    "from_degenerate_fit": "The cause is the degenerate fit, which collapsed onto ties or a few values.",
    "earlier_release": "The fit was saved by release {release}, whose forecasts fail next to a unit root.",
    "heavy_tail": (
        "The cause is a heavy tail, of index {index:.2f}. On real data that often stands for a scale that changes by "
        "orders of magnitude, or for a season."
    ),
    "extrapolated": _extrapolated,
    "explosive": "The cause is an explosive {noun}, whose values grow by a factor of {rate:.3g} in each period.",
    "wandering_volatility": (
        "The cause is a volatility that is explosive or slow to return, as when a trend or a unit root is left in the "
        "residuals."
    ),
    "bubble": "The cause is the lead, which takes a trend or a large last value for an explosive bubble.",
    "growth_in_logs": "The cause is a trend or a heavy tail in the logs of the series, which compounds.",
    "short_sample": "The cause is the short sample: {nobs} terms say little about the tail and the roots.",
    "uneven_scale": "The cause is a volatility that differs widely over the sample.",
    "infinite_shortfall": "The expected shortfall is infinite at step {step}, where the lower tail has no mean.",
    "risk_of_level": "The series is always positive, as a price or a level is, so minus its quantile is no loss.",
    # Inference.
    "covariance": _covariance,
    "no_standard_error": _no_standard_error,
    "missing_errors": lambda reason: f"A standard error is missing where {REASONS[reason]}.",
    "calibrated": "Intervals and p-values come from draws from the likelihood, not from the standard errors.",
    "widened": "The scale of the residuals changes, and the intervals and p-values of the mean allow for that.",
    "errors_too_small": "The scale of the residuals changes, so the standard errors of the mean may be far too small.",
    "near_unit_root": (
        "The autoregression is near a unit root, for a sample of this length. Its estimates are then biased, so the "
        "intervals of the lags, the constant and any trend can miss, and their tests reject too often."
    ),
    "dependent_noise": (
        "The scale of the residuals changes. The likelihood can then favour a wrong division into lags and leads, "
        "and their intervals can miss."
    ),
    "tested_value": "The p-value is that of the value {value:g}.",
    "tied": _tied,
    "rejected_serial": (
        "The residuals are serially correlated. The mean then lacks a lag or a regressor, which can bias its "
        "estimates; the intervals do not allow for that."
    ),
    "rejected_arch": lambda is_allowed_for, has_volatility: (
        "The residuals' volatility clusters. "
        + (
            "The intervals and p-values of the mean's parameters allow for that; the other parameters' and those of "
            "forecasts do not."
            if is_allowed_for
            else "These intervals and p-values do not allow for that, and may be too short and too small."
        )
    ),
    "rejected_distribution": (
        "The residuals do not follow the fitted noise distribution, so its parameters and the intervals of forecasts "
        "are approximations. The lags and slopes keep their meaning."
    ),
    "infinite_variance": lambda has_scores: (
        "The noise has infinite variance: lag coefficients converge at the rate n^(1/alpha) to a distribution that "
        f"is not normal, so their {'z statistics' if has_scores else 'standard errors'} are no guide."
    ),
    "uncalibrated": (
        "These are Wald intervals and p-values, which are too short and too small under heavy tails or a changing "
        "scale, or in a short sample."
    ),
    "wald_distrusted": (
        "A Wald test of {names} is not to be trusted here: the estimates are far from normal, or their standard "
        "errors too small, so it rejects too often."
    ),
    "higher_peak": lambda gain, params: (
        f"This fit is not the highest peak: at one draw the log-likelihood is higher by {gain:.2f}."
    ),
    "slow_chains": (
        "The draws from the likelihood are worth only about {effective:.0f} independent ones, so the intervals and "
        "p-values are rough."
    ),
    "sandwich": "Standard errors are robust (sandwich).",
    "table_tests": "The residual tests need no finite variance.",
    "far_level": "The draws resolve no level below {least:.1g}, so these intervals are extrapolated.",
    "lad_errors": _LAD,
    "two_sided_lad_errors": f"{_LAD} They allow for the dependence between dates that lags and leads together bring.",
    "squares_errors": f"{_OF_COEFFICIENTS} are the method's classical ones, for noise of finite variance.",
    "robust_errors": f"{_OF_COEFFICIENTS} allow for a varying noise scale.",
    "not_robust_errors": f"{_OF_COEFFICIENTS} do not allow for a varying noise scale.",
    "residual_tests": _residual_tests,
    "residuals_untested": "The residuals are not tested: there are fewer than {least}.",
    "bootstrap": _bootstrap,
    "percentile_intervals": "Plain percentile intervals, which may cover too little: {names}.",
    "refits_on_bound": _refits_on_bound,
    "refits_failed": "{failed} of {nrep} bootstrap refits failed and are left out. The usual reason: {reason}",
    "few_refits": _few_refits,
    # Means.
    "roots_moved": (
        "The {method} estimate is not stationary or not invertible, so its roots were moved to just outside the unit "
        "circle."
    ),
    "equation_form": (
        "The constant and the regressors stand in the series' equation, so the AR lags carry their effects on."
    ),
    "on_memory_limit": "The fit lies on the limit d = 1 - 1/alpha, past which the process does not exist.",
    "nearest_roots": "A polynomial with a list of lags shows only its roots nearest the unit circle.",
    "median_forecasts": "Point forecasts are medians, since the noise has no mean between its quartiles.",
    # Volatility.
    "volatility_collapsed": (
        "The likelihood is degenerate: the volatility collapsed onto residuals that are tied or exactly zero."
    ),
    "low_power": (
        "With a power this low the likelihood has a cusp wherever a residual is 0, so the estimates may be a local "
        "maximum."
    ),
    "no_clustering": (
        "The data show no volatility clustering: every arch coefficient is 0, so the garch coefficients are not "
        "identified. A model with constant volatility fits as well."
    ),
    "not_stationary": (
        "The fitted process is not strictly stationary: its Lyapunov exponent is {exponent:.3g}, so its volatility "
        "grows without limit."
    ),
    "components_swapped": (
        "The arch and garch coefficients sum to more than rho, so the short-run component is the slower of the two."
    ),
    "integrated_stable": ("Coefficients that sum to 1 suit noise of unit variance, and stable noise has no variance."),
    "premium_accumulates": (
        "The premium passes through the fractional filter, so its mean adds a trend that grows like t^d from the "
        "start of the sample. in_mean reflects that trend as well as the changes in volatility."
    ),
    "unit_noise": "The noise has unit {measure}.",
    "matrix_products": "The Lyapunov exponent and the tail index come from simulated matrix products.",
    "cusps": (
        "The likelihood has a cusp wherever a residual is 0. A fit compares the cusps nearby, but a higher one may "
        "exist, and the standard errors of the mean are rough."
    ),
    "simulated_variance": "The unconditional variance is simulated.",
    "variance_at_mean": "The unconditional variance holds exog_vol at its mean.",
    "no_later_moments": ("Under noise this heavy-tailed, EGARCH returns have no moments beyond one step ahead."),
    "memory_beyond_tails": (
        "With the shocks' own tail index in place of alpha, d is not below 1 - 1/alpha. The fit then describes a "
        "process that starts with the sample, and no stationary one."
    ),
    # All-pass and noncausal models.
    "allpass_errors": _allpass_errors,
    "allpass_without_errors": (
        "The lag coefficients have no standard errors: the residuals are too near Gaussian, too light-tailed or too "
        "often tied for this method, which may then miss the true model."
    ),
    "gaussian_allpass": "The fitted noise is nearly Gaussian, so the data hardly identify the all-pass coefficients.",
    "gaussian_leads": "The fitted noise is nearly Gaussian, so the data hardly tell leads from lags.",
    "leads": "F marks a lead. Each lead has a root inside the unit circle.",
    "exog_beyond": "Forecasts hold exog at its last given row after the horizon.",
    # Components.
    "averaged": (
        "The estimates and their errors are the mean and the spread of draws under priors that suit forecasting, and "
        "forecasts average over those draws."
    ),
    "starting_states": "The starting states come from the first rows, and are not counted as parameters.",
    # Transforms.
    "transformed": (
        "The parameters describe the {transform} transform of the series. The log-likelihood and the criteria are "
        "those of the series itself."
    ),
    "mostly_zero": "The cause is the intermittent series: {share:.0%} of the observations equal {value:g}.",
    "at_bound": "The cause is a trend that has reached the bound of {bound:g}.",
    "crossing_quantiles": "The cause is a quantile whose equation is explosive, as when the series trends.",
    "magnified": "The cause is the way back from the {transform} transform, which magnifies a trend or a heavy tail.",
    # Mixtures.
    "component_collapsed": lambda component, count, noun="component": (
        f"The likelihood is degenerate: {noun} {component} collapsed onto about {count:.0f} observations that it "
        f"fits exactly, such as ties. Its scale and the log-likelihood mean nothing."
    ),
    "component_spurious": lambda component, count, noun="component": (
        f"{noun.title()} {component} rests on about {count:.1f} observations, so the likelihood is degenerate there, "
        "and its standard errors are unreliable."
    ),
    "component_small": lambda component, count, noun="component": (
        f"{noun.title()} {component} rests on about {count:.1f} observations, so its standard errors are unreliable."
    ),
    "chain_stationarity": _chain_stationarity,
}


def _filled(words: str | Callable[..., str], values: Mapping[str, Any]) -> str:
    if callable(words):
        return words(**values)
    return words.format_map({key: ", ".join(item) if isinstance(item, list) else item for key, item in values.items()})


def finding(note: Note, labels: Mapping[str, str] | None = None) -> str:
    """The note as it can stand in a paper: without advice, and with the `labels` of the parameters that it names."""
    if note.code not in WORDS:
        raise ValueError(f"{note.code!r} is no code of a note. Note('remark', text=...) carries words of your own.")
    values = dict(note.values)
    for key in ("names", "idle"):
        if labels and isinstance(values.get(key), list | tuple):
            values[key] = [labels.get(name, name) for name in values[key]]
    return _filled(WORDS[note.code], values)


def worded(note: Note) -> str:
    """The note, and what the user can do about it."""
    return " ".join(filter(None, [finding(note), _filled(ADVICE.get(note.code, ""), note.values)]))


def worded_together(notes: Sequence[Note]) -> str:
    """Several notes on one trouble, and each piece of their advice once."""
    advice = dict.fromkeys(_filled(ADVICE.get(note.code, ""), note.values) for note in notes)
    return " ".join(filter(None, [*map(finding, notes), *advice]))
