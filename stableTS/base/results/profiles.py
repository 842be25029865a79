"""Intervals from the profile likelihood."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import optimize, special

from stableTS._checks import EstimationWarning, check_probability, warn
from stableTS._parallel import attempt
from stableTS._typing import Array
from stableTS.base import fitting, parameters
from stableTS.base.estimates import Estimates
from stableTS.base.family import Family
from stableTS.base.record import Record
from stableTS.data.sample import Table

_FAR = 1e9  # in first steps: an interval that reaches this far is taken as unbounded
_HOPELESS = 6.0  # beyond a root deviance this far above the critical one, no further peak is looked for


def _loglike(family: Family, params: Array) -> float:
    return float(parameters.loglikeobs(family, parameters.read_vector(family, params)).sum())


class _Profile:
    """The root of the likelihood-ratio statistic at each value of one parameter."""

    def __init__(self, family: Family, estimates: Estimates, name: str) -> None:
        self.family, self.name, self.place = family, name, family.param_names.index(name)
        self.estimates = replace(estimates, cov_type="none", fixed=(*estimates.fixed, name))
        self.centre, self.top = float(estimates.params[self.place]), _loglike(family, estimates.params)
        self.fits, self.roots = {self.centre: estimates.params}, {self.centre: 0.0}
        self.highest, self.stalled = self.top, set[float]()

    def __call__(self, value: float) -> float:
        """inf where the value is not admissible."""
        if value not in self.roots:
            # Each fit starts from its nearest neighbour on the side of the estimate, so as to follow one ridge.
            inner = [known for known in self.fits if min(value, self.centre) <= known <= max(value, self.centre)]
            start = self.fits[min(inner, key=lambda known: abs(known - value))]
            outcome = attempt(fitting.refit, self.family, replace(self.estimates, params=start), {self.name: value})
            self.roots[value] = math.inf
            found = outcome.value
            if found is not None and found.is_degenerate and not self.estimates.is_degenerate:
                self.stalled.add(value)  # a collapsed fit has any likelihood it likes, and is no rival
            elif found is not None:
                height = attempt(_loglike, self.family, found.params).value or -math.inf
                self.fits[value], self.highest = found.params, max(self.highest, height)
                self.roots[value] = math.sqrt(2 * max(self.top - height, 0))
                self.stalled |= set() if found.retvals["converged"] else {value}
        return self.roots[value]

    def end(self, step: float, limit: float, critical: float, is_rugged: bool) -> float:
        """The outermost accepted value in the direction of `step`."""
        inside, outside, distance = self.centre, None, 1.0
        while distance < _FAR:
            value = (min if step > 0 else max)(self.centre + distance * step, limit)
            if (root := self(value)) <= critical:
                inside, outside = value, None
            elif outside is None:
                outside = value
            if value == limit or root > critical + (_HOPELESS if is_rugged else 0.0):
                break
            distance *= 1.3 if is_rugged else min(max(1.1 * critical / (root + 1e-9), 1.2), 4)
        if outside is None:
            return inside if inside == limit else math.copysign(math.inf, step)
        tolerance = 1e-6 * abs(outside - inside) + 4e-16 * abs(inside)
        while math.isinf(self(outside)):  # the admissible region ends in between
            if abs(outside - inside) <= tolerance:
                return inside
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if self(middle) <= critical else (inside, middle)
        return optimize.brentq(lambda value: min(self(value), 1e3) - critical, inside, outside, xtol=tolerance)


def _interval(family: Family, estimates: Estimates, name: str, alpha: float, limits: Array) -> tuple[float, float]:
    """The least and the greatest value of a parameter that a likelihood-ratio test accepts."""
    profile, critical = _Profile(family, estimates, name), -float(special.ndtri(alpha / 2))
    theta, place = family.to_working(estimates.params), profile.place
    moved = theta + 1e-3 * np.eye(theta.size)[place] * max(abs(theta[place]), 1)
    guess = 20 * abs(family.to_public(moved)[place] - profile.centre)
    step = critical * math.sqrt(estimates.covariance[place, place]) or guess
    is_rugged = family.likelihood.is_rugged(theta) and family.likelihood.space.roles[place] == "dynamic"
    lower, upper = (
        profile.end(side * step, limit, critical, is_rugged) for side, limit in zip((-1, 1), limits, strict=True)
    )
    if profile.highest > profile.top + 1e-3:
        warn(
            f"The profile of {name} reaches a log-likelihood of {profile.highest:.3f}, above the fit's "
            f"{profile.top:.3f}. The fit is not the maximum, and the interval is too wide; try other start_params.",
            EstimationWarning,
        )
    if any(min(abs(value - lower), abs(value - upper)) < 0.01 * step for value in profile.stalled):
        warn(
            f"A fit with {name} held at an end of its interval collapsed or did not converge; it may be too short.",
            EstimationWarning,
        )
    return lower, upper


def profile_intervals(record: Record, alpha: float, names: str | Sequence[str] | None) -> Table:
    """A row for each of `names`, or for every parameter."""
    family, estimates = record.family, record.estimates
    record.require_fit("A profile likelihood")
    if estimates.method != "mle":
        raise ValueError(
            f"A profile likelihood needs a fit by method='mle', not {estimates.method!r}; use bootstrap()."
        )
    alpha = check_probability(alpha, "alpha")
    chosen = record.param_names if names is None else [names] if isinstance(names, str) else list(names)
    parameters.read_named(family, dict.fromkeys(chosen, 0.0), "names")
    limits = dict(zip(record.param_names, parameters.limits(family, record.params).T, strict=True))
    rows = [
        (math.nan, math.nan)
        if name in estimates.held(record.param_names)
        else _interval(family, estimates, name, alpha, limits[name])
        for name in chosen
    ]
    intervals = np.array(rows).reshape(-1, 2)
    return pd.DataFrame(intervals, chosen) if record.data.sample.labelled else intervals
