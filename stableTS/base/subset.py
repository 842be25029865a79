"""Lists of lags for a family that knows only whole runs of them: the lags left out are held at 0, unseen."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from stableTS._checks import listed_lags, longest_lag
from stableTS._newton import Derivatives
from stableTS._notes import Note
from stableTS._typing import Array, Lags
from stableTS.base.family import Family, Filtered
from stableTS.base.shocks import ShockSource
from stableTS.data.dataset import Dataset, Periods
from stableTS.data.design import Scaling
from stableTS.estimators.likelihood import Likelihood, Linearised, ResidualLikelihood, TailFloor
from stableTS.estimators.parameters import ParameterSpace, Polynomial, polynomial_block
from stableTS.estimators.partial import PartialEstimate
from stableTS.estimators.search import Maximum
from stableTS.estimators.wrapped import RestrictedLikelihood, TiedLikelihood, WrappedLikelihood


def with_lags(whole: Family, title: str, orders: dict[str, Lags], methods: Sequence[str] = ()) -> Family:
    """The family with these lags alone. `orders` is keyed by the parameters' names, with ``{}`` for the lag.

    It keeps those of its other `methods` that use no more than a `ResidualLikelihood` has.
    """
    omitted = [
        name.format(lag)
        for name, order in orders.items()
        for lag in range(1, longest_lag(order))
        if lag not in listed_lags(order)
    ]
    return Subset(whole.data, whole, omitted, title, methods) if omitted else whole


class SubsetLikelihood(WrappedLikelihood):
    """`inner` as a function of the `kept` parameters."""

    def __init__(self, inner: Likelihood, kept: Array) -> None:
        super().__init__(inner)
        self._kept, blocks = kept, []
        for block, part in inner.space.slices():
            names, lags = np.array(block.names)[kept[part]].tolist(), (1 + np.flatnonzero(kept[part])).tolist()
            blocks.append(
                polynomial_block(names, lags, block.sign)
                if isinstance(block, Polynomial)
                else replace(block, names=names)
            )
        self.space = ParameterSpace(blocks)

    def complete(self, theta: Array) -> Array:
        """It takes rows too, and the first entries of a vector."""
        places = np.flatnonzero(self._kept)[: theta.shape[-1]]
        out = np.zeros((*theta.shape[:-1], self._kept.size), theta.dtype)
        out[..., places] = theta
        return out

    def _rows(self, thetas: Array) -> Array:
        return self.complete(thetas)

    def own(self, inner_theta: Array) -> Array:
        theta = inner_theta[self._kept]
        for block, part in self.space.slices():
            while isinstance(block, Polynomial) and block.problem(theta[part]):
                theta[part] *= 0.8
        return theta

    def derivatives(self, theta: Array, with_shape: bool = True, expected: bool = False) -> Derivatives:
        value, gradient, hessian = self.inner.derivatives(self.complete(theta), with_shape, expected)
        return Derivatives(value, gradient[self._kept], hessian[np.ix_(self._kept, self._kept)])

    @property
    def tail_floor(self) -> TailFloor | None:
        floor = self.inner.tail_floor
        return floor and floor._replace(place=int(self._kept[: floor.place].sum()))


class SubsetResiduals(SubsetLikelihood, ResidualLikelihood):
    """The same of a `ResidualLikelihood`, whose residuals the methods other than maximum likelihood need."""

    inner: ResidualLikelihood

    def __init__(self, inner: ResidualLikelihood, kept: Array) -> None:
        self._places = np.flatnonzero(kept[: inner.k_residual])
        SubsetLikelihood.__init__(self, inner, kept)
        self.noise, self.k_residual = inner.noise, self._places.size

    def residuals(self, theta: Array) -> Array:
        return self.inner.residuals(self.complete(theta))

    def linearised(self, theta: Array) -> Linearised:
        (resid, jacobian, curvature), places = self.inner.linearised(self.complete(theta)), self._places
        return Linearised(resid, jacobian[places], lambda weights: curvature(weights)[np.ix_(places, places)])


@dataclass(eq=False)
class Subset(Family[SubsetLikelihood]):
    """`whole` without the `omitted` parameters, which its `Filtered` has as zeros."""

    whole: Family
    omitted: Sequence[str]
    name: str
    other_methods: Sequence[str] = ()

    @cached_property
    def _kept(self) -> Array:
        return ~np.isin(self.whole.param_names, self.omitted)

    @property
    def title(self) -> str:
        return self.name

    def build_likelihood(self) -> SubsetLikelihood:
        whole, kept = self.whole.likelihood, self._kept
        return SubsetResiduals(whole, kept) if isinstance(whole, ResidualLikelihood) else SubsetLikelihood(whole, kept)

    @property
    def methods(self) -> tuple[str, ...]:
        return tuple(method for method in self.whole.methods if method in ("mle", *self.other_methods))

    def estimate(self, method: str, start: Array | None, options: Mapping[str, Any]) -> PartialEstimate:
        seen = copy.copy(self.whole)
        seen.likelihood = self.likelihood
        return seen.estimate(method, start, options)

    def filter(self, params: Array) -> Filtered:
        return self.whole.filter(self.likelihood.complete(params))

    def simulate(self, params: Array, periods: Periods, rng: np.random.Generator, shocks: ShockSource | None) -> Array:
        return self.whole.simulate(self.likelihood.complete(params), periods, rng, shocks)

    def maximise(self, likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int) -> Maximum:
        kept, filled, whole = self._kept, self.likelihood.complete, self.whole.likelihood
        if isinstance(likelihood, RestrictedLikelihood):
            return super().maximise(likelihood, starts[:1], held, maxiter)
        if isinstance(likelihood, TiedLikelihood):
            whole = TiedLikelihood(whole, lambda theta: filled(likelihood.complete(theta[kept])))
        found = self.whole.maximise(whole, list(map(filled, starts)), filled(held) | ~kept, maxiter)
        return found._replace(
            theta=found.theta[kept], on_bound=found.on_bound[kept], others=tuple(theta[kept] for theta in found.others)
        )

    @property
    def scaling(self) -> Scaling:
        return self.whole.scaling

    def to_public(self, theta: Array) -> Array:
        return self.whole.to_public(self.likelihood.complete(theta))[self._kept]

    def to_working(self, params: Array) -> Array:
        return self.whole.to_working(self.likelihood.complete(params))[self._kept]

    def with_unseen_errors(self, thetas: Array, rng: np.random.Generator) -> Array:
        return self.whole.with_unseen_errors(self.likelihood.complete(thetas), rng)[:, self._kept]

    def public_rows(self, thetas: Array) -> Array:
        return self.whole.public_rows(self.likelihood.complete(thetas))[:, self._kept]

    def exact_fits(self) -> dict[str, Array]:
        return self.whole.exact_fits()

    @property
    def can_collapse(self) -> bool:
        return self.whole.can_collapse

    def effective_design(self, params: Array) -> Array:
        return self.whole.effective_design(self.likelihood.complete(params))

    def check_data(self) -> None:
        self.whole.check_data()

    def troubles(self, params: Array) -> list[Note]:
        return self.whole.troubles(self.likelihood.complete(params))

    def common_hold_back(self, front: int, back: int) -> int | tuple[int, int]:
        return self.whole.common_hold_back(front, back)

    @property
    def needs_independence(self) -> bool:
        return self.whole.needs_independence

    def long_run_gain(self, params: Array) -> complex:
        return self.whole.long_run_gain(self.likelihood.complete(params))

    def responses(self, params: Array, horizons: range, regressor: int | None) -> Array:
        return self.whole.responses(self.likelihood.complete(params), horizons, regressor)

    def of(self, data: Dataset) -> "Subset":
        return replace(self, data=data, whole=self.whole.of(data))
