"""Davis's two-step identification of noncausal and noninvertible roots."""

import math
from dataclasses import dataclass
from enum import Enum
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from stableTS._checks import check_integer, check_probability, warn
from stableTS._parallel import Outcome, attempt
from stableTS._typing import Array, Seed
from stableTS.base.results import ResultsWrapper
from stableTS.diagnostics import portmanteau_test
from stableTS.distributions.noise import noise_law
from stableTS.linear.polynomials import ar_polynomial
from stableTS.models.allpass.model import MAX_ORDER, AllPass
from stableTS.models.garch import GARCH
from stableTS.reporting.numbers import format_number, format_pvalue
from stableTS.reporting.summary import ModelSummary, facts_table, make_table
from stableTS.workflow import fits
from stableTS.workflow.selection.causal_fits import CausalFit, read_fit

_LEAST_GAIN = 1.0  # in log-likelihood, once the residuals are known to be dependent
_TIE = 2.0  # a smaller difference in BIC is no evidence
_SIDES = ("ar", "ma")
_DEPENDENCE = ("ranks", "absolute_ranks", "squares")

Leads = tuple[int, int]


class _Verdict(Enum):
    """A conclusion, and its note."""

    FLIP = ""
    FLIP_OR_ARCH = "The causal model with ARCH(1) errors fits better, so the flip may only imitate that clustering."
    GARCH = "The model is left alone: no flip explains the dependence in its residuals better than GARCH."
    UNEXPLAINED = "The model is left alone: its residuals are dependent, but no flip explains that."
    INDEPENDENT = "The model is left alone: its residuals look independent, and no flip is clearly better."


@dataclass(frozen=True, repr=False, eq=False)
class NoncausalIdentification:
    """What `identify_noncausal` found. Other attributes, such as ``params`` and ``forecast``, are those of `results`.

    Attributes
    ----------
    results : Results
        The refitted noncausal or noninvertible model; if nothing was flipped, the results that were passed in.
    flipped : bool
    order, ma_order : (lags, leads)
    uncorrelated, dependent : bool
        The verdicts on the causal fit's residuals.
    tests : DataFrame
        ``statistic`` and ``pvalue`` of the permutation tests behind them.
    allpass : dict
        For "ar" and "ma", the all-pass fit that chose the roots of that side. That of "ar" runs backwards in time.
    flipped_roots : dict
        For "ar" and "ma", the refitted model's roots inside the unit circle.
    table : DataFrame
        Every split that was fitted, the causal one first, with its ``gain`` in log-likelihood over that.
    notes : tuple of str
        The conclusion, and what qualifies it.
    """

    results: Any
    flipped: bool
    order: tuple[int, int]
    ma_order: tuple[int, int]
    uncorrelated: bool
    dependent: bool
    tests: pd.DataFrame
    allpass: dict[str, Any]
    flipped_roots: dict[str, Array]
    table: pd.DataFrame
    notes: tuple[str, ...]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name == "results":
            raise AttributeError(name)
        return getattr(self.results, name)

    def summary(self) -> ModelSummary:
        """The verdict, the tests and the splits behind it, and the estimates of any refit with leads.

        Returns
        -------
        statsmodels.iolib.summary.Summary

        Examples
        --------
        >>> import numpy as np
        >>> import stableTS as sts
        >>> shocks = np.random.default_rng(0).standard_t(3, 501)
        >>> causal = sts.StableARMA(shocks[1:] - 2 * shocks[:-1], order=(0, 1), dist="t").fit()
        >>> "noninvertible" in str(sts.identify_noncausal(causal).summary())
        True
        """
        kinds = [word for word, order in (("noncausal", self.order), ("noninvertible", self.ma_order)) if order[1]]
        left = {
            "Verdict:": " and ".join(kinds) or "no leads",
            "AR (lags, leads):": str(self.order),
            "MA (lags, leads):": str(self.ma_order),
        }
        right = {
            "Residuals uncorrelated:": "yes" if self.uncorrelated else "no",
            "Residuals dependent:": "yes" if self.dependent else "no",
        }
        tests = [
            [name.replace("_", " "), format_number(row.iloc[0], 3), format_pvalue(row.iloc[1])]
            for name, row in self.tests.iterrows()
        ]
        splits = [
            ["AR {}, MA {}".format(*split), f"{row['llf']:.2f}", f"{row['gain']:.2f}"]
            for split, row in self.table.iterrows()
        ]
        tables = [
            facts_table(left, right, "Identification of Leads"),
            make_table(tests, ["Ljung-Box test of the causal residuals'", "statistic", "p-value"]),
            make_table(splits, ["Split into (lags, leads)", "log-likelihood", "gain"]),
            *(self.results.summary().tables[1:2] if self.flipped else ()),
        ]
        filters = [
            f"All-pass fit for the {side.upper()} side: {', '.join(f'{value:.3f}' for value in fit.arparams)}."
            for side, fit in self.allpass.items()
        ]
        return ModelSummary(
            tables, [*self.notes, *filters, *(["results.summary() has the whole refit."] * self.flipped)]
        )

    def __repr__(self) -> str:
        return str(self.summary())


def identify_noncausal(
    results: Any, dist: str | None = None, *, lags: int | None = None, alpha: float = 0.05, rng: Seed = None
) -> NoncausalIdentification:
    """Find the roots of a causal, invertible fit that belong inside the unit circle, and refit with them there.

    A root on the wrong side leaves residuals that are uncorrelated but dependent: an all-pass process, forwards in
    time for an MA root and backwards for an AR root. The steps are to test for that, fit all-pass models, flip the
    roots that match theirs, and refit. Neighbouring splits of the orders are fitted too.

    To replace the causal model, the best split must gain 1 in log-likelihood if the residuals are dependent. If no
    test sees dependence it must gain ``log(rivals / alpha)``, which a wrong split of a true model does with
    probability below `alpha`. It must also beat the causal model with a changing volatility: GARCH(1, 1) by 1
    in log-likelihood, and the score-driven equation in AIC. Only where the clustering is as brief as ARCH(1), which a
    lead resembles, and the split removes it, a tie in BIC is enough; ``notes`` then names that rival.

    Parameters
    ----------
    results : Results
        A fitted `StableARMA` or `StableARIMA`, or statsmodels' ``ARIMA``, ``SARIMAX`` or ``AutoReg``, with at most
        20 lags on each side and no seasonal ones. Differences, and the regression of a model with AR errors, are
        removed before the refit. Gaps in a list of lags and fixed parameters are not kept.
    dist : {"stable", "symstable", "cauchy", "t", "skewt", "laplace", "ged"}, optional
        The noise distribution of the refits. By default that of `results` or, if it is Gaussian, "stable".
    lags : int, optional
        Lags of the tests; by default two more than the orders' sum.
    alpha : float
        The level of the tests.
    rng : int or Generator, optional
        Seeds their permutations; by default a fixed seed.

    Returns
    -------
    NoncausalIdentification
        With ``results``, ``flipped``, ``order``, ``ma_order``, and the evidence.

    See Also
    --------
    stableTS.AllPass : Uncorrelated but dependent series.
    stableTS.NoncausalARMA : With leads in the moving average too.

    References
    ----------
    - Breidt, Davis and Trindade (2001). Least absolute deviation estimation for all-pass time series models. The Annals
      of Statistics 29.
    - Davis (2010). Allpass processes with application to finance. Lecture slides, Columbia University.

    Examples
    --------
    >>> import numpy as np
    >>> import stableTS as sts
    >>> shocks = np.random.default_rng(0).standard_t(3, 501)
    >>> causal = sts.StableARMA(shocks[1:] - 2 * shocks[:-1], order=(0, 1), dist="t").fit()
    >>> sts.identify_noncausal(causal).ma_order
    (0, 1)
    """
    fit, alpha = read_fit(results), check_probability(alpha, "alpha")
    if not check_integer(max(fit.p, fit.q), "The order of results", 0, MAX_ORDER):
        raise ValueError("results has no AR or MA roots to flip. For dependence without correlation, fit AllPass.")
    if dist is None:
        dist = "stable" if (own := getattr(results.model, "dist", "normal")) == "normal" else own
    if noise_law(dist).name == "normal":
        raise ValueError("dist='normal' cannot tell a root from its reciprocal; choose a non-Gaussian distribution.")

    # Only least squares finds the mirrored roots: a heavy-tailed likelihood is biased by the dependence.
    whitened, error, _ = attempt(fit.model(0, 0, "normal").fit)
    if error is not None:
        raise error
    lags = min(fit.p + fit.q + 2, whitened.nobs // 2) if lags is None else lags
    tests = _tests(results, whitened, lags, rng)
    uncorrelated = bool(tests["pvalue"].iloc[0] > alpha)
    dependent = bool(tests["pvalue"].iloc[1:].min() <= alpha / len(_DEPENDENCE))

    allpass = _allpass_fits(np.asarray(whitened.resid), {"ar": fit.p, "ma": fit.q}, dist)
    outcomes = _refits(fit, whitened, allpass, dist)
    splits = [((fit.p - ar, ar), (fit.q - ma, ma)) for ar, ma in outcomes]
    table = fits.fit_table(list(outcomes.values()), pd.MultiIndex.from_tuples(splits, names=["order", "ma_order"]))
    if (error := outcomes[0, 0].error) is not None:
        raise error
    table.insert(3, "gain", table["llf"] - table["llf"].iloc[0])

    best = int(np.nanargmax(table["gain"]))
    gain = float(table["gain"].iloc[best])
    rival = list(outcomes.values())[best]
    if gain > (_LEAST_GAIN if dependent else math.log((len(table) - 1) / alpha)):
        verdict = _against_garch(rival.value, fit, alpha)
    else:
        verdict = _Verdict.UNEXPLAINED if dependent else _Verdict.INDEPENDENT
    flipped = verdict in (_Verdict.FLIP, _Verdict.FLIP_OR_ARCH)
    roots = {side: np.zeros(0, dtype=complex) for side in _SIDES}
    if flipped:
        results, _, caught = rival
        roots = {side: found[abs(found) < 1] for side, found in (("ar", results.arroots), ("ma", results.maroots))}
        for category, message in caught:
            warn(message, category)
    notes = _notes(results.model if flipped else None, gain, verdict, uncorrelated) + fit.notes * flipped
    return NoncausalIdentification(
        results, flipped, *splits[best * flipped], uncorrelated, dependent, tests, allpass, roots, table, notes
    )


def _tests(results: Any, whitened: Any, lags: int, rng: Seed) -> pd.DataFrame:
    """The test of correlation, then those of dependence."""
    subjects = {"levels": whitened} | dict.fromkeys(_DEPENDENCE, results)
    found = {name: tuple(portmanteau_test(subject, lags, name, rng=rng)) for name, subject in subjects.items()}
    return pd.DataFrame.from_dict(found, "index", columns=["statistic", "pvalue"])


def _against_garch(split: Any, fit: CausalFit, alpha: float) -> _Verdict:
    """Leads imitate volatility clustering, so they can beat a causal model that lacks only that."""

    def clustered(vol: str, order: tuple[int, int]) -> ResultsWrapper | None:
        arma = fit.p, fit.q
        return attempt(lambda: GARCH(fit.endog, fit.exog, order, arma, vol, trend=fit.trend, dist="skewt").fit()).value

    if (garch := clustered("garch", (1, 1))) is None:
        return _Verdict.FLIP
    rivals = [rival for rival in (garch, clustered("score", (1, 1))) if rival is not None]

    def wins(flip: Any) -> bool:
        # The flip bears the burden of proof: AIC alone would give it the ties with a weak GARCH effect.
        return flip.llf > garch.llf + _LEAST_GAIN and all(flip.aic < rival.aic for rival in rivals)

    if wins(split):
        return _Verdict.FLIP
    # With the rivals' own noise law, so that the law does not decide.
    if (alike := attempt(fit.model(split.model.order[1], split.model.ma_order[1], "skewt").fit).value) is None:
        return _Verdict.GARCH
    if wins(alike):
        return _Verdict.FLIP
    # Seen forwards in time, a lead is a brief ARCH effect. So clustering that does not persist is weak evidence.
    is_brief = (arch := clustered("garch", (1, 0))) is not None and all(arch.aic < rival.aic for rival in rivals)
    is_open = is_brief and split.bic < garch.bic + _TIE and not _leaves_clustering(alike, alpha)
    return _Verdict.FLIP_OR_ARCH if is_open else _Verdict.GARCH


def _leaves_clustering(split: Any, alpha: float) -> bool:
    """The likelihood-ratio test of GARCH's two coefficients in the residuals of a fit with skewed t noise."""
    garch = attempt(lambda: GARCH(np.asarray(split.resid), dist="skewt").fit()).value
    return garch is not None and garch.llf - split.llf > -math.log(alpha)


class _Filter(NamedTuple):
    """An all-pass fit, and how far it lowers the BIC of independent noise."""

    evidence: float
    results: Any


def _best_filter(resid: Array, most: int, dist: str) -> _Filter | None:
    """The all-pass fit of order 1 to `most` with the least BIC."""
    models = (AllPass(resid, order, dist=dist, hold_back=(most - order, order)) for order in range(most + 1))
    noise, *filters = (attempt(model.fit).value for model in models)
    if noise is None or not (filters := [fit for fit in filters if fit is not None]):
        return None
    best = min(filters, key=lambda fit: fit.bic)
    return _Filter(noise.bic - best.bic, best)


def _allpass_fits(resid: Array, orders: dict[str, int], dist: str) -> dict[str, Any]:
    """An all-pass fit for each side. If one is clear, the other side is fitted to what that leaves."""
    step = {"ar": -1, "ma": 1}
    tried = {side: _best_filter(resid[:: step[side]], order, dist) for side, order in orders.items() if order}
    found = {side: fit for side, fit in tried.items() if fit is not None}
    if len(found) == 2:
        other, first = sorted(found, key=lambda side: found[side].evidence)
        if found[first].evidence > 0:
            found[other] = _best_filter(found[first].results.resid[::-1], orders[other], dist) or found[other]
    return {side: fit.results for side, fit in found.items()}


def _split(inverse_roots: Array, allpass: Any) -> tuple[Array, Array] | None:
    """The factor that stays, and the one whose roots match the all-pass fit's; None if that parts a complex pair."""
    theirs = np.roots(ar_polynomial(np.zeros(0) if allpass is None else allpass.arparams))
    matched = linear_sum_assignment(abs(theirs[:, None] - inverse_roots))[1]
    stays, moves = (
        np.atleast_1d(np.poly(part)) for part in (np.delete(inverse_roots, matched), inverse_roots[matched])
    )
    return (stays.real, moves.real) if abs(moves.imag).max() < 1e-9 else None


def _flipped_start(model: Any, whitened: Any, filters: list[Any]) -> Array | None:
    """Start values in which the roots that match the all-pass fits are leads."""
    ar, ma = (_split(1 / roots, fit) for roots, fit in zip((whitened.arroots, whitened.maroots), filters, strict=True))
    if ar is None or ma is None:
        return None
    start = model.start_params
    start[model.family.likelihood.space.roles == "dynamic"] = np.concatenate(
        [-ar[0][1:], -ar[1][1:], ma[0][1:], ma[1][1:]]
    )
    return start


def _refits(fit: CausalFit, whitened: Any, allpass: dict[str, Any], dist: str) -> dict[Leads, Outcome]:
    """The causal model, the flips that the all-pass fits suggest, and the neighbours of the best."""

    def llf(outcome: Outcome) -> float:
        return -math.inf if outcome.error is not None else outcome.value.llf

    outcomes: dict[Leads, Outcome] = {}
    for filters in product(*([None, allpass[side]] if side in allpass else [None] for side in _SIDES)):
        ar, ma = (0 if chosen is None else chosen.model.order for chosen in filters)
        model = fit.model(ar, ma, dist)
        tries = [attempt(fits.fit, model, {})]
        if (start := _flipped_start(model, whitened, list(filters))) is not None:
            tries.append(attempt(fits.fit, model, {"start_params": start}))
        outcomes[ar, ma] = tries[-1] if llf(tries[-1]) > llf(tries[0]) + 1e-4 else tries[0]
    while True:
        ar, ma = max(outcomes, key=lambda leads: llf(outcomes[leads]))
        # A complex pair moves two roots at once.
        nearby = product(range(ar - 2, ar + 3), range(ma - 2, ma + 3))
        untried = [(a, m) for a, m in nearby if 0 <= a <= fit.p and 0 <= m <= fit.q and (a, m) not in outcomes]
        if not untried:
            return outcomes
        outcomes |= {leads: attempt(fits.fit, fit.model(*leads, dist), {}) for leads in untried}


def _notes(model: Any, gain: float, verdict: _Verdict, uncorrelated: bool) -> tuple[str, ...]:
    notes = [verdict.value] if verdict.value else []
    if model is not None:
        notes.insert(0, f"{fits.title(model)} gains {gain:.2f} in log-likelihood over the causal, invertible model.")
    if not uncorrelated:
        notes.append("The least-squares residuals are correlated, so the orders may be too low.")
    return tuple(notes)
